//! The HTML reports: one page that holds its data, its style and its scripts.

mod layout;

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};
use verdict::{CheckReport, Finding, SolveReport};

use crate::faults::{Fault, faults, latent_faults};
use crate::sources::Sources;
use crate::words;

/// So many lines are quoted on each side of a step.
const CONTEXT: u32 = 6;
const LONGEST_LINE: usize = 400;

/// For `check`, `sweep` and `merge`. `version` is the tool's, and `command` the one that made the report.
pub fn check_html(report: &CheckReport, version: &str, command: &str) -> String {
    let faults = faults(report);
    let mut sources = Sources::default();
    let mut quoted = Sources::default();
    let functions = report.functions.iter().map(|function| {
        let numbers = function.lines.iter().flat_map(|lines| &lines.unreached);
        let unreached: Vec<_> =
            numbers.map(|number| (number, quote(&mut quoted, &function.file, *number))).collect();
        let kinds: BTreeSet<_> = function.findings.iter().map(|finding| finding.kind).collect();
        json!({
            "name": function.name, "file": function.file, "line": function.line, "verdict": function.verdict,
            "detail": words::verdict_detail(function), "assumptions": function.assumptions, "kinds": kinds,
            "unreached": unreached,
        })
    });
    let data = json!({
        "summary": words::check_summary(report, faults.len()),
        "functions": functions.collect::<Vec<_>>(),
        "faults": faults.iter().map(|it| fault(it, &mut sources)).collect::<Vec<_>>(),
        "latent": latent_faults(report).iter().map(|it| json!({ "file": it.finding.file, "line": it.finding.line, "message": it.finding.message })).collect::<Vec<_>>(),
        "failures": report.failures, "baseline": report.baseline, "notes": report.notes,
        "version": version,
        "command": command,
    });
    page(&data, &[include_str!("summary.js"), include_str!("finding.js"), include_str!("check.js")])
}

pub fn solve_html(report: &SolveReport) -> String {
    let instances = report.instances.iter().map(|instance| {
        let places = layout::places(instance.heap.iter().chain(&instance.after));
        json!({ "instance": instance, "detail": words::answer_detail(instance), "places": places })
    });
    let data = json!({ "summary": words::solve_summary(report), "instances": instances.collect::<Vec<_>>() });
    page(&data, &[include_str!("solve.js")])
}

fn fault(Fault { finding, entry, also_from }: &Fault, sources: &mut Sources) -> Value {
    let pictures = [&finding.heap].into_iter().chain(finding.trace.iter().flat_map(|step| &step.heap));
    json!({
        "finding": finding,
        "entry": { "name": entry.name, "file": entry.file, "line": entry.line, "assumptions": entry.assumptions },
        "alsoFrom": also_from,
        "places": layout::places(pictures),
        "sources": excerpts(finding, (&entry.file, entry.line), sources),
    })
}

/// By file and line number, the lines near those that a finding names.
fn excerpts<'a>(
    finding: &'a Finding,
    start: (&'a String, u32),
    sources: &mut Sources,
) -> BTreeMap<&'a String, BTreeMap<u32, String>> {
    let steps = finding.trace.iter().map(|step| (&step.file, step.line));
    let notes = finding.notes.iter().map(|note| (&note.file, note.line));
    let mut excerpts: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
    for (file, line) in steps.chain(notes).chain([start]).filter(|(_, line)| *line > 0) {
        let excerpt = excerpts.entry(file).or_default();
        for number in line.saturating_sub(CONTEXT).max(1)..=line.saturating_add(CONTEXT) {
            excerpt.extend(quote(sources, file, number).map(|text| (number, text)));
        }
    }
    excerpts
}

fn quote(sources: &mut Sources, file: &str, number: u32) -> Option<String> {
    let lines = sources.lines(file);
    Some(lines.get((number as usize).checked_sub(1)?)?.text().chars().take(LONGEST_LINE).collect())
}

fn page(data: &Value, scripts: &[&str]) -> String {
    // Only `<` can end a script element or open a comment in it. The scripts never parse data as markup.
    let data = data.to_string().replace('<', "\\u003c");
    let scripts =
        [include_str!("elements.js"), include_str!("routes.js"), include_str!("heap.js"), &scripts.concat()];
    format!(
        include_str!("page.html"),
        style = include_str!("style.css"),
        data = data,
        scripts = scripts.concat()
    )
}
