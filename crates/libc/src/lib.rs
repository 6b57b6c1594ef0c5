//! The C library and verifiers' built-ins, written in actions.

mod call;
mod control;
mod effects;
mod failure;
mod lists;
mod model;
mod models;
mod outside;
mod system;

pub use failure::Success;
pub use lists::ArgumentList;
pub use model::{Model, only_reads};
pub use models::allocation::{is_core_allocator, product};
pub use models::characters::CharacterTable;
pub use models::numbers::{magnitude, reversed};
pub use models::strings::{blur_order, gives_an_order};
pub use models::support::keep_apart_or_equal;
pub use outside::{Allocator, Options, Outside, add_function, add_global};
