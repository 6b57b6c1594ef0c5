//! SARIF 2.1.0, as GitHub's code scanning reads it.

mod line_hash;
mod rules;

use std::collections::HashMap;
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use verdict::{CheckReport, Kind, Note, Step, StepKind, Verdict};

use self::line_hash::line_hashes;
use self::rules::{escaped, message, rule};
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
    let summary = [words::summary_line(report)];
    notifications.extend(
        report.notes.iter().chain(&summary).map(|note| json!({ "level": "note", "message": message(note) })),
    );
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
    /// By file.
    hashes: HashMap<String, Vec<String>>,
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

        // Code scanning shows a related location only if the message links to it.
        let links = finding.notes.iter().chain(&finding.needs).zip(1..).map(|(note, id)| {
            format!(
                "\n[{}]({id})",
                escaped(&note.text)
                    .replace("\\](", "](")
                    .replace('\\', "\\\\")
                    .replace('[', "\\[")
                    .replace(']', "\\]")
            )
        });
        let headline = escaped(&finding.message) + "." + &links.collect::<String>();
        let mut fingerprints = json!({ "heapbmc/v1": finding.fingerprint });
        let hashes = self
            .hashes
            .entry(finding.file.clone())
            .or_insert_with(|| line_hashes(&self.sources.lines(&finding.file)));
        let hash = hashes.get(finding.line.saturating_sub(1) as usize).filter(|_| finding.line > 0);
        fingerprints["primaryLocationLineHash"] =
            json!(hash.cloned().unwrap_or_else(|| format!("{}:1", finding.fingerprint)));
        let heap = heap::lines(&finding.heap).join("; ");
        let text = format!("`{}` starts{}{heap}", entry.name, if heap.is_empty() { "" } else { " with " });
        let start = self.location(&Note { file: entry.file.clone(), line: entry.line, column: 0, text });
        let mut flow = vec![json!({ "location": start, "nestingLevel": 0, "kinds": ["enter", "function"] })];
        flow.extend(finding.trace.iter().map(|step| self.step(step)));
        json!({
            "ruleId": finding.kind.name(),
            "ruleIndex": Kind::ALL.iter().position(|kind| *kind == finding.kind),
            "level": "error",
            "message": { "text": headline },
            "locations": [location],
            "relatedLocations": related,
            "codeFlows": [{ "threadFlows": [{ "locations": flow }] }],
            "partialFingerprints": fingerprints,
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
        // Code scanning needs a whole region, also where only the file is known.
        let line = note.line.max(1);
        let (start, length) = match self.sources.around(&note.file, line, note.column) {
            Some((before, after)) if note.column > 0 => (before.chars().count() + 1, token_length(&after)),
            Some((_, whole)) => (1, whole.chars().count()),
            None => (note.column.max(1) as usize, 1),
        };
        let region = json!({ "startLine": line, "startColumn": start, "endLine": line, "endColumn": start + length.max(1) });
        json!({ "physicalLocation": { "artifactLocation": artifact, "region": region }, "message": message(&note.text) })
    }
}

/// Debug info says only where an expression starts, so the word or the sign there stands for it.
fn token_length(text: &str) -> usize {
    text.chars().take_while(|it| it.is_alphanumeric() || *it == '_').count()
}
