//! Turns a suspicion into a finding: solves for a witness, and replays it.

pub mod attempt;
pub mod findings;
pub mod judge;
pub mod structure;
pub mod verify;
pub mod wishes;
pub mod witness;
