//! Builds the graph of a function, and brings it into the form that [`crate::Function`] promises.

mod builder;
mod compact;
mod flow;
mod fold;
mod liveness;
mod numbers;
mod order;
mod propagate;
mod prune;
mod tidy;
mod validate;
mod visit;

pub use builder::Builder;
pub use validate::validate;
pub use visit::{each_operand, each_operand_mut, each_result, each_target, reads as each_read};
