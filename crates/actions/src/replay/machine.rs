//! The state of a run.

use std::collections::{BTreeSet, HashMap};

use verdict::Kind;

use super::contents::Contents;
use super::end::{End, Misuse, Progress, Use};
use super::memory::{Cell, CellRef, Memory};
use super::value::{CellId, Doubt, Provenance, Value};
use crate::{
    Action, Block, BlockId, Choice, Datum, Function, FunctionId, Initial, Operand, Origin, Patch, Place,
    Program, Target, Var, Witness,
};

/// An action is a step, and so is each byte scanned and each run of bytes copied.
const MOST_STEPS: u64 = 20_000_000;

/// The callee, and the number and cell of each argument.
type ExternalCall = (CellId, Vec<(u128, Option<CellId>)>);

pub struct Machine<'a> {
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
    entered: BTreeSet<FunctionId>,
    pub(super) exported: Vec<CellId>,
    pub(super) kept: BTreeSet<CellId>,
    pub(super) answers: HashMap<ExternalCall, &'a [Datum]>,
    pub(super) approximate: Option<(String, Place)>,
    /// The same for an unspecified value that the running step relies on.
    pub(super) unspecified: Option<(String, Place)>,
    /// The arguments of the code without a body that is answering.
    pub(super) given: Vec<Value>,
    pub(super) approximations: Vec<(&'a str, Place)>,
}

#[derive(Clone)]
pub struct Frame<'a> {
    pub function: &'a Function,
    pub block: BlockId,
    /// The block that led here.
    pub previous: Option<BlockId>,
    /// The action that runs next, or is running; past the last one, the exit.
    pub index: usize,
    pub variables: Vec<Option<Value>>,
    pub stack_cells: Vec<CellId>,
    /// By its mark, each [`Action::Landing`] that it has passed, as the frame was then.
    pub(super) landings: Vec<(CellId, Frame<'a>)>,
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
            entered: BTreeSet::new(),
            exported: Vec::new(),
            kept: BTreeSet::new(),
            answers: HashMap::new(),
            approximate: None,
            unspecified: None,
            given: Vec::new(),
            approximations: Vec::new(),
        }
    }

    /// The innermost frame of the user's own code.
    pub fn own_frame(&self) -> Option<&Frame<'a>> {
        self.frames.iter().rfind(|frame| !frame.function.is_transparent()).or(self.frames.first())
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

    /// The doubt about a value that has this origin, and arises here.
    pub(super) fn doubt(&mut self, source: &'a str, origin: Origin) -> Doubt {
        let doubt = match origin {
            Origin::Unspecified => Doubt::Unspecified,
            Origin::Approximation => Doubt::Approximation,
            Origin::Nondeterminism | Origin::Environment | Origin::Fallible => return Doubt::None,
        };
        self.approximations.push((source, self.place()));
        doubt(self.approximations.len() as u32 - 1)
    }

    /// The course of the run is about to depend on a value with this doubt.
    pub(super) fn rely_on(&mut self, doubt: Doubt) -> Progress {
        match doubt {
            Doubt::None => {}
            Doubt::Unspecified(index) => {
                let (source, place) = self.approximations[index as usize];
                self.unspecified = Some((source.to_owned(), place));
            }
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
        if self.entered.insert(id) {
            let mut named = Vec::new();
            crate::graph::each_operand(function, |operand| named.push(*operand));
            self.add_symbols(named)?;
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
            landings: Vec::new(),
        });
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            self.set(*parameter, *argument);
        }
        Ok(())
    }

    /// Makes the cells of these globals and functions, and of those that their initial values point to.
    pub(super) fn add_symbols(&mut self, mut pending: Vec<Operand>) -> Progress {
        let mut new = Vec::new();
        pending.reverse();
        while let Some(operand) = pending.pop() {
            match operand {
                Operand::Function(id) if self.memory.id(CellRef::Function(id)).is_none() => {
                    let address = self.fresh_address(Some(0), 1)?;
                    self.memory.add(Cell::new(CellRef::Function(id), address, Some(0), None));
                }
                Operand::Global { id, .. } if self.memory.id(CellRef::Global(id)).is_none() => {
                    let global = self.program.global(id);
                    let address = self.fresh_address(global.size, global.alignment)?;
                    let cell = self.memory.add(Cell {
                        borrows: global.borrows,
                        ..Cell::new(CellRef::Global(id), address, global.size, global.ty)
                    });
                    self.exported.extend(global.exported.then_some(cell));
                    let initial =
                        global.initial.as_ref().filter(|_| global.fixed || self.witness.from_program_start);
                    pending.extend(initial.into_iter().flatten().map(|part| part.value));
                    new.extend(initial.map(|initial| (cell, initial)));
                }
                _ => {}
            }
        }
        for (cell, initial) in new {
            let value = |part: &Initial| {
                (part.offset as i64, self.value(part.value).resized(part.bytes.saturating_mul(8)))
            };
            *self.memory.contents_mut(cell) =
                Contents::with_values(&initial.iter().map(value).collect::<Vec<_>>());
        }
        Ok(())
    }

    pub(super) fn datum(&self, datum: Datum, bits: u32) -> Progress<Value> {
        let (target, offset) = match datum {
            Datum::Number(number) => return Ok(Value::plain(number, bits)),
            Datum::Pointer { target, offset } => (target, offset),
        };
        let cell = self.cell_named(match target {
            Target::Cell(index) => CellRef::Start(index),
            Target::Global(id) => CellRef::Global(id),
            Target::Function(id) => CellRef::Function(id),
            Target::Argument(position) => {
                let given = self.given.get(position).and_then(|given| self.memory.target(given));
                let (cell, start) = given.ok_or_else(|| self.misfit("a call that is given a pointer"))?;
                return Ok(self.memory.pointer(cell, start.wrapping_add(offset)).resized(bits));
            }
        })?;
        Ok(self.memory.pointer(cell, offset).resized(bits))
    }

    pub(super) fn patch_value(&self, patch: &Patch) -> Progress<Value> {
        if !(1..=16).contains(&patch.bytes) {
            return Err(self.stuck("the witness has a value of no usable width"));
        }
        self.datum(patch.datum, patch.bytes * 8)
    }

    pub(super) fn apply(&mut self, cell: CellId, image: &[Patch]) -> Progress {
        for patch in image {
            let value = self.patch_value(patch)?;
            self.memory.contents_mut(cell).write(patch.offset, &value);
        }
        Ok(())
    }

    pub(super) fn cell_named(&self, name: CellRef) -> Progress<CellId> {
        self.memory.id(name).ok_or_else(|| self.stuck("the witness names a cell that does not exist"))
    }

    pub(super) fn fresh_address(&mut self, size: Option<u64>, alignment: u64) -> Progress<u64> {
        self.memory.fresh_address(size, alignment).ok_or_else(|| self.stuck("the addresses have run out"))
    }

    pub(super) fn misused(&mut self, kind: Kind, pointer: Operand, usage: Use, cell: Option<CellId>) -> End {
        self.fault(kind, Misuse { pointer, displacement: 0, length: 0, usage, cell })
    }

    pub(super) fn end_life(&mut self, id: CellId) {
        let place = self.place();
        let cell = self.memory.cell_mut(id);
        if cell.live {
            (cell.live, cell.ended) = (false, Some(place));
        }
    }

    pub(super) fn fault(&mut self, kind: Kind, misuse: Misuse) -> End {
        self.misuse = Some(misuse);
        End::Fault { kind, place: self.place() }
    }
}
