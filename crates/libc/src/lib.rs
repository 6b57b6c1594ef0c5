//! The C library and verifiers' built-ins, written in actions.

mod call;
mod control;
mod declared;
mod effects;
mod in_line;
mod lists;
mod model;
mod models;
mod outside;
mod system;
mod usage;

pub use call::Argument;
pub use declared::catalogue::built_in_specs;
pub use declared::layouts::LAYOUTS;
pub use lists::ArgumentList;
pub use logic::Allocator;
pub use model::Model;
pub use models::allocation::{is_core_allocator, product};
pub use models::characters::CharacterTable;
pub use models::numbers::{magnitude, reversed};
pub use models::strings::blur_order;
pub use models::support::keep_apart_or_equal;
pub use outside::{Misfit, Options, Outside, add_function, add_global};
pub use usage::{Usage, usage};
