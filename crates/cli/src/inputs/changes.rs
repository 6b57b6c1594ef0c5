//! What has changed since a revision, as git tells it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::files;
use crate::kept::baseline::Baseline;

/// A change to one of these can change the flags or the settings of any unit.
const BUILD_FILES: [&str; 12] = [
    "CMakeLists.txt",
    "CMakePresets.json",
    "GNUmakefile",
    "Makefile",
    "Makefile.am",
    "Makefile.in",
    "compile_commands.json",
    "configure.ac",
    "heapbmc.toml",
    "makefile",
    "meson.build",
    "meson_options.txt",
];

#[derive(Debug, Clone, Default, Hash, Serialize, Deserialize)]
pub struct Changes {
    pub revision: String,
    /// A file whose change or removal can affect any function.
    pub general: Option<String>,
    /// By absolute path, the lines that changed. It is `None` for a new file, and where a directive changed.
    pub files: BTreeMap<String, Option<Vec<RangeInclusive<u32>>>>,
    /// The names of the functions whose definitions may have been added or removed.
    pub defined: BTreeSet<String>,
    /// The changed files that are neither C nor prose. The build may generate code or flags from them.
    pub others: Vec<String>,
    /// If there are such, the absolute path of each file in git. Any other may have been generated.
    pub tracked: BTreeSet<String>,
}

impl Changes {
    /// Compares the working tree with the last commit that it shares with `revision`. `near` lies in the checkout.
    pub fn since(revision: &str, near: &Path) -> Result<Self> {
        let failure = |cause: String| Error::new(format!("--changed-since {revision}: {cause}"));
        let top = PathBuf::from(
            git(near, &["rev-parse", "--show-toplevel"]).map_err(failure)?.trim_end_matches('\n'),
        );
        let base = git(&top, &["merge-base", "--end-of-options", revision, "HEAD"]).map_err(failure)?;
        let diff = |more: &[&str]| {
            git(
                &top,
                &[
                    &[
                        "--literal-pathspecs",
                        "diff",
                        "--no-ext-diff",
                        "--no-color",
                        "--no-renames",
                        base.trim(),
                    ],
                    more,
                ]
                .concat(),
            )
            .map_err(failure)
        };
        let new = git(&top, &["ls-files", "-z", "--others", "--exclude-standard"]).map_err(failure)?;
        let mut changes = Changes { revision: revision.to_owned(), ..Changes::default() };
        let changed = diff(&["-z", "--name-only"])?;
        for (name, is_new) in changed
            .split_terminator('\0')
            .map(|name| (name, false))
            .chain(new.split_terminator('\0').map(|name| (name, true)))
        {
            let path = files::absolute(&top.join(name));
            let is_code = files::has_extension(&path, &["c", "h", "heap"]);
            // What a build writes into the checkout is new in every run.
            let is_of_the_build = !is_new
                && (BUILD_FILES.iter().any(|it| path.ends_with(it))
                    || files::has_extension(&path, &["cmake", "mk", "in"]));
            // A submodule is listed as one directory.
            if is_of_the_build
                || is_code && !path.exists()
                || !is_new && path.is_dir()
                || path.ends_with("heapbmc.toml")
                || !is_new && Baseline::is_at(&path)
            {
                changes.general.get_or_insert_with(|| files::shown(&path));
            }
            let patch = if is_code && !is_new { diff(&["--unified=0", "--", name])? } else { String::new() };
            let whole =
                if is_code && is_new { files::read_text(&path).unwrap_or_default() } else { String::new() };
            let edited = patch.lines().filter_map(|line| line.strip_prefix(['+', '-']));
            changes.defined.extend(edited.chain(whole.lines()).filter_map(defined_name));
            let is_prose = files::has_extension(&path, &["adoc", "html", "jpg", "md", "png", "rst", "svg"]);
            changes.others.extend((!is_code && !is_new && !is_prose).then(|| files::shown(&path)));
            let lines = changed_lines(&patch);
            changes.files.insert(path.display().to_string(), lines);
        }
        if !changes.others.is_empty() {
            let names = git(&top, &["ls-files", "-z", "--recurse-submodules"]).map_err(failure)?;
            changes.tracked = names
                .split_terminator('\0')
                .map(|name| files::absolute(&top.join(name)).display().to_string())
                .collect();
        }
        Ok(changes)
    }

    /// `None` if the file is unchanged, and `Some(None)` if any part of it may have changed.
    pub fn lines_of(&self, path: &Path) -> Option<Option<&[RangeInclusive<u32>]>> {
        let names = [files::absolute(path), path.canonicalize().unwrap_or_default()]
            .map(|path| path.display().to_string());
        let is_generated = !self.others.is_empty() && !self.tracked.contains(&names[0]);
        names
            .iter()
            .find_map(|name| self.files.get(name))
            .map(Option::as_deref)
            .or(is_generated.then_some(None))
    }
}

/// A definition starts in the first column, and has its name before the first parenthesis.
fn defined_name(line: &str) -> Option<String> {
    let (before, _) =
        line.split_once('(').filter(|_| line.starts_with(|it: char| it.is_alphabetic() || it == '_'))?;
    before.trim_end().rsplit([' ', '\t', '*']).next().map(str::to_owned)
}

/// Lines that were only removed count as the two between which they stood.
fn changed_lines(patch: &str) -> Option<Vec<RangeInclusive<u32>>> {
    let mut ranges = Vec::new();
    for line in patch.lines().skip_while(|line| !line.starts_with("@@")) {
        if let Some(head) = line.strip_prefix("@@") {
            let new = head.split(' ').find_map(|word| word.strip_prefix('+'))?;
            let (start, count) = new.split_once(',').unwrap_or((new, "1"));
            let (start, count): (u32, u32) = (start.parse().ok()?, count.parse().ok()?);
            ranges.push(start..=start + count.checked_sub(1).unwrap_or(1));
        } else if line.get(1..)?.trim_start().starts_with('#') {
            return None;
        }
    }
    Some(ranges).filter(|ranges| !ranges.is_empty())
}

fn git(directory: &Path, arguments: &[&str]) -> std::result::Result<String, String> {
    let output = Command::new("git").args(arguments).current_dir(directory).stdin(Stdio::null()).output();
    let output = output.map_err(|cause| format!("cannot run git: {cause}"))?;
    match String::from_utf8_lossy(&output.stderr).lines().next() {
        _ if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        Some(said) => Err(format!("git says: {}", said.trim_start_matches("fatal: "))),
        None => Err("it shares no commit with HEAD; a shallow clone needs more history".to_owned()),
    }
}
