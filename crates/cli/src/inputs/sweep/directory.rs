//! Finds the C and IR files below a directory.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::omissions::{is_of_a_build, is_reproducer, warn_of_other_languages};
use super::source::{DATABASE, Recipe, Source};
use crate::error::{Error, Result};
use crate::{console, files};

const OTHER_LANGUAGES: [&str; 7] = ["C", "c++", "cc", "cpp", "cxx", "m", "mm"];

/// Hidden files, links to directories, reproducers and the probes of build tools are passed over.
pub fn sources(root: &Path, extra_flags: &[OsString]) -> Result<Vec<Source>> {
    let root = root.canonicalize().map_err(|cause| Error::cannot("read", root, &cause))?;
    let mut flags = extra_flags.to_vec();
    flags.extend(["-iquote".into(), root.clone().into(), "-I".into(), root.join("include").into()]);

    let (mut sources, mut others) = (Vec::new(), BTreeSet::new());
    let mut by_stem = BTreeMap::<PathBuf, Vec<PathBuf>>::new();
    let is_hidden = |entry: &walkdir::DirEntry| entry.file_name().as_encoded_bytes().starts_with(b".");
    for entry in walkdir::WalkDir::new(&root)
        .min_depth(1)
        .into_iter()
        .filter_entry(|entry| !is_hidden(entry) && !is_of_a_build(entry.path()))
    {
        match entry {
            Ok(entry) if entry.file_name() == DATABASE => console::line(&console::note(&format!(
                "{} knows how each file is compiled; consider sweeping that",
                files::shown(entry.path())
            ))),
            Ok(entry) if is_reproducer(entry.path()) => {}
            Ok(entry) if files::has_extension(entry.path(), &["c", "ll", "bc"]) && entry.path().is_file() => {
                by_stem.entry(entry.path().with_extension("")).or_default().push(entry.into_path());
            }
            Ok(entry) if files::has_extension(entry.path(), &OTHER_LANGUAGES) => {
                _ = others.insert(entry.into_path())
            }
            Ok(entry)
                if entry.path_is_symlink()
                    && entry.path().canonicalize().is_ok_and(|to| to.is_dir() && !to.starts_with(&root)) =>
            {
                console::warn(&format!(
                    "{} is a link to a directory, and is not followed",
                    files::shown(entry.path())
                ));
            }
            Ok(_) => {}
            Err(error) => {
                let cause = error.io_error().map(ToString::to_string).unwrap_or_default();
                sources.push(Source {
                    path: error.path().unwrap_or(&root).into(),
                    recipe: Recipe::Broken(cause),
                });
            }
        }
    }
    warn_of_other_languages(others);
    // `list.c`, `list.ll` and `list.bc` are one unit. The newest is the one that is not out of date.
    let age = |path: &PathBuf| (path.metadata().and_then(|about| about.modified()).ok(), path.clone());
    for path in by_stem.into_values().filter_map(|forms| forms.into_iter().max_by_key(age)) {
        let recipe = match files::has_extension(&path, &["c"]) {
            true => Recipe::Compile { directory: root.clone(), flags: flags.clone() },
            false => Recipe::Ir,
        };
        sources.push(Source { path, recipe });
    }
    Ok(sources)
}
