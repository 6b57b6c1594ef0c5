//! Deepens the bounds round by round, for as long as the budget lasts.

use std::sync::Arc;

use crate::callers::context::Context;
use crate::callers::start::starting_states;
use crate::confirm::findings::Findings;
use crate::confirm::judge::Judge;
use crate::ledger::book::Ledger;
use crate::ledger::reason::{Bounds, Cut, Spent};
use crate::machine::core::Machine;
use crate::options::Options;
use crate::search::limits::{Limits, spent};
use crate::search::schedule::explore;

/// The result of all rounds.
pub struct Conclusion {
    /// The cuts and the paths are those of the deepest finished round.
    pub ledger: Ledger,
    pub paths: u64,
    pub findings: Findings,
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
    let judge = Judge::new(context);
    let machine = judge.machine(Arc::new(Limits { bounds: wanted, budget }));
    let mut rounds = Rounds { judge: &judge, machine, finished: None };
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
            let share = budget.map(|budget| rounds.spent() + budget / if per_call { 2 } else { 4 });
            rounds.limit_branches(Bounds { per_call, ..wanted.lowered(1) }, share);
        }
    }
    budget.inspect(|budget| rounds.try_long_input(wanted.lowered(1), budget / 8));
    rounds.conclude(spent)
}

struct Rounds<'a> {
    judge: &'a Judge<'a>,
    machine: Machine<'a>,
    /// The deepest finished round, with its ledger and its number of paths.
    finished: Option<(Bounds, Ledger, u64)>,
}

impl Rounds<'_> {
    fn run(&mut self, bounds: Bounds, budget: Option<u64>) -> Result<(), Spent> {
        let (m, notes) = (&mut self.machine, &self.judge.sensible.notes);
        m.pace = Arc::new(Limits { bounds, budget });
        loop {
            tracing::debug!(?bounds, spent = spent(&m.work), "round");
            let hints = notes.gathered().clone();
            *notes.given() = hints.clone();
            (m.ledger.unproved, m.paths) = (None, 0);
            m.ledger.cuts.clear();
            m.forks.clear();
            let starts = starting_states(self.judge.context, &hints, m);
            explore(self.judge, m, budget.is_some(), starts)?;
            if !notes.gathered().change(&hints) {
                self.finished = Some((bounds, m.ledger.clone(), m.paths));
                return Ok(());
            }
        }
    }

    fn spent(&self) -> u64 {
        spent(&self.machine.work)
    }

    fn is_settled(&self) -> bool {
        self.finished.as_ref().is_some_and(|(_, ledger, _)| ledger.is_settled())
    }

    /// For a function that has too many paths even without its loops.
    fn limit_branches(&mut self, bounds: Bounds, budget: Option<u64>) {
        let reached = self.finished.as_ref().and_then(|(bounds, ..)| bounds.branches).unwrap_or(0);
        for branches in (0..12).map(|power| 2 << power).filter(|branches| *branches > reached) {
            let bounds = Bounds { branches: Some(branches), iterations: 256 * branches, ..bounds };
            let is_limited = |ledger: &Ledger| {
                [Cut::Branches, Cut::Iterations].iter().any(|cut| ledger.cuts.contains_key(cut))
            };
            if self.run(bounds, budget).is_err() || !is_limited(&self.machine.ledger) {
                return;
            }
        }
    }

    /// Input of `--unwind` bytes outgrows no usual buffer. This round adds findings, and claims nothing.
    fn try_long_input(&mut self, bounds: Bounds, budget: u64) {
        let Some(finished) =
            self.finished.clone().filter(|(_, ledger, _)| ledger.cuts.contains_key(&Cut::Input))
        else {
            return;
        };
        let (doubt, budget) = (self.machine.ledger.doubt.clone(), self.spent() + budget);
        for input in LONG_INPUTS {
            if self.run(Bounds { input, ..bounds }, Some(budget)).is_err() {
                break;
            }
        }
        (self.finished, self.machine.ledger.doubt) = (Some(finished), doubt);
    }

    fn conclude(self, spent: Option<Spent>) -> Conclusion {
        let (stats, last) = (self.machine.work.stats(), self.machine.ledger);
        let (finished, ledger, paths) = match self.finished {
            Some((bounds, Ledger { cuts, unproved, .. }, paths)) => {
                (Some(bounds), Ledger { cuts, unproved, ..last }, paths)
            }
            None => (None, last, self.machine.paths),
        };
        Conclusion {
            ledger,
            paths,
            findings: std::mem::take(&mut self.judge.findings()),
            finished,
            spent,
            stats,
        }
    }
}
