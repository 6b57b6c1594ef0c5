//! A file of the codebase, and how it becomes IR.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use verdict::Failure;

use crate::files;

pub const DATABASE: &str = "compile_commands.json";

/// A file of the codebase.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Source {
    /// Absolute.
    pub path: PathBuf,
    pub recipe: Recipe,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Recipe {
    Ir,
    /// Paths in the flags are absolute.
    Compile {
        directory: PathBuf,
        flags: Vec<OsString>,
    },
    /// Why the database's entry cannot be used.
    Broken(String),
}

pub fn failure(path: &Path, reason: &str) -> Failure {
    let file = files::shown(path);
    let reason = reason.strip_prefix(&format!("{file}: ")).unwrap_or(reason).to_owned();
    Failure { file, reason }
}
