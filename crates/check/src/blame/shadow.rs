//! Follows a replayed run step by step, and keeps what each value depends on.

use actions::replay::{CellId, CellRef, End, Frame, Machine, Read, Value};
use actions::{Action, Binary, Choice, Comparison, Exit, Expr, Operand, Origin, Type, Var, Written};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::blame::cases::{Reach, test_for_null};
use crate::blame::causes::{Causes, Name, Shade};
use crate::blame::shades::Shades;

#[derive(Default)]
pub struct Shadow {
    calls: Vec<Call>,
    pub memory: Shades,
    /// What the size of each new cell depends on.
    pub sizes: FxHashMap<CellId, Causes>,
    /// The names of the pointers that the checked function has found to be NULL.
    pub expected: FxHashSet<Name>,
    /// The parameters that have decided a branch of the checked function.
    pub tested: Causes,
    /// What the latest branch depended on.
    pub decision: Causes,
    /// The step at which a helper last branched on the caller's memory.
    pub last_guess: Option<u64>,
    /// How many allocations have failed.
    pub failures: u32,
    /// How many iterations of its loops the checked function has ended.
    rounds: u32,
}

/// The shadow of a frame.
#[derive(Default)]
struct Call {
    variables: FxHashMap<Var, Shade>,
    /// What its latest branch depended on, and whether any depended on the outside.
    decision: Causes,
    failures_before: u32,
    /// Where it has stored a constant in a local, for no cause so far.
    cleared: Vec<(CellId, i64)>,
}

impl Shadow {
    /// For a machine that stands at the start of the checked function.
    pub fn new(machine: &Machine<'_>) -> Shadow {
        let parameters = machine.frames.iter().flat_map(|frame| frame.function.parameters.iter().enumerate());
        let shades = parameters.map(|(position, var)| {
            (
                *var,
                Shade { causes: Causes::argument(position), name: Some(Name::Parameter(*var)), round: None },
            )
        });
        Shadow { calls: vec![Call { variables: shades.collect(), ..Call::default() }], ..Shadow::default() }
    }

    pub fn of(&self, operand: Operand) -> Shade {
        match (operand, self.calls.last()) {
            (Operand::Var(var), Some(call)) => call.variables.get(&var).copied().unwrap_or_default(),
            _ => Shade::default(),
        }
    }

    /// Runs one step of the machine. A step that ends the run changes no shade.
    pub fn step(&mut self, machine: &mut Machine<'_>) -> Result<(), End> {
        let frame = machine.frames.last().ok_or(End::Returned)?;
        let (action, exit) = (frame.action(), &frame.current_block().exit);
        let has_looped = frame.index == 0 && frame.previous.is_some_and(|previous| previous >= frame.block);
        self.rounds += u32::from(has_looped && machine.frames.len() == 1);
        match (action, exit) {
            (Some(Action::Call { results, callee, arguments }), _) => {
                self.call(machine, results, *callee, arguments)
            }
            (Some(action), _) => self.act(machine, action),
            (None, Exit::Return(results)) => self.give_back(machine, results),
            (None, Exit::Branch { condition: decider, .. } | Exit::Switch { value: decider, .. }) => {
                self.decide(machine, self.of(*decider).causes);
                actions::replay::step(machine)
            }
            (None, _) => actions::replay::step(machine),
        }
    }

    fn set(&mut self, var: Var, shade: Shade) {
        if let Some(call) = self.calls.last_mut() {
            call.variables.insert(var, shade);
        }
    }

    fn causes_of_reads(&self, action: &Action) -> Causes {
        let mut causes = Causes::empty();
        actions::graph::each_read(action, |var| causes |= self.of(Operand::Var(var)).causes);
        causes
    }

    fn decide(&mut self, machine: &Machine<'_>, causes: Causes) {
        self.decision = causes;
        if machine.frames.len() == 1 {
            self.tested |= causes;
        } else if causes.intersects(Causes::STATE | Causes::MOVED) && !is_in_the_library(machine) {
            self.last_guess = Some(machine.steps);
        }
        if let Some(call) = self.calls.last_mut() {
            call.decision = causes | call.decision & Causes::OUTSIDE;
        }
    }

    /// A constant that a helper hands on depends on the branch that led to it.
    fn picked(&self, machine: &Machine<'_>) -> Shade {
        let [_, .., call] = &self.calls[..] else { return Shade::default() };
        let causes = match call.decision {
            _ if self.failures > call.failures_before => Causes::FAILURE,
            decision if decision.contains(Causes::OUTSIDE) => Causes::OUTSIDE,
            decision if is_in_the_library(machine) => decision & Causes::TEXT,
            decision if decision.intersects(Causes::STATE | Causes::MOVED) => Causes::STATE | Causes::PICKED,
            decision => decision & (Causes::ARGUMENTS | Causes::TEXT),
        };
        Shade { causes, name: Some(Name::Step(machine.steps)), round: None }
    }

    fn handed_on(&self, machine: &Machine<'_>, operand: Operand) -> Shade {
        if matches!(operand, Operand::Number { .. }) { self.picked(machine) } else { self.of(operand) }
    }

    fn act(&mut self, machine: &mut Machine<'_>, action: &Action) -> Result<(), End> {
        let at = |pointer: Operand, moved: i64| {
            machine
                .memory
                .target(&machine.value(pointer))
                .map(|(cell, offset)| (cell, offset.wrapping_add(moved)))
        };
        let length_of = |length: &Operand| machine.value(*length).number.min(i64::MAX as u128) as i64;
        let mut result = Shade::from(self.causes_of_reads(action));
        match action {
            Action::Assign { value, .. } => result = self.evaluate(machine, value, result.causes),
            Action::Load { to, from } if let Some(place) = at(from.base, from.offset) => {
                let bits = machine.frames.last().map_or(0, |frame| frame.function.variable(*to).bits);
                result = self.load(machine, place, bits, result.causes);
            }
            Action::Store { to, value } if let Some(place) = at(to.base, to.offset) => {
                let shade = match (machine.memory.cell(place.0).name, value) {
                    // What a helper leaves in a local of its caller's is a result too.
                    (CellRef::Stack(_), _) => self.handed_on(machine, *value),
                    (CellRef::Start(_), Operand::Number { .. }) => {
                        Shade { round: Some(self.rounds), ..Shade::default() }
                    }
                    _ => self.of(*value),
                };
                self.memory.write(machine, place, machine.value(*value).width_in_bytes() as i64, shade);
                if let (Some(Name::Step(_)), true, Some(call)) =
                    (shade.name, shade.causes.is_empty(), self.calls.last_mut())
                {
                    call.cleared.push(place);
                }
            }
            Action::Copy { to, from, length } if let Some((to, from)) = at(*to, 0).zip(at(*from, 0)) => {
                self.memory.copy(machine, to, from, length_of(length));
            }
            Action::Fill { to, length, .. } if let Some(place) = at(*to, 0) => {
                let is_anywhere = self.of(*to).causes.contains(Causes::MOVED);
                let causes = if is_anywhere { Causes::STATE } else { Causes::empty() };
                self.memory.write(machine, place, length_of(length), causes.into());
            }
            Action::Receive { to, length, origin } if let Some(place) = at(*to, 0) => {
                self.memory.write(machine, place, length_of(length), of_origin(*origin).into());
            }
            Action::Scan(scan) if let Some(place) = at(scan.from, 0) => {
                result = self.load(machine, place, 8, Causes::empty()).causes.into();
            }
            Action::Size { pointer, .. }
                if let Some(causes) = at(*pointer, 0).and_then(|(cell, _)| self.sizes.get(&cell)) =>
            {
                result = (*causes).into();
            }
            _ => {}
        }
        actions::replay::step(machine)?;
        if let Action::New { to, .. } = action {
            result = self.allocated(machine, *to, result.causes).into();
        }
        // A `longjmp` ends calls.
        self.calls.truncate(machine.frames.len());
        actions::graph::each_result(action, |var| self.set(*var, result));
        Ok(())
    }

    fn allocated(&mut self, machine: &Machine<'_>, pointer: Var, size: Causes) -> Causes {
        if let Some((cell, _)) = machine.memory.target(&machine.value(Operand::Var(pointer))) {
            // One byte stands for none.
            let is_empty = machine.memory.cell(cell).size.is_some_and(|size| size <= 1);
            let own =
                machine.frames.iter().rposition(|frame| !frame.function.library).filter(|depth| *depth > 0);
            let is_picked =
                is_empty && own.is_some_and(|depth| self.calls[depth].decision.contains(Causes::STATE));
            self.sizes.insert(cell, if is_picked { size | Causes::PICKED } else { size });
            return Causes::empty();
        }
        self.failures += 1;
        Causes::FAILURE
    }

    fn load(&self, machine: &Machine<'_>, place: (CellId, i64), bits: u32, address: Causes) -> Shade {
        let Shade { mut causes, name, round } = self.memory.read(machine, place);
        // A loop comes back to a node that it has left only because the caller's pointers are taken not to alias.
        let is_revisited = address.contains(Causes::STATE) && round.is_some_and(|round| round < self.rounds);
        if address.contains(Causes::MOVED) || is_revisited {
            causes |= Causes::STATE;
        }
        if bits <= 8 && causes.contains(Causes::STATE) {
            causes = (causes - Causes::STATE) | Causes::TEXT;
        }
        Shade { causes, name: name.or(Some(Name::Place(place.0, place.1))), round: None }
    }

    fn evaluate(&mut self, machine: &Machine<'_>, expression: &Expr, reads: Causes) -> Shade {
        match expression {
            Expr::Copy(operand) | Expr::SignExtend(operand) => self.handed_on(machine, *operand),
            Expr::Select { condition, then, otherwise } => {
                self.decide(machine, self.of(*condition).causes);
                self.handed_on(
                    machine,
                    if machine.value(*condition).number != 0 { *then } else { *otherwise },
                )
            }
            Expr::Offset(base, bytes) => {
                let (base, mut bytes) = (self.of(*base), self.of(*bytes).causes);
                bytes.set(Causes::MOVED, bytes.intersects(Causes::STATE | Causes::MOVED));
                Shade { causes: base.causes | (bytes - Causes::STATE - Causes::FAILURE), ..base }
            }
            Expr::Binary(Binary::Mul, left, right) => {
                let wraps =
                    reads.contains(Causes::STATE) && wraps(&machine.value(*left), &machine.value(*right));
                (if wraps { reads | Causes::ABSURD } else { reads }).into()
            }
            Expr::Compare(test) => {
                if let [frame] = &machine.frames[..] {
                    self.note_test(machine, frame, test);
                }
                (reads - Causes::PICKED).into()
            }
            Expr::Arbitrary { origin, .. } => of_origin(*origin).into(),
            // A counter that starts at a constant is no longer that constant.
            _ => (reads - Causes::PICKED).into(),
        }
    }

    fn note_test(&mut self, machine: &Machine<'_>, frame: &Frame<'_>, test: &Comparison) {
        match test_for_null(frame, test).filter(|(var, _)| machine.value(Operand::Var(*var)).number == 0) {
            Some((var, Reach::Cursor)) => self.set(var, Shade::default()),
            Some((var, Reach::Pointer)) => self.expected.extend(self.of(Operand::Var(var)).name),
            None => {}
        }
    }

    fn call(
        &mut self,
        machine: &mut Machine<'_>,
        results: &[Var],
        callee: Operand,
        arguments: &[Operand],
    ) -> Result<(), End> {
        let shades: Vec<Shade> = arguments.iter().map(|argument| self.of(*argument)).collect();
        let targets: Vec<_> = arguments.iter().map(|it| machine.memory.target(&machine.value(*it))).collect();
        let (choice, depth) = (machine.witness.choices.get(machine.choices_used), machine.frames.len());
        if self.of(callee).causes.contains(Causes::STATE) && depth > 1 {
            self.last_guess = Some(machine.steps);
        }
        actions::replay::step(machine)?;
        if let Some(frame) = machine.frames.get(depth) {
            let variables = frame.function.parameters.iter().copied().zip(shades).collect();
            self.calls.push(Call { variables, failures_before: self.failures, ..Call::default() });
            return Ok(());
        }
        results.iter().for_each(|var| self.set(*var, Causes::OUTSIDE.into()));
        let Some(Choice::Call { writes, .. }) = choice else { return Ok(()) };
        for (written, image) in writes {
            let cell = match written {
                Written::Global(id) => machine.memory.id(CellRef::Global(*id)),
                Written::Argument(position) => {
                    targets.get(*position).copied().flatten().map(|(cell, _)| cell)
                }
            };
            let Some(cell) = cell else { continue };
            let causes = if is_a_scalar_local(machine, cell) {
                Causes::OUTSIDE
            } else {
                Causes::STATE | Causes::SCRIBBLED
            };
            for patch in image {
                self.memory.write(machine, (cell, patch.offset), patch.bytes.into(), causes.into());
            }
        }
        Ok(())
    }

    fn give_back(&mut self, machine: &mut Machine<'_>, results: &[Operand]) -> Result<(), End> {
        // A pointer that starts as NULL stays so because of the branches that follow.
        let is_unset = |result: Operand| {
            let is_pointer = |frame: &Frame<'_>| matches!(result, Operand::Var(var) if frame.function.variable(var).is_pointer);
            machine.frames.last().is_some_and(is_pointer)
                && machine.value(result).number == 0
                && self.of(result).causes.is_empty()
        };
        let shade = |result: &Operand| {
            if is_unset(*result) { self.picked(machine) } else { self.handed_on(machine, *result) }
        };
        let shades: Vec<Shade> = results.iter().map(shade).collect();
        let (word, picked) = (machine.program.pointer_bytes(), self.picked(machine));
        for (cell, offset) in self.calls.last().map(|call| call.cleared.clone()).unwrap_or_default() {
            let is_null =
                machine.memory.read(machine.memory.cell(cell).name, offset, word) == Read::Number(0);
            let is_a_pointer =
                machine.memory.cell(cell).ty.is_some_and(|ty| machine.program.types.pointee(ty).is_some());
            if is_null && is_a_pointer && self.memory.read(machine, (cell, offset)).causes.is_empty() {
                self.memory.write(machine, (cell, offset), word.into(), picked);
            }
        }
        let call = machine.frames.iter().rev().nth(1).and_then(Frame::action);
        actions::replay::step(machine)?;
        self.calls.pop();
        if let Some(Action::Call { results, .. }) = call {
            results.iter().zip(shades).for_each(|(var, shade)| self.set(*var, shade));
        }
        Ok(())
    }
}

fn of_origin(origin: Origin) -> Causes {
    match origin {
        Origin::Environment | Origin::Fallible => Causes::OUTSIDE,
        Origin::Unspecified => Causes::ABSURD,
        Origin::Nondeterminism | Origin::Approximation => Causes::empty(),
    }
}

fn is_in_the_library(machine: &Machine<'_>) -> bool {
    machine.frames.last().is_some_and(|frame| frame.function.library)
}

/// Code without a body gives its results through such a variable. What it does to anything larger is a guess.
fn is_a_scalar_local(machine: &Machine<'_>, cell: CellId) -> bool {
    let cell = machine.memory.cell(cell);
    let is_large = |ty| matches!(machine.program.types.get(ty), Type::Array { .. } | Type::Record(_));
    matches!(cell.name, CellRef::Stack(_)) && !cell.ty.is_some_and(is_large)
}

fn wraps(left: &Value, right: &Value) -> bool {
    let product = Value::plain(left.number.wrapping_mul(right.number), left.bits);
    left.signed().checked_mul(right.signed()) != Some(product.signed())
        && left.number.checked_mul(right.number) != Some(product.number)
}
