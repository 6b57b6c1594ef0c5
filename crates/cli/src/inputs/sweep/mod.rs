//! Turns a codebase into units of IR. A unit that fails is listed, and the rest go on.

mod compile;
mod database;
mod directory;
mod gather;
mod probe;
mod source;

pub use compile::compile_all;
pub use gather::sources;
pub use probe::{Probing, probe};
pub use source::{Recipe, Source, failure};
