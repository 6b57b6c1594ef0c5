//! Expands defines, and checks all that needs no C. Names of fields, structs and globals stay as text.

mod calls;
mod clauses;
mod expander;
mod formulas;
mod scope;
mod tree;

pub use calls::shape_arity_mistake;
pub use expander::Expander;
pub use tree::*;
