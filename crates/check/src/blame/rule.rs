//! The rule: a fault is the function's own unless it needs something of the caller's that the function does not
//! itself test for.

use actions::replay::{CellId, CellRef, End, Machine, Misuse};
use actions::{Action, Exit, FunctionId, Operand, Program, Witness};
use rustc_hash::FxHashSet;
use verdict::Kind;

use crate::blame::cases::tests_the_parameter;
use crate::blame::causes::{Causes, Name};
use crate::blame::counts::Counts;
use crate::blame::shadow::Shadow;

/// An overrun that a wrong test lets through can be shown within so many bytes of its block.
const NEAR: i128 = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Blame {
    Function,
    /// It needs a number that the function takes on trust. The program's calls show whether that is right.
    Argument,
    /// It needs an odd state of the caller's memory, so it is latent.
    Caller,
}

/// Where a run has come to, and what it depends on.
struct Inquest<'a> {
    machine: Machine<'a>,
    shadow: Shadow,
    call: Call,
    counts: Counts,
}

/// What has happened since the checked function last ran an action of its own.
#[derive(Default)]
struct Call {
    started: u64,
    failures_before: u32,
    freed: FxHashSet<CellId>,
    /// The cells whose address was stored in memory that is no local.
    stored: FxHashSet<CellId>,
}

/// `lost` are the cells that the run leaks, if that is its fault.
pub fn blame_for(program: &Program, entry: FunctionId, witness: &Witness, lost: &[CellRef]) -> Blame {
    let mut machine = Machine::new(program, witness);
    if actions::replay::start(&mut machine, entry).is_err() {
        return Blame::Function;
    }
    let mut inquest =
        Inquest { shadow: Shadow::new(&machine), machine, call: Call::default(), counts: Counts::default() };
    // Each with whether it exists yet.
    let mut own: Vec<(CellRef, bool)> =
        lost.iter().map(|cell| (*cell, matches!(cell, CellRef::Start(_)))).collect();
    loop {
        match inquest.step() {
            Err(End::Fault { kind, .. }) => return inquest.fault(kind),
            Err(_) => {
                return if own.is_empty() && !lost.is_empty() { Blame::Caller } else { Blame::Function };
            }
            Ok(()) if inquest.machine.frames.len() == 1 => own.retain_mut(|(cell, exists)| {
                let Some(id) = inquest.machine.memory.id(*cell) else { return true };
                !inquest.was_lost_by_a_helper(id, !std::mem::replace(exists, true))
            }),
            Ok(()) => {}
        }
    }
}

impl Inquest<'_> {
    fn step(&mut self) -> Result<(), End> {
        let machine = &mut self.machine;
        if machine.frames.len() == 1 {
            self.call =
                Call { started: machine.steps, failures_before: self.shadow.failures, ..Call::default() };
        }
        let target = |pointer: Operand| machine.memory.target(&machine.value(pointer)).map(|(cell, _)| cell);
        let is_local = |cell: CellId| matches!(machine.memory.cell(cell).name, CellRef::Stack(_));
        match machine.frames.last().and_then(|frame| frame.action()) {
            Some(Action::Free { pointer }) => {
                self.call.freed.extend(target(*pointer).filter(|cell| machine.memory.cell(*cell).live))
            }
            Some(Action::Store { to, value }) if !target(to.base).is_some_and(is_local) => {
                self.call.stored.extend(target(*value))
            }
            _ => {}
        }
        self.counts.note(machine, &self.shadow);
        self.shadow.step(machine)
    }

    /// Whether the running or latest call of a helper took its way by what it found in the caller's memory.
    /// A fault that begins and ends in such a call is left to the check of that helper.
    fn has_guessed(&self) -> bool {
        self.shadow.last_guess.is_some_and(|step| step > self.call.started)
    }

    /// Whether such a call has just made the cell and lost it, or has taken it over and dropped it with no need.
    fn was_lost_by_a_helper(&self, cell: CellId, is_new: bool) -> bool {
        let was_taken = self.call.stored.contains(&cell) && self.shadow.failures == self.call.failures_before;
        if !self.has_guessed() || !is_new && !was_taken {
            return false;
        }
        let memory = &self.machine.memory;
        let values = self.machine.frames.iter().flat_map(|frame| frame.variables.iter().flatten());
        let held =
            values.flat_map(|value| memory.referenced_by(value)).filter(|held| is_new || *held != cell);
        let lasting =
            memory.all().filter(|(_, cell)| !matches!(cell.name, CellRef::Heap(_))).map(|(id, _)| id);
        !memory.reachable(lasting.chain(held)).contains(&cell)
    }

    fn fault(&self, kind: Kind) -> Blame {
        let is_odd = match (kind, self.machine.misuse) {
            (Kind::NullDeref, Some(misuse)) => return self.null(misuse),
            (Kind::OutOfBounds, Some(misuse @ Misuse { cell: Some(cell), .. })) => {
                return self.overrun(misuse, cell);
            }
            (Kind::UseAfterFree | Kind::DoubleFree, Some(Misuse { cell: Some(cell), .. })) => {
                let is_the_callers = matches!(self.machine.memory.cell(cell).name, CellRef::Start(_));
                is_the_callers
                    && (self.has_guessed() && self.call.freed.contains(&cell) || self.counts.was_dead(cell))
            }
            // Such an assertion says what the outside is trusted to do.
            (Kind::Assertion, _) => {
                let exit = self.machine.frames.last().map(|frame| &frame.current_block().exit);
                self.shadow.decision == Causes::OUTSIDE
                    && matches!(exit, Some(Exit::Fail { explicit: false, .. }))
            }
            _ => false,
        };
        if is_odd { Blame::Caller } else { Blame::Function }
    }

    fn null(&self, misuse: Misuse) -> Blame {
        let (pointer, function) = (self.shadow.of(misuse.pointer), self.machine.frames[0].function);
        let parameter = if let Some(Name::Parameter(var)) = pointer.name { Some(var) } else { None };
        let is_expected = pointer.name.is_some_and(|name| self.shadow.expected.contains(&name))
            || parameter.is_some_and(|var| tests_the_parameter(function, var));
        if is_expected || pointer.causes.contains(Causes::FAILURE) {
            Blame::Function
        } else if parameter.is_some() || pointer.causes.contains(Causes::STATE) {
            Blame::Caller
        } else {
            self.unless_on_trust(pointer.causes)
        }
    }

    fn overrun(&self, misuse: Misuse, id: CellId) -> Blame {
        let (machine, shadow, cell) = (&self.machine, &self.shadow, self.machine.memory.cell(id));
        let end = cell.size.unwrap_or(0) as i64;
        let length = match machine.frames.last().and_then(|frame| frame.action()) {
            Some(
                Action::Copy { length, .. }
                | Action::Fill { length, .. }
                | Action::Receive { length, .. }
                | Action::Touch { length, .. },
            ) => shadow.of(*length).causes,
            // A string runs on because its end was overwritten.
            Some(Action::Scan(_))
                if shadow.memory.read(machine, (id, end - 1)).causes.contains(Causes::SCRIBBLED) =>
            {
                return Blame::Caller;
            }
            _ => Causes::empty(),
        };
        let (pointer, size) =
            (shadow.of(misuse.pointer).causes, shadow.sizes.get(&id).copied().unwrap_or_default());
        let causes = pointer | length | size;
        let start = machine
            .memory
            .offset_in(id, machine.value(misuse.pointer).number)
            .wrapping_add(misuse.displacement);
        let is_far = !(-NEAR..=i128::from(end) + NEAR).contains(&start.into());
        let is_odd = match pointer.contains(Causes::MOVED) {
            true => is_far,
            // The caller's count is zero, or its pointer leads to a global.
            false => {
                size.contains(Causes::STATE) && cell.size == Some(0) && !length.contains(Causes::STATE)
                    || pointer.contains(Causes::STATE) && matches!(cell.name, CellRef::Global(_))
            }
        };
        if is_odd || causes.contains(Causes::PICKED) || size.contains(Causes::ABSURD) {
            Blame::Caller
        } else {
            self.unless_on_trust(causes)
        }
    }

    fn unless_on_trust(&self, causes: Causes) -> Blame {
        let arguments = causes & Causes::ARGUMENTS;
        let is_on_trust =
            !arguments.is_empty() && causes == arguments && !self.shadow.tested.intersects(arguments);
        if is_on_trust { Blame::Argument } else { Blame::Function }
    }
}
