//! Deepens the bounds round by round, for as long as the budget lasts.

use std::sync::Arc;

use actions::Place;

use crate::callers::context::Context;
use crate::callers::lengths::tested_lengths;
use crate::callers::start::start;
use crate::confirm::findings::Findings;
use crate::confirm::judge::Judge;
use crate::ledger::book::Ledger;
use crate::ledger::bounds::{Bounds, Spent};
use crate::ledger::reason::{Bound, Reason};
use crate::machine::core::Machine;
use crate::machine::path::stop::Stop;
use crate::options::Options;
use crate::search::budget::{Budget, LARGEST};
use crate::search::hunt::{hunt, try_length, unless_late};
use crate::search::limits::{Limits, spent};
use crate::search::schedule::explore;

/// The result of all rounds.
pub struct Conclusion {
    /// The bounds, the gaps and the paths are those of the deepest finished round.
    pub ledger: Ledger,
    pub paths: u64,
    pub findings: Findings,
    pub latent: Findings,
    /// As [`crate::machine::pace::Work::reached`].
    pub reached: Vec<usize>,
    pub finished: Option<Bounds>,
    /// Why the last round did not finish.
    pub spent: Option<Spent>,
    pub stats: verdict::Stats,
}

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
            walk: None,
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
    let budget = Budget::of(context, options);
    let judge = Judge::new(context);
    let machine = judge.machine(Arc::new(Limits::new(wanted, None)));
    let mut rounds =
        Rounds { judge: &judge, machine, finished: None, patience: budget.map(|budget| budget.bounded) };
    // Shallow rounds find the small witnesses, and leave a verdict if the budget runs out.
    let depths: &[u32] = if budget.is_none() { &[2] } else { &[1, 2, 4] };
    let shallow = depths.iter().filter(|depth| **depth < wanted.unwind.max(wanted.cells));
    let mut spent = None;
    for bounds in shallow.map(|depth| wanted.lowered(*depth)).chain([wanted]) {
        // Half is held back until some round has finished.
        let share =
            budget.map(|budget| if rounds.finished.is_some() { budget.bounded } else { budget.proof / 2 });
        spent = rounds.run(bounds, share).err();
        if spent.is_some() || rounds.is_settled() {
            break;
        }
    }
    rounds.patience = budget.map(|_| u64::MAX);
    if rounds.finished.is_none() && spent == Some(Spent::Budget) {
        // One costly helper, such as an error reporter, should not hide the rest of the function.
        for per_call in [true, false] {
            // Some round must finish, or the verdict is `unknown`.
            let is_last_chance = !per_call && rounds.finished.is_none();
            let share = budget.map(|budget| {
                rounds.spent() + if per_call { budget.bounded / 2 } else { budget.bounded / 4 }
            });
            if is_last_chance {
                let least = Bounds { branches: Some(2), iterations: 512, ..wanted.lowered(1) };
                spent =
                    rounds.run(least, budget.map(|budget| rounds.spent() + budget.proof / 2)).err().or(spent);
            }
            rounds.limit_branches(Bounds { per_call, ..wanted.lowered(1) }, share);
        }
    }
    if let Some((bounds, ..)) =
        rounds.finished.clone().filter(|(_, ledger, _)| ledger.awaits_the_worst_case())
    {
        spent = rounds
            .try_the_worst_case(
                Bounds { unwind: wanted.unwind, cells: wanted.cells, trusted: wanted.trusted, ..bounds },
                budget.map(|budget| budget.proof),
            )
            .err();
    }
    if let Some(budget) = budget {
        rounds.try_long_input(wanted.lowered(1), budget.walk.max(budget.bounded) / 8);
        if budget.walk > 0 && spent != Some(Spent::Time) && rounds.leaves_much_out(wanted) {
            rounds.for_findings_alone(|rounds| {
                spent = hunt(rounds.judge, &mut rounds.machine, budget.walk).err().or(spent)
            });
        }
        for tested in tested_lengths(rounds.machine.program.function(rounds.machine.entry)) {
            if budget.walk > 0 && spent != Some(Spent::Time) && !rounds.is_settled() {
                rounds.for_findings_alone(|rounds| {
                    spent =
                        try_length(rounds.judge, &mut rounds.machine, budget.walk / 2, tested).err().or(spent)
                });
            }
        }
    }
    rounds.conclude(spent)
}

struct Rounds<'a> {
    judge: &'a Judge<'a>,
    machine: Machine<'a>,
    /// The deepest finished round, with its ledger and its number of paths.
    finished: Option<(Bounds, Ledger, u64)>,
    /// As [`explore`] takes it.
    patience: Option<u64>,
}

impl Rounds<'_> {
    fn run(&mut self, bounds: Bounds, budget: Option<u64>) -> Result<(), Spent> {
        let (m, notes) = (&mut self.machine, &self.judge.sensible.notes);
        m.pace = Arc::new(Limits::new(bounds, budget));
        for pass in 1.. {
            tracing::debug!(?bounds, spent = spent(&m.work), "round");
            let hints = notes.gathered().clone();
            *notes.given() = hints.clone();
            (m.ledger, m.paths) = (m.ledger.carried_over(), 0);
            m.forks.clear();
            match start(self.judge.context, m) {
                Ok(()) => explore(self.judge, m, self.patience, vec![m.state.clone()])?,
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
        let budget = self.spent() + budget.unwrap_or(LARGEST);
        unless_late(self.run(Bounds { worst_case: true, ..bounds }, Some(budget)))
    }

    fn spent(&self) -> u64 {
        spent(&self.machine.work)
    }

    /// Whether the rounds stopped short of the wanted bounds, or those keep them from some code.
    fn leaves_much_out(&self, wanted: Bounds) -> bool {
        let (blocks, reached) =
            (self.machine.program.function(self.machine.entry).blocks.len(), &self.machine.work.reached);
        let is_covered = reached.len() == blocks && !reached.contains(&0);
        !self.is_settled()
            && (!is_covered || self.finished.as_ref().is_none_or(|(bounds, ..)| *bounds != wanted))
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

    /// Input of `--unwind` bytes outgrows no usual buffer.
    fn try_long_input(&mut self, bounds: Bounds, budget: u64) {
        if self.finished.as_ref().is_some_and(|(_, ledger, _)| ledger.reached(&[Bound::Input])) {
            let budget = Some(self.spent() + budget);
            self.for_findings_alone(|rounds| {
                _ = LONG_INPUTS.iter().try_for_each(|&input| rounds.run(Bounds { input, ..bounds }, budget))
            });
        }
    }

    /// The search may add findings, and claims nothing.
    fn for_findings_alone(&mut self, search: impl FnOnce(&mut Self)) {
        let (finished, mut ledger, paths) =
            (self.finished.clone(), self.machine.ledger.clone(), self.machine.paths);
        search(self);
        if !self.judge.findings().found.is_empty() {
            ledger.book(Reason::Violated, Place::default());
        }
        (self.finished, self.machine.ledger, self.machine.paths) = (finished, ledger, paths);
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
            latent: std::mem::take(&mut self.judge.latent()),
            reached: self.machine.work.reached,
            finished,
            spent,
            stats,
        }
    }
}
