//! The SARIF report.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{JUMPS, Project, Run, repository};

/// The schema that OASIS publishes, from the sources of the serde-sarif crate.
fn schema() -> Value {
    let mut cargo = Command::new(env!("CARGO"));
    let run = Run::of(cargo.args(["metadata", "--locked", "--format-version=1"]).current_dir(repository()))
        .exits(0);
    let metadata: Value = serde_json::from_str(&run.stdout).unwrap();
    let package =
        metadata["packages"].as_array().unwrap().iter().find(|it| it["name"] == "serde-sarif").unwrap();
    let path = Path::new(package["manifest_path"].as_str().unwrap()).with_file_name("src/schema.json");
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

#[test]
fn it_validates_and_has_what_code_scanning_needs() {
    let faults = std::fs::read_to_string(repository().join("c-tests/no-spec/faults.c")).unwrap();
    let twice =
        "#include <stdlib.h>\nvoid a(char *p) { /* é */ free(p); free(p); }\nvoid b(char *p) { a(p); }";
    let project = Project::new(&[("faults.c", &faults), ("jumps.c", JUMPS), ("a dir/é#.c", twice)]);
    let run = project.run("faults.c jumps.c 'a dir/é#.c' --format sarif").exits(1);
    let mut log: Value = serde_json::from_str(&run.stdout).unwrap();

    let (mut compiler, mut schemas) = (boon::Compiler::new(), boon::Schemas::new());
    compiler.enable_format_assertions();
    compiler.add_resource("urn:sarif", schema()).unwrap();
    let index = compiler.compile("urn:sarif", &mut schemas).unwrap();
    schemas.validate(&log, index).unwrap_or_else(|error| panic!("{error:#}"));

    let run = &log["runs"][0];
    let (result, results) = (&run["results"][0], run["results"].as_array().unwrap());
    assert_eq!(results.len(), 1 + faults.matches("// expect:").count());
    assert_eq!(
        result["locations"][0]["physicalLocation"],
        json!({
            "artifactLocation": { "uri": "a%20dir/%C3%A9%23.c", "uriBaseId": "%SRCROOT%" },
            "region": { "startLine": 2, "startColumn": 36, "endLine": 2, "endColumn": 40 },
        })
    );
    assert!(result["message"]["text"].as_str().unwrap().ends_with("\n[#1 is freed here](1)"), "{result}");
    assert_eq!(result["relatedLocations"][0]["id"], 1);
    let properties =
        &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["properties"];
    assert_eq!(
        (&properties["tags"], &properties["security-severity"]),
        (&json!(["correctness", "security", "external/cwe/cwe-415"]), &json!("8.1"))
    );
    assert_eq!(result["properties"]["alsoReachedFrom"], json!(["b"]));
    assert_eq!(
        result["codeFlows"][0]["threadFlows"][0]["locations"][1]["kinds"],
        json!(["release", "memory"])
    );
    for result in results {
        let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
        assert_eq!(rule["id"], result["ruleId"]);
        assert_eq!(result["partialFingerprints"]["heapbmc/v1"].as_str().unwrap().len(), 16);
        assert!(result["partialFingerprints"]["primaryLocationLineHash"].as_str().unwrap().ends_with(":1"));
    }
    let notification = run["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"].as_str();
    assert!(notification.unwrap().contains("`jumps` is unknown"));

    log["runs"][0]["results"][0]["level"] = json!("fatal");
    assert!(schemas.validate(&log, index).is_err(), "the validator accepts anything");
}
