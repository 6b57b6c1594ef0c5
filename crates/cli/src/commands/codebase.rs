//! What `sweep` and `make` share: compiles the sources, checks them as one program, and reports.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Instant;

use verdict::Failure;

use crate::checking::{Byproducts, Checking, Scope};
use crate::error::{Blame, Error, Result, Status, counted};
use crate::inputs::changes::Changes;
use crate::inputs::sweep::{self, Recipe, Source, omissions};
use crate::kept::cache::Cache;
use crate::results::outcome::Outcome;
use crate::results::reporter::Reporter;
use crate::settings::Settings;
use crate::system::MIB;
use crate::worker::Resources;
use crate::{args, console, files};

pub struct Codebase<'a> {
    args: &'a args::Codebase,
    pub settings: Settings,
    /// A unit that is not checked fails the run.
    pub is_strict: bool,
    reporter: Reporter<'a>,
    resources: Resources,
}

impl<'a> Codebase<'a> {
    /// Fails at once on all that it can, so that a mistake need not wait for the codebase to compile.
    /// A pattern of `--exclude` may start at the working directory, or at `base`.
    pub fn new(
        args: &'a args::Codebase,
        mut settings: Settings,
        base: &Path,
        resources: Resources,
    ) -> Result<Self> {
        let reporter =
            Reporter::new(&args.reporting, settings.baseline.as_deref(), resources.verbosity, true)?;
        settings.limits.latent = args.selection.latent;
        for pattern in &args.exclude {
            settings.exclusions.add(Path::new("."), pattern)?;
            settings.exclusions.add(base, pattern)?;
        }
        settings.read_specs()?;
        Ok(Self { args, settings, is_strict: false, reporter, resources })
    }

    /// `tree` is the directory in which every source and spec is expected to be read, if the sources do not show it.
    pub fn check(self, sources: &[Source], scope: Scope, tree: Option<&Path>) -> Result<Status> {
        let Self { args, settings, is_strict, reporter, resources } = self;
        let directories = || sources.iter().filter_map(|source| source.path.parent());
        let near =
            directories().find(|path| path.starts_with(files::absolute(".".as_ref())) && path.is_dir());
        let near = if near.is_some() { Path::new(".") } else { directories().next().unwrap_or(".".as_ref()) };
        let changes =
            args.changed_since.as_deref().map(|revision| Changes::since(revision, near)).transpose()?;
        let cache = args.cache.as_deref().map(Cache::open).transpose()?;

        let started = Instant::now();
        let (units, mut failures) = sweep::compile_all(sources, cache.as_ref())?;
        let compiling = started.elapsed();
        let (functions, exclusions) = (args.selection.functions.clone(), settings.exclusions.clone());
        let checking =
            Checking { units, settings, functions, scope, shard: args.shard, cache: cache.clone(), changes };
        let (mut outcome, byproducts) = match &failures[..] {
            _ if scope != Scope::Make => check_what_loads(checking, &mut failures, resources)?,
            [] => checking.run(resources).map_err(Error::for_an_editor)?,
            _ => return Err(Error::new(format!("not every file can be checked:{}", reasons(&failures)))),
        };
        cache.iter().for_each(|cache| cache.evict(u64::from(args.cache_size) * MIB));

        let Byproducts { totals, spec_files, c_files } = byproducts;
        let named = spec_files.iter().chain(&c_files).map(|path| files::absolute(path.as_ref()));
        let read: BTreeSet<PathBuf> = named.chain(sources.iter().map(|source| source.path.clone())).collect();
        let of_the_sources = omissions::tree_of(
            read.iter().map(PathBuf::as_path).filter(|path| files::has_extension(path, &["c", "ll", "bc"])),
        );
        if let Some(tree) = tree.map(files::absolute).or(of_the_sources) {
            omissions::warn_of_unread_files(&tree, &read, &exclusions);
        }
        if scope == Scope::Make && totals.cached > 0 {
            let again = outcome.report.functions.len().saturating_sub(totals.cached);
            console::line(&console::note(&format!(
                "{} checked again, and {} unaffected",
                counted(again, "function"),
                totals.cached
            )));
        }
        if args.selection.stats {
            totals.print(compiling, started.elapsed() - compiling);
        }
        failures.sort();
        failures.dedup();
        let refusal = (is_strict && !failures.is_empty())
            .then(|| Error::new(format!("{} not checked (--strict)", counted(failures.len(), "unit"))));
        outcome.report.failures = failures;
        outcome.note_flags(|file| flags_of(sources, file));
        let status = reporter.finish(outcome)?;
        refusal.map_or(Ok(status), Err)
    }
}

fn reasons(failures: &[Failure]) -> String {
    failures.iter().map(|Failure { file, reason }| format!("\n  {file}: {reason}")).collect()
}

/// Moves the units that cannot be loaded to `failures`, and checks the rest.
fn check_what_loads(
    mut checking: Checking,
    failures: &mut Vec<Failure>,
    resources: Resources,
) -> Result<(Outcome, Byproducts)> {
    let mut has_probed = false;
    loop {
        if checking.units.is_empty() {
            return Err(Error::new(format!("no unit can be checked:{}", reasons(failures))));
        }
        checking.scope = if failures.is_empty() { Scope::Whole } else { Scope::WholeButFailures };
        let error = match checking.run(resources) {
            Err(error) if error.blame != Blame::User => error,
            result => return result,
        };
        let mut reasons = vec![None; checking.units.len()];
        if !std::mem::replace(&mut has_probed, true) {
            reasons = sweep::probe(&checking.units, resources)?;
        }
        match error.blame {
            // A unit may be fine by itself, and yet not link with the others.
            Blame::Unit(index) => reasons[index] = Some(error.message),
            _ if reasons.iter().all(Option::is_none) => return Err(error),
            _ => {}
        }
        let mut reasons = reasons.into_iter();
        checking.units.retain(|unit| {
            let reason = reasons.next().flatten();
            failures.extend(reason.iter().map(|reason| sweep::failure(unit.origin(), reason)));
            reason.is_none()
        });
    }
}

fn flags_of(sources: &[Source], file: &str) -> Vec<String> {
    let path = files::absolute(file.as_ref());
    match sources.iter().find(|source| source.path == path).map(|source| &source.recipe) {
        Some(Recipe::Compile { flags, .. }) => flags.iter().map(|flag| flag.display().to_string()).collect(),
        _ => Vec::new(),
    }
}
