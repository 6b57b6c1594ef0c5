//! The members that a function forgets when it frees a struct of its caller's.

use std::sync::Arc;

use actions::Type;
use facts::Duty;
use finder::Term;

use crate::machine::core::Machine;
use crate::machine::lending::target;
use crate::machine::memory::contents::Contents;
use crate::machine::memory::read::Reader;
use crate::machine::names::{CellId, Supplier};
use crate::machine::state::whole::Orphan;
use crate::machine::value::{Base, Value};

/// The cell is about to be freed. Its type is that of a variable or a temporary of the subject's which points into it.
pub fn note_orphans(m: &mut Machine<'_>, id: CellId) {
    let (duties, function) = (m.facts.duties(m.subject), m.program.function(m.subject));
    let is_the_callers = |pointer: &Term| {
        matches!(Supplier::of_read(pointer), Some(Supplier::Parameter | Supplier::Caller | Supplier::Global))
    };
    let Some(holder) = m
        .state
        .pointer_to(id)
        .filter(|it| !duties.is_empty() && m.state.lineage(it).all(is_the_callers))
        .cloned()
    else {
        return;
    };
    let mut structs = Vec::new();
    for frame in m.state.frames().filter(|frame| frame.function == m.subject) {
        for (var, value) in &frame.variables {
            let Some((_, Some(start))) = target(m, value).filter(|(cell, _)| *cell == id) else { continue };
            let declared = function.variable(*var).ty.and_then(|ty| m.program.types.pointee(ty));
            let is_it = |duty: &&Duty| match duty.temporary {
                Some(((block, index), temporary)) => {
                    temporary == *var && block == frame.block.0 && (index as usize).abs_diff(frame.index) <= 1
                }
                None => declared == Some(duty.ty),
            };
            structs.extend(
                duties.iter().filter(is_it).map(|duty| (start.wrapping_add(duty.offset as i64), duty)),
            );
        }
    }
    // Several variables may point to one struct, or to one that it embeds.
    structs.sort_by_key(|(offset, duty)| (*offset, duty.is_certain));
    structs.dedup_by_key(|(offset, _)| *offset);
    for (offset, duty) in structs {
        let at_start =
            Reader::default().read_at(&Contents::unknown(id.bytes()), offset, m.program.pointer_bytes());
        if let Value::Number(member) = at_start {
            m.state.input_mut(&member);
            Arc::make_mut(&mut m.state.orphans).push(Orphan { holder: holder.clone(), member, duty: *duty });
        }
    }
}

/// Code without a body that was given the struct may have seen to the member, unless it was given only the struct
/// that this one starts with.
pub fn is_certainly_lost(m: &Machine<'_>, Orphan { holder, duty, .. }: &Orphan) -> bool {
    let is_kept = m.cell(CellId::behind(holder)).is_some_and(|structure| !structure.kept.is_zero());
    let types = &m.program.types;
    let Type::Record(record) = types.get(duty.ty) else { return false };
    let first =
        record.members.first().map(|member| member.ty).filter(|ty| matches!(types.get(*ty), Type::Record(_)));
    duty.is_certain
        && (!is_kept || first.and_then(|ty| types.size(ty)).is_some_and(|size| size <= duty.offset))
}

/// The condition under which the member's block is lost, when only `held` and the live cells remain.
pub fn is_lost(m: &Machine<'_>, Orphan { holder, member, .. }: &Orphan, held: &[Value]) -> Term {
    let cells = (m.cell(CellId::behind(holder)), m.cell(CellId::behind(member)));
    let ((Some(structure), Some(block)), None) = (cells, m.state.input(member).alias) else {
        return Term::truth(false);
    };
    let mut lost = structure.live.not().and(&block.live).and(&block.kept.not());
    lost = lost.and(&holder.equals_zero().not()).and(&member.equals_zero().not());
    if lost.is_zero() {
        return lost;
    }
    let leads_there = |value: &Value| matches!(value, Value::Number(term) | Value::Pointer(Base::Address(term), _) if term.split_constant().0 == Some(member));
    let live =
        m.state.cells.iter().filter(|(id, cell)| !cell.live.is_zero() && **id != CellId::behind(member));
    let stored = live.flat_map(|(_, cell)| cell.contents.values());
    let aliases = m.state.inputs.values().filter_map(|input| input.alias.as_ref());
    held.iter()
        .chain(stored)
        .chain(aliases)
        .fold(lost, |lost, value| lost.and(&value.is_where(&leads_there).not()))
}
