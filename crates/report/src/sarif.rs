//! SARIF 2.1.0, as GitHub's code scanning reads it.

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use verdict::{CheckReport, Kind, Note, Step, StepKind, Verdict};

use crate::faults::{Fault, faults};
use crate::sources::Sources;
use crate::text::heap;
use crate::{json, words};

const ROOT: &str = "%SRCROOT%";
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// One result for each fault. `version` is the tool's.
pub fn check_sarif(report: &CheckReport, version: &str) -> String {
    let mut writer = Writer::default();
    let results: Vec<Value> = faults(report).iter().map(|fault| writer.result(fault)).collect();
    let unknown =
        report.functions.iter().filter(|function| function.verdict == Verdict::Unknown).map(|function| {
            let text = format!("`{}` is unknown: {}", function.name, words::verdict_detail(function));
            ("warning", Note { file: function.file.clone(), line: function.line, column: 0, text })
        });
    let failed = report.failures.iter().map(|failure| {
        let text = format!("not checked: {}", failure.reason);
        ("error", Note { file: failure.file.clone(), text, ..Note::default() })
    });
    let mut notifications: Vec<Value> = (unknown.chain(failed))
        .map(|(level, note)| json!({ "level": level, "message": message(&note.text), "locations": [writer.location(&note)] }))
        .collect();
    notifications
        .extend(report.notes.iter().map(|note| json!({ "level": "note", "message": message(note) })));
    json::pretty(&json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "heapbmc", "version": version, "rules": Kind::ALL.map(rule) } },
            "originalUriBaseIds": { ROOT: { "description": message("The directory in which heapbmc ran.") } },
            "columnKind": "unicodeCodePoints",
            "invocations": [{ "executionSuccessful": true, "toolExecutionNotifications": notifications }],
            "results": results,
        }],
    }))
}

#[derive(Default)]
struct Writer {
    sources: Sources,
}

impl Writer {
    fn result(&mut self, Fault { finding, entry, also_from }: &Fault) -> Value {
        let (file, text) = (finding.file.clone(), finding.message.clone());
        let mut location = self.location(&Note { file, line: finding.line, column: finding.column, text });
        location["logicalLocations"] = json!([{ "name": finding.function, "kind": "function" }]);
        let related = finding.notes.iter().chain(&finding.needs).enumerate().map(|(index, note)| {
            let mut location = self.location(note);
            location["id"] = json!(index + 1);
            location
        });
        let related: Vec<Value> = related.collect();

        let heap = heap::lines(&finding.heap).join("; ");
        let text = format!("`{}` starts{}{heap}", entry.name, if heap.is_empty() { "" } else { " with " });
        let start = self.location(&Note { file: entry.file.clone(), line: entry.line, column: 0, text });
        let mut flow = vec![json!({ "location": start, "nestingLevel": 0, "kinds": ["enter", "function"] })];
        flow.extend(finding.trace.iter().map(|step| self.step(step)));
        json!({
            "ruleId": finding.kind.name(),
            "ruleIndex": Kind::ALL.iter().position(|kind| *kind == finding.kind),
            "level": "error",
            "message": message(&finding.message),
            "locations": [location],
            "relatedLocations": related,
            "codeFlows": [{ "threadFlows": [{ "locations": flow }] }],
            "partialFingerprints": { "heapbmc/v1": finding.fingerprint },
            "properties": { "checkedFunction": entry.name, "alsoReachedFrom": also_from },
        })
    }

    fn step(&mut self, step: &Step) -> Value {
        let (kinds, importance): (&[&str], _) = match step.kind {
            StepKind::Write => (&["value"], "important"),
            StepKind::Allocate => (&["acquire", "memory"], "essential"),
            StepKind::Free => (&["release", "memory"], "essential"),
            StepKind::Branch => (&["branch"], "important"),
            StepKind::Call => (&["call", "function"], "important"),
            StepKind::Return => (&["return", "function"], "important"),
            StepKind::Omitted => (&[], "unimportant"),
            StepKind::Fault => (&["danger"], "essential"),
        };
        let note =
            Note { file: step.file.clone(), line: step.line, column: step.column, text: step.text.clone() };
        json!({ "location": self.location(&note), "nestingLevel": step.depth, "kinds": kinds, "importance": importance })
    }

    fn location(&mut self, note: &Note) -> Value {
        let path = utf8_percent_encode(note.file.trim_start_matches("./"), ESCAPED).to_string();
        let artifact = match Path::new(&note.file).is_absolute() {
            true => json!({ "uri": format!("file://{path}") }),
            false => json!({ "uri": path, "uriBaseId": ROOT }),
        };
        // Code scanning needs a region, also where only the file is known.
        let mut region = json!({ "startLine": note.line.max(1) });
        if note.line > 0 && note.column > 0 {
            let before = self.sources.around(&note.file, note.line, note.column);
            region["startColumn"] =
                json!(before.map_or(note.column as usize, |(before, _)| before.chars().count() + 1));
        }
        json!({ "physicalLocation": { "artifactLocation": artifact, "region": region }, "message": message(&note.text) })
    }
}

/// In a message's text, brackets make links and braces make placeholders.
fn message(text: &str) -> Value {
    json!({ "text": text.replace("](", "\\](").replace('{', "{{").replace('}', "}}") })
}

fn rule(kind: Kind) -> Value {
    let (summary, help, weakness) = match kind {
        Kind::NullDeref => (
            "A NULL pointer is followed.",
            "Test the pointer first, or rule NULL out in a contract.",
            Some(476),
        ),
        Kind::UseAfterFree => (
            "Memory is used after it is freed.",
            "Read what is needed before `free`, and update every other pointer to the block.",
            Some(416),
        ),
        Kind::UseAfterReturn => (
            "A local variable is used after its lifetime.",
            "Keep no pointer to a local variable beyond its block.",
            Some(562),
        ),
        Kind::UninitDeref => {
            ("An uninitialised pointer is followed.", "Give the pointer a value on every path.", Some(824))
        }
        Kind::OutOfBounds => (
            "Memory is accessed outside its block.",
            "Compare the index or length with the size that was allocated.",
            Some(119),
        ),
        Kind::ConstantWrite => {
            ("A string literal or a constant is written.", "Copy it into an array first.", Some(471))
        }
        Kind::DoubleFree => {
            ("A block is freed twice.", "Give each block one owner, also on error paths.", Some(415))
        }
        Kind::InvalidFree => (
            "A pointer that no allocation returned is freed.",
            "Free only the start of a block from the heap.",
            Some(763),
        ),
        Kind::Leak => (
            "The last reference to a block is lost.",
            "Free the block, or keep a pointer to it, on this path too.",
            Some(401),
        ),
        Kind::Assertion => {
            ("An assertion fails.", "Mend the code on this path, or the assertion.", Some(617))
        }
        Kind::Ensures => (
            "A function breaks an `ensures` clause of its contract.",
            "Mend the function, or exclude this starting heap in `requires`.",
            None,
        ),
    };
    let tags: Vec<String> = ["correctness".into()]
        .into_iter()
        .chain(weakness.map(|number| format!("external/cwe/cwe-{number}")))
        .collect();
    json!({
        "id": kind.name(),
        "shortDescription": message(summary),
        "fullDescription": message(&format!("{summary} The code flow is a run that shows it.")),
        "help": message(help),
        "defaultConfiguration": { "level": "error" },
        "properties": { "tags": tags, "precision": "very-high", "problem.severity": "error" },
    })
}
