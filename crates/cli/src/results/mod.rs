//! From verdicts to a report and an exit code.

pub mod outcome;
pub mod reporter;
pub mod shard;
pub mod stats;
pub mod suppress;
