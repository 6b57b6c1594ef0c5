//! The order in which paths are explored, and how far.

pub mod join;
pub mod limits;
pub mod listing;
pub mod rounds;
pub mod schedule;
