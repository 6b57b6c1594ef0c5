//! Turns an `extern` declaration into a function of actions.

pub mod catalogue;
mod frame;
pub mod function;
pub mod layouts;
mod outcomes;
mod statements;
mod types;
mod values;
