//! One module for each command.

pub mod check;
mod codebase;
pub mod init;
pub mod make;
pub mod manual;
pub mod merge;
pub mod paths;
pub mod solve;
pub mod sweep;
