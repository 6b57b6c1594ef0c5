//! The C side of the cells and constants that a contract speaks of.

use actions::{GlobalId, TypeId};

/// The C side of a kind of cell.
pub struct CellType {
    pub ty: TypeId,
    /// `None` for unknown extent.
    pub size: Option<u64>,
    /// The offset and type of each part.
    pub parts: Vec<(i64, TypeId)>,
    /// The offset of each pointer, and the type that it points to. The layout lists relations after them.
    pub links: Vec<(i64, TypeId)>,
    pub can_leak: bool,
    /// The bytes of the pointers that are no links.
    pub undescribed: Vec<std::ops::Range<i64>>,
    pub links_in_unions: Vec<std::ops::Range<i64>>,
    /// The offset of each `bool`.
    pub booleans: Vec<i64>,
}

/// A cell that every starting heap has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variable {
    Global(GlobalId),
    /// A struct passed by value, at this position among the C parameters.
    Parameter(usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Root(usize),
    /// One of the variables.
    Cell(usize),
    /// An integer parameter, at this position among the scalars.
    Number {
        position: usize,
        signed: bool,
    },
    /// With the type that it points to.
    PointerResult(TypeId),
    NumberResult {
        signed: bool,
    },
    StructResult(TypeId),
}
