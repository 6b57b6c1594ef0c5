//! The text of `check` and `sweep`.

use std::collections::HashSet;

use verdict::{CheckReport, Finding, FunctionReport, Note, Step, StepKind, Verdict};

use super::page::{BOLD, CYAN, GREEN, PLAIN, Page, RED, YELLOW};
use super::{TextOptions, heap};
use crate::faults::{Fault, faults, latent_faults};
use crate::words::{self, count};

/// Without `verbose`, a longer list is cut.
const MOST_BRANCHES: usize = 12;
const MOST_LISTED: usize = 6;

/// Each fault once, then the verdicts and a summary.
pub fn check_text(report: &CheckReport, options: &TextOptions) -> String {
    let mut page = Page::new(options.colour);
    let faults = faults(report);
    let latent = latent_faults(report);
    for (fault, is_latent) in latent.iter().map(|it| (it, true)).chain(faults.iter().map(|it| (it, false))) {
        finding(&mut page, fault, is_latent, options.verbose);
        page.gap();
    }
    for failure in &report.failures {
        let mut reason = failure.reason.lines();
        let first = format!("not checked: {}", reason.next().unwrap_or_default());
        page.line(&[(BOLD, &failure.file), (PLAIN, ": "), (YELLOW, "warning: "), (PLAIN, &first)]);
        reason.for_each(|line| page.plain(&format!("  {line}")));
    }
    page.gap();
    verdicts(&mut page, report, options);
    if let Some(changes) = &report.baseline {
        list(&mut page, "", "fixed since the baseline", &changes.fixed);
        list(&mut page, "", "unknown now, but not in the baseline", &changes.now_unknown);
        page.gap();
    }
    let leaning = words::leaning_summary(report).filter(|_| options.brief && !options.verbose);
    for note in report.notes.iter().chain(&leaning) {
        page.line(&[(CYAN, "note: "), (PLAIN, note)]);
    }
    let style = if faults.is_empty() { BOLD } else { RED };
    page.line(&[(style, &words::check_summary(report, faults.len()))]);
    page.text
}

fn finding(page: &mut Page, Fault { finding, entry, also_from }: &Fault, is_latent: bool, verbose: bool) {
    let text =
        format!("{}{} [{}]", if is_latent { "latent: " } else { "" }, finding.message, finding.kind.name());
    page.message(
        if is_latent { (YELLOW, "warning") } else { (RED, "error") },
        &Note { file: finding.file.clone(), line: finding.line, column: finding.column, text },
    );
    for note in &finding.notes {
        page.message((CYAN, "note"), note);
    }
    list(page, "  ", &format!("`{}` starts with", entry.name), &heap::lines(&finding.heap));
    let needs = finding.needs.iter().map(|need| located(finding, &need.file, need.line, &need.text));
    list(
        page,
        "  ",
        "it needs",
        &shortened(needs.collect(), if verbose { usize::MAX } else { MOST_BRANCHES }),
    );
    list(page, "  ", if verbose { "steps" } else { "branches taken" }, &path(finding, verbose));
    if let Some(last) =
        finding.ensures.as_ref().and(finding.trace.iter().rev().find_map(|step| step.heap.as_ref()))
    {
        list(page, "  ", "it returns with", &heap::lines(last));
    }
    if finding.line == 0 {
        page.plain(&format!("  in `{}`; compile with -g for lines and names", finding.function));
    }
    if !also_from.is_empty() {
        let shown = if verbose { also_from.len() } else { also_from.len().min(MOST_LISTED) };
        let rest = also_from.len() - shown;
        let rest = if rest == 0 { String::new() } else { format!(" and {rest} more") };
        page.plain(&format!("  also reached from `{}`{rest}", also_from[..shown].join("`, `")));
    }
}

fn path(finding: &Finding, verbose: bool) -> Vec<String> {
    let line = |step: &Step| {
        let indent = "  ".repeat(if verbose { step.depth.min(20) as usize } else { 0 });
        let line = if step.kind == StepKind::Omitted { 0 } else { step.line };
        located(finding, &step.file, line, &format!("{indent}{}", step.text))
    };
    let is_shown = |step: &&Step| verbose || [StepKind::Branch, StepKind::Omitted].contains(&step.kind);
    let lines: Vec<String> = finding.trace.iter().filter(is_shown).map(line).collect();
    let runs = lines.chunk_by(|one, other| one == other).map(|run| match run.len() {
        1 => run[0].clone(),
        times => format!("{} ({times} times)", run[0]),
    });
    shortened(runs.collect(), if verbose { usize::MAX } else { MOST_BRANCHES })
}

/// Not in the form of a message, or an editor would stop at every step.
fn located(finding: &Finding, file: &str, line: u32, text: &str) -> String {
    match line {
        0 => text.to_owned(),
        _ if file == finding.file => format!("line {line}: {text}"),
        _ => format!("line {line} of {file}: {text}"),
    }
}

/// Leaves out the middle, and keeps more of the end, which is nearer to the fault.
fn shortened(mut lines: Vec<String>, most: usize) -> Vec<String> {
    if let Some(extra @ 2..) = lines.len().checked_sub(most) {
        lines.splice(most / 3..most / 3 + extra, [format!("... {extra} more; -v shows them")]);
    }
    lines
}

fn list(page: &mut Page, indent: &str, title: &str, lines: &[String]) {
    if !lines.is_empty() {
        page.plain(&format!("{indent}{title}:"));
        lines.iter().for_each(|line| page.plain(&format!("{indent}  {line}")));
    }
}

fn verdicts(page: &mut Page, report: &CheckReport, options: &TextOptions) {
    const WIDEST_NAME: usize = 40;
    let everything = options.verbose || !options.brief;
    let listed: Vec<&FunctionReport> = report
        .functions
        .iter()
        .filter(|function| everything || function.verdict == Verdict::Unknown)
        .collect();
    let width =
        listed.iter().map(|function| function.name.chars().count()).max().unwrap_or(0).min(WIDEST_NAME);
    let several_files = report.functions.windows(2).any(|pair| pair[0].file != pair[1].file);
    let mut file = None;
    for function in listed {
        if several_files && file.replace(&function.file) != Some(&function.file) {
            page.line(&[(BOLD, &function.file)]);
        }
        let style = match function.verdict {
            Verdict::Violated => RED,
            Verdict::Safe => GREEN,
            Verdict::Bounded => CYAN,
            Verdict::Unknown => YELLOW,
        };
        let (indent, verdict) = (if several_files { "  " } else { "" }, function.verdict.name());
        let detail = format!("{:1$}{2}", "", 10 - verdict.len(), words::verdict_detail(function));
        page.line(&[
            (PLAIN, &format!("{indent}{:width$}  ", function.name)),
            (style, verdict),
            (PLAIN, &detail),
        ]);
        for assumption in function.assumptions.iter().filter(|_| options.verbose) {
            page.plain(&format!("{indent}    assumed: {assumption}"));
        }
    }
    page.gap();
    if !options.verbose && !options.brief {
        let mut seen = HashSet::new();
        let all = report.functions.iter().flat_map(|function| &function.assumptions);
        let mut assumptions: Vec<String> = all.filter(|text| seen.insert(*text)).cloned().collect();
        if let Some(extra @ 2..) = assumptions.len().checked_sub(MOST_LISTED) {
            let more = format!("... {}; -v lists them by function", count(extra, "more assumption"));
            assumptions.splice(MOST_LISTED.., [more]);
        }
        list(page, "", "assumed", &assumptions);
        page.gap();
    }
}
