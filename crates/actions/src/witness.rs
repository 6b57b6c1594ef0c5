//! Everything that one concrete run depends on.

use crate::{FunctionId, GlobalId, TypeId};

#[derive(Debug, Clone, Default)]
pub struct Witness {
    /// The starting heap, and the cells that code without a body hands over later.
    pub cells: Vec<StartCell>,
    /// One per scalar parameter.
    pub arguments: Vec<Datum>,
    /// Globals start from their initial values, as in `main`. Otherwise only the fixed ones do, and the rest are zero.
    pub from_program_start: bool,
    /// Written over the globals before the run.
    pub globals: Vec<(GlobalId, Image)>,
    /// The globals and functions that exist from the start. Any other comes to be when the run first names it.
    pub symbols: Vec<Target>,
    /// Used up in order, one by each action that [`Choice`] names.
    pub choices: Vec<Choice>,
}

/// A live cell that the function did not allocate. Bytes outside its image are zero.
#[derive(Debug, Clone, Default)]
pub struct StartCell {
    pub ty: Option<TypeId>,
    /// `None` for unknown extent in both directions: no access is out of bounds, and it may start below offset 0.
    pub size: Option<u64>,
    /// Its address as a number, where the path depends on that.
    pub address: Option<u64>,
    /// A contract describes it, so losing it is a leak if it was reachable at the start.
    pub can_leak: bool,
    pub image: Image,
}

pub type Image = Vec<Patch>;

/// Later patches overwrite earlier ones.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Patch {
    pub offset: i64,
    pub bytes: u32,
    pub datum: Datum,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Datum {
    Number(u128),
    Pointer { target: Target, offset: i64 },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// An index into [`Witness::cells`]. Calling it runs code without a body.
    Cell(usize),
    Global(GlobalId),
    Function(FunctionId),
    /// In the answer of code without a body: its argument at this position.
    Argument(usize),
}

#[derive(Debug, Clone)]
pub enum Choice {
    /// For every `New`, on the stack too. `junk` is what its uninitialised bytes hold; they stay uninitialised.
    Allocation { succeeds: bool, junk: Image },
    /// For `Undefined` and `Arbitrary`.
    Value(Datum),
    /// For every `Receive`: offsets count from its pointer, and other bytes in its range become zero.
    Received(Image),
    /// For a call of code without a body. Offsets count from the start of the written cell.
    Call { results: Vec<Datum>, writes: Vec<(Written, Image)> },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Written {
    /// The cell that this argument points into.
    Argument(usize),
    Global(GlobalId),
}
