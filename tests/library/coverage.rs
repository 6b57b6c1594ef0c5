//! Which models the table leaves out.

use std::collections::BTreeSet;
use std::path::Path;

use library::Model;

use crate::table::Line;

/// The hand-built models that are not called, and why. A `_chk` form is the model of its plain function.
const LEFT_OUT: [(&str, &str); 4] = [
    ("err errx verr verrx", "they end the program"),
    ("syslog vsyslog", "they write to the system's log"),
    ("free_sized free_aligned_sized memset_explicit strlcat strlcpy", "glibc 2.36 lacks them"),
    ("vscanf vfscanf", "the model only refuses them, as it does `vsscanf`"),
];

/// Prints the models that no line calls. Each hand-built one among them must have a reason.
pub fn check(lines: &[Line]) {
    let texts = lines.iter().map(|line| line.text);
    let called: BTreeSet<&str> = texts.flat_map(words).map(|word| word.trim_start_matches("via_")).collect();
    let uncalled = |folder| -> BTreeSet<String> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        let files =
            walkdir::WalkDir::new(root).into_iter().map(Result::unwrap).filter(|it| it.path().is_file());
        let texts: Vec<String> = files.map(|file| std::fs::read_to_string(file.path()).unwrap()).collect();
        let code =
            texts.iter().flat_map(|text| text.lines()).filter(|line| !line.trim_start().starts_with("//"));
        let names = code.flat_map(words).filter(|name| Model::is_built_in(name));
        names.filter(|name| !called.contains(name)).map(str::to_owned).collect()
    };
    let (built, declared) = (uncalled("crates/libc/src/models"), uncalled("specs/library"));
    println!("{} functions are called", called.iter().filter(|name| Model::is_built_in(name)).count());
    for (names, reason) in LEFT_OUT {
        println!("not called, since {reason}: {names}");
    }
    let names = declared.iter().map(String::as_str).collect::<Vec<_>>().join(" ");
    println!("{} declared functions are not called: {names}", declared.len());

    let is_excused = |name: &str| LEFT_OUT.iter().any(|(names, _)| words(names).any(|it| it == name));
    let missing: Vec<_> =
        built.difference(&declared).filter(|it| !it.starts_with("__") && !is_excused(it)).collect();
    assert!(missing.is_empty(), "no line of the table calls {missing:?}");
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_ascii_alphanumeric() && it != '_').filter(|word| !word.is_empty())
}
