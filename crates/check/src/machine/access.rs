//! Loads, stores, allocation and freeing, and their faults.

use std::sync::Arc;

use actions::{Address, Operand, Region, TypeId, Var, Visit};
use finder::Term;
use verdict::Kind;

use crate::ledger::reason::Cut;
use crate::machine::core::{Fault, Machine, Notice};
use crate::machine::memory::cell::Cell;
use crate::machine::memory::contents::Contents;
use crate::machine::memory::read::Reader;
use crate::machine::names::{CellId, Supplier};
use crate::machine::pace::{Step, Stop};
use crate::machine::pointers::{NULL_PAGE, locate, resolve, settle};
use crate::machine::state::history::Event;
use crate::machine::value::{Base, Pointer, Value};
use crate::machine::variables::{number_of, set_variable};

/// A cell with more layers is too slow to read.
const MOST_LAYERS: u32 = 1500;

/// Bytes that have passed the checks.
pub struct Span {
    pub id: CellId,
    pub cell: Arc<Cell>,
    /// In 64 bits.
    pub offset: Term,
}

pub fn load_value(m: &mut Machine<'_>, to: Var, from: Address) -> Step {
    let bytes = m.variable(to).bits.div_ceil(8);
    let span = scalar(m, from, bytes)?;
    let value = read_cell(m, &span.cell, &span.offset, bytes)?;
    let is_pointer = m.variable(to).is_pointer;
    m.notice(Notice::Loaded { id: span.id, offset: &span.offset, value: &value, is_pointer })?;
    set_variable(m, to, value)
}

pub fn store_value(m: &mut Machine<'_>, to: Address, value: Operand) -> Step {
    m.refuse_overdue()?;
    let value = m.value(value);
    let Span { id, offset, .. } = scalar(m, to, value.bytes())?;
    if value.bytes() == m.program.pointer_bytes() {
        m.notice(Notice::Lost { id, offset: &offset, bytes: value.bytes() })?;
    }
    contents_mut(m, id)?.write(&offset, value.resized(value.bytes() * 8));
    Ok(())
}

pub fn read_cell(m: &mut Machine<'_>, cell: &Cell, offset: &Term, bytes: u32) -> Step<Value> {
    let mut reader = Reader::default();
    let value = reader.read(&cell.contents, offset, bytes);
    m.spend(2 * reader.work)?;
    if reader.gave_up() {
        return Err(m.unsupported("a read at an unknown index of so large a table"));
    }
    Ok(value)
}

/// The tracked pointers in a cell, each with the condition under which it holds them.
pub fn references_in(m: &mut Machine<'_>, cell: &Cell) -> Step<Vec<(Term, Base)>> {
    let (mut reader, mut found) = (Reader::default(), Vec::new());
    reader.references(&cell.contents, m.program.pointer_bytes(), &cell.live, &mut found);
    m.spend(1 + reader.work + found.len() as u64)?;
    Ok(found)
}

pub fn cell_mut<'m>(m: &'m mut Machine<'_>, id: CellId) -> Step<&'m mut Cell> {
    if !m.state.cells.contains_key(&id) {
        let cell = m.cell(id).ok_or(Stop::Ended)?;
        m.state.cells_mut().insert(id, cell);
    }
    m.state.cells_mut().get_mut(&id).map(Arc::make_mut).ok_or(Stop::Ended)
}

pub fn contents_mut<'m>(m: &'m mut Machine<'_>, id: CellId) -> Step<&'m mut Contents> {
    let contents = &cell_mut(m, id)?.contents;
    let (depth, copied) =
        (contents.depth(), if Arc::strong_count(contents) > 1 { contents.slot_count() } else { 0 });
    if depth > MOST_LAYERS {
        return Err(m.cut(Cut::Iterations));
    }
    m.spend(copied as u64 / 4)?;
    Ok(cell_mut(m, id)?.contents_mut())
}

/// Checks a use of bytes that happens only under `guard`. It is `None` where the guard must be false.
pub fn access(
    m: &mut Machine<'_>,
    pointer: &Value,
    moved: i64,
    length: &Term,
    guard: &Term,
) -> Step<Option<Span>> {
    let Some((id, offset)) = locate(m, pointer, guard)? else { return Ok(None) };
    let mut offset = offset.plus_constant(moved);
    // A joined `&node->left` and `&node->right` are better taken apart than read as an array.
    while length.value() == Some(m.program.pointer_bytes().into())
        && let (Some(rest), constant) = offset.split_constant()
        && let Some((condition, then, otherwise)) = rest.as_choice()
    {
        offset =
            if m.decide(condition)? { then } else { otherwise }.plus(&Term::constant(rest.bits(), constant));
    }
    let Some(cell) = require_live(m, id, guard)? else { return Ok(None) };
    if matches!(id, CellId::Function(_)) {
        return Err(m.unsupported("the use of a function's code as data"));
    }
    match &cell.size {
        Some(size) => require_inside(m, id, &offset, length, size, guard)?,
        None => m.notice(Notice::Unmeasured { id, cell: &cell, offset: &offset, length })?,
    }
    Ok(Some(Span { id, cell, offset: offset.sign_extend(64) }))
}

pub fn require_live(m: &mut Machine<'_>, id: CellId, guard: &Term) -> Step<Option<Arc<Cell>>> {
    let cell = m.cell(id);
    let dead = cell.as_ref().map_or(Term::truth(true), |cell| cell.live.not());
    let kind = if matches!(id, CellId::Stack(_)) { Kind::UseAfterReturn } else { Kind::UseAfterFree };
    m.callers.blame(m, Fault::Dead { id, misused: &guard.and(&dead), kind })?;
    Ok(cell)
}

pub fn require_inside(
    m: &mut Machine<'_>,
    id: CellId,
    offset: &Term,
    length: &Term,
    size: &Term,
    guard: &Term,
) -> Step {
    let outside = guard.and(&size.below(length).or(&size.minus(length).below(offset)));
    if !m.allows(&outside)? {
        return Ok(());
    }
    m.callers.blame(m, Fault::Outside { id, guard, outside: &outside, offset, length, size })
}

pub fn allocate(
    m: &mut Machine<'_>,
    size: Operand,
    region: Region,
    zeroed: bool,
    alignment: u64,
    ty: Option<TypeId>,
) -> Step<Value> {
    m.refuse_overdue()?;
    let (size, name) = (length_of(m, size)?, m.state.name_here());
    let fits = size.below(&m.word(m.program.size_limit()));
    let fails = match region {
        Region::Heap { .. } if fits.is_zero() => true,
        Region::Heap { may_fail: true } => !m.choose(&Supplier::Outcome.unknown(name, 1))?,
        Region::Stack if fits.is_zero() => return Err(m.unsupported("so large a local variable")),
        _ => false,
    };
    if fails {
        m.state.starved = true;
        m.state.history.push(Event::Allocation(None));
        m.visit(Visit::AllocationFails { action: m.state.frame.index });
        return Ok(Value::Number(m.word(0)));
    }
    m.assume(&fits)?;
    let id = if region == Region::Stack { CellId::Stack(name) } else { CellId::Heap(name) };
    let contents = Arc::new(if zeroed { Contents::zero() } else { Contents::unknown(id.bytes()) });
    let cell = Cell { alignment, allocated: Some(m.place()), ..Cell::new(Some(size), ty, contents) };
    m.state.cells_mut().insert(id, Arc::new(cell));
    m.state.frame.stack_cells.extend(Some(id).filter(|_| region == Region::Stack));
    m.state.history.push(Event::Allocation(Some(id)));
    m.state.allocations = m.state.allocations.saturating_add(1);
    m.spend(4).map(|()| Value::start_of(id, m.program.pointer_bits))
}

pub fn free_cell(m: &mut Machine<'_>, pointer: Operand) -> Step {
    m.refuse_overdue()?;
    match freeable(m, pointer)? {
        Some((id @ CellId::Heap(_), _)) => drop(m.state.cells_mut().remove(&id)),
        Some((id, _)) => {
            m.notice(Notice::Lost { id, offset: &Term::constant(64, 0), bytes: u32::MAX })?;
            cell_mut(m, id)?.live = Term::truth(false);
        }
        None => {}
    }
    Ok(())
}

/// `None` for unknown extent.
pub fn block_size(m: &mut Machine<'_>, pointer: Operand) -> Step<Option<Term>> {
    Ok(freeable(m, pointer)?.map_or(Some(m.word(0)), |(_, cell)| cell.size.clone()))
}

pub fn change_scope(m: &mut Machine<'_>, pointer: Operand, inside: bool) -> Step {
    if let Value::Pointer(Base::Cell(id @ CellId::Stack(_)), _) = settle(m, &m.value(pointer))?
        && m.state.cells.contains_key(&id)
    {
        cell_mut(m, id)?.live = Term::truth(inside);
    }
    Ok(())
}

pub fn restore_stack(m: &mut Machine<'_>, mark: Operand) -> Step {
    let Value::Pointer(Base::Cell(mark), _) = settle(m, &m.value(mark))? else {
        return Err(m.unsupported("a stack pointer that the function did not save"));
    };
    let cells = &mut m.state.frame.stack_cells;
    let later = cells.iter().position(|cell| *cell == mark).map(|position| cells.split_off(position + 1));
    for cell in later.unwrap_or_default() {
        m.state.cells_mut().remove(&cell);
    }
    Ok(())
}

pub fn length_of(m: &mut Machine<'_>, operand: Operand) -> Step<Term> {
    let length = number_of(m, operand)?.resize(m.program.pointer_bits);
    if length.value().is_none() {
        m.state.history.push(Event::Length(length.clone()));
    }
    Ok(length)
}

fn scalar(m: &mut Machine<'_>, address: Address, bytes: u32) -> Step<Span> {
    let (pointer, length) = (m.value(address.base), m.word(bytes.into()));
    access(m, &pointer, address.offset, &length, &Term::truth(true))?.ok_or(Stop::Ended)
}

/// The cell that `free` would free; `None` for NULL.
fn freeable(m: &mut Machine<'_>, pointer: Operand) -> Step<Option<(CellId, Arc<Cell>)>> {
    let (id, offset) = match resolve(m, &m.value(pointer))? {
        Pointer::Cell(id @ (CellId::Heap(_) | CellId::Start(_)), offset) => (id, offset),
        Pointer::Input(pointer, offset) => {
            if m.callers.is_null(m, &pointer)? {
                return m.callers.blame(m, Fault::NearNull(&offset.equals_zero().not())).map(|()| None);
            }
            m.callers.use_input(m, &pointer, &Term::truth(true))?;
            (CellId::behind(&pointer), offset)
        }
        Pointer::Fixed(base, offset) if base < NULL_PAGE => {
            let address = offset.plus(&Term::constant(offset.bits(), base));
            return m.fault_if(&address.equals_zero().not(), Kind::InvalidFree).map(|()| None);
        }
        Pointer::Fixed(base, _) => return Err(m.unsupported(&format!("the fixed address {base:#x}"))),
        Pointer::Cell(..) | Pointer::Uninitialised(_) => return Err(m.fault(Kind::InvalidFree)),
    };
    let Some(cell) = m.cell(id) else { return Err(m.fault(Kind::DoubleFree)) };
    m.fault_if(&cell.live.not(), Kind::DoubleFree)?;
    if cell.size.is_some() {
        m.fault_if(&offset.equals_zero().not(), Kind::InvalidFree)?;
    } else {
        m.notice(Notice::Unmeasured { id, cell: &cell, offset: &offset, length: &m.word(0) })?;
    }
    Ok(Some((id, cell)))
}
