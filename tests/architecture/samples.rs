//! Shows that each rule fails on a small crate that breaks it, and holds on one that nearly does.

use std::collections::BTreeMap;

use crate::imports::Imports;
use crate::rules::{circles, forbidden_dependencies, forbidden_imports, scattered_types};

fn texts(files: &[(&str, &str)]) -> BTreeMap<String, String> {
    files.iter().map(|(name, text)| (name.to_string(), text.to_string())).collect()
}

/// A house whose door uses its key, and whose key has this text.
fn house(key: &str) -> Imports {
    Imports::of(&texts(&[
        ("house/src/lib.rs", "mod hall; mod key; pub use hall::Door; pub use key::*;"),
        ("house/src/hall/mod.rs", "mod door; pub use door::{Door, door};"),
        ("house/src/hall/door.rs", "use crate::Key; pub struct Door(Key); impl Door {} pub fn door() {}"),
        ("house/src/key.rs", &format!("pub struct Key; {key}")),
        ("guest/src/lib.rs", "mod knock;"),
        ("guest/src/knock.rs", "fn knock(_: house::Door) {}"),
    ]))
}

#[test]
fn a_circle_is_found_however_it_is_spelled() {
    for key in [
        "use crate::Door;",
        "use super::hall::{Door as Gate};",
        "use crate::hall::{self}; fn open() { hall::door() }",
        "use super::*; fn open(_: Vec<Door>) {}",
        "fn open() { assert!(crate::Door::is_open()) }",
        "mod inner { fn open() { use crate::hall::door; } }",
    ] {
        let found = circles(&house(key));
        assert!(
            found.len() == 1 && found[0].contains("door.rs uses Key of house/src/key.rs"),
            "{key}: {found:?}"
        );
    }
    for key in ["", "pub use crate::Door;", "use std::Door;", "#[cfg(test)] mod tests { use crate::Door; }"] {
        assert_eq!(circles(&house(key)), [""; 0], "{key}");
    }
}

#[test]
fn methods_in_a_third_file_are_found() {
    let with = |third: &str| {
        scattered_types(
            &Imports::of(&texts(&[
                ("house/src/lib.rs", "pub struct Door; impl Door {}"),
                ("house/src/second.rs", "impl crate::Door {}"),
                ("house/src/third.rs", third),
            ])),
            &[],
        )
    };
    assert_eq!(with("use crate::Door; impl Door {}").len(), 1);
    assert_eq!(with("impl super::Door {}").len(), 1);
    assert_eq!(with("struct Door; impl Door {} impl Drop for crate::Door {}"), [""; 0]);
}

#[test]
fn a_forbidden_import_is_found_behind_a_re_export() {
    let broken = |room, place| forbidden_imports(&house(""), &[(room, &[place])]);
    assert_eq!(
        broken("guest", "house/src/hall"),
        ["guest/src/knock.rs must not know Door of house/src/hall/door.rs"]
    );
    assert_eq!(
        broken("house/src/hall", "house"),
        ["house/src/hall/door.rs must not know Key of house/src/key.rs"]
    );
    assert_eq!(broken("guest", "house/src/attic"), ["a rule names house/src/attic, which does not exist"]);
    assert_eq!(broken("guest", "house/src/key.rs"), [""; 0]);
}

#[test]
fn a_forbidden_dependency_is_found_behind_another() {
    let manifests = texts(&[
        ("guest", "[dependencies]\nhouse.workspace = true"),
        ("house", "[dependencies]\nbrick = '1'\n[dev-dependencies]\nguest.workspace = true"),
    ]);
    let broken = |name, other| forbidden_dependencies(&manifests, &[(name, &[other])]);
    assert_eq!(broken("guest", "brick"), ["guest must not depend on brick"]);
    assert_eq!(broken("guest", "straw"), ["a rule names straw, which does not exist"]);
    assert_eq!(broken("house", "guest"), [""; 0]);
}
