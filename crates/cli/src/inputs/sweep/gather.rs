//! Lists the files of a codebase.

use std::path::Path;

use super::source::{DATABASE, Recipe, Source};
use super::{database, directory};
use crate::error::{Error, Result};
use crate::inputs::flags;
use crate::settings::Settings;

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
