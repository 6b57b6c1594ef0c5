//! Checking against a contract: the heaps that it admits, and the questions that a path asks of them.

pub mod answer;
pub mod follow;
pub mod gaps;
pub mod gather;
pub mod holes;
pub mod kinds;
pub mod post;
pub mod problems;
pub mod question;
pub mod schema;
pub mod snapshot;
pub mod vocabulary;
