//! The action language, its text form and its concrete interpreter.

mod action;
mod float;
pub mod graph;
mod program;
pub mod replay;
mod returns;
mod story;
mod text;
mod types;
mod witness;

pub use action::*;
pub use float::fold_float;
pub use program::*;
pub use story::{Subject, describe};
pub use text::{Visit, path_text};
pub use types::*;
pub use witness::*;
