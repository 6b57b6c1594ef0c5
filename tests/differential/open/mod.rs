//! Functions whose inputs no contract describes, and which call code without a body.
//!
//! The native side does all that `docs/verdicts.md` lets other code do. `safe` must mean that no such run
//! faults, and some run must show each finding. `bounded` and `unknown` promise neither, so they are only counted.

mod grammar;
mod inputs;
mod outside;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use verdict::{FunctionReport, Verdict};

use crate::dice::setting;
use crate::tools::{self, Native, native, reported};
use grammar::{Function, Grammar};

const FUNCTIONS_PER_BATCH: usize = 250;
const BATCHES: usize = 4;
/// Each of `safe` and `violated` must be the verdict of one function in so many, or the test would prove little.
const LEAST_SHARE: u64 = 8;

#[test]
fn open_inputs_are_safe_only_if_no_admitted_heap_faults() {
    compare("inputs", &inputs::INPUTS);
}

#[test]
fn open_calls_are_safe_only_if_no_stand_in_brings_a_fault() {
    compare("calls", &outside::OUTSIDE);
}

/// A batch with a disagreement is left in `target/tmp`.
fn compare(prefix: &str, grammar: &Grammar) {
    let (mut counts, mut problems) = (BTreeMap::<&str, u64>::new(), Vec::new());
    let mut count = |what, more: u64| *counts.entry(what).or_default() += more;
    let runtime = tools::directory();
    let objects =
        ["runtime.c", "open/inputs.c", "open/outside.c"].map(|it| tools::compile(it, runtime.path()));
    for batch in 0..BATCHES * setting("HEAPBMC_TEST_SCALE", 1) {
        let numbers = batch * FUNCTIONS_PER_BATCH..(batch + 1) * FUNCTIONS_PER_BATCH;
        let functions: Vec<_> =
            numbers.map(|number| grammar.function(format!("{prefix}_{number}"))).collect();
        let mut directory = tools::directory();
        write(&functions, directory.path());
        let reports = tools::check(directory.path(), []);
        // No generated function lets a local outlive it, and looking for that makes each run far slower.
        tools::link(directory.path(), &["-fsanitize-address-use-after-return=never"], &objects);
        let narrow = tools::run(directory.path(), []);
        let names = functions.iter().map(|function| function.name.as_str());
        let doubted: Vec<_> =
            names.filter(|name| !reported(&reports[*name]).is_subset(&narrow[*name].anywhere)).collect();
        let wide = if doubted.is_empty() { BTreeMap::new() } else { tools::run(directory.path(), doubted) };
        for Function { name, text, .. } in &functions {
            let (report, narrow, wide) = (&reports[name], &narrow[name], wide.get(name));
            count("functions", 1);
            count("native calls", narrow.calls + wide.map_or(0, |wide| wide.calls));
            count("not run exhaustively", (!narrow.is_exhaustive).into());
            count("searched widely", wide.is_some().into());
            count("with a native fault", (!narrow.anywhere.is_empty()).into());
            count(report.verdict.name(), 1);
            if let Some(problem) = disagreement(report, narrow, wide) {
                directory.disable_cleanup(true);
                let file = directory.path().join("batch.c");
                problems.push(format!("{}:{}: {problem}\n{text}", file.display(), report.line));
            }
        }
    }
    println!("{prefix}: {counts:?}");
    // Nothing is shrunk, but among so many the shortest are small.
    problems.sort_by_key(|problem| problem.lines().count());
    assert!(problems.is_empty(), "{} disagreements\n\n{}", problems.len(), problems.join("\n"));
    for verdict in ["safe", "violated"] {
        let found = counts.get(verdict).copied().unwrap_or(0);
        assert!(found * LEAST_SHARE >= counts["functions"], "only {found} functions were `{verdict}`");
    }
}

fn disagreement(report: &FunctionReport, narrow: &Native, wide: Option<&Native>) -> Option<String> {
    if report.verdict == Verdict::Safe && !narrow.anywhere.is_empty() {
        return Some(format!("wrong `safe`: native runs show {:?}", narrow.anywhere));
    }
    let is_shown =
        |fault: &_| narrow.anywhere.contains(fault) || wide.is_some_and(|it| it.anywhere.contains(fault));
    let invented: Vec<_> = reported(report).into_iter().filter(|fault| !is_shown(fault)).collect();
    let runs =
        if wide.is_some_and(|wide| wide.is_exhaustive) { "no native run" } else { "none of the runs tried" };
    (!invented.is_empty()).then(|| format!("false finding: {runs} shows {invented:?}"))
}

/// Writes `batch.c`, and `main.c` for the native side.
fn write(functions: &[Function], directory: &Path) {
    let texts: String = functions.iter().map(|function| function.text.as_str()).collect();
    fs::write(directory.join("batch.c"), native("open/prelude.c") + &texts).unwrap();
    fs::write(directory.join("world.h"), native("open/world.h")).unwrap();
    let row = |Function { name, uses, .. }: &Function| format!("{{\"{name}\", {name}, {uses}}},\n");
    let main = format!(
        "#include <open/inputs.h>\n#include <open/outside.h>\n#include \"batch.c\"\n\
         #define GENERATED_FUNCTIONS {}\n#include <open/driver.c>\n",
        functions.iter().map(row).collect::<String>().replace('\n', " \\\n")
    );
    fs::write(directory.join("main.c"), main).unwrap();
}
