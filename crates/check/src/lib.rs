//! Explores the bounded paths of a function, replays witnesses and gives verdicts.

mod options;
mod solve;
mod task;

pub use options::Options;
pub use solve::{solve, solve_within_bound};
pub use task::Task;
