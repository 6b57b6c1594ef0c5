//! `extern` declarations, which say what a function without a body does.

mod parse;
mod scope;
mod tree;
mod values;

pub(crate) use parse::declaration;
pub use parse::meaning;
pub use tree::*;
