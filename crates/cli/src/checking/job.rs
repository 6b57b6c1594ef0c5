//! The worker's side: loads the program, chooses the functions and checks each.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use actions::FunctionId;
use check::Task;
use verdict::{FunctionReport, Read, Stats};

use super::affected::affected;
use super::{Checked, Checking, Entry, Plan, Scope, allocators};
use crate::error::{Error, Result, counted, listed};
use crate::inputs::program::Loaded;
use crate::inputs::unit::Unit;
use crate::kept::cache::Key;
use crate::kept::digest::Digests;
use crate::worker::{Job, Link};
use crate::{console, files};

const DROPPED: &str = "clang drops a static function that nothing uses, unless it is given -femit-all-decls";

impl Checking {
    fn choose(&self, loaded: &Loaded) -> Result<Vec<FunctionId>> {
        let mut chosen = loaded.defined();

        if chosen.is_empty() && self.scope == Scope::Files {
            let names: Vec<_> = self.units.iter().map(|unit| unit.origin().display().to_string()).collect();
            return Err(Error::new(format!("{}: no function is defined", names.join(", "))));
        }
        if self.functions.is_empty() {
            chosen.retain(|id| {
                loaded.program.function(*id).exported
                    || loaded.has_contract(*id)
                    || !loaded.is_of_the_system(*id)
            });
        } else {
            chosen = loaded.named(&self.functions)?;
        }
        if matches!(self.scope, Scope::Make | Scope::Whole | Scope::WholeButFailures) {
            let is_excluded = self.settings.exclusions.matcher();
            chosen.retain(|id| !is_excluded(Path::new(loaded.file_of(*id))));
            chosen.sort_by_key(|id| loaded.position_of(*id));
        }
        Ok(chosen)
    }

    fn account_for_stray_contracts(&self, loaded: &Loaded, plan: &mut Plan) -> Result<()> {
        for (spec, span, message) in loaded.stray_contracts() {
            match self.scope {
                Scope::Files | Scope::FileOfMake | Scope::Make => {
                    let is_all_c = self.units.iter().all(Unit::is_c);
                    plan.warnings.push(spec.warning(span, message, (!is_all_c).then(|| DROPPED.to_owned())));
                }
                Scope::Whole => {
                    let help = "excluded files are not read".to_owned();
                    return Err(spec.error(span, message, Some(help)).into());
                }
                Scope::WholeButFailures => {
                    plan.misses_contract = true;
                    plan.warnings.push(spec.warning(
                        span,
                        message,
                        Some("it may be in a unit that failed".into()),
                    ));
                }
            }
        }
        Ok(())
    }

    /// A failed `heapbmc init > list.heap` leaves such a file.
    fn warn_of_blank_specs(loaded: &Loaded, plan: &mut Plan) {
        let blank =
            loaded.specs.iter().flat_map(logic::Spec::files).filter(|(_, text)| text.trim().is_empty());
        let warning =
            |(path, _): (&Path, _)| console::warning(&format!("{}: the spec is empty", path.display()));
        plan.warnings.extend(blank.map(warning));
    }

    fn note_what_was_read(&self, loaded: &Loaded, plan: &mut Plan) {
        plan.optimised = loaded.program.units.iter().any(|unit| unit.optimised);
        let entry = |(path, text): (&Path, &str)| (path.display().to_string(), Some(Key::of(text)));
        let specs: BTreeMap<_, _> = loaded
            .specs
            .iter()
            .flat_map(logic::Spec::files)
            .map(|file| (files::absolute(file.0), entry(file)))
            .collect();
        let units: HashSet<&Path> = self.units.iter().map(Unit::origin).collect();
        plan.read = Read { files: units.len(), specs: specs.len(), contracts: loaded.contracts() };
        plan.specs = specs
            .into_values()
            .chain(loaded.absent_specs.iter().map(|path| (path.display().to_string(), None)))
            .collect();
        plan.sources = loaded.c_files.texts.iter().map(|(path, text)| entry((path, text))).collect();
    }

    /// All that a result depends on but the code, for each spec. Paths count only where a report shows them.
    fn contexts(&self, loaded: &Loaded, with_paths: bool) -> Vec<Key> {
        let context = |spec: &logic::Spec| {
            let files: Vec<_> =
                spec.essence().map(|(path, text)| (with_paths.then_some(path), text)).collect();
            Key::of(&(self.settings.limits, self.settings.alloc_never_fails, files))
        };
        loaded.specs.iter().map(context).collect()
    }
}

impl Job for Checking {
    const NAME: &'static str = "check";
    type Plan = Plan;
    type Answer = Checked;

    fn work(&self, link: &Link<Self>) -> Result<()> {
        let loaded = Loaded::new(&self.units, &self.settings)?;
        let digests = std::sync::LazyLock::new(|| Digests::new(&loaded.program, &loaded.facts));
        let digest = |id| match loaded.has_contract(id) {
            true => digests.with_names(id, &loaded.specs[loaded.spec_of(id)].mentions(loaded.name_of(id))),
            false => digests.of(id),
        };
        let undescribed = loaded.undescribed.iter().cloned().collect();
        let mut plan = Plan { warnings: loaded.warnings.clone(), undescribed, ..Plan::default() };
        let mut chosen = without_copies(&loaded, self.choose(&loaded)?, |id| digests.of(id));
        self.account_for_stray_contracts(&loaded, &mut plan)?;
        Self::warn_of_blank_specs(&loaded, &mut plan);
        let misfits = fit_contracts(&loaded, &chosen, &mut plan)?;

        if let Some(changes) = &self.changes {
            let (affected, before) = (affected(&loaded, &self.units, changes, &digests), chosen.len());
            chosen.retain(|id| affected.contains(id));
            plan.notes.push(match &changes.general {
                Some(file) => {
                    format!("{file} has changed since {}, so every function is checked", changes.revision)
                }
                None => format!(
                    "the changes since {} can affect {} of {}",
                    changes.revision,
                    chosen.len(),
                    counted(before, "function")
                ),
            });
            if changes.general.is_none() && !changes.others.is_empty() {
                let message = format!(
                    "{} changed too; generated code is checked again, but a change of flags is not noticed",
                    listed(&changes.others)
                );
                plan.warnings.push(console::warning(&message));
            }
        } else if self.functions.is_empty() {
            plan.covered = chosen.iter().map(|id| loaded.file_of(*id).to_owned()).collect();
        }
        let mut places: Vec<_> =
            chosen.iter().map(|id| (loaded.name_of(*id), loaded.position_of(*id).1)).collect();
        places.sort_unstable();
        plan.identity =
            Key::of(&(env!("HEAPBMC_VERSION"), places, self.contexts(&loaded, false))).to_string();
        chosen.retain(|id| self.shard.is_none_or(|shard| shard.holds(loaded.name_of(*id))));
        self.note_what_was_read(&loaded, &mut plan);
        for &id in &chosen {
            let (file, line, name) = loaded.position_of(id);
            let required = !self.functions.is_empty() || loaded.has_contract(id) && !misfits.contains(&id);
            plan.entries.push(Entry { name: name.to_owned(), file: file.to_owned(), line, required });
        }

        let (options, no_spec) = (self.settings.limits.options(), logic::Spec::default());
        let cache = self.cache.as_ref().map(|cache| (cache, self.contexts(&loaded, true)));
        let names = plan.entries.iter().map(|entry| entry.name.clone()).collect();
        link.run(plan, names, |item| {
            let id = chosen[item];
            let _span = tracing::info_span!("check", function = loaded.name_of(id)).entered();
            // Only a static with findings depends on its callers, so most results outlast a change to those.
            let keys = cache.as_ref().map(|(cache, contexts)| {
                let key = |callers: Option<Key>| {
                    cache.key(&("function", contexts[loaded.spec_of(id)], digest(id), callers))
                };
                (cache, [key(None), key(Some(digests.of_callers(id)))])
            });
            if let Some(report) =
                keys.iter().find_map(|(cache, keys)| keys.iter().find_map(|key| cache.get_json(key)))
            {
                return Checked { report, stats: Stats::default(), key: None };
            }
            let spec = if misfits.contains(&id) { &no_spec } else { &loaded.specs[loaded.spec_of(id)] };
            let started = std::time::Instant::now();
            let mut report = match Task::new(&loaded.program, spec, id) {
                Ok(task) => task.check(&loaded.facts, &options),
                Err(error) => {
                    FunctionReport { reason: Some(error.message().to_owned()), ..FunctionReport::default() }
                }
            };
            for recipe in report.findings.iter_mut().filter_map(|finding| finding.recipe.as_mut()) {
                allocators::supply(recipe, &loaded.program, &loaded.specs);
            }
            tracing::info!(
                "{} after {} paths, in {:.3?}",
                report.verdict.name(),
                report.paths,
                started.elapsed()
            );
            let key = keys.map(|(_, keys)| keys[usize::from(report.stats.callers_asked > 0)]);
            Checked { stats: report.stats.clone(), report, key }
        })
    }
}

/// A function in a file that is compiled twice is checked once for each different body. So is one in a header, but
/// there the statics that it uses make no difference.
fn without_copies(
    loaded: &Loaded,
    mut chosen: Vec<FunctionId>,
    digest: impl Fn(FunctionId) -> Key,
) -> Vec<FunctionId> {
    let mut copies: HashMap<_, usize> = HashMap::new();
    chosen.iter().for_each(|id| *copies.entry(loaded.position_of(*id)).or_default() += 1);
    let mut seen = HashSet::new();
    chosen.retain(|id| {
        let (function, position) = (loaded.program.function(*id), loaded.position_of(*id));
        let shape = || function.blocks.iter().map(|block| block.actions.len()).collect::<Vec<_>>();
        let is_inline = !function.exported && loaded.program.is_in_a_header(*id);
        let body = || if is_inline { Key::of(&(position, shape())) } else { digest(*id) };
        copies[&position] == 1 || seen.insert((body(), loaded.has_contract(*id).then(|| loaded.spec_of(*id))))
    });
    chosen
}

/// A contract that does not fit its function is an error, unless it fits another function of that name.
/// The result is the functions that are spared for that reason.
fn fit_contracts(loaded: &Loaded, chosen: &[FunctionId], plan: &mut Plan) -> Result<HashSet<FunctionId>> {
    let contract = |id| (loaded.spec_of(id), loaded.name_of(id));
    let (mut fitted, mut errors) = (HashSet::new(), Vec::new());
    for &id in chosen.iter().filter(|id| loaded.has_contract(**id)) {
        match Task::new(&loaded.program, &loaded.specs[loaded.spec_of(id)], id) {
            Ok(_) => drop(fitted.insert(contract(id))),
            Err(error) => errors.push((id, error)),
        }
    }
    let mut misfits = HashSet::new();
    for (id, error) in errors {
        if !fitted.contains(&contract(id)) {
            return Err(error.into());
        }
        let (file, line, name) = loaded.position_of(id);
        let warning =
            format!("{file}:{line}: the contract for `{name}` is not applied here: {}", error.message());
        plan.warnings.push(console::warning(&warning));
        misfits.insert(id);
    }
    Ok(misfits)
}
