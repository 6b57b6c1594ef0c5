//! Gives the verdict, and says in words what it rests on.

use std::collections::BTreeSet;
use std::time::Instant;

use verdict::{Finding, FunctionReport, Verdict};

use crate::callers::context::Context;
use crate::callers::contract::question::{Admitted, Heaps};
use crate::confirm::findings::Findings;
use crate::confirm::judge::name_of;
use crate::ledger::book::Ledger;
use crate::ledger::reason::{Assumption, Bounds, Cut, Spent, show};
use crate::machine::core::Machine;
use crate::machine::pace::Stop;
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
    let Conclusion { ledger, paths, findings: found, finished, spent, mut stats } = conclusion;
    let started = Instant::now();
    let findings = findings(context, &found);
    stats.replay += started.elapsed();
    let bounds = finished.unwrap_or(Bounds::of(options));
    let cut = |cuts: &[Cut]| finished.is_none() || cuts.iter().any(|cut| ledger.cuts.contains_key(cut));
    let is_lifted = options.lifts_the_budget(context.schema.is_some());
    let stopped = spent.filter(|spent| finished.is_none() || is_lifted || *spent == Spent::Time);
    let (verdict, reason) = match (&ledger.doubt, stopped) {
        _ if !findings.is_empty() => {
            (Verdict::Violated, spent.map(|spent| exhaustion(spent, finished, options)))
        }
        (Some(doubt), _) => (Verdict::Unknown, Some(doubt.clone())),
        (None, Some(spent)) => (Verdict::Unknown, Some(exhaustion(spent, finished, options))),
        (None, None) if ledger.is_complete() => (Verdict::Safe, None),
        (None, None) => (Verdict::Bounded, Some(limit(context, options, &ledger, bounds, spent))),
    };
    let is_any_size = matches!(verdict, Verdict::Safe | Verdict::Bounded)
        && ledger.unproved.is_none()
        && !cut(&[Cut::Cells]);
    FunctionReport {
        verdict,
        unwind: cut(&[Cut::Loop, Cut::Recursion, Cut::Length, Cut::Input, Cut::Iterations, Cut::Branches])
            .then_some(bounds.unwind),
        cells: (context.schema.is_some() && !is_any_size).then_some(bounds.cells),
        branches: bounds.branches.filter(|_| cut(&[Cut::Branches])),
        paths,
        reason,
        assumptions: assumptions(context, &ledger),
        findings,
        stats,
        ..unknown(context, String::new())
    }
}

fn findings(context: &Context<'_>, found: &Findings) -> Vec<Finding> {
    /// One run can lose any number of like structures.
    const MOST_SUBJECTS: usize = 8;
    let shown = found.found.values().flat_map(|found| {
        let subjects = found.subjects.iter().take(MOST_SUBJECTS).cloned();
        subjects.map(|subject| story::describe(context.program, context.entry, &found.witness, subject))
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

/// Why the verdict is `bounded` and not `safe`.
fn limit(
    context: &Context<'_>,
    options: &Options,
    ledger: &Ledger,
    bounds: Bounds,
    spent: Option<Spent>,
) -> String {
    let first = ledger.cuts.iter().next().map(|(cut, place)| {
        let (place, unwind) = (show(context.program, *place), bounds.unwind);
        match cut {
            Cut::Loop => format!("a loop at {place} can run more than {}", times(unwind)),
            Cut::Recursion => format!("the call at {place} can recurse deeper than {unwind}"),
            Cut::Length | Cut::Input => format!("a string at {place} can be longer than {unwind}"),
            Cut::Iterations => {
                format!("a loop or recursion at {place} reached the cap on uncounted iterations")
            }
            Cut::Branches => {
                let within = if bounds.per_call { " in one call" } else { "" };
                format!("a path to {place} takes more than {} branches{within}", bounds.branches.unwrap_or(0))
            }
            Cut::Invariant => {
                format!("the access at {place} is valid only if data that other code wrote is consistent")
            }
            Cut::Undescribed => {
                format!("the contract does not describe a pointer at {place}, in a union, a long array or an `extern`")
            }
            Cut::Cells => format!("a path to {place} can touch more than {} cells", bounds.cells),
        }
    });
    let unproved = ledger
        .unproved
        .map(|key| format!("{} is ruled out only up to {} cells", name_of(context, key), bounds.cells));
    let budget = spent.map(|spent| exhaustion(spent, Some(bounds), options));
    [first, unproved, budget].into_iter().flatten().collect::<Vec<_>>().join("; ")
}

fn times(count: u32) -> String {
    if count == 1 { "once".to_owned() } else { format!("{count} times") }
}

fn assumptions(context: &Context<'_>, ledger: &Ledger) -> Vec<String> {
    let mut texts: Vec<String> =
        ledger.assumptions.iter().map(|assumption| word_assumption(context, *assumption)).collect();
    texts.dedup();
    texts
}

fn word_assumption(context: &Context<'_>, assumption: Assumption) -> String {
    match assumption {
            Assumption::ValidInputs => {
                "an input pointer points into a valid cell of unknown extent, or is NULL if this function tests for that".to_owned()
            }
            Assumption::DistinctInputs => "two input pointers point into different cells, unless this function compares them".to_owned(),
            Assumption::HelperTests => "a helper's test is no sign that an input can be NULL".to_owned(),
            Assumption::Strings => "a string that other code wrote ends inside its buffer".to_owned(),
            Assumption::Extents => "a buffer that the caller gives has room for each access, since a contract states no sizes".to_owned(),
            Assumption::Assertion(place) => format!("the assertion at {}, which speaks only of inputs, holds", show(context.program, place)),
            Assumption::Consistent(place) => format!("data that other code wrote makes the access at {} valid", show(context.program, place)),
            Assumption::External(place, callee) => {
                let name = callee.map_or("the callback".to_owned(), |id| format!("`{}`", context.program.function(id).name));
                format!("{name}, called at {}, frees nothing and keeps what it is given", show(context.program, place))
            }
        }
}
