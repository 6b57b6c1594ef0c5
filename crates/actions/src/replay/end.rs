//! How a run ends.

use super::value::CellId;
use crate::{Operand, Place};

/// `Err` when the run is over, for whatever reason.
pub type Progress<T = ()> = Result<T, End>;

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

/// The use of a pointer that was a fault.
#[derive(Debug, Clone, Copy)]
pub struct Misuse {
    pub pointer: Operand,
    /// Added to the pointer by the action.
    pub displacement: i64,
    pub length: u128,
    pub usage: Use,
    pub cell: Option<CellId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Read,
    Write,
    Free,
    Call,
}
