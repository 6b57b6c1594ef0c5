//! The model finder: bit-vectors, circuits and grounding, on CaDiCaL.

mod assignment;
mod blast;
mod circuit;
mod closure;
mod conditions;
mod counts;
mod datalog;
mod ground;
mod implied;
mod layout;
mod naming;
mod numbers;
mod problem;
mod remainder;
mod repair;
mod sat;
mod simplify;
mod state;
mod survey;
mod term;

pub use assignment::{Assignment, Evaluator};
pub use circuit::{Circuit, Lit};
pub use conditions::{Conditions, Decider};
pub use layout::{Arity, Bits, CellKind, Destination, Domain, Known, Layout, Link, LinkId, Part, Source};
pub use naming::{Mentions, witnesses};
pub use problem::{Problem, Scope, Setting, Shortcuts, Start};
pub use sat::{Effort, GaveUp};
pub use state::{Element, PRE, Pointer, State, StateId, Target};
pub use survey::Survey;
pub use term::{Operator, Symbol, Term, digest};
