//! Turns the files on the command line into IR that a worker can read.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::inputs::clang::{Built, Clang, Compiled, advice_on};
use crate::{console, files};

pub const C_EXTENSIONS: [&str; 2] = ["c", "i"];

/// One module of IR. Paths are `OsString`s because serde refuses a `PathBuf` that is not UTF-8.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Unit {
    /// The file that the user named.
    pub origin: OsString,
    pub ir: OsString,
    /// The source and the headers that clang has read; `None` for IR that was given.
    pub read: Option<Vec<OsString>>,
}

impl Unit {
    pub fn new(origin: impl Into<PathBuf>, ir: impl Into<PathBuf>) -> Self {
        Self { origin: origin.into().into(), ir: ir.into().into(), read: None }
    }

    /// Prints the warnings of the compilation.
    pub fn built(origin: impl Into<PathBuf>, built: Built) -> Self {
        built.warnings.iter().for_each(|warning| console::warn(warning));
        Self { read: built.read, ..Self::new(origin, built.ir) }
    }

    pub fn origin(&self) -> &Path {
        self.origin.as_ref()
    }

    pub fn is_c(&self) -> bool {
        files::has_extension(self.origin(), &C_EXTENSIONS)
    }

    /// Compiles the inputs that are C. A file that is named twice counts once.
    pub fn from_inputs(inputs: &[PathBuf], clang_args: &[OsString]) -> Result<Vec<Self>> {
        let mut seen = std::collections::HashSet::new();
        let inputs: Vec<_> = inputs.iter().filter(|input| seen.insert(files::absolute(input))).collect();
        let unit =
            |path: &&PathBuf| Self::from_input(path, |clang| clang.compile(Path::new("."), path, clang_args));
        inputs.par_iter().map(unit).collect::<Vec<_>>().into_iter().collect()
    }

    pub fn from_input(path: &Path, compile: impl FnOnce(Clang) -> Result<Compiled>) -> Result<Self> {
        let metadata = path.metadata().map_err(|cause| Error::cannot("read", path, &cause))?;
        if metadata.is_dir() {
            return Err(Error::about(path, "this is a directory; name its files, or use `heapbmc sweep`"));
        }
        let advice = match path.extension().and_then(|extension| extension.to_str()) {
            Some("heap") => "this is a spec; pass it with --spec, or use `heapbmc solve`",
            Some("json") => "this is JSON; `heapbmc sweep` reads a compilation database",
            Some("h") => "this is a header; name a .c file that includes it",
            Some("cc" | "cpp" | "cxx" | "C") => "this is C++, and only C can be checked",
            _ if !files::has_extension(path, &C_EXTENSIONS) => {
                return Ok(Self::new(path, files::rereadable(path)?));
            }
            _ => {
                let compiled = compile(Clang::find()?)?;
                let failure = |said: String| {
                    let help = advice_on(&said).map(|advice| format!("\nhelp: {advice}")).unwrap_or_default();
                    Error::about(path, format!("it does not compile:\n{said}{help}"))
                };
                return compiled.map(|built| Self::built(path, built)).map_err(failure);
            }
        };
        Err(Error::about(path, advice))
    }
}
