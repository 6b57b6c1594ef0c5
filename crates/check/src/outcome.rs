//! Writes the report on one function.

use std::collections::BTreeSet;
use std::time::Instant;

use actions::Place;
use verdict::{Finding, FunctionReport, Verdict};

use crate::callers::context::Context;
use crate::callers::contract::question::{Admitted, Heaps};
use crate::confirm::findings::Findings;
use crate::confirm::verify::name_of;
use crate::ledger::bounds::{Bounds, Spent};
use crate::ledger::reason::{Bound, Key, Reason};
use crate::ledger::words::{Words, externals};
use crate::lines::lines_of;
use crate::machine::core::Machine;
use crate::machine::path::stop::Stop;
use crate::options::Options;
use crate::search::rounds::Conclusion;

pub fn unknown(context: &Context<'_>, reason: String) -> FunctionReport {
    let function = context.program.function(context.entry);
    let file = context.program.files.get(function.place.file as usize).map(|file| file.name.clone());
    let (name, file, line) = (function.name.clone(), file.unwrap_or_default(), function.place.line);
    FunctionReport { name, file, line, reason: Some(reason), ..FunctionReport::default() }
}

/// A `requires` that nothing meets would let any function pass.
pub fn vacuity(heaps: &Heaps<'_>, m: &mut Machine<'_>) -> Option<String> {
    let cells = m.pace.bounds().cells;
    match heaps.admitted(m) {
        Ok(Admitted::Some) => None,
        Ok(Admitted::None) => Some("no heap of any size meets `requires`".to_owned()),
        Ok(Admitted::NoneWithinBound) => Some(format!(
            "no heap of up to {cells} cells meets `requires`; if a larger one does, raise `--cells`"
        )),
        Err(Stop::Spent(Spent::Time)) => {
            Some("the timeout passed in the search for a heap that meets `requires`".to_owned())
        }
        Err(_) => Some(format!("`requires` is too large to encode at {cells} cells")),
    }
}

pub fn report(context: &Context<'_>, options: &Options, conclusion: Conclusion) -> FunctionReport {
    let Conclusion { mut ledger, paths, findings: found, mut latent, reached, finished, spent, mut stats } =
        conclusion;
    let started = Instant::now();
    latent.found.retain(|key, _| !found.found.contains_key(key));
    let (findings, latent) = (findings(context, &found), findings(context, &latent));
    stats.replay += started.elapsed();
    let bounds = finished.unwrap_or(Bounds::of(options));

    let is_lifted = options.lifts_the_budget(context.schema.is_some());
    let stopped = spent.filter(|spent| finished.is_none() || is_lifted || *spent == Spent::Time);
    if let Some(spent) = stopped {
        ledger.book(Reason::Unknown(exhaustion(spent, finished, options)), Place::default());
    }
    let cut = |bounds: &[Bound]| finished.is_none() || ledger.reached(bounds);
    let name_of = |key| name_of(context, key);
    let words =
        Words { program: context.program, bounds, has_contract: context.schema.is_some(), name_of: &name_of };
    let (verdict, exhausted) = (ledger.verdict(), spent.map(|spent| exhaustion(spent, finished, options)));
    debug_assert_eq!(verdict == Verdict::Violated, !findings.is_empty());
    let reason = match verdict {
        Verdict::Violated => exhausted,
        Verdict::Unknown => ledger.unknown().map(str::to_owned),
        Verdict::Bounded => {
            Some(words.limits(&ledger).into_iter().chain(exhausted).collect::<Vec<_>>().join("; "))
        }
        Verdict::Safe => None,
    };
    let is_any_size = matches!(verdict, Verdict::Safe | Verdict::Bounded)
        && !ledger.bounds().iter().any(|(bound, _)| matches!(bound, Bound::Cells | Bound::Heaps(_)));
    FunctionReport {
        verdict,
        unwind: cut(&[
            Bound::Loop,
            Bound::Recursion,
            Bound::Length,
            Bound::Input,
            Bound::Iterations,
            Bound::Branches,
        ])
        .then_some(bounds.unwind),
        cells: (context.schema.is_some() && !is_any_size).then_some(bounds.cells),
        branches: bounds.branches.filter(|_| cut(&[Bound::Branches])),
        paths,
        reason,
        assumptions: words.assumptions(&ledger),
        externals: externals(&ledger),
        findings,
        latent,
        lines: lines_of(context.program.function(context.entry), &reached),
        stats,
        ..unknown(context, String::new())
    }
}

fn findings(context: &Context<'_>, found: &Findings) -> Vec<Finding> {
    /// One run can lose any number of like structures.
    const MOST_SUBJECTS: usize = 8;
    let shown = found.found.iter().flat_map(|(key, found)| {
        let subjects = found.subjects.iter().take(MOST_SUBJECTS).cloned();
        subjects.map(move |subject| {
            let mut finding = story::describe(context.program, context.entry, &found.witness, subject);
            if let Key::Forgotten(store) = key {
                finding.notes.push(story::note(
                    context.program,
                    *store,
                    "the member owns its block, as this store of a new one shows".to_owned(),
                ));
            }
            finding
        })
    });
    let mut seen = BTreeSet::new();
    let mut findings: Vec<Finding> =
        shown.filter(|finding| seen.insert(finding.fingerprint.clone())).collect();
    findings.sort_by(|a, b| (&a.file, a.line, a.column, a.kind).cmp(&(&b.file, b.line, b.column, b.kind)));
    findings
}

fn exhaustion(spent: Spent, finished: Option<Bounds>, options: &Options) -> String {
    match spent {
        Spent::Budget if finished.is_some() => "the budget ran out at larger bounds".to_owned(),
        Spent::Budget => {
            "the budget ran out before any bound was reached; name `--unwind` to lift it".to_owned()
        }
        Spent::Time => format!("the timeout of {} s passed", options.timeout.as_secs_f64()),
        Spent::Memory => "a question for the solver outgrew the limit on its size".to_owned(),
    }
}
