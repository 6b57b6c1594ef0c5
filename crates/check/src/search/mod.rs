//! The order in which paths are explored, and how far.

pub mod budget;
pub mod cover;
pub mod follow;
pub mod hunt;
pub mod inquiry;
pub mod join;
pub mod limits;
pub mod listing;
pub mod rounds;
pub mod schedule;
pub mod walk;
