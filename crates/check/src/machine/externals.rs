//! Code without a body. It frees nothing, and keeps what it is given.
//!
//! Usually it writes only what its arguments point to and the exported globals, and returns a pointer of its own
//! unless the function tests for another. A witness can say that much. In the worst case it may write, or leave
//! as it is, all that it has ever been able to reach, and may hand back any pointer that it was given.

use std::sync::Arc;

use actions::{GlobalId, Operand, Type, Var, Written};
use finder::{Symbol, Term};

use crate::ledger::assumption::Assumption;
use crate::ledger::reason::{Gap, Reason};
use crate::machine::access::{cell_mut, contents_mut, read_cell};
use crate::machine::core::Machine;
use crate::machine::lending::{is_fixed, keep_cells, lend};
use crate::machine::memory::cell::Cell;
use crate::machine::memory::contents::{Block, Contents};
use crate::machine::names::{CellId, Supplier, mix};
use crate::machine::path::stop::Step;
use crate::machine::pointers::{resolve, settle};
use crate::machine::state::history::{Event, ExternalCall};
use crate::machine::state::whole::Outside;
use crate::machine::value::{Base, Pointer, Value};
use crate::machine::variables::note_fetched;

/// Stands for "to the end" in a cell of unknown extent.
const UNLIMITED: u64 = 1 << 59;

pub fn call_external(m: &mut Machine<'_>, callee: CellId, results: &[Var], operands: &[Operand]) -> Step {
    let (mut arguments, mut targets) = (Vec::new(), Vec::new());
    for (position, operand) in operands.iter().enumerate() {
        let value = m.value(*operand);
        let is_pointer = matches!(operand, Operand::Var(var) if m.variable(*var).is_pointer);
        if is_pointer || value.as_number().is_none() && value.bits() == m.program.pointer_bits {
            targets.extend(writable(m, &value)?.map(|target| (Written::Argument(position), target)));
        }
        arguments.push(if value.is_tracked() { settle(m, &value)? } else { value });
    }
    let described = m.callers.described_globals().into_iter();
    let described = described.filter(|id| m.program.global(*id).exported && !m.program.global(*id).fixed);
    targets.extend(described.map(|id| (Written::Global(id), (CellId::Global(id), Some(0)))));

    let is_exported = |id: &&CellId| matches!(id, CellId::Global(id) if m.program.global(*id).exported);
    let globals = m.state.cells.range(CellId::Global(GlobalId(0))..).map(|(id, _)| id);
    let exported: Vec<CellId> = globals.filter(is_exported).copied().collect();
    // A pointer to one member of a caller's struct does not hand over what the others own.
    let is_whole = |(id, offset): &&(CellId, Option<i64>)| {
        !matches!((id, offset), (CellId::Input(_), Some(1..)))
            || m.state.cells.get(id).is_some_and(|cell| cell.contents.tracks())
    };
    let given = targets.iter().map(|(_, target)| target).filter(is_whole).map(|(id, _)| *id);
    let seen: Vec<CellId> = exported.iter().copied().chain(given).collect();
    keep_cells(m, &arguments, &seen)?;

    if m.state.frames().any(|frame| !frame.landings.is_empty()) {
        m.book(Gap::Model("a `longjmp` by the code that is called".to_owned()))?;
    }
    let name = m.state.name_here();
    let mut writes = Vec::new();
    let handed_back: Arc<[Value]> = if m.is_worst_case() {
        do_the_worst(m, &arguments, name)?
    } else {
        m.book(Gap::WorstCase)?;
        for (written, (id, offset)) in targets {
            writes.extend(
                overwrite(m, id, offset, mix(name, writes.len() as u64))?.map(|symbol| (written, symbol)),
            );
        }
        for id in exported {
            if matches!(id, CellId::Global(global) if m.callers.is_open_to_outside(global)) {
                m.state.cells_mut().remove(&id);
            }
        }
        m.state.outside = Arc::new(Outside::Call(name));
        arguments.iter().filter(|argument| argument.is_tracked()).cloned().collect()
    };
    let mut terms = Vec::new();
    for (position, var) in (0u32..).zip(results) {
        let term = Supplier::Environment.unknown(mix(name, position), m.variable(*var).bits);
        if m.variable(*var).is_pointer {
            note_fetched(m, &term);
            note_answer(m, Supplier::Environment.symbol(mix(name, position)), handed_back.clone());
        }
        m.state.frame.set(*var, Value::Number(term.clone()));
        terms.push(term);
    }
    if m.pace.bounds().walk.is_some_and(|walk| walk.calls_agree) {
        let earlier = m.state.history.recent().find_map(|event| match event {
            Event::Call(call) if call.callee == callee && call.arguments == arguments => {
                Some(call.results.clone())
            }
            _ => None,
        });
        for (now, then) in
            terms.iter().zip(earlier.unwrap_or_default()).filter(|(now, then)| now.bits() == then.bits())
        {
            m.narrow(&now.equals(&then), Gap::WorstCase)?;
        }
    }
    let call = ExternalCall { name, callee, arguments, results: terms, writes };
    m.state.history.push(Event::Call(Box::new(call)));
    let subject = match callee {
        CellId::Function(id) => format!("`{}`", m.program.function(id).name),
        _ => "a callback".to_owned(),
    };
    m.book(Reason::Assumed(Assumption::External, Some(subject.into())))?;
    m.state.frame.index += 1;
    m.spend(20)
}

/// Gives the pointers that the code may hand back.
fn do_the_worst(m: &mut Machine<'_>, arguments: &[Value], name: u64) -> Step<Arc<[Value]>> {
    let touched = m.state.cells.range(CellId::Global(GlobalId(0))..).map(|(id, _)| *id);
    let described = m.callers.described_globals().into_iter().map(CellId::Global);
    let is_known = |id: &CellId| matches!(id, CellId::Global(id) if m.program.global(*id).exported || m.program.global(*id).escapes);
    let globals: Vec<CellId> = touched.chain(described).filter(is_known).collect();
    let reached = lend(m, arguments, &globals)?;
    // It cannot write through an argument that dangles, but it can return one.
    let dangling =
        arguments.iter().filter(|argument| argument.is_tracked() && !m.state.loans.lent.contains(argument));
    let (lent, cells): (Arc<[Value]>, Vec<CellId>) = (
        m.state.loans.lent.iter().chain(dangling).cloned().collect(),
        reached.iter().map(|(id, _)| *id).collect(),
    );
    keep_cells(m, &[], &cells)?;
    for (count, (id, offset)) in (0u64..).zip(reached) {
        if let Some(symbol) = overwrite(m, id, offset, mix(name, count))? {
            note_answer(m, symbol, lent.clone());
        }
    }
    m.state.outside = Arc::new(Outside::Perhaps(name, m.state.outside.clone()));
    Ok(lent)
}

fn note_answer(m: &mut Machine<'_>, unknown: Symbol, may_be: Arc<[Value]>) {
    if !may_be.is_empty() || m.is_worst_case() {
        Arc::make_mut(&mut m.state.loans).answers.insert(unknown, may_be);
    }
}

/// The cell that an argument lets the callee write, and the offset if that is constant.
pub fn writable(m: &mut Machine<'_>, argument: &Value) -> Step<Option<(CellId, Option<i64>)>> {
    if is_read_only(m.program, argument, &mut 64) {
        return Ok(None);
    }
    let (id, offset) = match resolve(m, argument)? {
        Pointer::Cell(id, offset) => (id, offset),
        Pointer::Input(pointer, offset) => {
            m.state.input_mut(&pointer);
            (CellId::behind(&pointer), offset)
        }
        Pointer::Fixed(..) | Pointer::Uninitialised(_) => return Ok(None),
    };
    Ok((!is_fixed(m.program, id)).then(|| (id, offset.signed_value().map(|offset| offset as i64))))
}

/// Gives the unknown bytes that the cell now holds, by their offsets in it.
pub fn overwrite(m: &mut Machine<'_>, id: CellId, offset: Option<i64>, name: u64) -> Step<Option<Symbol>> {
    let Some(cell) = m.cell(id).filter(|cell| !cell.live.is_zero()) else {
        return Ok(None);
    };
    let is_scalar = match cell.ty.map(|ty| m.program.types.get(ty)) {
        Some(ty) => !matches!(ty, Type::Array { .. } | Type::Record(_)),
        None => matches!(id, CellId::Stack(_)) && cell.fixed_size().is_some_and(|size| size <= 4),
    };
    let symbol =
        id.overwritten_by(name, if is_scalar { Supplier::Environment } else { Supplier::Overwritten });
    let mut links = Vec::new();
    for at in m.callers.guarded_offsets(id, &cell) {
        links.push((at, read_cell(m, &cell, &Term::signed(64, at.into()), m.program.pointer_bytes())?));
    }
    let unknown = match m.is_worst_case() {
        true => Contents::blurred(cell.contents.clone(), symbol, m.program.pointer_bytes()),
        false => Contents::unknown(symbol),
    };
    let extent = writable_extent(m, &cell, offset);
    cell_mut(m, id)?.edited = false;
    let contents = contents_mut(m, id)?;
    match extent {
        None => *contents = unknown,
        Some((start, length)) => {
            let start = Term::signed(64, start.into());
            let block = Block { contents: Arc::new(unknown), from: start.clone() };
            contents.write_block(&start, &Term::constant(64, length.into()), block);
        }
    }
    links.into_iter().for_each(|(at, link)| contents.write_slot(at, link));
    Ok(Some(symbol))
}

/// A pointer to a member lets the callee write that member. `None` stands for the whole cell.
fn writable_extent(m: &Machine<'_>, cell: &Cell, offset: Option<i64>) -> Option<(i64, u64)> {
    let offset = offset.filter(|offset| *offset > 0 && (*offset as u64) < UNLIMITED)?;
    let types = &m.program.types;
    let member_end = cell.ty.and_then(|ty| match types.get(ty) {
        Type::Record(record) if !record.is_union => record.members.iter().find_map(|member| {
            let (start, size) = (member.bit_offset / 8, types.size(member.ty)?);
            (start..start.saturating_add(size))
                .contains(&(offset as u64))
                .then_some(start.saturating_add(size))
        }),
        _ => None,
    });
    Some((offset, member_end.map_or(UNLIMITED, |end| (end - offset as u64).min(UNLIMITED))))
}

/// Whether it can only be NULL, a function or a constant, so that a choice among those need not be settled.
fn is_read_only(program: &actions::Program, value: &Value, fuel: &mut u32) -> bool {
    match value {
        Value::Number(term) => term.value().is_some(),
        Value::Pointer(Base::Cell(id), _) => is_fixed(program, *id),
        Value::Either(either) if *fuel > 0 => {
            *fuel -= 1;
            is_read_only(program, &either.then, fuel) && is_read_only(program, &either.otherwise, fuel)
        }
        _ => false,
    }
}
