//! The C library and verifiers' built-ins, written in actions.

mod call;
mod control;
mod effects;
mod failure;
mod model;
mod models;
mod outside;
mod system;

pub use failure::Success;
pub use model::{Model, only_reads};
pub use models::allocation::{is_core_allocator, product};
pub use models::characters::CharacterTable;
pub use models::numbers::{magnitude, reversed};
pub use outside::{Allocator, Options, Outside, add_function, add_global};
