//! From the files that the user names to a loaded program.

pub mod changes;
pub mod clang;
pub mod depfile;
pub mod exclude;
mod externs;
pub mod flags;
mod headers;
mod msvc;
pub mod program;
mod specs;
pub mod sweep;
pub mod unit;
