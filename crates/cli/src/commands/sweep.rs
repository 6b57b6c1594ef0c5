//! `heapbmc sweep`

use std::path::Path;
use std::time::Instant;

use verdict::Failure;

use crate::checking::{Byproducts, Checking, Scope};
use crate::error::{Blame, Error, Result, Status};
use crate::inputs::sweep::{self, Recipe, Source};
use crate::kept::cache::Cache;
use crate::results::outcome::Outcome;
use crate::results::reporter::Reporter;
use crate::settings::Settings;
use crate::worker::Resources;
use crate::{args, files};

pub fn run(args: &args::Sweep, resources: Resources) -> Result<Status> {
    let reporter = Reporter::new(&args.reporting, resources.verbosity, true)?;
    let mut settings = Settings::new(&args.model, Some(&args.target))?;
    (settings.limits.latent, settings.limits.thrifty) = (args.selection.latent, true);
    let base = if args.target.is_dir() { &args.target } else { Path::new(".") };
    for pattern in &args.exclude {
        settings.exclusions.add(Path::new("."), pattern)?;
        settings.exclusions.add(base, pattern)?;
    }
    // A mistake in a spec should not have to wait for the whole codebase to compile.
    settings.read_specs()?;
    let sources = sweep::sources(&args.target, &settings)?;
    let cache = args.cache.as_deref().map(Cache::open).transpose()?;

    let started = Instant::now();
    let (units, mut failures) = sweep::compile_all(&sources, cache.as_ref())?;
    let compiling = started.elapsed();
    let functions = args.selection.functions.clone();
    let checking = Checking { units, settings, functions, scope: Scope::Whole, shard: args.shard, cache };
    let (mut outcome, byproducts) = check_what_loads(checking, &mut failures, resources)?;
    if args.selection.stats {
        byproducts.totals.print(compiling, started.elapsed() - compiling);
    }
    failures.sort();
    failures.dedup();
    outcome.report.failures = failures;
    outcome.suppress();
    outcome.note_flags(|file| flags_of(&sources, file));
    reporter.finish(outcome)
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
            let reasons = failures.iter().map(|Failure { file, reason }| format!("\n  {file}: {reason}"));
            return Err(Error::new(format!("no unit can be checked:{}", reasons.collect::<String>())));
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
