//! The action language, its text form and its concrete interpreter.

mod action;
pub mod graph;
mod program;
mod types;
mod witness;

pub use action::*;
pub use program::*;
pub use types::*;
pub use witness::*;
