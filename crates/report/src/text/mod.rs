//! The reports for a terminal, and for editors that jump to `file:line:column`.

mod check;
pub(crate) mod heap;
mod options;
mod page;
mod solve;

pub use check::check_text;
pub use options::TextOptions;
pub use solve::solve_text;
