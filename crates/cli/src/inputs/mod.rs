//! From the files that the user names to a loaded program.

pub mod clang;
pub mod depfile;
pub mod exclude;
mod externs;
pub mod flags;
pub mod program;
pub mod sweep;
pub mod unit;
