//! How the machine counts its work, and learns how far a path may go.

use std::time::Duration;

use actions::{BlockId, FunctionId, Program};
use facts::Facts;
use finder::Effort;

use crate::ledger::bounds::{Bounds, Spent};
use crate::ledger::reason::Bound;
use crate::machine::state::frame::Frame;
use crate::machine::state::whole::State;

/// The work so far.
#[derive(Default)]
pub struct Work {
    pub steps: u64,
    /// For each block of the entry, how many of its actions some path has come to. The exit counts as one.
    pub reached: Vec<usize>,
    pub effort: Effort,
    pub running: Duration,
    pub grounding: Duration,
    pub replaying: Duration,
}

/// The search's side of a running path. An error names the bound that the path has reached.
pub trait Pace: Send + Sync {
    fn bounds(&self) -> &Bounds;
    /// Adds so many steps to the work.
    fn charge(&self, work: &mut Work, steps: u64) -> Result<(), Spent>;
    /// Whether a summary may stand for a call of these functions.
    fn may_step_over(&self, facts: &Facts, callees: &[FunctionId]) -> bool;
    fn fork(&self, state: &mut State) -> Result<(), Bound>;
    /// The path is about to call the function of this new frame.
    fn enter(&self, state: &State, frame: &mut Frame) -> Result<(), Bound>;
    /// The path branches to `next`, and not to `other`. Says whether that commits it to another iteration.
    fn branch(&self, program: &Program, state: &mut State, next: BlockId, other: BlockId) -> bool;
    /// The path ends an iteration of the loop at this position among the open ones.
    fn repeat(&self, state: &mut State, position: usize, commits: bool) -> Result<(), Bound>;
}

impl Work {
    pub fn add(&mut self, other: &Work) {
        self.effort.add(&other.effort);
        self.steps += other.steps;
        other.reached.iter().enumerate().for_each(|(block, count)| self.reach(block, *count));
        self.running += other.running;
        self.grounding += other.grounding;
        self.replaying += other.replaying;
    }

    pub fn reach(&mut self, block: usize, count: usize) {
        self.reached.resize(self.reached.len().max(block + 1), 0);
        self.reached[block] = self.reached[block].max(count);
    }

    pub fn stats(&self) -> verdict::Stats {
        let (ground, solve, replay) = (self.grounding, self.effort.solving, self.replaying);
        verdict::Stats {
            steps: self.steps,
            solver_calls: self.effort.calls,
            conflicts: self.effort.conflicts,
            callers_asked: 0,
            explore: self.running.saturating_sub(ground + solve + replay),
            ground,
            solve,
            replay,
        }
    }
}
