//! Resolves the names of an expanded contract or instance against a vocabulary.

mod contract;
mod fields;
mod formulas;
mod instance;
mod places;
mod resolver;
mod typed;
mod values;

pub use contract::contract;
pub use instance::instance;
