//! Runs a job's items in a child process, so that a crash or a lack of memory costs one item, not the run.

mod child;
mod parent;
mod protocol;

pub use child::{Job, Link, serve};
pub use parent::{Resources, run};
pub use protocol::{Answered, FLAG};
