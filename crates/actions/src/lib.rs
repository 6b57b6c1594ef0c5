//! The action language and its concrete interpreter.

mod action;
mod float;
pub mod graph;
mod ids;
mod program;
pub mod replay;
mod returns;
mod types;
mod visit;
mod witness;

pub use action::*;
pub use float::fold_float;
pub use ids::*;
pub use program::*;
pub use types::*;
pub use visit::Visit;
pub use witness::*;
