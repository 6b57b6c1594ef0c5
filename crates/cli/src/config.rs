//! Reads `heapbmc.toml`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::inputs::exclude::Exclusions;
use crate::inputs::flags::anchored;
use crate::limits::Limits;
use crate::{args, files};

const FILE_NAME: &str = "heapbmc.toml";
const VERSION: u32 = 1;

#[derive(Default)]
pub struct Config {
    pub path: Option<PathBuf>,
    pub specs: Vec<PathBuf>,
    pub baseline: Option<PathBuf>,
    pub limits: Limits,
    pub alloc_never_fails: bool,
    pub exclusions: Exclusions,
    pub clang_args: Vec<OsString>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Written {
    version: Option<u32>,
    specs: Vec<PathBuf>,
    baseline: Option<PathBuf>,
    unwind: Option<i64>,
    cells: Option<i64>,
    timeout: Option<f64>,
    #[serde(alias = "alloc_never_fails")]
    alloc_never_fails: bool,
    exclude: Vec<String>,
    #[serde(alias = "clang_args")]
    clang_args: Vec<String>,
}

impl Config {
    /// Reads the nearest `heapbmc.toml` above `near`, or else above the working directory.
    pub fn find(near: Option<&Path>) -> Result<Self> {
        Self::nearest(near).map_or_else(|| Ok(Self::default()), |path| Self::read(&path))
    }

    pub fn nearest(near: Option<&Path>) -> Option<PathBuf> {
        let above = |start: &Path| {
            files::absolute(start)
                .ancestors()
                .map(|directory| directory.join(FILE_NAME))
                .find(|path| path.is_file())
        };
        near.and_then(above).or_else(|| above(Path::new("."))).map(|path| files::relative(&path))
    }

    pub fn read(path: &Path) -> Result<Self> {
        tracing::info!("using {}", path.display());
        let text = files::read_text(path)?;
        let written: Written = toml::from_str(&text).map_err(|error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            let number = before.split('\n').count();
            // A line that was pasted from a web page looks right.
            let line = text.lines().nth(number - 1).unwrap_or_default();
            let odd = line.chars().find(|it| !it.is_ascii() && !it.is_alphanumeric());
            let hint =
                odd.map(|it| format!("; the line has the character U+{:04X}", it as u32)).unwrap_or_default();
            Error::new(format!("{}:{number}: {}{hint}", path.display(), error.message().trim_end()))
        })?;
        if let Some(version) = written.version.filter(|version| *version != VERSION) {
            return Err(Error::about(
                path,
                format!("it has version {version}, and only {VERSION} can be read"),
            ));
        }
        let directory = path.parent().unwrap_or(path);
        let mut exclusions = Exclusions::default();
        for pattern in &written.exclude {
            exclusions.add(directory, pattern).map_err(|error| Error::about(path, error.message))?;
        }
        Ok(Self {
            path: Some(path.to_owned()),
            specs: written.specs.iter().map(|spec| directory.join(spec)).collect(),
            baseline: written.baseline.map(|baseline| directory.join(baseline)),
            limits: Limits {
                unwind: like_flag(path, "unwind", written.unwind, args::unwind)?,
                cells: like_flag(path, "cells", written.cells, args::cells)?,
                timeout: like_flag(path, "timeout", written.timeout, args::seconds)?,
                ..Limits::default()
            },
            alloc_never_fails: written.alloc_never_fails,
            exclusions,
            clang_args: anchored(
                &written.clang_args.iter().map(OsString::from).collect::<Vec<_>>(),
                directory,
            ),
        })
    }
}

/// Holds a value to the limits of the flag that has its name.
fn like_flag<T>(
    path: &Path,
    key: &str,
    value: Option<impl ToString>,
    parse: fn(&str) -> std::result::Result<T, String>,
) -> Result<Option<T>> {
    let parse =
        |text: String| parse(&text).map_err(|cause| Error::about(path, format!("`{key} = {text}`: {cause}")));
    value.map(|value| parse(value.to_string())).transpose()
}
