//! Each example in the manual is part of a file whose verdicts other tests check.

use std::fs;
use std::path::Path;

#[test]
fn the_manuals_examples_are_tested_ones() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let files = ["c-tests/manual", "specs/examples"].map(|folder| root.join(folder).read_dir().unwrap());
    let tested: Vec<String> = files
        .into_iter()
        .flatten()
        .map(|file| code(&fs::read_to_string(file.unwrap().path()).unwrap()))
        .collect();
    for page in ["docs/contracts.md", "docs/declarations.md", "docs/spec-language.md"] {
        let text = fs::read_to_string(root.join(page)).unwrap();
        let blocks = text.split("```").skip(1).step_by(2);
        let examples: Vec<&str> =
            blocks.filter_map(|block| block.strip_prefix("c\n").or(block.strip_prefix("heap\n"))).collect();
        assert!(!examples.is_empty(), "{page}");
        for example in examples {
            assert!(tested.iter().any(|file| file.contains(&code(example))), "{page}:\n{example}");
        }
    }
}

fn code(text: &str) -> String {
    text.lines().filter(|line| !line.starts_with("// expect:")).collect()
}
