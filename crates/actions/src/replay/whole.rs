//! Runs a function from its start to its end.

use std::collections::BTreeSet;

use super::end::End;
use super::machine::Machine;
use super::memory::{CellRef, Memory};
use super::run::Run;
use super::start::start;
use super::step::step;
use super::value::{CellId, Value};
use crate::{FunctionId, Program, Target, Witness};

/// Runs `entry` from the witness.
pub fn replay(program: &Program, entry: FunctionId, witness: &Witness) -> Run {
    run_to_end(&mut Machine::new(program, witness), entry)
}

/// Lists in the witness the globals and functions that its run meets, so that a story can show them from the start.
pub fn list_symbols(program: &Program, entry: FunctionId, witness: &mut Witness) {
    let met: BTreeSet<CellRef> = replay(program, entry, witness).after.cells().collect();
    let symbols = met.into_iter().filter_map(|cell| match cell {
        CellRef::Global(id) => Some(Target::Global(id)),
        CellRef::Function(id) => Some(Target::Function(id)),
        _ => None,
    });
    witness.symbols = symbols.collect();
}

pub fn run_to_end(machine: &mut Machine, entry: FunctionId) -> Run {
    let mut progress = start(machine, entry);
    let before = machine.memory.clone();
    loop {
        match progress {
            Ok(()) => progress = step(machine),
            Err(end) => return finish(machine, before, end),
        }
    }
}

fn finish(machine: &Machine, before: Memory, end: End) -> Run {
    let cells = |values: &[Value]| -> Vec<CellId> {
        values.iter().flat_map(|value| machine.memory.referenced_by(value)).collect()
    };
    Run {
        end,
        approximate: machine.approximate.clone(),
        unspecified: machine.unspecified.clone(),
        before,
        after: machine.memory.clone(),
        results: machine.results.iter().map(|value| machine.memory.interpret(value)).collect(),
        results_are_exact: machine.results.iter().all(Value::is_exact),
        given: cells(&machine.arguments),
        handed_over: cells(&machine.results).into_iter().chain(machine.kept.iter().copied()).collect(),
    }
}
