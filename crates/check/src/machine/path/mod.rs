//! A path's conditions, and the only ways in which they grow or the path ends.
//!
//! Nothing outside this folder can add a condition, or make the [`stop::Receipt`] that ending a path needs. So
//! every run either goes on in some path, or is booked in the ledger with a reason.

pub mod audit;
pub mod branching;
pub mod condition;
pub mod stop;
