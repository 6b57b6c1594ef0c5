//! Holds the sources under `crates/` to the layout that `docs/architecture.md` describes.

mod imports;
mod modules;
mod rules;
mod samples;

use std::collections::BTreeMap;
use std::fs;
use std::sync::LazyLock;

use walkdir::WalkDir;

use imports::{Imports, crate_of};
use rules::Room;

const ROOMS: &[Room<'_>] = &[
    (
        "check/src/machine",
        &[
            "check/src/callers",
            "check/src/search",
            "check/src/confirm",
            "check/src/solve",
            "logic",
            "actions/src/replay",
            "story",
        ],
    ),
    ("check/src/callers", &["check/src/search"]),
    ("check/src/confirm", &["check/src/search"]),
    ("check/src/blame", &["check", "finder"]),
    ("check/src/solve", &["actions"]),
    ("check/src/search", &["actions/src/action.rs"]),
    ("check/src/ledger", &["check"]),
    ("finder/src/gates", &["finder", "logic"]),
    ("finder/src/paths", &["finder/src/heaps", "logic"]),
    ("cli", &["finder"]),
];

/// `llvm` stands for LLVM, `cadical` for SAT, `report` for the output formats, and `actions` for C.
const CRATES: &[Room<'_>] = &[
    ("logic", &["llvm", "cadical"]),
    ("actions", &["llvm", "cadical", "story"]),
    ("library", &["llvm", "cadical"]),
    ("llvm", &["cadical"]),
    ("finder", &["actions"]),
    ("facts", &["llvm", "cadical", "story"]),
    ("story", &["llvm", "cadical", "report"]),
    ("check", &["llvm", "report"]),
    ("verdict", &["actions", "logic", "report"]),
    ("report", &["llvm", "cadical"]),
];

static IMPORTS: LazyLock<Imports> =
    LazyLock::new(|| Imports::of(&files(|path| path.starts_with("src/") && path.ends_with(".rs"))));

#[test]
fn no_files_import_each_other_in_a_circle() {
    assert_none(rules::circles(&IMPORTS));
}

#[test]
fn the_methods_of_a_type_stand_in_one_file_or_two() {
    // Each of these is one recursive walk over a tree, so free functions would import each other in a circle.
    assert_none(rules::scattered_types(&IMPORTS, &[("logic", "Expander"), ("logic", "Resolver")]));
}

#[test]
fn no_room_imports_what_it_must_not_know() {
    assert_none(rules::forbidden_imports(&IMPORTS, ROOMS));
}

#[test]
fn no_crate_depends_on_what_it_must_not_know() {
    let manifests = files(|path| path == "Cargo.toml").into_iter();
    let manifests = manifests.map(|(path, text)| (crate_of(&path).to_owned(), text)).collect();
    assert_none(rules::forbidden_dependencies(&manifests, CRATES));
}

fn assert_none(broken: Vec<String>) {
    assert!(broken.is_empty(), "\n{}\n", broken.join("\n"));
}

/// The text of each wanted file, by its path from `crates/`. A crate's folder is given the name under which the
/// others import it, which for `libc` is `library`.
fn files(is_wanted: impl Fn(&str) -> bool) -> BTreeMap<String, String> {
    // Cargo runs a test in the root of its package.
    let manifest: toml::Table = fs::read_to_string("Cargo.toml").unwrap().parse().unwrap();
    let crates = manifest["workspace"]["dependencies"].as_table().unwrap();
    let mut files = BTreeMap::new();
    for entry in WalkDir::new("crates").min_depth(2) {
        let path = entry.unwrap().into_path();
        let (folder, rest) = path.strip_prefix("crates").unwrap().to_str().unwrap().split_once('/').unwrap();
        let is_here = |entry: &toml::Value| entry.get("path") == Some(&format!("crates/{folder}").into());
        let name = crates.iter().find(|(_, entry)| is_here(entry)).map_or(folder, |(name, _)| name);
        if is_wanted(rest) {
            files.insert(format!("{name}/{rest}"), fs::read_to_string(&path).unwrap());
        }
    }
    files
}
