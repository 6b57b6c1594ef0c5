//! Turns a codebase into units of IR. A unit that fails is listed, and the rest go on.

mod compile;
mod database;
mod directory;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use verdict::Failure;

pub use compile::compile_all;

use crate::error::{Error, Result};
use crate::settings::Settings;
use crate::unit::Unit;
use crate::worker::{self, Job, Link, Resources};
use crate::{files, flags, program};

const DATABASE: &str = "compile_commands.json";
/// Reading one unit takes well under a second.
const PROBE_TIMEOUT: Duration = Duration::from_secs(300);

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

/// The files to read, in an order that does not depend on how they were listed.
pub fn sources(target: &Path, settings: &Settings) -> Result<Vec<Source>> {
    let extra = flags::anchored(&settings.clang_args, Path::new("."));
    let database = if target.is_dir() { target.join(DATABASE) } else { target.to_owned() };
    let mut sources = match target.is_dir() && !database.exists() {
        true => directory::sources(target, &extra)?,
        false => database::sources(&database, &extra)?,
    };
    if sources.is_empty() {
        return Err(Error::about(target, "it has no C or IR file"));
    }
    sources.sort_by(|a, b| a.path.cmp(&b.path));
    sources.chunk_by_mut(|a, b| a.path == b.path).for_each(share_a_directory);
    let is_excluded = settings.exclusions.matcher();
    let mut seen = std::collections::HashSet::new();
    sources.retain(|source| !is_excluded(&source.path) && seen.insert(source.clone()));
    if sources.is_empty() {
        return Err(Error::about(target, "every file is excluded"));
    }
    Ok(sources)
}

/// Debug info names a file by the directory in which it was compiled. From two, it would pass for two files
/// with rival definitions.
fn share_a_directory(entries: &mut [Source]) {
    let mut first = None;
    for entry in entries {
        if let Recipe::Compile { directory, .. } = &mut entry.recipe {
            *directory = first.get_or_insert_with(|| directory.clone()).clone();
        }
    }
}

/// Reads each unit by itself, to find those that cannot be read or that crash the reader.
#[derive(Serialize, Deserialize)]
pub struct Probing(Vec<Unit>);

/// For each unit, why it cannot be read, if it cannot.
pub fn probe(units: &[Unit], resources: Resources) -> Result<Vec<Option<String>>> {
    let ((), answers) = worker::run(&Probing(units.to_vec()), resources, PROBE_TIMEOUT, |_| {})?;
    Ok(answers.into_iter().map(|answered| answered.unwrap_or_else(Some)).collect())
}

impl Job for Probing {
    const NAME: &'static str = "probe";
    type Plan = ();
    type Answer = Option<String>;

    fn work(&self, link: &Link<Self>) -> Result<()> {
        let names = self.0.iter().map(|unit| unit.origin().display().to_string()).collect();
        let load = |item| program::load(&self.0[item..=item], &[], &Settings::default());
        link.run((), names, |item| load(item).err().map(|error| error.message))
    }
}

pub fn failure(path: &Path, reason: &str) -> Failure {
    let file = files::shown(path);
    let reason = reason.strip_prefix(&format!("{file}: ")).unwrap_or(reason).to_owned();
    Failure { file, reason }
}
