//! The names that a spec may use.

mod built_in;
mod collect;
mod parameters;
mod table;

pub use built_in::{BUILT_IN, BuiltIn};
pub use collect::{STANDARD, collect};
pub use table::{Names, Symbol};
