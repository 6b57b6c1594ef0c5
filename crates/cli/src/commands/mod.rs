//! One module for each command.

pub mod check;
pub mod init;
pub mod manual;
pub mod merge;
pub mod paths;
pub mod solve;
pub mod sweep;
