//! Warns of what lies in a swept tree and was not read.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::error::{counted, listed};
use crate::inputs::exclude::Exclusions;
use crate::{console, files};

/// The sources of a database are taken to belong to the working directory if they lie at most so far below it.
const DEEPEST: usize = 3;

pub fn warn_of_other_languages(paths: BTreeSet<PathBuf>) {
    warn(paths, "file", "in another language than C, and not checked");
}

/// `read` holds the absolute path of every source and spec that the sweep has read, or has listed as failed.
pub fn warn_of_unread_files(root: &Path, read: &BTreeSet<PathBuf>, exclusions: &Exclusions) {
    let (is_excluded, mut excluded) = (exclusions.matcher(), BTreeSet::new());
    let (mut specs, mut sources) = (BTreeSet::new(), BTreeSet::new());
    let is_visible = |entry: &walkdir::DirEntry| {
        !entry.file_name().as_encoded_bytes().starts_with(b".") && !is_of_a_build(entry.path())
    };
    for entry in walkdir::WalkDir::new(root).min_depth(1).into_iter().filter_entry(is_visible).flatten() {
        let path = entry.into_path();
        // Of `a.c` and a newer `a.bc`, only the second is read.
        let was_read = || {
            read.contains(&path)
                || files::has_extension(&path, &["c"])
                    && ["ll", "bc"].iter().any(|it| read.contains(&path.with_extension(it)))
        };
        let has_contracts = || {
            files::has_extension(&path, &["h"])
                && files::read_text(&path).is_ok_and(|text| logic::has_contract_comments(&text))
        };
        if !was_read() && !is_excluded(&path) && has_contracts() {
            console::warn(&format!(
                "{}: no checked file includes it, so its contracts are not used",
                files::shown(&path)
            ));
        }
        if !files::has_extension(&path, &["c", "heap"]) || was_read() || is_reproducer(&path) {
            continue;
        }
        match files::has_extension(&path, &["c"]) {
            is_c if is_excluded(&path) => excluded.extend(is_c.then_some(path)),
            true => drop(sources.insert(path)),
            false => drop(specs.insert(path)),
        }
    }
    warn(
        specs,
        "spec",
        "not used; a spec needs the name of its source, or `--spec`, or `specs` in heapbmc.toml",
    );
    warn(sources, "C file", "not in the build, and not checked; `--exclude` says that this is meant");
    if !excluded.is_empty() {
        console::line(&console::note(&format!("{} excluded", are(excluded.len(), "C file"))));
    }
}

/// The tree that a build's sources belong to.
pub fn tree_of<'a>(sources: impl Iterator<Item = &'a Path>) -> Option<PathBuf> {
    let shared = |one: &'a Path, other: &'a Path| {
        one.ancestors().find(|above| other.starts_with(above)).unwrap_or(one)
    };
    let (common, here) = (sources.filter_map(Path::parent).reduce(shared)?, files::absolute(".".as_ref()));
    let is_near = common.ancestors().take(DEEPEST + 1).any(|above| above == here) || here.starts_with(common);
    Some(if is_near { here } else { common.to_owned() }).filter(|root| root.parent().is_some())
}

/// CMake and Meson keep the programs with which they probe the compiler in such a directory.
pub fn is_of_a_build(path: &Path) -> bool {
    path.ends_with("CMakeFiles") || path.ends_with("meson-private")
}

/// It includes the checked source, and would define each of its functions a second time.
pub fn is_reproducer(path: &Path) -> bool {
    files::has_extension(path, &["c"]) && files::starts_with(path, report::REPRODUCER_MARK)
}

fn warn(paths: BTreeSet<PathBuf>, noun: &str, what: &str) {
    let names: Vec<String> = paths.iter().map(|path| files::shown(path)).collect();
    if !names.is_empty() {
        console::warn(&format!("{}: {} {what}", listed(&names), are(names.len(), noun)));
        names.iter().for_each(|name| tracing::info!("{name} is left out"));
    }
}

fn are(count: usize, noun: &str) -> String {
    format!("{} {}", counted(count, noun), if count == 1 { "is" } else { "are" })
}
