//! Path conditions, and whether one more condition fits them. Nothing here knows of heaps.

mod conditions;
mod implied;
mod node;
mod repair;

pub use conditions::{Conditions, Decider};
