//! The concrete interpreter. It is the oracle for every finding, so it is plain, and shares nothing
//! with the search for witnesses.

mod access;
mod arithmetic;
mod calls;
mod contents;
mod leaks;
mod machine;
mod memory;
mod start;
mod value;

pub use leaks::Leak;
pub use memory::{CellRef, Memory, Read};

pub(crate) use access::{Misuse, Use};
pub(crate) use machine::{Frame, Machine};
pub(crate) use memory::CellId;
pub(crate) use value::Value;

use crate::{FunctionId, Place, Program, Witness};

/// Runs `entry` from the witness.
pub fn replay(program: &Program, entry: FunctionId, witness: &Witness) -> Run {
    Machine::new(program, witness).run(entry)
}

#[derive(Debug, Clone)]
pub struct Run {
    pub end: End,
    /// The source and place of the first approximated value that decided a branch or an access.
    pub approximate: Option<(String, Place)>,
    pub before: Memory,
    pub after: Memory,
    /// Empty unless the entry returned.
    pub results: Vec<Read>,
    /// No result rests on an approximation, or on a float that could not be computed.
    pub results_are_exact: bool,
    /// The cells that the arguments point into.
    given: Vec<CellId>,
    /// The cells that the results point into, and those that other code keeps.
    handed_over: Vec<CellId>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum End {
    Returned,
    /// The program ended, or divided by zero.
    Halted,
    Fault {
        kind: verdict::Kind,
        place: Place,
    },
    /// The witness does not fit the program, or the run cannot be trusted from here on.
    Stuck {
        reason: String,
        place: Place,
    },
}

impl Machine<'_> {
    pub(crate) fn run(&mut self, entry: FunctionId) -> Run {
        let mut progress = self.start(entry);
        let before = self.memory.clone();
        loop {
            match progress {
                Ok(()) => progress = self.step(),
                Err(end) => return self.finish(before, end),
            }
        }
    }

    fn finish(&self, before: Memory, end: End) -> Run {
        let cells = |values: &[Value]| -> Vec<CellId> {
            values.iter().flat_map(|value| self.memory.referenced_by(value)).collect()
        };
        Run {
            end,
            approximate: self.approximate.clone(),
            before,
            after: self.memory.clone(),
            results: self.results.iter().map(|value| self.memory.interpret(value)).collect(),
            results_are_exact: self.results.iter().all(Value::is_exact),
            given: cells(&self.arguments),
            handed_over: cells(&self.results).into_iter().chain(self.kept.iter().copied()).collect(),
        }
    }
}
