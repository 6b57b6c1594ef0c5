//! Checks the functions of a program, for `check` and `sweep`.

mod affected;
mod allocators;
mod job;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use verdict::{CheckReport, FunctionReport, Read, Stats, Verdict};

use crate::error::Result;
use crate::inputs::changes::Changes;
use crate::inputs::unit::Unit;
use crate::kept::cache::{Cache, Key};
use crate::results::outcome::Outcome;
use crate::results::shard::Shard;
use crate::results::stats::Totals;
use crate::settings::Settings;
use crate::worker::{self, Answered, Resources};
use crate::{console, files};

const OPTIMISED: &str = "the input is optimised, and the optimiser may have deleted faults; compile with -O0";

#[derive(Serialize, Deserialize)]
pub struct Checking {
    pub units: Vec<Unit>,
    pub settings: Settings,
    /// Empty for the default choice.
    pub functions: Vec<String>,
    pub scope: Scope,
    pub shard: Option<Shard>,
    pub cache: Option<Cache>,
    /// Only what these can affect is checked.
    pub changes: Option<Changes>,
}

/// How much of the codebase the units are.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Scope {
    Files,
    /// A Makefile names every source, also those with data alone.
    FileOfMake,
    /// All the files that a Makefile names.
    Make,
    Whole,
    WholeButFailures,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Plan {
    entries: Vec<Entry>,
    /// Ready to print.
    warnings: Vec<String>,
    optimised: bool,
    /// The functions that the program uses, no input defines and nothing describes.
    undescribed: Vec<String>,
    /// A function with a contract may lie in a unit that failed.
    misses_contract: bool,
    /// Each place where a spec was looked for, with a hash of its text if it was there.
    specs: Vec<(String, Option<Key>)>,
    /// The same for each C source and header.
    sources: Vec<(String, Option<Key>)>,
    /// The files whose functions are all checked, by this shard or by another.
    covered: BTreeSet<String>,
    read: Read,
    notes: Vec<String>,
    /// The same in all shards of one sweep.
    identity: String,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    name: String,
    file: String,
    line: u32,
    /// Named by a contract or by `--function`.
    required: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Checked {
    report: FunctionReport,
    stats: Stats,
    /// Where the report belongs in the cache, unless it came from there.
    key: Option<Key>,
}

#[derive(Serialize, Deserialize)]
struct Results {
    plan: Plan,
    /// One for each entry of the plan.
    reports: Vec<Answered<FunctionReport>>,
}

/// What a run gives besides its outcome.
pub struct Byproducts {
    pub totals: Totals,
    pub spec_files: Vec<String>,
    /// The C sources and the project's headers.
    pub c_files: Vec<String>,
}

impl Checking {
    pub fn run(&self, resources: Resources) -> Result<(Outcome, Byproducts)> {
        let mut totals = Totals::default();
        let Results { plan, reports } = self.recall_or_check(resources, &mut totals)?;
        let mut said = BTreeSet::new();
        plan.warnings
            .iter()
            .filter(|warning| said.insert(*warning))
            .for_each(|warning| console::line(warning));
        totals.undescribed = plan.undescribed;

        let mut undecided = plan.misses_contract;
        let mut functions = Vec::new();
        for (Entry { name, file, line, required }, answered) in plan.entries.into_iter().zip(reports) {
            let report = answered.unwrap_or_else(|reason| FunctionReport {
                reason: Some(reason),
                ..FunctionReport::default()
            });
            undecided |= required && report.verdict == Verdict::Unknown;
            functions.push(FunctionReport { name, file, line, ..report });
        }
        let mut report = CheckReport::new(functions);
        report.notes.extend(plan.optimised.then(|| OPTIMISED.to_owned()));
        report.notes.extend(plan.notes);
        report.read = Some(plan.read);
        report.shard = self.shard.map(|Shard { index, count }| verdict::Shard { index, count });
        let mut outcome = Outcome::new(report);
        outcome.extras.identity = plan.identity;
        outcome.extras.undecided = undecided;
        outcome.extras.covers_all = matches!(self.scope, Scope::Whole | Scope::Make)
            && self.functions.is_empty()
            && self.changes.is_none();
        outcome.suppress(&plan.covered);
        let spec_files = plan.specs.into_iter().filter_map(|(path, text)| text.and(Some(path))).collect();
        Ok((
            outcome,
            Byproducts {
                totals,
                spec_files,
                c_files: plan.sources.into_iter().map(|(path, _)| path).collect(),
            },
        ))
    }

    /// Where nothing at all has changed since the last sweep, not even the IR is loaded.
    fn recall_or_check(&self, resources: Resources, totals: &mut Totals) -> Result<Results> {
        let Some(cache) = &self.cache else { return self.check(resources, totals) };
        let Settings { specs, limits, alloc_never_fails, exclusions, clang_args, .. } = &self.settings;
        let choice = (&self.functions, self.scope, self.shard, exclusions, &self.changes, clang_args);
        let key =
            cache.key(&("sweep", files::absolute(".".as_ref()), specs, limits, alloc_never_fails, choice));
        let code: Vec<_> = self
            .units
            .iter()
            .map(|unit| (&unit.origin, &unit.read, Key::of_file(unit.ir.as_ref()).ok()))
            .collect();
        let code = Key::of(&code);
        let is_current = |(path, text): &(String, Option<Key>)| {
            files::read_text(path.as_ref()).ok().map(|text| Key::of(&text)) == *text
        };
        if let Some((last_code, results)) = cache.get_json::<(Key, Results)>(&key)
            && last_code == code
            && results.plan.specs.iter().chain(&results.plan.sources).all(is_current)
        {
            totals.cached = results.reports.len();
            results.reports.iter().flatten().for_each(|report| totals.add(report, &Stats::default()));
            return Ok(results);
        }
        let results = self.check(resources, totals)?;
        if results.reports.iter().all(|answered| answered.is_ok()) {
            cache.put_json(&key, &(code, &results));
        }
        Ok(results)
    }

    fn check(&self, resources: Resources, totals: &mut Totals) -> Result<Results> {
        let (plan, answers) =
            worker::run(self, resources, self.settings.limits.options().timeout, |checked| {
                match (&self.cache, &checked.key) {
                    (Some(cache), Some(key)) => cache.put_json(key, &checked.report),
                    (Some(_), None) => totals.cached += 1,
                    (None, _) => {}
                }
                totals.add(&checked.report, &checked.stats);
            })?;
        let reports = answers.into_iter().map(|answered| answered.map(|checked| checked.report)).collect();
        Ok(Results { plan, reports })
    }
}
