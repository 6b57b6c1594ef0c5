//! Actions as text: in the action language, and as the C that they came from.

mod bits;
mod listing;
mod members;
mod path;
mod scope;
mod term;
mod terms;

pub use path::path_text;

pub(crate) use members::{Want, element_at, part_at};
pub(crate) use term::{Hint, Location, Term, number_text};
pub(crate) use terms::Terms;
