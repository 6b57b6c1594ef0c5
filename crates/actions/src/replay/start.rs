//! Builds the pre-state from a witness.

use super::contents::Contents;
use super::end::Progress;
use super::machine::Machine;
use super::memory::{Cell, CellRef};
use super::value::Value;
use crate::{FunctionId, GlobalId};

pub fn start(machine: &mut Machine, entry: FunctionId) -> Progress {
    let function = machine.program.function(entry);
    machine.entry_place = function.place;
    add_cells(machine)?;
    fill_cells(machine)?;
    if !function.has_body() || machine.witness.arguments.len() < function.parameters.len() {
        return Err(machine.stuck("the witness does not fit the function"));
    }
    for (datum, parameter) in machine.witness.arguments.iter().zip(&function.parameters) {
        let value = machine.datum(*datum, function.variable(*parameter).bits)?;
        machine.arguments.push(value);
    }
    machine.enter(entry, &machine.arguments.clone())
}

fn add_cells(machine: &mut Machine) -> Progress {
    // The other cells must keep clear of the given addresses, also of those that come later in the list.
    let mut planned = machine.memory.clone();
    for (index, start) in machine.witness.cells.iter().enumerate() {
        if let Some(address) = start.address {
            planned.add(Cell::new(CellRef::Start(index), address, start.size, None));
        }
    }
    for (index, start) in machine.witness.cells.iter().enumerate() {
        let address = start.address.or_else(|| planned.fresh_address(start.size, 1));
        let address = address.ok_or_else(|| machine.stuck("the addresses have run out"))?;
        let cell = Cell::new(CellRef::Start(index), address, start.size, start.ty);
        machine.memory.add(Cell { can_leak: start.can_leak, ..cell });
    }
    for (id, global) in (0..).map(GlobalId).zip(&machine.program.globals) {
        let address = machine.fresh_address(global.size, global.alignment)?;
        let cell = machine.memory.add(Cell {
            borrows: global.borrows,
            ..Cell::new(CellRef::Global(id), address, global.size, global.ty)
        });
        if global.exported {
            machine.exported.push(cell);
        }
    }
    for id in (0..machine.program.functions.len() as u32).map(FunctionId) {
        let address = machine.fresh_address(Some(0), 1)?;
        machine.memory.add(Cell::new(CellRef::Function(id), address, Some(0), None));
    }
    Ok(())
}

fn fill_cells(machine: &mut Machine) -> Progress {
    for (id, global) in (0..).map(GlobalId).zip(&machine.program.globals) {
        if let Some(initial) = &global.initial
            && (global.fixed || machine.witness.from_program_start)
        {
            let values: Vec<(i64, Value)> = initial
                .iter()
                .map(|part| {
                    (part.offset as i64, machine.value(part.value).resized(part.bytes.saturating_mul(8)))
                })
                .collect();
            let cell = machine.cell_named(CellRef::Global(id))?;
            *machine.memory.contents_mut(cell) = Contents::with_values(&values);
        }
    }
    for (id, image) in &machine.witness.globals {
        machine.apply(machine.cell_named(CellRef::Global(*id))?, image)?;
    }
    for (index, start) in machine.witness.cells.iter().enumerate() {
        machine.apply(machine.cell_named(CellRef::Start(index))?, &start.image)?;
    }
    Ok(())
}
