//! The questions that a library model asks about where pointers lead.

use super::machine::Machine;
use super::memory::CellRef;
use super::value::Value;
use crate::{Operand, Storage};

pub(super) fn overlap(machine: &Machine, blocks: [(Operand, Operand); 2]) -> Value {
    let [first, second] = blocks.map(|(pointer, length)| {
        let (cell, start) = machine.memory.target(&machine.value(pointer))?;
        Some((cell, i128::from(start), i128::from(start) + machine.value(length).number as i128))
    });
    let shares = first.zip(second).is_some_and(|((cell, start, end), (other, other_start, other_end))| {
        cell == other && start.max(other_start) < end.min(other_end)
    });
    Value::plain(shares.into(), 1)
}

pub(super) fn storage(machine: &Machine, pointer: Operand) -> Storage {
    let cell = machine.memory.target(&machine.value(pointer)).map(|(cell, _)| machine.memory.cell(cell));
    match cell.map(|cell| (cell.name, cell.size)) {
        Some((CellRef::Global(id), _)) if machine.program.global(id).fixed => Storage::Fixed,
        Some((CellRef::Start(_), None)) => Storage::Unsized,
        _ => Storage::Other,
    }
}
