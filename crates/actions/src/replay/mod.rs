//! The concrete interpreter. It is the oracle for every finding, so it is plain, and shares nothing
//! with the search for witnesses.

mod access;
mod arithmetic;
mod calls;
mod contents;
mod end;
mod leaps;
mod locate;
mod machine;
mod memory;
mod run;
mod start;
mod step;
mod value;
mod whole;

pub use end::{End, Misuse, Use};
pub use machine::{Frame, Machine};
pub use memory::{CellRef, Memory, Read};
pub use run::{Leak, Run};
pub use start::start;
pub use step::step;
pub use value::{CellId, Value};
pub use whole::{list_symbols, replay, run_to_end};
