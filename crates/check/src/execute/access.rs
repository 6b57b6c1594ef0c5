//! Loads, stores, allocation and freeing, and their faults.

use std::sync::Arc;

use actions::{Address, Operand, Region, TypeId, Var, Visit};
use finder::Term;
use verdict::Kind;

use super::invariants::is_measured;
use super::pointers::NULL_PAGE;
use super::{Executor, Pointer, Step, Stop};
use crate::memory::{Cell, Contents, Reader};
use crate::names::{CellId, Source};
use crate::search::{Assumption, Cut};
use crate::state::Event;
use crate::value::{Base, Value};

/// A cell with more layers is too slow to read.
const MOST_LAYERS: u32 = 1500;

/// Bytes that have passed the checks.
pub struct Span {
    pub id: CellId,
    pub cell: Arc<Cell>,
    /// In 64 bits.
    pub offset: Term,
}

impl Executor<'_> {
    pub(super) fn load(&mut self, to: Var, from: Address) -> Step {
        let bytes = self.variable(to).bits.div_ceil(8);
        let span = self.scalar(from, bytes)?;
        let value = self.read(&span.cell, &span.offset, bytes)?;
        self.end_the_arguments(span.id, &value)?;
        self.note_read(span.id, &span.offset, &value, self.variable(to).is_pointer)?;
        self.set(to, value)
    }

    pub(super) fn store(&mut self, to: Address, value: Operand) -> Step {
        self.refuse_overdue()?;
        let value = self.value(value);
        let Span { id, offset, .. } = self.scalar(to, value.bytes())?;
        if value.bytes() == self.program.pointer_bytes() {
            self.note_loss(id, &offset, value.bytes())?;
        }
        self.contents_mut(id)?.write(&offset, value.resized(value.bytes() * 8));
        Ok(())
    }

    pub fn read(&mut self, cell: &Cell, offset: &Term, bytes: u32) -> Step<Value> {
        let mut reader = Reader::default();
        let value = reader.read(&cell.contents, offset, bytes);
        self.spend(2 * reader.work)?;
        if reader.gave_up() {
            return Err(self.unsupported("a read at an unknown index of so large a table"));
        }
        Ok(value)
    }

    /// The tracked pointers in a cell, each with the condition under which it holds them.
    pub fn references(&mut self, cell: &Cell) -> Step<Vec<(Term, Base)>> {
        let (mut reader, mut found) = (Reader::default(), Vec::new());
        reader.references(&cell.contents, self.program.pointer_bytes(), &cell.live, &mut found);
        self.spend(1 + reader.work + found.len() as u64)?;
        Ok(found)
    }

    pub(super) fn cell_mut(&mut self, id: CellId) -> Step<&mut Cell> {
        if !self.state.cells.contains_key(&id) {
            let cell = self.context.cell(&self.state, id).ok_or(Stop::Ended)?;
            self.state.cells_mut().insert(id, cell);
        }
        self.state.cells_mut().get_mut(&id).map(Arc::make_mut).ok_or(Stop::Ended)
    }

    pub(super) fn contents_mut(&mut self, id: CellId) -> Step<&mut Contents> {
        let contents = &self.cell_mut(id)?.contents;
        let (depth, copied) =
            (contents.depth(), if Arc::strong_count(contents) > 1 { contents.slot_count() } else { 0 });
        if depth > MOST_LAYERS {
            return Err(self.cut(Cut::Iterations));
        }
        self.spend(copied as u64 / 4)?;
        Ok(self.cell_mut(id)?.contents_mut())
    }

    /// Checks a use of bytes that happens only under `guard`. It is `None` where the guard must be false.
    pub(super) fn access(
        &mut self,
        pointer: &Value,
        moved: i64,
        length: &Term,
        guard: &Term,
    ) -> Step<Option<Span>> {
        let Some((id, offset)) = self.locate(pointer, guard)? else { return Ok(None) };
        let mut offset = offset.plus_constant(moved);
        // A joined `&node->left` and `&node->right` are better taken apart than read as an array.
        while length.value() == Some(self.program.pointer_bytes().into())
            && let (Some(rest), constant) = offset.split_constant()
            && let Some((condition, then, otherwise)) = rest.as_choice()
        {
            offset = if self.decide(condition)? { then } else { otherwise }
                .plus(&Term::constant(rest.bits(), constant));
        }
        let Some(cell) = self.require_live(id, guard)? else { return Ok(None) };
        if matches!(id, CellId::Function(_)) {
            return Err(self.unsupported("the use of a function's code as data"));
        }
        match &cell.size {
            Some(size) => self.require_inside(id, &offset, length, size, guard)?,
            None => self.trust_the_extent(id, &cell, &offset, length),
        }
        Ok(Some(Span { id, cell, offset: offset.sign_extend(64) }))
    }

    pub(super) fn require_live(&mut self, id: CellId, guard: &Term) -> Step<Option<Arc<Cell>>> {
        let cell = self.context.cell(&self.state, id);
        let dead = cell.as_ref().map_or(Term::truth(true), |cell| cell.live.not());
        let kind = if matches!(id, CellId::Stack(_)) { Kind::UseAfterReturn } else { Kind::UseAfterFree };
        let misused = guard.and(&dead);
        if !misused.is_zero() && self.was_unlinked_earlier(id) && self.allows(&misused)? {
            self.excuse(&misused)?;
        }
        self.fault_if(&misused, kind)?;
        Ok(cell)
    }

    pub(super) fn require_inside(
        &mut self,
        id: CellId,
        offset: &Term,
        length: &Term,
        size: &Term,
        guard: &Term,
    ) -> Step {
        let outside = guard.and(&size.below(length).or(&size.minus(length).below(offset)));
        if !self.allows(&outside)? {
            return Ok(());
        }
        // A sanitizer sees an overflow best where it begins.
        let (end, margin) = (offset.plus(length), self.context.word(16));
        let near = end.minus(size).at_most(&margin).or(&self.context.word(0).minus(offset).at_most(&margin));
        if !is_measured(&outside, length, size)
            && self.rests_on_the_caller(id, guard, &outside, &end, size)?
        {
            return self.excuse(&outside);
        }
        self.report(&outside, Kind::OutOfBounds, Some(near))?;
        self.assume(&outside.not())
    }

    /// No access leaves a cell of unknown size. Under a contract the verdict says so, unless the type has the room.
    fn trust_the_extent(&mut self, id: CellId, cell: &Cell, offset: &Term, length: &Term) {
        let room = cell.ty.and_then(|ty| self.program.types.size(ty)).unwrap_or(0);
        let is_inside = offset.largest().saturating_add(length.largest()) <= room.into();
        if matches!(id, CellId::Start(_)) && !is_inside {
            self.tally.assumptions.insert(Assumption::Extents);
        }
    }

    pub(super) fn allocate(
        &mut self,
        size: Operand,
        region: Region,
        zeroed: bool,
        alignment: u64,
        ty: Option<TypeId>,
    ) -> Step<Value> {
        self.refuse_overdue()?;
        let (size, name) = (self.length(size)?, self.state.name_here());
        let fits = size.below(&self.context.word(self.program.size_limit()));
        let fails = match region {
            Region::Heap { .. } if fits.is_zero() => true,
            Region::Heap { may_fail: true } => !self.choose(&Source::Outcome.unknown(name, 1))?,
            Region::Stack if fits.is_zero() => return Err(self.unsupported("so large a local variable")),
            _ => false,
        };
        if fails {
            self.state.starved = true;
            self.state.history.push(Event::Allocation(None));
            self.visit(Visit::AllocationFails { action: self.state.frame.index });
            return Ok(Value::Number(self.context.word(0)));
        }
        self.assume(&fits)?;
        let id = if region == Region::Stack { CellId::Stack(name) } else { CellId::Heap(name) };
        let contents = Arc::new(if zeroed { Contents::zero() } else { Contents::unknown(id.bytes()) });
        let cell = Cell { alignment, allocated: Some(self.place()), ..Cell::new(Some(size), ty, contents) };
        self.state.cells_mut().insert(id, Arc::new(cell));
        self.state.frame.stack_cells.extend(Some(id).filter(|_| region == Region::Stack));
        self.state.history.push(Event::Allocation(Some(id)));
        self.state.allocations = self.state.allocations.saturating_add(1);
        self.spend(4).map(|()| Value::start_of(id, self.program.pointer_bits))
    }

    pub(super) fn free(&mut self, pointer: Operand) -> Step {
        self.refuse_overdue()?;
        match self.freeable(pointer)? {
            Some((id @ CellId::Heap(_), _)) => drop(self.state.cells_mut().remove(&id)),
            Some((id, _)) => {
                self.note_loss(id, &Term::constant(64, 0), u32::MAX)?;
                self.cell_mut(id)?.live = Term::truth(false);
            }
            None => {}
        }
        Ok(())
    }

    /// `None` for unknown extent.
    pub(super) fn size(&mut self, pointer: Operand) -> Step<Option<Term>> {
        Ok(self.freeable(pointer)?.map_or(Some(self.context.word(0)), |(_, cell)| cell.size.clone()))
    }

    pub(super) fn change_scope(&mut self, pointer: Operand, inside: bool) -> Step {
        if let Value::Pointer(Base::Cell(id @ CellId::Stack(_)), _) = self.settle(&self.value(pointer))?
            && self.state.cells.contains_key(&id)
        {
            self.cell_mut(id)?.live = Term::truth(inside);
        }
        Ok(())
    }

    pub(super) fn length(&mut self, operand: Operand) -> Step<Term> {
        let length = self.number_of(operand)?.resize(self.program.pointer_bits);
        if length.value().is_none() {
            self.state.history.push(Event::Length(length.clone()));
        }
        Ok(length)
    }

    fn scalar(&mut self, address: Address, bytes: u32) -> Step<Span> {
        let (pointer, length) = (self.value(address.base), self.context.word(bytes.into()));
        self.access(&pointer, address.offset, &length, &Term::truth(true))?.ok_or(Stop::Ended)
    }

    /// The cell that `free` would free; `None` for NULL.
    fn freeable(&mut self, pointer: Operand) -> Step<Option<(CellId, Arc<Cell>)>> {
        let (id, offset) = match self.pointer(&self.value(pointer))? {
            Pointer::Cell(id @ (CellId::Heap(_) | CellId::Start(_)), offset) => (id, offset),
            Pointer::Input(pointer, offset) => {
                if self.is_null(&pointer)? {
                    return self
                        .fault_unless_guessed(&offset.equals_zero().not(), Kind::InvalidFree)
                        .map(|()| None);
                }
                self.use_input(&pointer, &Term::truth(true))?;
                (CellId::behind(&pointer), offset)
            }
            Pointer::Fixed(base, offset) if base < NULL_PAGE => {
                let address = offset.plus(&Term::constant(offset.bits(), base));
                return self.fault_if(&address.equals_zero().not(), Kind::InvalidFree).map(|()| None);
            }
            Pointer::Fixed(base, _) => return Err(self.unsupported(&format!("the fixed address {base:#x}"))),
            Pointer::Cell(..) | Pointer::Uninitialised(_) => return Err(self.fault(Kind::InvalidFree)),
        };
        let Some(cell) = self.context.cell(&self.state, id) else { return Err(self.fault(Kind::DoubleFree)) };
        self.fault_if(&cell.live.not(), Kind::DoubleFree)?;
        if cell.size.is_some() {
            self.fault_if(&offset.equals_zero().not(), Kind::InvalidFree)?;
        } else {
            self.trust_the_extent(id, &cell, &offset, &self.context.word(0));
        }
        Ok(Some((id, cell)))
    }
}
