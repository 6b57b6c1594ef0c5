//! Runs the paths of one round. The one that is furthest behind goes first, so that paths meet where
//! branches join.

use std::collections::BTreeMap;

use crate::execute::{Executor, Spent};
use crate::state::{Joining, State, join_all};

/// More waiting paths are split into two parts, which are explored apart. This bounds the memory, and
/// where the parts fall does not depend on the number of threads.
const MOST_WAITING: usize = 64;
/// More paths at one position are joined even if their pointers differ.
const MOST_APART: usize = 12;

pub fn explore(executor: &mut Executor<'_>, mut running: Vec<State>) -> Result<(), Spent> {
    let mut waiting: BTreeMap<Vec<u32>, Vec<State>> = BTreeMap::new();
    let mut count = 0;
    loop {
        while let Some(state) = running.pop() {
            if let Some(state) = executor.run(state, running.is_empty() && count == 0)? {
                waiting.entry(state.position()).or_default().push(state);
                count += 1;
            }
            running.extend(executor.forks.drain(..).rev());
        }
        let Some((position, group)) = waiting.pop_first() else { return Ok(()) };
        count -= group.len();
        running = join(executor, group);
        if running.len() > 1 && count + running.len() > MOST_WAITING {
            waiting.insert(position, running);
            return split(executor, waiting.into_values().flatten().collect());
        }
        running.reverse();
    }
}

fn join(executor: &mut Executor<'_>, mut group: Vec<State>) -> Vec<State> {
    let context = executor.context;
    if group.len() > 1 {
        group = join_all(context, group, Joining::Strict, &mut executor.effort.work);
    }
    if group.len() > MOST_APART && context.schema.is_none() {
        group = join_all(context, group, Joining::Loose, &mut executor.effort.work);
    }
    group
}

fn split(executor: &mut Executor<'_>, mut first: Vec<State>) -> Result<(), Spent> {
    let mut second = first.split_off(first.len() / 2);
    first.reverse();
    second.reverse();
    if executor.budget.is_some() {
        return explore(executor, first).and_then(|()| explore(executor, second));
    }
    let mut other = executor.sibling();
    let (ours, theirs) = rayon::join(|| explore(executor, first), || explore(&mut other, second));
    executor.absorb(other);
    ours.and(theirs)
}
