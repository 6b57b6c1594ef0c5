//! Holds paths to the bounds of a round, and the round to its budget.

use std::time::Instant;

use actions::{BlockId, FunctionId, Program};
use facts::Facts;

use crate::ledger::bounds::{Bounds, Spent};
use crate::ledger::reason::Bound;
use crate::machine::dead_ends::is_dead_end;
use crate::machine::names::mix;
use crate::machine::pace::{Pace, Work};
use crate::machine::state::frame::Frame;
use crate::machine::state::whole::State;

/// What a conflict and a call of the solver cost, in steps.
const CONFLICT_COST: u64 = 150;
const CALL_COST: u64 = 300;
/// Calls that constants alone decide nest no deeper.
const DEEPEST_CALL: usize = 2000;
/// A loop that neither forks nor counts is cut after so many iterations, and some more for each cell that
/// it could walk over.
const MOST_IDLE_ITERATIONS: u32 = 1000;

pub struct Limits {
    pub bounds: Bounds,
    /// The value of [`spent`] at which the round is given up.
    pub budget: Option<u64>,
    /// A summary may stand for any callee that is heavier than this, but for those in `entered`.
    pub heaviest: Option<u32>,
    pub entered: Vec<FunctionId>,
}

impl Limits {
    pub fn new(bounds: Bounds, budget: Option<u64>) -> Limits {
        Limits { bounds, budget, heaviest: None, entered: Vec::new() }
    }
}

/// The work so far, in a unit that does not depend on the machine.
pub fn spent(work: &Work) -> u64 {
    work.steps + work.effort.work + CONFLICT_COST * work.effort.conflicts + CALL_COST * work.effort.calls
}

impl Pace for Limits {
    fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    fn charge(&self, work: &mut Work, steps: u64) -> Result<(), Spent> {
        let is_due = work.steps >> 8 != (work.steps + steps) >> 8;
        work.steps += steps;
        if let Some(budget) = self.budget {
            let left = budget.checked_sub(spent(work)).ok_or(Spent::Budget)?;
            work.effort.conflict_limit = Some((left / CONFLICT_COST).clamp(100, u32::MAX.into()) as u32);
        }
        match work.effort.deadline {
            Some(deadline) if is_due && Instant::now() >= deadline => Err(Spent::Time),
            _ => Ok(()),
        }
    }

    fn may_step_over(&self, facts: &Facts, callees: &[FunctionId]) -> bool {
        let weight = || callees.iter().map(|id| u64::from(facts.summary(*id).weight)).sum::<u64>();
        self.heaviest.is_some_and(|most| weight() > most.into())
            && !callees.iter().any(|id| self.entered.contains(id))
    }

    fn fork(&self, state: &mut State) -> Result<(), Bound> {
        if self.bounds.per_call && state.callers.is_empty() {
            state.forks = 0;
        }
        if self.bounds.branches.is_some_and(|most| state.forks >= most) {
            return Err(Bound::Branches);
        }
        state.note_fork();
        Ok(())
    }

    fn enter(&self, state: &State, frame: &mut Frame) -> Result<(), Bound> {
        let earlier = state.frames().rfind(|earlier| earlier.function == frame.function);
        frame.level = earlier
            .map_or(0, |earlier| earlier.level + u32::from(state.forked_scopes > earlier.outer_scopes));
        if frame.level > self.bounds.unwind {
            return Err(Bound::Recursion);
        }
        if state.callers.len() >= DEEPEST_CALL { Err(Bound::Iterations) } else { Ok(()) }
    }

    fn branch(&self, program: &Program, state: &mut State, next: BlockId, other: BlockId) -> bool {
        let function = program.function(state.frame.function);
        let (stays, leaves) = (&function.block(next).loops, &function.block(other).loops);
        let mut tests_at_the_end = false;
        for position in 0..state.frame.loops.len() {
            let head = state.frame.loops[position].head;
            if !stays.contains(&head) || leaves.contains(&head) || is_dead_end(function, other) {
                continue;
            }
            let forked = state.forked_scopes > state.frame.scope_of_loop(position);
            let round = &mut state.frame.loops[position];
            if let Some((compared, distance)) = state.tick {
                round.ticks = mix(round.ticks, compared);
                round.distance += distance;
            }
            round.overdue = forked && round.counted >= self.bounds.unwind && !round.is_ticking();
            tests_at_the_end |= next == head;
        }
        tests_at_the_end
    }

    fn repeat(&self, state: &mut State, position: usize, commits: bool) -> Result<(), Bound> {
        let scope = state.frame.scope_of_loop(position);
        let forked = state.forked_scopes > scope;
        state.forked_scopes = state.forked_scopes.min(scope);
        let round = &mut state.frame.loops[position];
        let counts = forked && !round.is_ticking();
        match (forked, round.is_ticking()) {
            // The first iteration's constants looked new only because it was the first.
            (true, false) if round.iteration == 1 => round.counted += 1 + std::mem::take(&mut round.trusted),
            (true, false) => round.counted += 1,
            (true, true) => round.trusted += 1,
            (false, false) => round.idle += 1,
            (false, true) => {}
        }
        round.iteration += 1;
        round.receding = if round.distance > round.previous_distance { round.receding + 1 } else { 0 };
        round.previous_distance = std::mem::take(&mut round.distance);
        (round.previous_ticks, round.ticks, round.overdue) = (round.ticks, 0, false);
        if counts && round.counted + u32::from(commits) > self.bounds.unwind {
            return Err(Bound::Loop);
        }
        let most_idle = MOST_IDLE_ITERATIONS.saturating_add(round.allocations.saturating_mul(4));
        if round.trusted > self.bounds.trusted
            || round.idle > most_idle
            || round.iteration > self.bounds.iterations
        {
            return Err(Bound::Iterations);
        }
        Ok(())
    }
}
