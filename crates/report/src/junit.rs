//! JUnit XML: a suite for each file, and a test for each function.

use std::collections::BTreeMap;

use verdict::{CheckReport, Finding, FunctionReport, Verdict};

use crate::words;

/// A function with a finding fails, an `unknown` one is skipped, and a unit that was not checked is an error.
pub fn check_junit(report: &CheckReport) -> String {
    let mut suites: BTreeMap<&str, Vec<Case>> = BTreeMap::new();
    for function in &report.functions {
        suites.entry(&function.file).or_default().push(Case::of(function));
    }
    for failure in &report.failures {
        let body = format!("<error message=\"{}\"/>", escaped(&failure.reason));
        suites.entry(&failure.file).or_default().push(Case {
            name: "(not checked)",
            line: 0,
            element: "error",
            body,
        });
    }
    let mut text = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    text += &format!("<testsuites name=\"heapbmc\" {}>\n", totals(suites.values().flatten()));
    for (file, cases) in &suites {
        let file = escaped(file);
        text += &format!("  <testsuite name=\"{file}\" {}>\n", totals(cases.iter()));
        for Case { name, line, body, .. } in cases {
            let name = escaped(name);
            text += &format!(
                "    <testcase name=\"{name}\" classname=\"{file}\" file=\"{file}\" line=\"{line}\">{body}</testcase>\n"
            );
        }
        text += "  </testsuite>\n";
    }
    text + "</testsuites>\n"
}

struct Case<'a> {
    name: &'a str,
    line: u32,
    /// The element that `body` is.
    element: &'static str,
    body: String,
}

impl<'a> Case<'a> {
    fn of(function: &'a FunctionReport) -> Self {
        let detail = escaped(&words::verdict_detail(function));
        let (element, rest) = match &function.findings[..] {
            all @ [first, ..] => {
                let lines: Vec<String> = all.iter().flat_map(lines).map(|line| escaped(&line)).collect();
                let (kind, message) = (first.kind.name(), escaped(&first.message));
                ("failure", format!(" type=\"{kind}\" message=\"{message}\">{}", lines.join("\n")))
            }
            [] if function.verdict == Verdict::Unknown => ("skipped", format!(" message=\"{detail}\">")),
            [] => ("system-out", format!(">{}", format!("{} {detail}", function.verdict.name()).trim_end())),
        };
        Case {
            name: &function.name,
            line: function.line,
            element,
            body: format!("<{element}{rest}</{element}>"),
        }
    }
}

fn lines(finding: &Finding) -> impl Iterator<Item = String> {
    let place = words::place(&finding.file, finding.line, finding.column);
    let notes = finding.notes.iter().chain(&finding.needs);
    let notes = notes.map(|it| format!("{}: note: {}", words::place(&it.file, it.line, it.column), it.text));
    [format!("{place}: error: {} [{}]", finding.message, finding.kind.name())].into_iter().chain(notes)
}

fn totals<'a>(cases: impl Iterator<Item = &'a Case<'a>> + Clone) -> String {
    let count = |element: &str| cases.clone().filter(|case| case.element == element).count();
    let (failures, errors, skipped) = (count("failure"), count("error"), count("skipped"));
    format!("tests=\"{}\" failures=\"{failures}\" errors=\"{errors}\" skipped=\"{skipped}\"", cases.count())
}

/// XML has no way to write most control characters.
fn escaped(text: &str) -> String {
    quick_xml::escape::escape(words::printable(text)).into_owned()
}
