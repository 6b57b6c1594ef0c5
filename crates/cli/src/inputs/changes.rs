//! What has changed since a revision, as git tells it.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::files;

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
            {
                changes.general.get_or_insert_with(|| files::shown(&path));
            }
            let lines =
                if is_code && !is_new { changed_lines(&diff(&["--unified=0", "--", name])?) } else { None };
            changes.files.insert(path.display().to_string(), lines);
        }
        Ok(changes)
    }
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
