//! What a value depends on.

use actions::Var;
use actions::replay::CellId;

bitflags::bitflags! {
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
    pub struct Causes: u32 {
        /// It is the NULL of a failed allocation, or what a helper made of one.
        const FAILURE = 1;
        /// Input, or the outcome of a system call.
        const OUTSIDE = 1 << 1;
        /// Characters that other code left in memory.
        const TEXT = 1 << 2;
        /// Any other number or pointer that other code left in memory.
        const STATE = 1 << 3;
        /// It is a pointer that was moved by such a number.
        const MOVED = 1 << 4;
        /// It is a constant that a helper picked because of such state.
        const PICKED = 1 << 5;
        /// No sensible state gives it: a product of such numbers has wrapped, or a model left it open.
        const ABSURD = 1 << 6;
        /// Code without a body wrote it over a struct or an array.
        const SCRIBBLED = 1 << 7;
        /// One bit for each of the first parameters. The last stands for the rest too.
        const ARGUMENTS = 0xffff << 16;
    }
}

impl Causes {
    pub fn argument(position: usize) -> Causes {
        Causes::from_bits_retain(1 << (16 + position.min(15)))
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Shade {
    pub causes: Causes,
    /// All copies of one value share it, so that a test of one speaks for the others. A computed value has none.
    pub name: Option<Name>,
    /// For a constant in the caller's memory: how many iterations of its loops the checked function had ended
    /// when it was stored.
    pub round: Option<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name {
    Parameter(Var),
    /// Where it was first read.
    Place(CellId, i64),
    /// The step at which a helper picked it.
    Step(u64),
}

impl From<Causes> for Shade {
    fn from(causes: Causes) -> Shade {
        Shade { causes, name: None, round: None }
    }
}
