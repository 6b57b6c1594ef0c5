//! Checking against a contract: the heaps that it admits, and the questions that a path asks of them.

mod follow;
mod gaps;
mod gather;
mod layout;
mod picture;
mod post;
mod question;
mod schema;

pub use follow::Surveys;
pub use picture::{Picture, Seen, Shape, Spot, View};
pub use question::{Admitted, Proofs};
pub use schema::{Kind, Meaning, Schema};
