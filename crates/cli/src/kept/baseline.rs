//! The findings and the `unknown` functions of an earlier run.
//!
//! The file has a header and then sorted lines of fields, with tabs between them and no line numbers:
//!
//! ```text
//! finding  FILE  FUNCTION  KIND  FINGERPRINT  ENTRY-FILE  ENTRY
//! unknown  FILE  FUNCTION
//! ```
//!
//! `ENTRY` is a checked function that reaches the finding. Of a path that leads nowhere only the last
//! part has to match, so the checkout may move.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::Path;

use verdict::{Changes, CheckReport, Finding, FunctionReport, Verdict};

use crate::error::{Error, Result};
use crate::files;
use crate::results::outcome::{Fault, Outcome};

const HEADER: &str = "heapbmc baseline";
const VERSION: &str = "1";

#[derive(Default)]
pub struct Baseline {
    findings: Vec<Recorded>,
    unknown: BTreeSet<Function>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Recorded {
    place: Function,
    kind: String,
    fingerprint: String,
    entry: Function,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Function {
    file: String,
    name: String,
}

impl Baseline {
    pub fn of(report: &CheckReport) -> Self {
        let mut best = BTreeMap::<Fault, (&Finding, &FunctionReport)>::new();
        let rank = |(finding, entry): (&Finding, &FunctionReport)| {
            (entry.name != finding.function, entry.name.clone())
        };
        for entry in &report.functions {
            for finding in &entry.findings {
                let known = best.entry(Fault::of(finding)).or_insert((finding, entry));
                *known = std::cmp::min_by_key(*known, (finding, entry), |pair| rank(*pair));
            }
        }
        let record = |(finding, entry): (&Finding, &FunctionReport)| Recorded {
            place: Function::new(&finding.file, &finding.function),
            kind: finding.kind.name().to_owned(),
            fingerprint: finding.fingerprint.clone(),
            entry: Function::new(&entry.file, &entry.name),
        };
        let mut findings: Vec<_> = best.into_values().map(record).collect();
        findings.sort();
        Self {
            findings,
            unknown: unknown(report).map(|function| Function::new(&function.file, &function.name)).collect(),
        }
    }

    pub fn text(&self) -> String {
        let findings = self.findings.iter().map(|Recorded { place, kind, fingerprint, entry }| {
            ["finding", &place.file, &place.name, kind, fingerprint, &entry.file, &entry.name].join("\t")
        });
        let unknown =
            self.unknown.iter().map(|function| ["unknown", &function.file, &function.name].join("\t"));
        findings.chain(unknown).fold(format!("# {HEADER} {VERSION}\n"), |text, line| text + &line + "\n")
    }

    pub fn read(path: &Path) -> Result<Self> {
        let text = files::read_text(path)?;
        let mut lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty());
        match lines.next().and_then(|(line, _)| line.trim_start_matches(['#', ' ']).strip_prefix(HEADER)) {
            Some(version) if version.trim() == VERSION => {}
            Some(version) => {
                return Err(Error::about(
                    path,
                    format!("it has version{version}, and only {VERSION} can be read"),
                ));
            }
            None => return Err(Error::about(path, "this is no baseline; --write-baseline makes one")),
        }
        let mut baseline = Self::default();
        for (line, number) in lines.filter(|(line, _)| !line.starts_with('#')) {
            match line.split('\t').map(str::trim).collect::<Vec<_>>()[..] {
                ["finding", file, function, kind, fingerprint, entry_file, entry] => {
                    baseline.findings.push(Recorded {
                        place: Function::new(file, function),
                        kind: kind.to_owned(),
                        fingerprint: fingerprint.to_owned(),
                        entry: Function::new(entry_file, entry),
                    })
                }
                ["unknown", file, function] => drop(baseline.unknown.insert(Function::new(file, function))),
                _ => {
                    let cause =
                        "expected `finding` and six fields, or `unknown` and two, with tabs between them";
                    return Err(Error::new(format!("{}:{number}: {cause}", path.display())));
                }
            }
        }
        Ok(baseline)
    }

    pub fn is_at(path: &Path) -> bool {
        files::starts_with(path, &format!("# {HEADER}"))
    }

    /// Adds the findings of an older baseline that the run could not look for, as in a unit that failed.
    pub fn keep_unsought(&mut self, older: &Baseline, outcome: &Outcome) {
        let (_, absent) = older.pair_with(outcome);
        self.findings.extend(absent.into_iter().filter(|old| !old.was_sought(outcome)).cloned());
        self.findings.sort();
    }

    /// The faults of the outcome that the baseline has, and the baseline's that the outcome lacks.
    fn pair_with(&self, outcome: &Outcome) -> (BTreeSet<Fault>, Vec<&Recorded>) {
        let shown = outcome.faults();
        let mut unmatched = BTreeMap::<&str, Vec<&Recorded>>::new();
        self.findings.iter().for_each(|old| unmatched.entry(&old.fingerprint).or_default().push(old));
        // Files of one name share fingerprints. Each line stands for one fault, at best in the same file.
        let mut known = BTreeSet::new();
        for same_file_only in [true, false] {
            for fault in shown.union(&outcome.extras.suppressed) {
                let Some(candidates) = unmatched.get_mut(fault.fingerprint.as_str()) else { continue };
                let fits = |old: &&Recorded| {
                    old.place.may_lie_in(&fault.file)
                        && (!same_file_only || Path::new(&fault.file).ends_with(&old.place.file))
                };
                if let Some(position) = candidates.iter().position(fits).filter(|_| !known.contains(fault)) {
                    candidates.remove(position);
                    known.insert(fault.clone());
                }
            }
        }
        known.retain(|fault| shown.contains(fault));
        (known, unmatched.into_values().flatten().collect())
    }

    /// The faults of the outcome that the baseline has, and how the two differ.
    pub fn compare(&self, outcome: &Outcome) -> (BTreeSet<Fault>, Changes) {
        let report = &outcome.report;
        let (known, mut fixed) = self.pair_with(outcome);
        fixed.retain(|old| old.was_sought(outcome));
        fixed.sort();

        let was_unknown: HashSet<_> = self.unknown.iter().map(|old| key(&old.file, &old.name)).collect();
        let fallen =
            unknown(report).filter(|function| !was_unknown.contains(&key(&function.file, &function.name)));
        let changes = Changes {
            known: known.len(),
            fixed: fixed
                .iter()
                .map(|old| format!("{} in {} ({})", old.kind, old.place.name, old.place.file))
                .collect(),
            now_unknown: fallen.map(|function| function.name.clone()).collect(),
        };
        (known, changes)
    }
}

impl Recorded {
    fn was_sought(&self, outcome: &Outcome) -> bool {
        let Outcome { report, extras } = outcome;
        let in_its_file: Vec<_> =
            report.functions.iter().filter(|it| self.entry.may_lie_in(&it.file)).collect();
        let mut entries = in_its_file.iter().filter(|it| it.name == self.entry.name).peekable();
        if entries.peek().is_some() {
            return entries.all(|entry| entry.verdict != Verdict::Unknown);
        }
        let is_excluded = in_its_file.is_empty() && Path::new(&self.entry.file).exists();
        extras.covers_all && report.shard.is_none() && !is_excluded
    }
}

impl Function {
    /// A file of the same name elsewhere is this one only if this one has moved.
    fn may_lie_in(&self, file: &str) -> bool {
        let own = Path::new(&self.file);
        Function::new(file_name(file), "").file == file_name(&self.file)
            && (!own.exists() || files::absolute(own) == files::absolute(file.as_ref()))
    }

    /// Keeps nothing that depends on where the checkout lies, or that would break a line.
    fn new(file: &str, name: &str) -> Self {
        let file = if file.starts_with('/') { file_name(file) } else { file };
        let field =
            |text: &str| if text.is_empty() { "?".to_owned() } else { text.replace(char::is_control, "?") };
        Self { file: field(file), name: field(name) }
    }
}

fn key(file: &str, name: &str) -> (String, String) {
    let Function { file, name } = Function::new(file_name(file), name);
    (file, name)
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

fn unknown(report: &CheckReport) -> impl Iterator<Item = &FunctionReport> {
    report.functions.iter().filter(|function| function.verdict == Verdict::Unknown)
}
