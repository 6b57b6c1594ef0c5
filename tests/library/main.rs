//! Holds the models of the C library against glibc, on generated calls. Each call runs natively under
//! AddressSanitizer first, and heapbmc is then asked whether the model allows what was seen.
//! `docs/testing.md` has the settings.

mod batch;
mod case;
mod coverage;
#[path = "../differential/dice.rs"]
mod dice;
mod formats;
mod table;

use std::collections::BTreeMap;

use rayon::prelude::*;
use verdict::{FunctionReport, Kind, Verdict};

use batch::{Native, Outcome};
use case::Case;
use dice::{Dice, setting};

const CASES_PER_LINE: usize = 3;
const CASES_PER_BATCH: usize = 120;

#[test]
fn the_models_allow_what_glibc_does() {
    let only = std::env::var("HEAPBMC_TEST_CALL").unwrap_or_default();
    let mut cases = Vec::new();
    for line in table::lines().iter().filter(|line| line.text.contains(&only)) {
        for number in 0..CASES_PER_LINE * line.weight * setting("HEAPBMC_TEST_SCALE", 1) {
            let mut dice = Dice::new(&format!("{} {number}", line.text));
            cases.push(case::generate(format!("case_{}", cases.len()), line, &mut dice));
        }
    }
    let judged: Vec<_> = cases.par_chunks(CASES_PER_BATCH).flat_map_iter(judge_batch).collect();
    let mut counts = BTreeMap::<&str, usize>::new();
    judged.iter().flatten().for_each(|result| *counts.entry(result).or_default() += 1);
    println!("{} calls: {counts:?}", cases.len());
    let problems: Vec<String> = judged.into_iter().filter_map(Result::err).collect();
    assert!(problems.is_empty(), "{} problems\n\n{}", problems.len(), problems.join("\n"));
    // A checker that gives up on every call would disagree with nothing.
    for result in [CONFIRMED, REPORTED].into_iter().filter(|_| only.is_empty()) {
        assert!(
            counts.get(result).is_some_and(|count| *count > cases.len() / 10),
            "few calls are `{result}`"
        );
    }
}

#[test]
fn each_model_is_called_or_listed() {
    coverage::check(&table::lines());
}

const CONFIRMED: &str = "what glibc did has a witness";
const REPORTED: &str = "the fault is reported";

fn judge_batch(cases: &[Case]) -> Vec<Result<&'static str, String>> {
    let directory = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let judge = |(case, outcome): (&Case, Outcome)| {
        let Outcome { native, .. } = &outcome;
        judge(case, &outcome).map_err(|problem| format!("{problem}\n{}native: {native:?}\n", case.shown()))
    };
    cases.iter().zip(batch::run(cases, directory.path())).map(judge).collect()
}

fn judge(case: &Case, Outcome { native, same, different }: &Outcome) -> Result<&'static str, String> {
    let fault = same.findings.iter().find(|finding| finding.kind != Kind::Assertion);
    let is_reached = |report: &FunctionReport| report.findings.iter().any(|it| it.kind == Kind::Assertion);
    match (native, same.verdict, fault) {
        (Native::Broken, ..) if case.is_invalid => Ok("glibc gave up on an invalid argument"),
        (Native::Broken, ..) => Err("the native run broke down".into()),
        (Native::Faulted, Verdict::Safe, _) => Err("`safe`, but it faults".into()),
        (Native::Faulted, _, Some(_)) => Ok(REPORTED),
        (Native::Faulted, ..) => Ok("the fault is not ruled out"),
        (Native::Saw(_), Verdict::Safe, _) => Err("the model does not allow what glibc did".into()),
        (Native::Saw(_), _, Some(_)) if case.is_invalid => Ok("an invalid argument is reported"),
        (Native::Saw(_), _, Some(fault)) => Err(format!("a false finding: {}", fault.message)),
        _ if different.as_ref().is_some_and(is_reached) => {
            Err("a finding rests on what glibc does not do".into())
        }
        _ if is_reached(same) => Ok(CONFIRMED),
        _ => Ok("what glibc did is not ruled out"),
    }
}
