//! Makes cells, and ends them.

use std::sync::Arc;

use actions::{Operand, Region, TypeId, Visit};
use finder::{Operator, Term};
use verdict::Kind;

use crate::ledger::assumption::Assumption;
use crate::ledger::reason::{Gap, Key, Reason};
use crate::machine::access::{cell_mut, length_of};
use crate::machine::core::{Detail, Machine, Notice};
use crate::machine::lending::take_back;
use crate::machine::memory::cell::Cell;
use crate::machine::memory::contents::Contents;
use crate::machine::names::{CellId, Supplier};
use crate::machine::path::stop::Step;
use crate::machine::pointers::{NULL_PAGE, null_detail, resolve, settle};
use crate::machine::state::history::Event;
use crate::machine::value::{Base, Pointer, Value};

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
        Region::Heap { may_fail: true } => !m.split_on_fresh(&Supplier::Outcome.unknown(name, 1))?,
        Region::Stack if fits.is_zero() => return Err(m.unsupported("so large a local variable")),
        _ => false,
    };
    if fails {
        (m.state.starved, m.state.last_failure) = (true, name);
        m.state.history.push(Event::Allocation(None));
        m.visit(Visit::AllocationFails { action: m.state.frame.index });
        return Ok(Value::Number(m.word(0)));
    }
    // A request that is too large fails, and the path on which it fails is already there.
    let may_fail = region == Region::Heap { may_fail: true };
    m.narrow(&fits, if may_fail { Reason::Settled } else { Assumption::Memory.into() })?;
    let id = if region == Region::Stack { CellId::Stack(name) } else { CellId::Heap(name) };
    let contents = Arc::new(if zeroed { Contents::zero() } else { Contents::unknown(id.bytes()) });
    let cell = Cell {
        alignment,
        allocated: Some(m.place()),
        born: m.state.allocations,
        ..Cell::new(Some(size), ty, contents)
    };
    m.state.cells_mut().insert(id, Arc::new(cell));
    m.state.frame.stack_cells.extend(Some(id).filter(|_| region == Region::Stack));
    m.state.history.push(Event::Allocation(Some(id)));
    m.state.allocations = m.state.allocations.saturating_add(1);

    m.spend(4).map(|()| Value::start_of(id, m.program.pointer_bits))
}

pub fn free_cell(m: &mut Machine<'_>, pointer: Operand) -> Step {
    m.refuse_overdue()?;
    let Some((id, _)) = freeable(m, pointer, false)? else { return Ok(()) };
    take_back(m, id)?;
    if matches!(id, CellId::Heap(_)) {
        m.state.cells_mut().remove(&id);
    } else {
        m.notice(Notice::Freed(id))?;
        let whole = m.word(m.program.size_limit());
        m.notice(Notice::Lost { id, offset: &Term::constant(64, 0), length: &whole, may_be_pointer: true })?;
        cell_mut(m, id)?.live = Term::truth(false);
    }
    let death = (m.state.allocations, m.place());
    Arc::make_mut(&mut m.state.freed).insert(id, death);
    Ok(())
}

/// `None` for unknown extent.
pub fn block_size(m: &mut Machine<'_>, pointer: Operand) -> Step<Option<Term>> {
    let Some((id, cell)) = freeable(m, pointer, true)? else { return Ok(Some(m.word(0))) };
    if matches!(id, CellId::Input(_)) {
        // This is `realloc`, which hands on what the cell holds.
        cell_mut(m, id)?.kept = Term::truth(true);
    }
    Ok(cell.size.clone())
}

pub fn change_scope(m: &mut Machine<'_>, pointer: Operand, inside: bool) -> Step {
    if let Value::Pointer(Base::Cell(id @ CellId::Stack(_)), _) = settle(m, &m.value(pointer))?
        && m.state.cells.contains_key(&id)
    {
        take_back(m, id)?;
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

/// The cell that `free` would free; `None` for NULL. Unless it `must_know`, an input pointer may still be NULL.
fn freeable(m: &mut Machine<'_>, pointer: Operand, must_know: bool) -> Step<Option<(CellId, Arc<Cell>)>> {
    let value = settle(m, &m.value(pointer))?;
    let (id, offset, exists) = match resolve(m, &value)? {
        Pointer::Cell(id @ (CellId::Heap(_) | CellId::Start(_)), offset) => (id, offset, Term::truth(true)),
        Pointer::Input(pointer, offset) => {
            let exists = m.callers.free_input(m, &pointer, must_know)?;
            if exists.is_zero() {
                return m
                    .fault_if(&offset.equals_zero().not(), Kind::InvalidFree, Detail::None)
                    .map(|()| None);
            }
            // Only NULL itself may be freed, so a pointer with an offset is as good as followed.
            if !offset.is_zero() {
                m.callers.use_input(m, &pointer, &offset.equals_zero().not())?;
            }
            (CellId::behind(&pointer), offset, exists)
        }
        Pointer::Fixed(base, offset) if base < NULL_PAGE => {
            let address = offset.plus(&Term::constant(offset.bits(), base));
            return m
                .fault_if(&address.equals_zero().not(), Kind::InvalidFree, null_detail(&value))
                .map(|()| None);
        }
        Pointer::Fixed(base, _) => return Err(m.unsupported(&format!("the fixed address {base:#x}"))),
        Pointer::Cell(id, _) => return Err(m.fault(Kind::InvalidFree, Detail::Cell(id))),
        Pointer::Uninitialised(_) => return Err(m.fault(Kind::InvalidFree, Detail::None)),
    };
    let Some(cell) = m.cell(id) else { return Err(m.fault(Kind::DoubleFree, Detail::Cell(id))) };
    m.fault_if(&exists.and(&cell.live.not()), Kind::DoubleFree, Detail::Cell(id))?;
    // An input may point anywhere into its cell, so only a step forwards is sure to miss the start.
    let misses = match id {
        CellId::Input(_) => m.word(0).apply(Operator::SignedLess, &offset),
        _ => offset.equals_zero().not(),
    };
    m.fault_if(&misses, Kind::InvalidFree, Detail::Cell(id))?;
    // What was read below this offset lies either outside the cell, or after its start.
    let is_above_a_use = Term::signed(offset.bits(), cell.lowest.into()).apply(Operator::SignedLess, &offset);
    m.book_if(&is_above_a_use, Gap::Latent(Key::Fault(m.place(), Kind::InvalidFree)))?;
    Ok(Some((id, cell)))
}
