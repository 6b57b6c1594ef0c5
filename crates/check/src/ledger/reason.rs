//! The reasons for which runs are left out.

use actions::{FunctionId, Place, Program};
use verdict::Kind;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bounds {
    pub unwind: u32,
    pub cells: u32,
    /// Most iterations of one loop that fork, though constants drive them.
    pub trusted: u32,
    /// Most iterations of one loop, of any kind.
    pub iterations: u32,
    /// Most forks on one path.
    pub branches: Option<u32>,
    /// Those are counted anew in each call that the function makes, and its own are not counted.
    pub per_call: bool,
    /// So many bytes of a string that is the program's input go uncounted.
    pub input: u64,
}

/// Two findings with one key are one fault.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key {
    Fault(Place, Kind),
    /// By its allocation; `None` for a cell of the starting heap.
    Leak(Option<Place>),
    /// By its position among the clauses.
    Ensures(usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cut {
    Loop,
    Recursion,
    /// Of a string.
    Length,
    /// The same, where the program's input is measured.
    Input,
    /// Of those that constants decide.
    Iterations,
    Branches,
    Cells,
    /// An access is a fault for some data that other code wrote.
    Invariant,
    /// A pointer that the contract's heap leaves out is used or lost.
    Undescribed,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Assumption {
    ValidInputs,
    DistinctInputs,
    HelperTests,
    Strings,
    Extents,
    Assertion(Place),
    Consistent(Place),
    /// `None` for a callback.
    External(Place, Option<FunctionId>),
}

/// Why a round is given up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Spent {
    Budget,
    Time,
    Memory,
}

/// As `file:line`.
pub fn show(program: &Program, place: Place) -> String {
    let file = program.files.get(place.file as usize).map_or("?", |file| &file.name);
    if place.line == 0 { file.to_owned() } else { format!("{file}:{}", place.line) }
}
