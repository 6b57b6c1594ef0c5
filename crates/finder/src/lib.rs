//! The model finder: bit-vectors, circuits and grounding, on CaDiCaL.
//!
//! It has three layers, and each imports only those below it: `gates` at the bottom, then `paths`, then `heaps`.

mod gates;
mod heaps;
mod paths;

pub use gates::{Assignment, Circuit, Effort, Evaluator, GaveUp, Lit, Operator, Symbol, Term, digest};
pub use heaps::{
    Arity, Bits, CellKind, Destination, Domain, Element, Known, Layout, Link, LinkId, Mentions, PRE, Part,
    Pointer, Problem, Scope, Setting, Shortcuts, Source, Start, State, StateId, Survey, Target, witnesses,
};
pub use paths::{Conditions, Decider};
