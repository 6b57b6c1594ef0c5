//! The spec language: formulas, Datalog, finite structures and a direct evaluator.

mod formula;
mod structure;
mod vocabulary;

pub use formula::*;
pub use structure::*;
pub use vocabulary::*;
