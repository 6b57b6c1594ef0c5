//! What the unknown inputs may be. There are two answers: what a contract admits, and what any sensible
//! caller passes.

pub mod aliases;

pub mod context;
pub mod contract;
pub mod data;
pub mod foresight;
pub mod functions;
pub mod hints;
pub mod inputs;
pub mod lengths;
pub mod orphans;
pub mod overruns;
pub mod sensible;
pub mod start;
