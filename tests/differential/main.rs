//! Holds heapbmc against native runs under AddressSanitizer, on all small inputs: each fault that a run
//! shows must be reported, with its kind and line, and nothing else. `docs/testing.md` has the settings.

mod batch;
mod contracts;
mod dice;
mod formulas;
mod generate;
mod mutants;
mod mutate;
mod open;
mod tools;

use std::collections::BTreeMap;

use verdict::{FunctionReport, Verdict};

use batch::{Batch, Function};
use dice::{Dice, setting};
use tools::{Native, native, reported};

const PROGRAMS_PER_BATCH: usize = 80;
const MUTANTS_PER_FUNCTION: usize = 4;

#[test]
fn generated_programs_have_the_faults_of_their_native_runs() {
    let batch = |batch: usize| {
        let function = |number: usize| {
            let name = format!("program_{}", batch * PROGRAMS_PER_BATCH + number);
            let text = generate::program(&name, &mut Dice::new(&name));
            Function { name, text, driver: "drive_generated".to_owned() }
        };
        Batch {
            prelude: native("prelude.c"),
            functions: (0..PROGRAMS_PER_BATCH).map(function).collect(),
            spec: String::new(),
            drivers: native("generated.c"),
            cells: 0,
        }
    };
    compare((0..setting("HEAPBMC_TEST_SCALE", 1)).map(batch));
}

#[test]
fn mutants_under_contracts_have_the_faults_of_their_native_runs() {
    let count = MUTANTS_PER_FUNCTION * setting("HEAPBMC_TEST_SCALE", 1);
    compare(["sll", "dll", "ring", "tree", "intrusive"].into_iter().map(|file| mutants::batch(file, count)));
}

#[test]
fn generated_contracts_are_broken_where_native_runs_break_them() {
    let rounds = 0..setting("HEAPBMC_TEST_SCALE", 1);
    compare(rounds.flat_map(|round| formulas::WORLDS.map(|world| contracts::batch(world, round))));
}

/// A batch with a disagreement is left in `target/tmp`.
fn compare(batches: impl Iterator<Item = Batch>) {
    let (mut counts, mut problems) = (BTreeMap::<String, u64>::new(), Vec::new());
    let mut count = |what: &str, more: u64| *counts.entry(what.to_owned()).or_default() += more;
    for batch in batches {
        let mut directory = tools::directory();
        for (native, report) in batch.run(directory.path()) {
            count("functions", 1);
            count("native calls", native.calls);
            count("not run exhaustively", (!native.is_exhaustive).into());
            count(report.verdict.name(), 1);
            reported(&report).iter().for_each(|(kind, _)| count(kind, 1));
            if let Some(problem) = disagreement(&native, &report) {
                directory.disable_cleanup(true);
                let file = directory.path().join("batch.c");
                problems.push(format!("{}:{}: {}: {problem}", file.display(), report.line, report.name));
            }
        }
    }
    println!("{counts:?}");
    assert!(problems.is_empty(), "\n{}\n", problems.join("\n"));
    for outcome in ["safe", "violated", "leak"] {
        assert!(counts.contains_key(outcome), "no function was `{outcome}`");
    }
}

fn disagreement(native: &Native, report: &FunctionReport) -> Option<String> {
    let reported = reported(report);
    let due = if report.verdict == Verdict::Safe { &native.anywhere } else { &native.within };
    let missed: Vec<_> = due.difference(&reported).collect();
    let invented: Vec<_> = reported.difference(&native.anywhere).filter(|_| native.is_exhaustive).collect();
    let FunctionReport { verdict, unwind, reason, .. } = report;
    // It is `unknown` just when no heap meets `requires`.
    let is_unsure = (*verdict == Verdict::Unknown) != (native.calls == 0);
    (!missed.is_empty() || !invented.is_empty() || is_unsure).then(|| {
        format!("missed {missed:?}, invented {invented:?}; {verdict:?} at unwind {unwind:?}, {reason:?}")
    })
}
