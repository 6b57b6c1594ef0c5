//! Runs actions on symbolic states.
//!
//! An action that meets an open question forks: the other answer is left in [`Executor::forks`], and
//! runs the same action again. So an action asks all its questions before it changes anything.

mod access;
mod arithmetic;
mod blocks;
mod calls;
mod compare;
mod control;
mod decide;
mod externals;
mod finish;
mod invariants;
mod pointers;
mod scan;
mod start;

use std::time::{Duration, Instant};

use actions::{Action, Block, Operand, Place, Program, Var, Visit};
use finder::{Decider, Effort, GaveUp, Term};

pub use pointers::Pointer;

use crate::context::Context;
use crate::contract::{Proofs, Surveys};
use crate::names::{Source, mix};
use crate::search::{Bounds, Hints, Tally};
use crate::state::{Event, Frame, State};
use crate::value::Value;

pub struct Executor<'a> {
    pub context: &'a Context<'a>,
    pub program: &'a Program,
    pub bounds: Bounds,
    /// The value of [`Executor::spent`] at which the round is given up.
    pub budget: Option<u64>,
    /// Those that this round started from.
    pub hints: Hints,
    pub state: State,
    pub forks: Vec<State>,
    pub tally: Tally,
    pub effort: Effort,
    /// When paths are listed and not checked: each that has ended, and how.
    pub listed: Option<Vec<(Vec<Visit>, String)>>,
    pub surveys: Surveys,
    pub proofs: Proofs,
    pub grounding: Duration,
    pub replaying: Duration,
    decider: Decider,
    steps: u64,
    running: Duration,
}

/// Why a path goes no further.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Ended,
    Spent(Spent),
}

/// Why a round is given up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Spent {
    Budget,
    Time,
    Memory,
}

pub type Step<T = ()> = Result<T, Stop>;

/// A deeper value is replaced by an unknown, which keeps recursion over terms within the stack.
const DEEPEST_VALUE: u32 = 3000;
/// What a conflict and a call of the solver cost, in steps.
const CONFLICT_COST: u64 = 150;
const CALL_COST: u64 = 300;

impl From<GaveUp> for Stop {
    fn from(reason: GaveUp) -> Stop {
        Stop::Spent(match reason {
            GaveUp::Time => Spent::Time,
            GaveUp::Conflicts => Spent::Budget,
            GaveUp::Size => Spent::Memory,
        })
    }
}

impl<'a> Executor<'a> {
    pub fn new(context: &'a Context<'a>, bounds: Bounds) -> Executor<'a> {
        Executor {
            context,
            program: context.program,
            bounds,
            budget: None,
            hints: Hints::default(),
            state: State::new(Frame::new(context.entry), finder::Known::default()),
            forks: Vec::new(),
            tally: Tally::default(),
            effort: Effort { deadline: context.deadline, ..Effort::default() },
            listed: None,
            surveys: Surveys::default(),
            proofs: Proofs::default(),
            grounding: Duration::ZERO,
            replaying: Duration::ZERO,
            decider: Decider::default(),
            steps: 0,
            running: Duration::ZERO,
        }
    }

    /// For another part of the same round.
    pub fn sibling(&self) -> Executor<'a> {
        let tally = Tally { paths: 0, ..self.tally.clone() };
        Executor { hints: self.hints.clone(), tally, ..Executor::new(self.context, self.bounds) }
    }

    pub fn absorb(&mut self, sibling: Executor<'a>) {
        self.tally.absorb(sibling.tally);
        self.effort.add(&sibling.effort);
        self.steps += sibling.steps;
        self.running += sibling.running;
        self.grounding += sibling.grounding;
        self.replaying += sibling.replaying;
    }

    /// The work so far, in a unit that does not depend on the machine.
    pub fn spent(&self) -> u64 {
        self.steps + self.effort.work + CONFLICT_COST * self.effort.conflicts + CALL_COST * self.effort.calls
    }

    pub fn stats(&self) -> verdict::Stats {
        let (ground, solve, replay) = (self.grounding, self.effort.solving, self.replaying);
        verdict::Stats {
            steps: self.steps,
            solver_calls: self.effort.calls,
            conflicts: self.effort.conflicts,
            explore: self.running.saturating_sub(ground + solve + replay),
            ground,
            solve,
            replay,
        }
    }

    /// Runs a path until it ends, or stands where another might join it. One that is `alone` need not wait.
    pub fn run(&mut self, mut state: State, alone: bool) -> Result<Option<State>, Spent> {
        std::mem::swap(&mut self.state, &mut state);
        let started = Instant::now();
        let result = loop {
            match self.step() {
                Ok(true) if !alone || !self.forks.is_empty() => break Ok(()),
                Ok(_) => {}
                Err(stop) => break Err(stop),
            }
        };
        self.running += started.elapsed();
        std::mem::swap(&mut self.state, &mut state);
        match result {
            Ok(()) => Ok(Some(state)),
            Err(Stop::Ended) => Ok(None),
            Err(Stop::Spent(spent)) => Err(spent),
        }
    }

    /// Counts steps, and gives the round up when the budget or the time has run out.
    pub fn spend(&mut self, steps: u64) -> Step {
        let before = self.steps;
        self.steps += steps;
        let Some(budget) = self.budget else { return self.watch_clock(before) };
        let left = budget.checked_sub(self.spent()).ok_or(Stop::Spent(Spent::Budget))?;
        self.effort.conflict_limit = Some((left / CONFLICT_COST).clamp(100, u32::MAX.into()) as u32);
        self.watch_clock(before)
    }

    pub fn place(&self) -> Place {
        self.state.place(self.program)
    }

    fn watch_clock(&self, steps_before: u64) -> Step {
        let is_due = steps_before >> 8 != self.steps >> 8;
        match self.context.deadline {
            Some(deadline) if is_due && Instant::now() >= deadline => Err(Stop::Spent(Spent::Time)),
            _ => Ok(()),
        }
    }

    /// Says whether the path has come to a place where others may join it.
    fn step(&mut self) -> Step<bool> {
        self.spend(1)?;
        let block = self.block();
        let arrived = match block.actions.get(self.state.frame.index) {
            Some((Action::Call { results, callee, arguments }, _)) => {
                self.call(results, *callee, arguments).map(|()| false)
            }
            Some((action, _)) => self.act(action).map(|()| {
                self.state.frame.index += 1;
                false
            }),
            None => self.leave(&block.exit),
        };
        self.state.decided.clear();
        arrived
    }

    fn act(&mut self, action: &Action) -> Step {
        match action {
            Action::Assign { to, value } => {
                let value = self.evaluate(value, *to)?;
                self.set(*to, value)
            }
            Action::Load { to, from } => self.load(*to, *from),
            Action::Store { to, value } => self.store(*to, *value),
            Action::New { to, size, region, zeroed, alignment, ty, .. } => {
                let pointer = self.allocate(*size, *region, *zeroed, *alignment, *ty)?;
                self.set(*to, pointer)
            }
            Action::Free { pointer } => self.free(*pointer),
            Action::Size { to, pointer, otherwise } => {
                let size = self.size(*pointer)?.map_or_else(|| self.value(*otherwise), Value::Number);
                self.set(*to, size)
            }
            Action::Scope { pointer, inside } => self.change_scope(*pointer, *inside),
            Action::Copy { to, from, length } => self.copy(*to, *from, *length),
            Action::Fill { to, byte, length } => self.fill(*to, *byte, *length),
            Action::Receive { to, length } => self.receive(*to, *length),
            Action::Touch { pointer, length } => {
                let length = self.length(*length)?;
                self.span(*pointer, &length).map(drop)
            }
            Action::Scan(scan) => self.scan(scan),
            Action::Keep { pointer } => self.keep(&[self.value(*pointer)], &[]),
            Action::Assume { condition } => {
                let condition = self.number_of(*condition)?;
                self.assume(&condition.equals_zero().not())
            }
            Action::Call { .. } => Err(self.unsupported("a call in the place of a plain action")),
        }
    }

    fn block(&self) -> &'a Block {
        self.program.function(self.state.frame.function).block(self.state.frame.block)
    }

    fn variable(&self, var: Var) -> &'a actions::Variable {
        self.program.function(self.state.frame.function).variable(var)
    }

    fn value(&self, operand: Operand) -> Value {
        match operand {
            Operand::Var(var) => self.state.frame.value(var, self.variable(var).bits),
            _ => Value::of_constant(operand, self.program.pointer_bits)
                .unwrap_or_else(|| Value::constant(1, 0)),
        }
    }

    fn number_of(&mut self, operand: Operand) -> Step<Term> {
        self.number(&self.value(operand))
    }

    fn set(&mut self, var: Var, value: Value) -> Step {
        let value = self.fit(value, self.variable(var).bits)?;
        self.state.frame.set(var, value);
        Ok(())
    }

    /// Cuts or zero-extends.
    fn fit(&mut self, value: Value, bits: u32) -> Step<Value> {
        Ok(match &value {
            Value::Number(term) if term.depth() > DEEPEST_VALUE => {
                Value::Number(Source::Approximation.unknown(mix(0, term.id()), bits))
            }
            _ if value.depth() > DEEPEST_VALUE => {
                return Err(self.unsupported("a pointer with too long a history"));
            }
            _ if value.bits() == bits => value,
            _ if bits.is_multiple_of(8) => value.resized(bits),
            _ => Value::Number(self.number(&value)?.resize(bits)),
        })
    }

    fn visit(&mut self, visit: Visit) {
        if self.listed.is_some() {
            self.state.history.push(Event::Visit(visit));
        }
    }
}
