//! How far one round of the search goes.

use actions::Place;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bounds {
    pub unwind: u32,
    pub cells: u32,
    /// Most iterations of one loop that fork, though constants drive them.
    pub trusted: u32,
    /// Most iterations of one loop, of any kind.
    pub iterations: u32,
    /// Set in a walk, which claims nothing and so may cut corners.
    pub walk: Option<Walking>,
    /// Most forks on one path.
    pub branches: Option<u32>,
    /// Those are counted anew in each call that the function makes, and its own are not counted.
    pub per_call: bool,
    /// So many bytes of a string that is the program's input go uncounted.
    pub input: u64,
    /// Code without a body does its worst, and addresses may coincide. Such a round can only prove: no witness
    /// could say all that happens in it.
    pub worst_case: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Walking {
    /// Most unknown bytes of a string in a cell of unknown extent, and in any other.
    pub foreign_length: u32,
    pub own_length: u32,
    /// A question that takes more conflicts is answered with "perhaps".
    pub conflicts: u32,
    /// Calls of code without a body with equal arguments give equal results, as they must in a witness.
    pub calls_agree: bool,
    /// The string that is measured there is about as long as its limit.
    pub tested: Option<TestedLength>,
}

/// A string that the subject measures at this place, and the length to try for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TestedLength {
    pub place: Place,
    pub limit: u32,
}

/// Why a round is given up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Spent {
    Budget,
    Time,
    Memory,
}
