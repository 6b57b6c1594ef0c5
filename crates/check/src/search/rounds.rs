//! Deepens the bounds round by round, for as long as the budget lasts.

use super::schedule::explore;
use super::{Cut, Tally};
use crate::Options;
use crate::context::Context;
use crate::execute::{Executor, Spent};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bounds {
    pub unwind: u32,
    pub cells: u32,
    /// Most iterations of one loop that fork, though constants drive them.
    pub trusted: u32,
    /// Most iterations of one loop, of any kind.
    pub iterations: u32,
    /// Most forks on one path.
    pub branches: Option<u32>,
    /// Those are counted anew in each call that the function makes, and its own are not counted.
    pub per_call: bool,
    /// So many bytes of a string that is the program's input go uncounted.
    pub input: u64,
}

/// The result of all rounds.
pub struct Conclusion {
    /// The cuts and the paths are those of the deepest finished round.
    pub tally: Tally,
    pub finished: Option<Bounds>,
    /// Why the last round did not finish.
    pub spent: Option<Spent>,
    pub stats: verdict::Stats,
}

/// In steps. A sweep meets thousands of functions without a contract; a contract or a `main` is one of few.
const BUDGET: u64 = 1_000_000;
const LARGE_BUDGET: u64 = 30_000_000;
const WHOLE_PROGRAM_BUDGET: u64 = 12_000_000;
const LONG_INPUTS: [u64; 2] = [64, 256];

impl Bounds {
    /// Those that the user asks for.
    pub fn of(options: &Options) -> Bounds {
        Bounds {
            unwind: options.unwind.unwrap_or(Options::DEFAULT_BOUND),
            cells: options.cells.unwrap_or(Options::DEFAULT_BOUND),
            trusted: 1 << 12,
            iterations: 1 << 20,
            branches: None,
            per_call: false,
            input: 0,
        }
    }

    fn lowered(self, depth: u32) -> Bounds {
        Bounds {
            unwind: self.unwind.min(depth),
            cells: self.cells.min(depth + 1),
            trusted: 32 * depth,
            ..self
        }
    }
}

pub fn deepen<'a>(context: &'a Context<'a>, options: &Options) -> Conclusion {
    let wanted = Bounds::of(options);
    let named = options.lifts_the_budget(context.schema.is_some());
    let budget = (!named).then_some(match context.schema {
        Some(_) => LARGE_BUDGET,
        None if context.from_program_start => WHOLE_PROGRAM_BUDGET,
        None => BUDGET,
    });
    let mut rounds = Rounds { executor: Executor::new(context, wanted), finished: None };
    // Shallow rounds find the small witnesses, and leave a verdict if the budget runs out.
    let depths: &[u32] = if named { &[2] } else { &[1, 2, 4] };
    let shallow = depths.iter().filter(|depth| **depth < wanted.unwind.max(wanted.cells));
    let mut spent = None;
    for bounds in shallow.map(|depth| wanted.lowered(*depth)).chain([wanted]) {
        // Half is held back until some round has finished.
        let share = budget.map(|budget| if rounds.finished.is_some() { budget } else { budget / 2 });
        spent = rounds.run(bounds, share).err();
        if spent.is_some() || rounds.is_settled() {
            break;
        }
    }
    if rounds.finished.is_none() && spent == Some(Spent::Budget) {
        // One costly helper, such as an error reporter, should not hide the rest of the function.
        for per_call in [true, false] {
            let share = budget.map(|budget| rounds.executor.spent() + budget / if per_call { 2 } else { 4 });
            rounds.limit_branches(Bounds { per_call, ..wanted.lowered(1) }, share);
        }
    }
    budget.inspect(|budget| rounds.try_long_input(wanted.lowered(1), budget / 8));
    rounds.conclude(spent)
}

struct Rounds<'a> {
    executor: Executor<'a>,
    finished: Option<(Bounds, Tally)>,
}

impl Rounds<'_> {
    fn run(&mut self, bounds: Bounds, budget: Option<u64>) -> Result<(), Spent> {
        let executor = &mut self.executor;
        loop {
            tracing::debug!(?bounds, spent = executor.spent(), "round");
            let starts = executor.begin(bounds, budget);
            explore(executor, starts)?;
            if !executor.tally.hints.change(&executor.hints) {
                self.finished = Some((bounds, executor.tally.clone()));
                return Ok(());
            }
        }
    }

    fn is_settled(&self) -> bool {
        self.finished.as_ref().is_some_and(|(_, tally)| tally.is_settled())
    }

    /// For a function that has too many paths even without its loops.
    fn limit_branches(&mut self, bounds: Bounds, budget: Option<u64>) {
        let reached = self.finished.as_ref().and_then(|(bounds, _)| bounds.branches).unwrap_or(0);
        for branches in (0..12).map(|power| 2 << power).filter(|branches| *branches > reached) {
            let bounds = Bounds { branches: Some(branches), iterations: 256 * branches, ..bounds };
            let is_limited = |tally: &Tally| {
                [Cut::Branches, Cut::Iterations].iter().any(|cut| tally.cuts.contains_key(cut))
            };
            if self.run(bounds, budget).is_err() || !is_limited(&self.executor.tally) {
                return;
            }
        }
    }

    /// Input of `--unwind` bytes outgrows no usual buffer. This round adds findings, and claims nothing.
    fn try_long_input(&mut self, bounds: Bounds, budget: u64) {
        let Some(finished) = self.finished.clone().filter(|(_, tally)| tally.cuts.contains_key(&Cut::Input))
        else {
            return;
        };
        let (doubt, budget) = (self.executor.tally.doubt.clone(), self.executor.spent() + budget);
        for input in LONG_INPUTS {
            if self.run(Bounds { input, ..bounds }, Some(budget)).is_err() {
                break;
            }
        }
        (self.finished, self.executor.tally.doubt) = (Some(finished), doubt);
    }

    fn conclude(self, spent: Option<Spent>) -> Conclusion {
        let stats = self.executor.stats();
        let last = self.executor.tally;
        let (finished, tally) = match self.finished {
            Some((bounds, Tally { cuts, unproved, paths, .. })) => {
                (Some(bounds), Tally { cuts, unproved, paths, ..last })
            }
            None => (None, last),
        };
        Conclusion { tally, finished, spent, stats }
    }
}
