//! Runs the paths of one round. The one that is furthest behind goes first, so that paths meet where
//! branches join.

use std::collections::BTreeMap;

use crate::callers::context::Context;
use crate::confirm::judge::Judge;
use crate::ledger::bounds::Spent;
use crate::machine::core::Machine;
use crate::machine::state::whole::State;
use crate::machine::step::run;
use crate::search::join::{Joining, join_all};
use crate::search::limits::spent;

/// More waiting paths are split into two parts, which are explored apart. This bounds the memory, and
/// where the parts fall does not depend on the number of threads.
const MOST_WAITING: usize = 64;
/// More paths at one position are joined even if their pointers differ.
const MOST_APART: usize = 12;

/// Paths with a `patience` share one budget, so they stay on one thread. The round is given up when that much is
/// spent and it can no longer end in `safe`.
pub fn explore(
    judge: &Judge<'_>,
    m: &mut Machine<'_>,
    patience: Option<u64>,
    mut running: Vec<State>,
) -> Result<(), Spent> {
    let mut waiting: BTreeMap<Vec<u32>, Vec<State>> = BTreeMap::new();
    let mut count = 0;
    loop {
        while let Some(state) = running.pop() {
            if let Some(state) = run(m, state, running.is_empty() && count == 0)? {
                waiting.entry(state.position()).or_default().push(state);
                count += 1;
            }
            running.extend(m.forks.drain(..).rev());
        }
        if patience.is_some_and(|most| spent(&m.work) > most) && m.ledger.rules_out_safe() {
            return Err(Spent::Budget);
        }
        let Some((position, group)) = waiting.pop_first() else { return Ok(()) };
        count -= group.len();
        running = join(judge.context, m, group);
        if running.len() > 1 && count + running.len() > MOST_WAITING {
            waiting.insert(position, running);
            return split(judge, m, patience, waiting.into_values().flatten().collect());
        }
        running.reverse();
    }
}

fn join(context: &Context<'_>, m: &mut Machine<'_>, mut group: Vec<State>) -> Vec<State> {
    if group.len() > 1 {
        group = join_all(context, group, Joining::Strict, &mut m.work.effort.work);
    }
    if group.len() > MOST_APART && context.schema.is_none() {
        group = join_all(context, group, Joining::Loose, &mut m.work.effort.work);
    }
    group
}

fn split(
    judge: &Judge<'_>,
    m: &mut Machine<'_>,
    patience: Option<u64>,
    mut first: Vec<State>,
) -> Result<(), Spent> {
    let mut second = first.split_off(first.len() / 2);
    first.reverse();
    second.reverse();
    if patience.is_some() {
        return explore(judge, m, patience, first).and_then(|()| explore(judge, m, patience, second));
    }
    let (deputy, notes) = (Judge::new(judge.context), &judge.sensible.notes);
    *deputy.findings() = judge.findings().clone();
    *deputy.sensible.notes.given() = notes.given().clone();
    *deputy.sensible.notes.gathered() = notes.gathered().clone();
    let mut other = Machine { ledger: m.ledger.clone(), ..deputy.machine(m.pace.clone()) };
    let (ours, theirs) =
        rayon::join(|| explore(judge, m, None, first), || explore(&deputy, &mut other, None, second));
    judge.findings().absorb(std::mem::take(&mut deputy.findings()));
    judge.latent().absorb(std::mem::take(&mut deputy.latent()));
    notes.gathered().absorb(std::mem::take(&mut deputy.sensible.notes.gathered()));
    m.ledger.absorb(other.ledger);
    m.work.add(&other.work);
    m.paths += other.paths;
    ours.and(theirs)
}
