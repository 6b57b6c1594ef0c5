//! A fault, and the run that shows it.

use serde::{Deserialize, Serialize};

use crate::Heap;
use crate::recipe::Recipe;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finding {
    pub kind: Kind,
    pub file: String,
    /// 0 where the input has no debug info.
    pub line: u32,
    pub column: u32,
    /// Where it happens, which may be a callee of the checked function.
    pub function: String,
    pub message: String,
    /// The same for the same fault, from whichever caller, after lines shift or the checkout moves.
    pub fingerprint: String,
    /// Where the cell was allocated and freed, the calls that lead here, and the like.
    pub notes: Vec<Note>,
    /// The starting heap.
    pub heap: Heap,
    /// What the run needs from the outside: failing allocations, and results of code without a body.
    pub needs: Vec<Note>,
    pub trace: Vec<Step>,
    /// The numbers of the cells to blame: the one misused, those lost, or those that break the clause.
    pub cells: Vec<u32>,
    /// Where the misused pointer is kept, in the last picture.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pointer: Option<Holder>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ensures: Option<BrokenClause>,
    /// For a reproducer.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub recipe: Option<Box<Recipe>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    #[default]
    NullDeref,
    UseAfterFree,
    UseAfterReturn,
    UninitDeref,
    OutOfBounds,
    DoubleFree,
    InvalidFree,
    Leak,
    Assertion,
    Ensures,
    ConstantWrite,
}

/// A remark about a place in a C file or a spec. Line 0 means that only the file is known.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Note {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub text: String,
}

/// A field of a cell or, without a cell, a variable.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Holder {
    pub cell: Option<u32>,
    pub name: String,
}

/// Each note's text is the formula as the spec writes it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct BrokenClause {
    pub clause: Note,
    /// The smallest part of the clause that can be blamed.
    pub part: Note,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    pub kind: StepKind,
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub function: String,
    /// How many calls deep; 0 in the checked function.
    pub depth: u32,
    pub text: String,
    /// The heap after this step. `None` where it has not changed, or the trace is too long to show it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub heap: Option<Heap>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum StepKind {
    /// A variable or memory changes.
    Write,
    Allocate,
    Free,
    /// The text says which way it went.
    Branch,
    Call,
    Return,
    /// Stands for the middle of a long trace.
    Omitted,
    /// The finding itself.
    Fault,
}

impl Kind {
    pub const ALL: [Self; 11] = [
        Self::NullDeref,
        Self::UseAfterFree,
        Self::UseAfterReturn,
        Self::UninitDeref,
        Self::OutOfBounds,
        Self::DoubleFree,
        Self::InvalidFree,
        Self::Leak,
        Self::Assertion,
        Self::Ensures,
        Self::ConstantWrite,
    ];

    /// As JSON spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::NullDeref => "null-deref",
            Self::UseAfterFree => "use-after-free",
            Self::UseAfterReturn => "use-after-return",
            Self::UninitDeref => "uninit-deref",
            Self::OutOfBounds => "out-of-bounds",
            Self::DoubleFree => "double-free",
            Self::InvalidFree => "invalid-free",
            Self::Leak => "leak",
            Self::Assertion => "assertion",
            Self::Ensures => "ensures",
            Self::ConstantWrite => "constant-write",
        }
    }
}
