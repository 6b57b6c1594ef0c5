//! The state of a run, and one step of it.

use std::collections::{BTreeSet, HashMap};

use verdict::Kind;

use super::access::{Misuse, Use};
use super::calls::ExternalCall;
use super::value::{Doubt, Provenance, Value};
use super::{CellId, CellRef, End, Memory};
use crate::{
    Action, Block, BlockId, Choice, Exit, Expr, Function, FunctionId, Operand, Origin, Place, Program, Var,
    Witness, fold_float,
};

/// An action is a step, and so is each byte scanned and each run of bytes copied.
const MOST_STEPS: u64 = 20_000_000;

/// `Err` when the run is over, for whatever reason.
pub(crate) type Progress<T = ()> = Result<T, End>;

pub(crate) struct Machine<'a> {
    pub program: &'a Program,
    pub witness: &'a Witness,
    pub memory: Memory,
    pub frames: Vec<Frame<'a>>,
    pub arguments: Vec<Value>,
    pub results: Vec<Value>,
    /// The details of the memory fault that ended the run.
    pub misuse: Option<Misuse>,
    pub steps: u64,
    pub choices_used: usize,
    pub(super) entry_place: Place,
    pub(super) exported: Vec<CellId>,
    pub(super) kept: BTreeSet<CellId>,
    pub(super) answers: HashMap<ExternalCall, &'a [crate::Datum]>,
    pub(super) approximate: Option<(String, Place)>,
    approximations: Vec<(&'a str, Place)>,
}

pub(crate) struct Frame<'a> {
    pub function: &'a Function,
    pub block: BlockId,
    /// The block that led here.
    pub previous: Option<BlockId>,
    /// The action that runs next, or is running; past the last one, the exit.
    pub index: usize,
    pub variables: Vec<Option<Value>>,
    pub stack_cells: Vec<CellId>,
}

impl<'a> Frame<'a> {
    pub fn current_block(&self) -> &'a Block {
        self.function.block(self.block)
    }

    pub fn action(&self) -> Option<&'a Action> {
        self.current_block().actions.get(self.index).map(|(action, _)| action)
    }

    pub fn place(&self) -> Place {
        let block = self.current_block();
        let place = match block.actions.get(self.index) {
            Some((_, place)) => *place,
            None => self.function.exit_place(self.previous, self.block),
        };
        // Code that the compiler made up belongs at least to its function.
        if place.line == 0 { self.function.place } else { place }
    }
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, witness: &'a Witness) -> Self {
        Self {
            program,
            witness,
            memory: Memory::new(program.pointer_bits),
            frames: Vec::new(),
            arguments: Vec::new(),
            results: Vec::new(),
            misuse: None,
            steps: 0,
            choices_used: 0,
            entry_place: Place::default(),
            exported: Vec::new(),
            kept: BTreeSet::new(),
            answers: HashMap::new(),
            approximate: None,
            approximations: Vec::new(),
        }
    }

    /// Runs one action, or the exit of a block.
    pub fn step(&mut self) -> Progress {
        self.spend(1)?;
        let frame = self.frames.last().ok_or(End::Returned)?;
        match frame.action() {
            Some(Action::Call { results, callee, arguments }) => self.call(results, *callee, arguments),
            Some(action) => self.act(action).map(|()| self.advance()),
            None => self.leave(&frame.current_block().exit),
        }
    }

    /// The innermost frame of the user's own code.
    pub fn own_frame(&self) -> Option<&Frame<'a>> {
        self.frames.iter().rfind(|frame| !frame.function.library).or(self.frames.first())
    }

    pub fn place(&self) -> Place {
        self.own_frame().map_or(self.entry_place, Frame::place)
    }

    pub fn value(&self, operand: Operand) -> Value {
        let pointer = |cell, offset| self.memory.id(cell).map(|cell| self.memory.pointer(cell, offset));
        match operand {
            Operand::Number { bits, value } => Some(Value::plain(value, bits)),
            Operand::Global { id, offset } => pointer(CellRef::Global(id), offset),
            Operand::Function(id) => pointer(CellRef::Function(id), 0),
            Operand::Var(var) => self.frames.last().and_then(|frame| frame.variables[var.index()]),
        }
        .unwrap_or_else(|| match operand {
            Operand::Var(var) => Value::new(0, self.bits(var), Provenance::Uninitialised),
            _ => Value::new(0, self.memory.pointer_bits, Provenance::Uninitialised),
        })
    }

    pub(super) fn bits(&self, var: Var) -> u32 {
        self.frames.last().map_or(1, |frame| frame.function.variable(var).bits)
    }

    pub(super) fn set(&mut self, var: Var, value: Value) {
        if let Some(frame) = self.frames.last_mut() {
            frame.variables[var.index()] = Some(value.resized(frame.function.variable(var).bits));
        }
    }

    pub(super) fn advance(&mut self) {
        if let Some(frame) = self.frames.last_mut() {
            frame.index += 1;
        }
    }

    pub(super) fn stuck(&self, reason: impl Into<String>) -> End {
        End::Stuck { reason: reason.into(), place: self.place() }
    }

    pub(super) fn spend(&mut self, steps: u64) -> Progress {
        self.steps += steps;
        if self.steps > MOST_STEPS { Err(self.stuck("the run is too long to replay")) } else { Ok(()) }
    }

    pub(super) fn next_choice(&mut self) -> Option<&'a Choice> {
        self.choices_used += 1;
        self.witness.choices.get(self.choices_used - 1)
    }

    pub(super) fn misfit(&self, wanted: &str) -> End {
        self.stuck(format!("choice {} of the witness is not {wanted}", self.choices_used))
    }

    /// The course of the run is about to depend on a value with this doubt.
    pub(super) fn rely_on(&mut self, doubt: Doubt) -> Progress {
        match doubt {
            Doubt::None => {}
            Doubt::Approximation(index) => {
                let (source, place) = self.approximations[index as usize];
                self.approximate.get_or_insert_with(|| (source.to_owned(), place));
            }
            Doubt::IncomputableFloat => {
                return Err(self.stuck("it depends on a floating-point result that cannot be computed"));
            }
        }
        Ok(())
    }

    /// The value of an operand that decides a branch or an access.
    pub(super) fn deciding(&mut self, operand: Operand) -> Progress<Value> {
        let value = self.value(operand);
        self.rely_on(value.doubt).map(|()| value)
    }

    pub(super) fn enter(&mut self, id: FunctionId, arguments: &[Value]) -> Progress {
        const DEEPEST: usize = 10_000;
        let function = self.program.function(id);
        if arguments.len() < function.parameters.len() {
            return Err(self.stuck(format!("`{}` is called with too few arguments", function.name)));
        }
        if self.frames.len() == DEEPEST {
            return Err(self.stuck("the calls are nested too deeply to replay"));
        }
        let variables = vec![None; function.variables.len()];
        let block = BlockId(0);
        self.frames.push(Frame {
            function,
            block,
            previous: None,
            index: 0,
            variables,
            stack_cells: Vec::new(),
        });
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            self.set(*parameter, *argument);
        }
        Ok(())
    }

    fn act(&mut self, action: &'a Action) -> Progress {
        match action {
            Action::Assign { to, value } => {
                let value = self.evaluate(value, self.bits(*to))?;
                self.set(*to, value);
            }
            Action::Load { to, from } => {
                let bytes = self.bits(*to).div_ceil(8);
                let (cell, range) = self.access(from.base, from.offset, bytes.into(), Use::Read)?;
                self.set(*to, self.memory.cell(cell).contents.read(range.start, bytes));
            }
            Action::Store { to, value } => {
                let value = self.value(*value);
                let (cell, range) =
                    self.access(to.base, to.offset, value.width_in_bytes() as u128, Use::Write)?;
                self.memory.contents_mut(cell).write(range.start, &value);
            }
            Action::New { to, size, region, zeroed, alignment, ty, name } => {
                let pointer = self.allocate(*size, *region, *zeroed, *alignment, *ty)?;
                if let Some((cell, _)) = self.memory.target(&pointer) {
                    self.memory.cell_mut(cell).origin = Some(name.as_str().into());
                }
                self.set(*to, pointer);
            }
            Action::Free { pointer } => {
                if let Some(cell) = self.freeable(*pointer)? {
                    self.end_life(cell);
                }
            }
            Action::Size { to, pointer, otherwise } => {
                let size = self.freeable(*pointer)?.map_or(Some(0), |cell| self.memory.cell(cell).size);
                self.set(*to, size.map_or(self.value(*otherwise), |size| Value::plain(size.into(), 64)));
            }
            Action::Scope { pointer, inside } => self.change_scope(*pointer, *inside),
            Action::Copy { to, from, length } => self.copy(*to, *from, *length)?,
            Action::Fill { to, byte, length } => {
                if let Some((cell, range)) = self.block(*to, *length, Use::Write)? {
                    let byte = self.value(*byte).byte(0);
                    self.memory.contents_mut(cell).fill(range, byte);
                }
            }
            Action::Receive { to, length } => self.receive(*to, *length)?,
            Action::Touch { pointer, length } => _ = self.block(*pointer, *length, Use::Read)?,
            Action::Scan(scan) => self.scan(scan)?,
            Action::Keep { pointer } => self.kept.extend(self.memory.referenced_by(&self.value(*pointer))),
            Action::Assume { condition } => {
                if self.deciding(*condition)?.number == 0 {
                    return Err(self.stuck("an assumption does not hold"));
                }
            }
            Action::Call { .. } => return Err(self.stuck("a call is no plain action")),
        }
        Ok(())
    }

    fn evaluate(&mut self, expression: &'a Expr, bits: u32) -> Progress<Value> {
        Ok(match expression {
            Expr::Copy(operand) => self.value(*operand),
            Expr::SignExtend(operand) => {
                let value = self.value(*operand);
                Value { number: value.signed() as u128, bits: 128, ..value }
            }
            Expr::Binary(op, left, right) => {
                self.binary(*op, self.value(*left).resized(bits), self.value(*right).resized(bits))?
            }
            Expr::Compare(test) => self.compare(test.relation, self.value(test.left), self.value(test.right)),
            Expr::Offset(pointer, bytes) => self.offset(self.value(*pointer), self.value(*bytes)),
            Expr::Select { condition, then, otherwise } => {
                let condition = self.value(*condition);
                self.value(if condition.number != 0 { *then } else { *otherwise }).doubted(condition.doubt)
            }
            Expr::Float(op, operands) => {
                let values = || operands.iter().map(|operand| self.value(*operand));
                let known: Vec<(u32, u128)> = values().map(|value| (value.bits, value.number)).collect();
                let result = match fold_float(*op, &known, bits) {
                    Some(number) => Value::plain(number, bits),
                    None => Value::plain(0, bits).doubted(Doubt::IncomputableFloat),
                };
                values().fold(result, |result, operand| result.doubted(operand.doubt))
            }
            Expr::Undefined => Value::new(self.chosen_value(bits)?.number, bits, Provenance::Uninitialised),
            Expr::Arbitrary { source, origin: Origin::Approximation, .. } => {
                self.approximations.push((source, self.place()));
                self.chosen_value(bits)?.doubted(Doubt::Approximation(self.approximations.len() as u32 - 1))
            }
            Expr::Arbitrary { .. } => self.chosen_value(bits)?,
        })
    }

    fn chosen_value(&mut self, bits: u32) -> Progress<Value> {
        match self.next_choice() {
            Some(Choice::Value(datum)) => self.datum(*datum, bits),
            _ => Err(self.misfit("a value")),
        }
    }

    fn leave(&mut self, exit: &Exit) -> Progress {
        let next = match exit {
            Exit::Jump(next) => *next,
            Exit::Branch { condition, then, otherwise } => {
                if self.deciding(*condition)?.number != 0 {
                    *then
                } else {
                    *otherwise
                }
            }
            Exit::Switch { value, cases, otherwise } => {
                let number = self.deciding(*value)?.number;
                cases.iter().find(|(case, _)| *case == number).map_or(*otherwise, |(_, next)| *next)
            }
            Exit::Return(results) => return self.return_with(results),
            Exit::Halt => return Err(End::Halted),
            Exit::Fail { .. } => return Err(End::Fault { kind: Kind::Assertion, place: self.place() }),
            Exit::Unsupported(construct) => return Err(self.stuck(construct)),
        };
        if let Some(frame) = self.frames.last_mut() {
            (frame.previous, frame.block, frame.index) = (Some(frame.block), next, 0);
        }
        Ok(())
    }
}
