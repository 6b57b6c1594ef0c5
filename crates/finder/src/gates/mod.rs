//! Terms and gates: bit-vector terms, the circuits that they turn into, and the solver.

mod assignment;
mod blast;
mod circuit;
mod gate;
mod sat;
mod simplify;
mod term;

pub use assignment::{Assignment, Evaluator};
pub use circuit::Circuit;
pub use gate::Lit;
pub use sat::{Effort, GaveUp};
pub(crate) use simplify::compute;
pub(crate) use term::{Form, mask, to_signed};
pub use term::{Operator, Symbol, Term, digest};
