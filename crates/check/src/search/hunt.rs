//! Looks for faults where the rounds did not get to.

use std::sync::Arc;

use actions::FunctionId;

use crate::confirm::judge::Judge;
use crate::confirm::verify::name_of;
use crate::ledger::bounds::{Bounds, Spent, TestedLength, Walking};
use crate::machine::core::Machine;
use crate::options::Options;
use crate::search::cover::Cover;
use crate::search::follow::Follow;
use crate::search::limits::{Limits, spent};
use crate::search::walk::walk;

/// A callee that takes more steps than this is stepped over.
const HEAVIEST: u32 = 300;
/// All the suspicions of one function get the budget of so many walks.
const WALKS_TO_CONFIRM: u64 = 3;

/// The limits of a walk that starts now. With `entered`, it steps over the large callees but those.
pub fn limit_walk(
    m: &mut Machine<'_>,
    budget: u64,
    entered: Option<&[FunctionId]>,
    tested: Option<TestedLength>,
) {
    let walk =
        Walking { foreign_length: 4, own_length: 32, conflicts: 50, calls_agree: entered.is_none(), tested };
    let bounds = Bounds { unwind: 16, walk: Some(walk), trusted: 512, ..Bounds::of(&Options::default()) };
    let limits = Limits::new(bounds, Some(spent(&m.work) + budget));

    m.pace = Arc::new(Limits {
        heaviest: entered.map(|_| HEAVIEST),
        entered: entered.unwrap_or_default().to_vec(),
        ..limits
    });
}

/// Only the timeout makes it fail.
pub fn hunt<'a>(judge: &'a Judge<'a>, m: &mut Machine<'_>, budget: u64) -> Result<(), Spent> {
    let (chain, notes) = ([m.entry], &judge.sensible.notes);
    let cover = |m: &mut Machine<'_>, budget: u64, steps_over: bool| {
        *notes.given() = notes.gathered().clone();
        limit_walk(m, budget, steps_over.then_some(&[]), None);
        let mut cover = Cover::new(judge, m, &chain, &[], budget / 10);
        let started = spent(&m.work);
        let walked = unless_late(walk(judge.context, m, &mut cover));
        tracing::debug!(
            spent = spent(&m.work) - started,
            steps_over,
            suspicions = cover.suspicions.len(),
            "walk"
        );
        walked.map(|()| cover)
    };
    let mut first = cover(m, budget, true)?;
    let has_new_tests = notes.gathered().has_new_tests(&notes.given());
    if has_new_tests {
        first = cover(m, budget, true)?;
    }
    let end = spent(&m.work) + WALKS_TO_CONFIRM * budget;
    let last_paths = first
        .suspicions
        .iter()
        .filter(|(_, [first, last])| first != last)
        .map(|(key, [_, last])| (key, last));
    for (key, position) in first.suspicions.iter().map(|(key, [first, _])| (key, first)).chain(last_paths) {
        if judge.findings().answer(*key, 0).is_none()
            && let Some(left) = end.checked_sub(spent(&m.work))
        {
            limit_walk(m, left.min(budget), None, None);
            let (started, known) = (spent(&m.work), judge.findings().found.len());
            unless_late(walk(judge.context, m, &mut Follow::new(judge, &first.trail(*position))))?;
            tracing::debug!(
                spent = spent(&m.work) - started,
                suspicion = name_of(judge.context, *key),
                is_found = judge.findings().found.len() > known,
                "follow"
            );
        }
    }
    // What the function brings about in a large callee shows only inside it.
    if first.has_stepped_over { cover(m, budget / 5, false).map(drop) } else { Ok(()) }
}

/// Tries a string of about the length that the subject tests for. Only the timeout makes it fail.
pub fn try_length<'a>(
    judge: &'a Judge<'a>,
    m: &mut Machine<'_>,
    budget: u64,
    tested: TestedLength,
) -> Result<(), Spent> {
    limit_walk(m, budget, None, Some(tested));
    let chain = [m.entry];
    let mut cover = Cover::new(judge, m, &chain, &[], budget / 5);
    unless_late(walk(judge.context, m, &mut cover))
}

/// A walk claims nothing, so it loses nothing by running out of anything but time.
pub fn unless_late(walked: Result<(), Spent>) -> Result<(), Spent> {
    walked.or_else(|spent| if spent == Spent::Time { Err(spent) } else { Ok(()) })
}
