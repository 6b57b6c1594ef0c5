//! Lists the files of a codebase.

use std::path::Path;

use super::source::{DATABASE, Recipe, Source};
use super::{database, directory};
use crate::error::{Error, Result};
use crate::files;
use crate::inputs::flags;

use crate::settings::Settings;

/// The files to read, in an order that does not depend on how they were listed.
pub fn sources(target: &Path, settings: &Settings) -> Result<Vec<Source>> {
    let extra = flags::anchored(&settings.clang_args, Path::new("."));
    let database = if target.is_dir() { target.join(DATABASE) } else { target.to_owned() };
    let sources = match target.is_dir() && !database.exists() {
        true if let Some(advice) = advice_on_a_build(target) => {
            return Err(Error::about(target, format!("this build directory has no {DATABASE}; {advice}")));
        }
        true => directory::sources(target, &extra)?,
        false => database::sources(&database, &extra)?,
    };
    if sources.is_empty() {
        return Err(Error::about(target, "it has no C or IR file"));
    }
    without_the_excluded(sources, settings).ok_or_else(|| Error::about(target, "every file is excluded"))
}

/// How to get a database, if a build tool has made this directory. One that holds the sources too is none.
fn advice_on_a_build(directory: &Path) -> Option<String> {
    let (has, name) = (|file: &str| directory.join(file).exists(), directory.display());
    if has("CMakeCache.txt") && !has("CMakeLists.txt") {
        Some(format!("make one with `cmake -DCMAKE_EXPORT_COMPILE_COMMANDS=ON {name}`"))
    } else if has("build.ninja") && !has("CMakeLists.txt") && !has_c(directory) {
        Some(format!("make one with `ninja -C {name} -t compdb > {name}/{DATABASE}`"))
    } else if has("meson-private") {
        Some("Meson writes one with its Ninja backend, so use `meson setup --backend ninja`".to_owned())
    } else {
        (has("config.status") && !has("configure"))
            .then(|| format!("capture one with `heapbmc sweep --build 'make -C {name}'`"))
    }
}

fn has_c(directory: &Path) -> bool {
    walkdir::WalkDir::new(directory)
        .into_iter()
        .flatten()
        .any(|entry| files::has_extension(entry.path(), &["c"]))
}

/// `None` if nothing is left.
pub fn without_the_excluded(mut sources: Vec<Source>, settings: &Settings) -> Option<Vec<Source>> {
    sources.sort_by(|a, b| a.path.cmp(&b.path));
    sources.chunk_by_mut(|a, b| a.path == b.path).for_each(share_a_directory);
    let is_excluded = settings.exclusions.matcher();
    let mut seen = std::collections::HashSet::new();
    sources.retain(|source| !is_excluded(&source.path) && seen.insert(source.clone()));
    (!sources.is_empty()).then_some(sources)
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
