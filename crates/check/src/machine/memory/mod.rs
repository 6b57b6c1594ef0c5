//! Symbolic cells and their bytes.

pub mod cell;
pub mod contents;
pub mod read;
