//! The reports for a terminal, and for editors that jump to `file:line:column`.

mod check;
pub(crate) mod heap;
mod page;
mod solve;

pub use check::check_text;
pub use solve::solve_text;

#[derive(Debug, Clone, Copy, Default)]
pub struct TextOptions {
    pub colour: bool,
    /// Shows every step of a path, and each function's assumptions.
    pub verbose: bool,
    /// Lists no function but the `unknown` ones, unless `verbose` is set. For a sweep.
    pub brief: bool,
}
