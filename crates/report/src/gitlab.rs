//! GitLab's code quality report.

use serde_json::{Value, json};
use verdict::CheckReport;

use crate::faults::{Fault, faults};
use crate::json;

/// One entry for each fault, and one for each unit that was not checked.
pub fn check_gitlab(report: &CheckReport) -> String {
    let entry = |name: &str, severity: &str, description: &str, identity: &str, (file, line): (&str, u32)| {
        let path = file.trim_start_matches("./");
        json!({
            "description": description,
            "check_name": name,
            // GitLab shows one entry for each fingerprint, and two files of one name can share ours.
            "fingerprint": format!("{identity}:{path}"),
            "severity": severity,
            "location": { "path": path, "lines": { "begin": line.max(1) } },
        })
    };
    let found = faults(report).into_iter().map(|Fault { finding: it, .. }| {
        entry(it.kind.name(), "critical", &it.message, &it.fingerprint, (&it.file, it.line))
    });
    let failed = report.failures.iter().map(|it| {
        entry("not-checked", "major", &format!("not checked: {}", it.reason), "not-checked", (&it.file, 0))
    });
    json::pretty(&found.chain(failed).collect::<Vec<Value>>())
}
