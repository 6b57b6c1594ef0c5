//! Turns a codebase into units of IR. A unit that fails is listed, and the rest go on.

mod capture;
mod compile;
mod database;
mod directory;
mod gather;
mod makefile;
pub mod omissions;
mod probe;
mod source;

pub use capture::capture;
pub use compile::compile_all;
pub use gather::sources;
pub use makefile::named_sources;
pub use probe::{Probing, probe};
pub use source::{DATABASE, Recipe, Source, failure};
