//! Loads and stores, and their faults.

use std::sync::Arc;

use actions::{Address, Operand, Var};
use finder::Term;
use verdict::Kind;

use crate::ledger::reason::Bound;
use crate::machine::core::{Detail, Machine, Notice, Overrun};
use crate::machine::memory::cell::Cell;
use crate::machine::memory::contents::Contents;
use crate::machine::memory::read::Reader;
use crate::machine::names::CellId;
use crate::machine::path::stop::Step;
use crate::machine::pointers::locate;
use crate::machine::state::history::Event;
use crate::machine::value::{Base, Value};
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
    let span = scalar(m, from, bytes, false)?;
    let value = read_cell(m, &span.cell, &span.offset, bytes)?;
    let is_pointer = m.variable(to).is_pointer;
    m.notice(Notice::Loaded { id: span.id, offset: &span.offset, value: &value, is_pointer })?;

    set_variable(m, to, value)
}

pub fn store_value(m: &mut Machine<'_>, to: Address, value: Operand) -> Step {
    m.refuse_overdue()?;
    let is_number = matches!(value, Operand::Var(var) if !m.variable(var).is_pointer);
    let value = m.value(value);
    let Span { id, offset, .. } = scalar(m, to, value.bytes(), true)?;
    let may_be_pointer = !is_number && value.bits() == m.program.pointer_bits;
    m.notice(Notice::Lost { id, offset: &offset, length: &m.word(value.bytes().into()), may_be_pointer })?;
    cell_mut(m, id)?.edited |= value.as_constant() != Some(0);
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
        let cell = m.cell(id).ok_or_else(|| m.unsupported("a write to a cell that is gone"))?;
        m.state.cells_mut().insert(id, cell);
    }
    Ok(Arc::make_mut(m.state.cells_mut().get_mut(&id).expect("it was just put there")))
}

pub fn contents_mut<'m>(m: &'m mut Machine<'_>, id: CellId) -> Step<&'m mut Contents> {
    let contents = &cell_mut(m, id)?.contents;
    let (depth, copied) =
        (contents.depth(), if Arc::strong_count(contents) > 1 { contents.slot_count() } else { 0 });
    if depth > MOST_LAYERS {
        return Err(m.end(Bound::Iterations));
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
    writes: bool,
) -> Step<Option<Span>> {
    let Some((id, offset)) = locate(m, pointer, guard)? else { return Ok(None) };
    let mut offset = offset.plus_constant(moved);
    // A joined `&node->left` and `&node->right` are better taken apart than read as an array.
    while length.value() == Some(m.program.pointer_bytes().into())
        && let (Some(rest), constant) = offset.split_constant()
        && let Some((condition, then, otherwise)) = rest.as_choice()
    {
        offset =
            if m.split(condition)? { then } else { otherwise }.plus(&Term::constant(rest.bits(), constant));
    }
    let Some(cell) = require_live(m, id, guard)? else { return Ok(None) };
    if matches!(id, CellId::Function(_)) {
        return Err(m.unsupported("the use of a function's code as data"));
    }
    match &cell.size {
        Some(size) => require_inside(m, id, &offset, length, size, guard)?,
        None => {
            m.notice(Notice::Unmeasured { id, cell: &cell, offset: &offset, length })?;
            if let Some(lower) = offset.signed_value().map(|at| at as i64).filter(|at| *at < cell.lowest) {
                cell_mut(m, id)?.lowest = lower;
            }
        }
    }
    if writes && matches!(id, CellId::Global(id) if m.program.global(id).constant) {
        return m.fault_if(guard, Kind::ConstantWrite, Detail::None).map(|()| None);
    }
    Ok(Some(Span { id, cell, offset: offset.sign_extend(64) }))
}

pub fn require_live(m: &mut Machine<'_>, id: CellId, guard: &Term) -> Step<Option<Arc<Cell>>> {
    let cell = m.cell(id);
    let dead = cell.as_ref().map_or(Term::truth(true), |cell| cell.live.not());
    let kind = if matches!(id, CellId::Stack(_)) { Kind::UseAfterReturn } else { Kind::UseAfterFree };
    m.fault_if(&guard.and(&dead), kind, Detail::Cell(id))?;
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
    m.fault_if(&outside, Kind::OutOfBounds, Detail::Overrun(Overrun { id, guard, offset, length, size }))
}

pub fn length_of(m: &mut Machine<'_>, operand: Operand) -> Step<Term> {
    let length = number_of(m, operand)?.resize(m.program.pointer_bits);
    if length.value().is_none() {
        m.state.history.push(Event::Length(length.clone()));
    }
    Ok(length)
}

fn scalar(m: &mut Machine<'_>, address: Address, bytes: u32, writes: bool) -> Step<Span> {
    let (pointer, length) = (m.value(address.base), m.word(bytes.into()));
    access(m, &pointer, address.offset, &length, &Term::truth(true), writes)?
        .ok_or_else(|| m.unsupported("a run past a fault"))
}
