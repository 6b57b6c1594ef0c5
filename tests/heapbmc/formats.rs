//! The GitLab and JUnit reports, and the format that a file's name picks.

use serde_json::{Value, json};

use crate::support::{FINE, JUMPS, Project, TWICE};

fn mixed() -> Project {
    Project::new(&[("a&b.c", TWICE), ("fine.c", FINE), ("jumps.c", JUMPS), ("broken.c", "int <")])
}

#[test]
fn the_name_of_the_output_picks_the_format_unless_a_flag_does() {
    let project = Project::new(&[("a.c", TWICE)]);
    for (name, start) in [
        ("r.HTML", "<!doctype html>"),
        ("r.json", "{\n  \"schema\""),
        ("r.sarif", "{\n  \"$schema\""),
        ("r.xml", "<?xml"),
        ("gl-code-quality-report.json", "["),
        ("r.txt", "a.c:5:"),
    ] {
        project.run(&format!("a.c -o {name}")).exits(1);
        assert!(project.read(name).starts_with(start), "{name}");
    }
    project.run("a.c -o r.json --format text").exits(1);
    assert!(project.read("r.json").starts_with("a.c:5:"));
}

#[test]
fn gitlab_gets_each_fault_and_each_unit_that_was_not_checked() {
    let entries: Vec<Value> =
        serde_json::from_str(&mixed().run("sweep . --format gitlab").exits(1).stdout).unwrap();
    let shown: Vec<Value> =
        entries.iter().map(|it| json!([it["check_name"], it["severity"], it["location"]])).collect();
    assert_eq!(
        shown,
        [
            json!(["double-free", "critical", { "path": "a&b.c", "lines": { "begin": 5 } }]),
            json!(["not-checked", "major", { "path": "broken.c", "lines": { "begin": 1 } }]),
        ]
    );
    assert!(entries[0]["fingerprint"] != entries[1]["fingerprint"] && entries[0]["description"].is_string());
}

#[test]
fn junit_is_well_formed_and_has_a_test_for_each_function() {
    let text = mixed().run("sweep . --format junit").exits(1).stdout;
    let document = roxmltree::Document::parse(&text).unwrap();
    let totals = ["tests", "failures", "errors", "skipped"]
        .map(|name| document.root_element().attribute(name).unwrap());
    assert_eq!(totals, ["4", "1", "1", "1"]);
    let cases = document.descendants().filter(|it| it.has_tag_name("testcase"));
    let cases: Vec<_> = cases
        .map(|it| (it.attribute("file").unwrap(), it.first_element_child().unwrap().tag_name().name()))
        .collect();
    assert_eq!(
        cases,
        [("a&b.c", "failure"), ("broken.c", "error"), ("fine.c", "system-out"), ("jumps.c", "skipped")]
    );
}
