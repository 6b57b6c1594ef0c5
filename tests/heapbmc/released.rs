//! The files in `tests/released` were written by version 0.1.0, and are never written again.
//! Only the directory that the shards name was changed.

use std::collections::BTreeSet;

use verdict::{Changes, CheckReport};

use crate::support::{Project, files_below, repository};

fn released() -> Project {
    let project = Project::new(&[]);
    for file in files_below(&repository().join("tests/released")) {
        project.write(file.file_name().unwrap(), std::fs::read(&file).unwrap());
    }
    project
}

fn fingerprints(report: &CheckReport) -> BTreeSet<(String, String)> {
    let findings = report.functions.iter().flat_map(|function| &function.findings);
    findings.map(|finding| (finding.function.clone(), finding.fingerprint.clone())).collect()
}

#[test]
fn each_finding_keeps_its_fingerprint() {
    let project = released();
    let old = fingerprints(&report::read_check_json(&project.read("report.json")).unwrap());
    assert_eq!(fingerprints(&project.run("sweep . --format json").exits(1).report()), old);
    let changes = project.run("sweep . --baseline baseline --format json").exits(0).report().baseline;
    assert_eq!(changes, Some(Changes { known: 14, ..Changes::default() }));
}

#[test]
fn old_shards_merge_into_the_old_report() {
    let project = released();
    let old = report::read_check_json(&project.read("report.json")).unwrap();
    let merged = project.run("merge shard-0.json shard-1.json --format json").exits(1).report();
    assert_eq!(fingerprints(&merged), fingerprints(&old));
    project.run("merge shard-0.json shard-1.json --baseline baseline").exits(0);
}

#[test]
fn describing_a_function_changes_no_other_fingerprint() {
    let source = "#include <stdlib.h>
#include <string.h>
char *shown(char *);
size_t late(void) {
    char *text = calloc(1, 1);
    if (!text) return 0;
    shown(text);
    free(text);
    return strlen(text);
}";
    let spec = "extern shown(string text) { writes text[1]; *text = 0; returns text; }";
    let project = Project::new(&[("a.c", source), ("shown.heap", spec)]);
    let [plain, described] = ["", "--spec shown.heap"]
        .map(|flags| fingerprints(&project.run(&format!("a.c --format json {flags}")).exits(1).report()));
    assert_eq!(plain, described);
}
