//! What is kept between runs.

pub mod baseline;
pub mod cache;
pub mod digest;
mod likeness;
mod recorded;
