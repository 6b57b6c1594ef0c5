//! The exits of blocks, and the counting of loop iterations.

use actions::{BlockId, Exit, Operand, Visit};
use finder::Term;
use verdict::Kind;

use super::{Executor, Step, Stop};
use crate::names::{Source, mix};
use crate::search::{Assumption, Cut};
use crate::state::{Loop, Test};

/// A loop that neither forks nor counts is cut after so many iterations, and some more for each cell that
/// it could walk over.
const MOST_IDLE_ITERATIONS: u32 = 1000;

impl Executor<'_> {
    /// Says whether other paths may join this one where it now stands.
    pub(super) fn leave(&mut self, exit: &Exit) -> Step<bool> {
        match exit {
            Exit::Jump(next) => self.jump(*next, false),
            Exit::Branch { condition, then, otherwise } => {
                let condition = self.number_of(*condition)?.equals_zero().not();
                let (next, other) =
                    if self.decide(&condition)? { (*then, *otherwise) } else { (*otherwise, *then) };
                self.branch(&condition, next, other)
            }
            Exit::Switch { value, cases, otherwise } => self.switch(*value, cases, *otherwise),
            Exit::Return(results) => self.return_with(results).map(|()| true),
            Exit::Halt => self.end_path(&Term::truth(true), "the program ends").and(Err(Stop::Ended)),
            Exit::Fail { explicit, .. } => self.fail(*explicit).and(Err(Stop::Ended)),
            Exit::Unsupported(construct) => Err(self.unsupported(construct)),
        }
    }

    /// Whether the path is in an iteration beyond the bound, and has passed a chance to leave it.
    pub(super) fn is_overdue(&self) -> bool {
        self.state.frame.loops.iter().any(|round| round.overdue)
    }

    /// An overdue iteration may still test its way out of the loop, but may change nothing.
    pub(super) fn refuse_overdue(&mut self) -> Step {
        if self.is_overdue() { Err(self.cut(Cut::Loop)) } else { Ok(()) }
    }

    /// Whether the block can only fail an assertion or end the program.
    pub(super) fn is_dead_end(&self, id: BlockId) -> bool {
        let function = self.program.function(self.state.frame.function);
        let mut exits = std::iter::successors(Some(&function.block(id).exit), |exit| match exit {
            Exit::Jump(next) => Some(&function.block(*next).exit),
            _ => None,
        });
        exits.by_ref().take(4).any(|exit| matches!(exit, Exit::Fail { .. } | Exit::Halt))
    }

    fn switch(&mut self, value: Operand, cases: &[(u128, BlockId)], otherwise: BlockId) -> Step<bool> {
        let value = self.number_of(value)?;
        self.state.last_test = Test::Other;
        if let Some(constant) = value.value() {
            return self.jump(
                cases.iter().find(|(case, _)| *case == constant).map_or(otherwise, |case| case.1),
                false,
            );
        }
        let mut targets: Vec<BlockId> =
            cases.iter().map(|case| case.1).filter(|next| *next != otherwise).collect();
        targets.sort_unstable();
        targets.dedup();
        // Each fork halves the targets, so a path through a long switch has few forks and few conditions.
        let leads_to = |targets: &[BlockId]| {
            let chosen = cases.iter().filter(|(_, next)| targets.binary_search(next).is_ok());
            chosen.fold(Term::truth(false), |any, (case, _)| {
                any.or(&value.equals(&Term::constant(value.bits(), *case)))
            })
        };
        let mut left = &targets[..];
        self.spend(cases.len() as u64)?;
        if !self.decide(&leads_to(left))? {
            left = &[];
        }
        while left.len() > 1 {
            let (low, high) = left.split_at(left.len() / 2);
            left = if self.decide(&leads_to(low))? { low } else { high };
        }
        self.state.last_test = Test::Unknowns(value.clone());
        self.jump(left.first().copied().unwrap_or(otherwise), false)
    }

    fn branch(&mut self, condition: &Term, next: BlockId, other: BlockId) -> Step<bool> {
        if condition.value().is_none() {
            self.state.last_test = Test::Unknowns(condition.clone());
        }
        let function = self.program.function(self.state.frame.function);
        let (stays, leaves) = (&function.block(next).loops, &function.block(other).loops);
        let mut tests_at_the_end = false;
        for position in 0..self.state.frame.loops.len() {
            let head = self.state.frame.loops[position].head;
            if !stays.contains(&head) || leaves.contains(&head) || self.is_dead_end(other) {
                continue;
            }
            let forked = self.state.forked_scopes > self.state.frame.scope_of_loop(position);
            let round = &mut self.state.frame.loops[position];
            if let Test::Constants(compared, distance) = self.state.last_test {
                round.ticks = mix(round.ticks, compared);
                round.distance += distance;
            }
            round.overdue = forked && round.counted >= self.bounds.unwind && !round.is_ticking();
            tests_at_the_end |= next == head;
        }
        self.jump(next, tests_at_the_end)
    }

    fn jump(&mut self, next: BlockId, commits: bool) -> Step<bool> {
        let block = self.program.function(self.state.frame.function).block(next);
        let loops = &self.state.frame.loops;
        let shared = loops.iter().zip(&block.loops).take_while(|(round, head)| round.head == **head).count();
        if next <= self.state.frame.block && shared > 0 {
            self.repeat(shared - 1, commits)?;
        }
        let frame = &mut self.state.frame;
        frame.loops.truncate(shared);
        self.state.forked_scopes = self.state.forked_scopes.min(frame.scopes());
        frame.loops.extend(block.loops[shared..].iter().map(|head| Loop::new(*head, self.state.allocations)));
        (frame.block, frame.index) = (next, 0);
        frame.forget(&block.dead);
        self.visit(Visit::Block(next));
        // Whether a failed assertion counts depends on the test that this one path made.
        Ok(!matches!(block.exit, Exit::Fail { .. }))
    }

    /// Ends an iteration. With `commits`, the test for the next one has been passed already.
    fn repeat(&mut self, position: usize, commits: bool) -> Step {
        let scope = self.state.frame.scope_of_loop(position);
        let forked = self.state.forked_scopes > scope;
        self.state.forked_scopes = self.state.forked_scopes.min(scope);
        let round = &mut self.state.frame.loops[position];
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
            return Err(self.cut(Cut::Loop));
        }
        let most_idle = MOST_IDLE_ITERATIONS.saturating_add(round.allocations.saturating_mul(4));
        if round.trusted > self.bounds.trusted
            || round.idle > most_idle
            || round.iteration > self.bounds.iterations
        {
            return Err(self.cut(Cut::Iterations));
        }
        Ok(())
    }

    fn fail(&mut self, explicit: bool) -> Step {
        let contract = self.context.schema.is_some();
        let is_trusted = |source| match source {
            Source::Parameter | Source::Global => !contract,
            Source::Caller
            | Source::Environment
            | Source::Overwritten
            | Source::Approximation
            | Source::Address => true,
            Source::Described | Source::Nondeterminism | Source::Junk | Source::Outcome => false,
        };
        let is_assumed = match &self.state.last_test {
            _ if explicit => false,
            Test::Unknowns(test) => {
                // A value that joined paths chose may mention the allocations on the way.
                let is_joined = |source| source == Source::Outcome && self.reads_the_callers_data(test);
                !Source::any_in(test, |source| !is_trusted(source) && !is_joined(source))
            }
            // One that this path is bound to fail says which states may occur, as in a state machine.
            _ => {
                !contract
                    && !self.state.starved
                    && self.state.conditions.iter().any(|term| self.reads_the_callers_data(term))
            }
        };
        if is_assumed {
            self.tally.assumptions.insert(Assumption::Assertion(self.place()));
            return Ok(());
        }
        self.fault_unless_guessed(&Term::truth(true), Kind::Assertion)
    }
}
