//! The phrases that several formats share.

use std::collections::BTreeMap;

use verdict::{Answer, CheckReport, FunctionReport, InstanceReport, Read, SolveReport, Verdict};

use crate::faults::{faults, latent_faults};

/// A verdict names no more functions without a body; `-v` lists them all.
const MOST_EXTERNALS: usize = 4;

/// `1 cell`, `2 cells`.
pub fn count(number: usize, noun: &str) -> String {
    let ending = if noun.ends_with("ch") { "es" } else { "s" };
    format!("{number} {noun}{}", if number == 1 { "" } else { ending })
}

/// `file:line:column`, without the parts that are not known.
pub fn place(file: &str, line: u32, column: u32) -> String {
    match (line, column) {
        (0, _) => file.to_owned(),
        (_, 0) => format!("{file}:{line}"),
        _ => format!("{file}:{line}:{column}"),
    }
}

/// What there is to say after a function's verdict.
pub fn verdict_detail(function: &FunctionReport) -> String {
    let mut parts = Vec::new();
    match function.verdict {
        Verdict::Violated => {
            let mut kinds: Vec<_> = function.findings.iter().map(|finding| finding.kind.name()).collect();
            kinds.sort_unstable();
            kinds.dedup();
            parts.push(if kinds.is_empty() {
                "suppressed, or in the baseline".into()
            } else {
                kinds.join(", ")
            });
        }
        Verdict::Bounded => {
            let bound = |limit: Option<u32>, noun| limit.map(|limit| count(limit as usize, noun));
            let bounds = [
                bound(function.unwind, "iteration"),
                bound(function.branches, "branch"),
                bound(function.cells, "cell"),
            ];
            let bounds: Vec<String> = bounds.into_iter().flatten().collect();
            if !bounds.is_empty() {
                let heaps = if function.cells.is_none() { ", on heaps of any size" } else { "" };
                parts.push(format!("up to {}{heaps}", bounds.join(" and ")));
            }
            parts.extend(function.reason.clone());
        }
        Verdict::Safe => {
            parts.extend(leaning(function.externals.iter().map(String::as_str).collect(), MOST_EXTERNALS))
        }
        Verdict::Unknown => parts.extend(function.reason.clone()),
    }
    let missed = function.lines.as_ref().filter(|lines| lines.reached < lines.total);
    parts.extend(missed.map(|lines| format!("reached {} of {}", lines.reached, count(lines.total, "line"))));
    parts.join("; ")
}

/// Where the verdicts are not listed: how many of the `safe` ones lean on code without a body, and on which.
pub fn leaning_summary(report: &CheckReport) -> Option<String> {
    let safe = report
        .functions
        .iter()
        .filter(|function| function.verdict == Verdict::Safe && !function.externals.is_empty());
    let mut uses: BTreeMap<&str, usize> = BTreeMap::new();
    safe.clone()
        .flat_map(|function| &function.externals)
        .for_each(|name| *uses.entry(name).or_default() += 1);
    let mut names: Vec<&str> = uses.keys().copied().collect();
    names.sort_by_key(|name| std::cmp::Reverse(uses[name]));
    let (functions, condition) = (safe.count(), leaning(names, 2 * MOST_EXTERNALS)?);
    Some(format!(
        "{} {} safe only {condition}",
        count(functions, "function"),
        if functions == 1 { "is" } else { "are" }
    ))
}

/// The condition that a `safe` sets on code without a body.
fn leaning(names: Vec<&str>, most: usize) -> Option<String> {
    let rest = format!("{} more", names.len().saturating_sub(most));
    let mut names = names;
    if names.len() > most + 1 {
        names.splice(most.., [rest.as_str()]);
    }
    Some(match names.split_last()? {
        (only, []) => format!("if {only}, which has no body here, frees nothing"),
        (last, others) => {
            format!("if {} and {last}, which have no body here, free nothing", others.join(", "))
        }
    })
}

/// The closing line of a check that shows this many distinct faults.
pub fn check_summary(report: &CheckReport, faults: usize) -> String {
    let tally = |verdict| report.functions.iter().filter(|function| function.verdict == verdict).count();
    let verdicts = Verdict::ALL.map(|verdict| (tally(verdict), verdict.name()));
    let noun = if report.baseline.is_some() { "new finding" } else { "finding" };
    let mut findings = vec![if faults == 0 { format!("no {noun}s") } else { count(faults, noun) }];
    if let Some(changes) = &report.baseline {
        findings.push(format!("{} in the baseline, {} fixed", changes.known, changes.fixed.len()));
    }
    if let latent @ 1.. = latent_faults(report).len() {
        findings.push(format!("{latent} latent"));
    }
    if report.suppressed > 0 {
        findings.push(format!("{} suppressed", report.suppressed));
    }
    let mut parts = vec![findings.join(", "), tallied(report.functions.len(), "function", &verdicts)];
    if !report.failures.is_empty() {
        parts.push(format!("{} not checked", count(report.failures.len(), "unit")));
    }
    let lines = report.functions.iter().flat_map(|function| &function.lines);
    let (reached, total) =
        lines.fold((0, 0), |(reached, total), lines| (reached + lines.reached, total + lines.total));
    parts.extend((100 * reached).checked_div(total).map(|share| format!("{share}% of lines reached")));
    parts.extend(report.read.map(|Read { files, specs, contracts }| {
        format!(
            "read {}, {} and {}",
            count(files, "file"),
            count(specs, "spec"),
            count(contracts, "contract")
        )
    }));
    parts.extend(report.shard.map(|shard| format!("shard {}/{}", shard.index, shard.count)));
    parts.join("; ")
}

/// What there is to say after an instance's answer.
pub fn answer_detail(instance: &InstanceReport) -> String {
    let cells = instance.cells.map(|cells| count(cells as usize, "cell"));
    let claim = match instance.result {
        Answer::Sat => cells.map(|cells| format!("the smallest model has {cells}")),
        Answer::Unsat => Some("no model of any size".into()),
        Answer::NoneWithinBound | Answer::Unknown => cells.map(|cells| format!("no model of up to {cells}")),
    };
    claim.into_iter().chain(instance.reason.clone()).collect::<Vec<_>>().join("; ")
}

pub fn solve_summary(report: &SolveReport) -> String {
    let tally = |answer| report.instances.iter().filter(|instance| instance.result == answer).count();
    tallied(report.instances.len(), "instance", &Answer::ALL.map(|answer| (tally(answer), answer.name())))
}

fn tallied(total: usize, noun: &str, tallies: &[(usize, &str)]) -> String {
    let parts: Vec<String> = tallies
        .iter()
        .filter(|(number, _)| *number > 0)
        .map(|(number, name)| format!("{number} {name}"))
        .collect();
    format!("{}{}{}", count(total, noun), if parts.is_empty() { "" } else { ": " }, parts.join(", "))
}

/// The closing line of the text report.
pub fn summary_line(report: &CheckReport) -> String {
    check_summary(report, faults(report).len())
}

/// Control characters in names and sources are shown, not sent to the terminal.
pub fn printable(text: &str) -> String {
    let visible =
        |character: char| if character.is_control() { char::REPLACEMENT_CHARACTER } else { character };
    text.replace('\t', "    ").chars().map(visible).collect()
}
