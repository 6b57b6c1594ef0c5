//! Deepens the bounds round by round, for as long as the budget lasts.

use std::sync::Arc;

use actions::Place;
use verdict::Verdict;

use crate::callers::context::Context;
use crate::callers::start::start;
use crate::confirm::findings::Findings;
use crate::confirm::judge::Judge;
use crate::ledger::book::Ledger;
use crate::ledger::bounds::{Bounds, Spent};
use crate::ledger::reason::{Bound, Reason};
use crate::machine::core::Machine;
use crate::machine::path::stop::Stop;
use crate::options::Options;
use crate::search::limits::{Limits, spent};
use crate::search::schedule::explore;

/// The result of all rounds.
pub struct Conclusion {
    /// The bounds, the gaps and the paths are those of the deepest finished round.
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
/// A round starts over so often for pointers that are compared after their use.
const MOST_PASSES: u32 = 4;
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
            worst_case: false,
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
    if let Some((bounds, ..)) =
        rounds.finished.clone().filter(|(_, ledger, _)| ledger.awaits_the_worst_case())
    {
        spent = rounds
            .try_the_worst_case(
                Bounds { unwind: wanted.unwind, cells: wanted.cells, trusted: wanted.trusted, ..bounds },
                budget,
            )
            .err();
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
        for pass in 1.. {
            tracing::debug!(?bounds, spent = spent(&m.work), "round");
            let hints = notes.gathered().clone();
            *notes.given() = hints.clone();
            (m.ledger, m.paths) = (m.ledger.carried_over(), 0);
            m.forks.clear();
            match start(self.judge.context, m) {
                Ok(()) => explore(self.judge, m, budget.is_some(), vec![m.state.clone()])?,
                Err(Stop::Spent(spent)) => return Err(spent),
                Err(Stop::Ended(_)) => {}
            }
            // Each parameter is tested late only once, and the ledger has the comparisons that are still untried.
            let gathered = notes.gathered();
            if !gathered.has_new_tests(&hints)
                && (pass >= MOST_PASSES || gathered.compared.len() == hints.compared.len())
            {
                break;
            }
        }
        m.ledger.close(m.program.function(m.entry).place);
        self.finished = Some((bounds, m.ledger.clone(), m.paths));
        Ok(())
    }

    /// It gets a budget of its own, since only a function that is otherwise `safe` comes this far.
    fn try_the_worst_case(&mut self, bounds: Bounds, budget: Option<u64>) -> Result<(), Spent> {
        let budget = self.spent() + budget.unwrap_or(LARGE_BUDGET);
        self.run(Bounds { worst_case: true, ..bounds }, Some(budget))
            .or_else(|spent| if spent == Spent::Time { Err(spent) } else { Ok(()) })
    }

    fn spent(&self) -> u64 {
        spent(&self.machine.work)
    }

    fn is_settled(&self) -> bool {
        self.finished.as_ref().is_some_and(|(_, ledger, _)| ledger.bounds().is_empty())
    }

    /// For a function that has too many paths even without its loops.
    fn limit_branches(&mut self, bounds: Bounds, budget: Option<u64>) {
        let reached = self.finished.as_ref().and_then(|(bounds, ..)| bounds.branches).unwrap_or(0);
        for branches in (0..12).map(|power| 2 << power).filter(|branches| *branches > reached) {
            let bounds = Bounds { branches: Some(branches), iterations: 256 * branches, ..bounds };
            let is_limited = |ledger: &Ledger| ledger.reached(&[Bound::Branches, Bound::Iterations]);
            if self.run(bounds, budget).is_err() || !is_limited(&self.machine.ledger) {
                return;
            }
        }
    }

    /// Input of `--unwind` bytes outgrows no usual buffer. This round adds findings, and claims nothing.
    fn try_long_input(&mut self, bounds: Bounds, budget: u64) {
        let Some(finished) = self.finished.clone().filter(|(_, ledger, _)| ledger.reached(&[Bound::Input]))
        else {
            return;
        };
        let (mut ledger, budget) = (self.machine.ledger.clone(), self.spent() + budget);
        for input in LONG_INPUTS {
            if self.run(Bounds { input, ..bounds }, Some(budget)).is_err() {
                break;
            }
        }
        if self.machine.ledger.verdict() == Verdict::Violated {
            ledger.book(Reason::Violated, Place::default());
        }
        (self.finished, self.machine.ledger) = (Some(finished), ledger);
    }

    fn conclude(self, spent: Option<Spent>) -> Conclusion {
        let (stats, last) = (self.machine.work.stats(), self.machine.ledger);
        let (finished, ledger, paths) = match self.finished {
            Some((bounds, mut ledger, paths)) => {
                ledger.absorb(last.carried_over());
                (Some(bounds), ledger, paths)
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
