//! What the unknown inputs may be. There are two answers: what a contract admits, and what any sensible
//! caller passes.

pub mod blame;
pub mod context;
pub mod contract;
pub mod hints;
pub mod inputs;
pub mod sensible;
pub mod start;
