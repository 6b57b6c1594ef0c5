//! The results of a run, as plain data.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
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
}
