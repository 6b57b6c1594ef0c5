//! Heaps: formulas grounded on an unknown pre-state, and on the states that follow from it.

mod atoms;
mod cells;
mod closure;
mod counts;
mod datalog;
mod ground;
mod integers;
mod layout;
mod links;
mod naming;
mod numbers;
mod problem;
mod remainder;
mod setting;
mod spread;
mod state;
mod survey;

pub use layout::{Arity, Bits, CellKind, Destination, Domain, Known, Layout, Link, LinkId, Part, Source};
pub use links::Start;
pub use naming::{Mentions, witnesses};
pub use problem::Problem;
pub use setting::{Scope, Setting, Shortcuts};
pub use state::{Element, PRE, Pointer, State, StateId, Target};
pub use survey::Survey;
