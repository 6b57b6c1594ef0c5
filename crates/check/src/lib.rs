//! Explores the bounded paths of a function, replays witnesses and gives verdicts.

mod blame;
mod callers;
mod confirm;
mod ledger;
mod lines;
mod locks;
mod machine;
mod options;
mod outcome;
mod search;
mod solve;
mod task;

pub use options::Options;
pub use search::inquiry::MOST_CALLER_LEVELS;
pub use solve::{solve, solve_within_bound};
pub use task::Task;
