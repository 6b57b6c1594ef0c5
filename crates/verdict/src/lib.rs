//! The results of a run, as plain data. Everything here but [`Stats`] survives a trip through JSON.

mod finding;
mod function;
mod heap;
mod instance;
pub mod recipe;
mod schema;

pub use finding::{BrokenClause, Finding, Holder, Kind, Note, Step, StepKind};
pub use function::{Changes, CheckReport, Failure, FunctionReport, Lines, Read, Shard, Stats, Verdict};
pub use heap::{Binding, Cell, Heap, Storage, Value};
pub use instance::{Answer, InstanceReport, SolveReport};
pub use schema::SCHEMA;
