//! Builds the pre-state from a witness.

use super::end::Progress;
use super::machine::Machine;
use super::memory::{Cell, CellRef};

use crate::{Choice, Datum, FunctionId, Operand, Target, Written};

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
    let witness = machine.witness;
    let images =
        witness.cells.iter().map(|cell| &cell.image).chain(witness.globals.iter().map(|(_, image)| image));
    let mut data: Vec<Datum> =
        images.flatten().map(|patch| patch.datum).chain(witness.arguments.iter().copied()).collect();
    let mut named: Vec<Target> = witness
        .symbols
        .iter()
        .copied()
        .chain(witness.globals.iter().map(|(id, _)| Target::Global(*id)))
        .collect();
    for choice in &witness.choices {
        match choice {
            Choice::Value(datum) => data.push(*datum),
            Choice::Allocation { junk: image, .. } | Choice::Received(image) => {
                data.extend(image.iter().map(|patch| patch.datum))
            }
            Choice::Call { results, writes } => {
                data.extend(
                    writes
                        .iter()
                        .flat_map(|(_, image)| image)
                        .map(|patch| patch.datum)
                        .chain(results.iter().copied()),
                );
                named.extend(writes.iter().filter_map(|(to, _)| {
                    if let Written::Global(id) = to { Some(Target::Global(*id)) } else { None }
                }));
            }
        }
    }
    named.extend(
        data.into_iter()
            .filter_map(|datum| if let Datum::Pointer { target, .. } = datum { Some(target) } else { None }),
    );
    let operands = named.into_iter().filter_map(|target| match target {
        Target::Global(id) => Some(Operand::Global { id, offset: 0 }),
        Target::Function(id) => Some(Operand::Function(id)),
        Target::Cell(_) | Target::Argument(_) => None,
    });
    machine.add_symbols(operands.collect())
}

fn fill_cells(machine: &mut Machine) -> Progress {
    for (id, image) in &machine.witness.globals {
        machine.apply(machine.cell_named(CellRef::Global(*id))?, image)?;
    }
    for (index, start) in machine.witness.cells.iter().enumerate() {
        machine.apply(machine.cell_named(CellRef::Start(index))?, &start.image)?;
    }
    Ok(())
}
