//! The order in which paths are explored, and how far.

mod rounds;
mod schedule;
mod tally;

pub use rounds::{Bounds, Conclusion, deepen};
pub use tally::{Assumption, Cut, Found, Hints, Key, Tally};
