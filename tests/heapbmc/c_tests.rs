//! Holds the verdicts on every file in `c-tests/` against its `// expect:` lines.
//! `c-tests/README.md` describes them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use verdict::{FunctionReport, Verdict};

use crate::support::{Project, Run, files_below, repository};

/// These cases hold for every clang, and their correct functions at every level of optimisation.
const PORTABLE: [&str; 2] = ["c-tests/contracts", "c-tests/no-spec"];

pub struct Case {
    pub function: String,
    /// The text after `// expect:`.
    pub wanted: String,
    /// The lines marked `// here`.
    pub lines: BTreeSet<u32>,
}

/// `C_TEST=text` picks the files whose paths hold that text.
pub fn files() -> Vec<PathBuf> {
    let filter = std::env::var("C_TEST").unwrap_or_default();
    let mut files = files_below(&repository().join("c-tests"));
    files.retain(|path| {
        path.extension().is_some_and(|it| it == "c") && path.to_string_lossy().contains(&filter)
    });
    assert!(!files.is_empty(), "no C test matches `{filter}`");
    files
}

pub fn cases(file: &Path) -> Vec<Case> {
    let text = text(file);
    let lines: Vec<&str> = text.lines().collect();
    let mut cases: Vec<Case> = Vec::new();
    for (line, number) in lines.iter().zip(1..) {
        if let Some(wanted) = line.strip_prefix("// expect:") {
            let (before, _) =
                lines[number as usize].split_once('(').expect("a function follows `// expect:`");
            let function =
                before.rsplit(|it: char| !it.is_alphanumeric() && it != '_').next().unwrap().to_owned();
            cases.push(Case { function, wanted: wanted.trim().to_owned(), lines: BTreeSet::new() });
        } else if line.contains("// here") {
            cases.last_mut().expect("`// here` follows an `// expect:`").lines.insert(number);
        }
    }
    assert!(!cases.is_empty(), "{} expects nothing", file.display());
    cases
}

/// The words of the file's `// flags:` line.
pub fn flags(file: &Path) -> Vec<String> {
    let text = text(file);
    shlex::split(text.lines().find_map(|line| line.strip_prefix("// flags:")).unwrap_or_default()).unwrap()
}

fn text(file: &Path) -> String {
    String::from_utf8_lossy(&std::fs::read(file).unwrap()).into_owned()
}

fn check(file: &Path, arguments: &str, clang: Option<&str>) -> Run {
    let project = Project::new(&[]);
    let mut command = project.heapbmc("check --format json");
    command.arg(file).args(shlex::split(arguments).unwrap()).args(flags(file));
    Run::of(command.current_dir(file.parent().unwrap()).envs(clang.map(|clang| ("CLANG", clang))))
}

impl Case {
    fn is_correct(&self) -> bool {
        ["safe", "clean"].contains(&self.wanted.as_str())
    }

    fn is_met_by(&self, got: &FunctionReport) -> bool {
        let kinds: BTreeSet<&str> = got.findings.iter().map(|finding| finding.kind.name()).collect();
        let lines: BTreeSet<u32> = got.findings.iter().map(|finding| finding.line).collect();
        match self.wanted.as_str() {
            "unproved" => got.verdict != Verdict::Safe,
            wanted if let Some(word) = wanted.strip_prefix("unproved unless ") => {
                got.verdict != Verdict::Safe
                    || got.assumptions.iter().any(|assumption| assumption.contains(word))
            }
            "clean" => kinds.is_empty() && [Verdict::Safe, Verdict::Bounded].contains(&got.verdict),
            "safe" | "bounded" | "unknown" => kinds.is_empty() && got.verdict.name() == self.wanted,
            wanted => {
                got.verdict == Verdict::Violated
                    && kinds == wanted.split_whitespace().collect()
                    && self.lines.is_subset(&lines)
            }
        }
    }
}

fn mismatches(file: &Path, run: &Run, cases: &[Case]) -> Vec<String> {
    let name = file.strip_prefix(repository()).unwrap().display();
    let Ok(report) = report::read_check_json(&run.stdout) else {
        return vec![format!("{name}: {}", run.stderr)];
    };
    let mut problems = Vec::new();
    if report.functions.iter().all(|function| function.findings.is_empty()) == (run.code == Some(1)) {
        problems.push(format!("{name}: the exit code {:?} disagrees with the report", run.code));
    }
    for case @ Case { function, wanted, lines } in cases {
        let got = match report.functions.iter().find(|got| got.name == *function) {
            Some(got) if case.is_met_by(got) => continue,
            Some(got) => {
                let findings: Vec<_> = got.findings.iter().map(|it| (it.kind.name(), it.line)).collect();
                format!("{} {findings:?} {}", got.verdict.name(), got.reason.as_deref().unwrap_or_default())
            }
            None => "no verdict".to_owned(),
        };
        problems.push(format!("{name}: {function}: wanted {wanted} {lines:?}, got {got}"));
    }
    problems
}

#[track_caller]
fn each_of(files: Vec<PathBuf>, problems: impl Fn(&Path) -> Vec<String> + Sync) {
    let problems: Vec<String> = files.par_iter().flat_map(|file| problems(file)).collect();
    assert!(problems.is_empty(), "\n{}\n", problems.join("\n"));
}

fn portable_files() -> Vec<PathBuf> {
    let is_portable =
        |file: &PathBuf| PORTABLE.iter().any(|directory| file.starts_with(repository().join(directory)));
    files().into_iter().filter(is_portable).collect()
}

#[test]
fn every_expectation_is_met() {
    each_of(files(), |file| mismatches(file, &check(file, "", None), &cases(file)));
}

#[test]
fn older_clangs_give_the_same_verdicts() {
    for clang in ["clang-14", "clang-19"] {
        each_of(portable_files(), |file| mismatches(file, &check(file, "", Some(clang)), &cases(file)));
    }
}

#[test]
fn correct_code_stays_clean_when_optimised() {
    each_of(portable_files(), |file| {
        let correct = cases(file).into_iter().filter(Case::is_correct);
        let clean: Vec<Case> = correct.map(|case| Case { wanted: "clean".to_owned(), ..case }).collect();
        let run = Run::of(Project::new(&[]).heapbmc("check --format json").arg(file).args(["--", "-O2"]));
        mismatches(file, &run, &clean)
    });
}

#[test]
fn the_report_does_not_depend_on_the_number_of_threads() {
    each_of(portable_files(), |file| {
        let (one, two) = (check(file, "--jobs 1", None), check(file, "--jobs 2", None));
        assert!(!one.report().functions.is_empty());
        Vec::from_iter((one.stdout != two.stdout).then(|| format!("{}: the reports differ", file.display())))
    });
}
