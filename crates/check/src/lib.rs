//! Explores the bounded paths of a function, replays witnesses and gives verdicts.

mod confirm;
mod context;
mod contract;
mod execute;
mod memory;
mod names;
mod options;
mod outcome;
mod search;
mod solve;
mod state;
mod task;
mod value;

pub use options::Options;
pub use solve::{solve, solve_within_bound};
pub use task::Task;
