//! The findings and the `unknown` functions of an earlier run.
//!
//! The file has a header and then sorted lines of fields, with tabs between them and no line numbers:
//!
//! ```text
//! # like   FINGERPRINT  LIKENESS  FILE
//! # origin FINGERPRINT  ORIGIN  FILE
//! finding  FILE  FUNCTION  KIND  FINGERPRINT  ENTRY-FILE  ENTRY
//! unknown  FILE  FUNCTION
//! ```
//!
//! `ENTRY` is a checked function that reaches the finding. Of a path that leads nowhere only the last
//! part has to match, so the checkout may move.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::Path;

use verdict::{Changes, CheckReport, Finding, FunctionReport, Verdict};

use super::likeness::{Likeness, Sources};
use super::recorded::{Function, Recorded, key, origins, pair};
use crate::error::{Error, Result, counted};
use crate::files;
use crate::results::outcome::{Fault, Outcome};

const HEADER: &str = "heapbmc baseline";
const VERSION: &str = "1";
/// These start comments, so version 0.1.0 can still read the file.
const LIKENESS: &str = "# like";
const ORIGIN: &str = "# origin";

#[derive(Default)]
pub struct Baseline {
    findings: Vec<Recorded>,
    unknown: BTreeSet<Function>,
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
        let (mut sources, mut origins) = (Sources::default(), origins(report));
        let record = |(finding, entry): (&Finding, &FunctionReport)| Recorded {
            place: Function::new(&finding.file, &finding.function),
            kind: finding.kind.name().to_owned(),
            fingerprint: finding.fingerprint.clone(),
            entry: Function::new(&entry.file, &entry.name),
            likeness: sources.likeness(finding, report),
            origins: origins.remove(&Fault::of(finding)).unwrap_or_default(),
        };
        let mut findings: Vec<_> = best.into_values().map(record).collect();
        findings.sort();
        Self {
            findings,
            unknown: unknown(report).map(|function| Function::new(&function.file, &function.name)).collect(),
        }
    }

    pub fn text(&self) -> String {
        let findings = self.findings.iter().map(|Recorded { place, kind, fingerprint, entry, .. }| {
            ["finding", &place.file, &place.name, kind, fingerprint, &entry.file, &entry.name].join("\t")
        });
        let likenesses = self.findings.iter().filter_map(|it| {
            Some([LIKENESS, &it.fingerprint, &it.likeness?.to_string(), &it.place.file].join("\t"))
        });
        let origins = self.findings.iter().flat_map(|it| {
            it.origins.iter().map(|name| [ORIGIN, &it.fingerprint, name, &it.place.file].join("\t"))
        });
        let findings = likenesses.chain(origins).collect::<BTreeSet<_>>().into_iter().chain(findings);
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
        let mut remarks: HashMap<[&str; 3], Vec<&str>> = HashMap::new();
        for line in text.lines() {
            if let [sort @ (LIKENESS | ORIGIN), fingerprint, value, file] =
                line.split('\t').map(str::trim).collect::<Vec<_>>()[..]
            {
                remarks.entry([sort, fingerprint, file]).or_default().push(value);
            }
        }
        let remarks = |key| remarks.get(&key).into_iter().flatten().copied();
        for (line, number) in lines.filter(|(line, _)| !line.starts_with('#')) {
            match line.split('\t').map(str::trim).collect::<Vec<_>>()[..] {
                ["finding", file, function, kind, fingerprint, entry_file, entry] => {
                    baseline.findings.push(Recorded {
                        place: Function::new(file, function),
                        kind: kind.to_owned(),
                        fingerprint: fingerprint.to_owned(),
                        entry: Function::new(entry_file, entry),
                        likeness: remarks([LIKENESS, fingerprint, file]).find_map(Likeness::parse),
                        origins: remarks([ORIGIN, fingerprint, file]).map(str::to_owned).collect(),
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

    /// "2 findings and 1 unknown function".
    pub fn contents(&self) -> String {
        format!(
            "{} and {}",
            counted(self.findings.len(), "finding"),
            counted(self.unknown.len(), "unknown function")
        )
    }

    pub fn is_at(path: &Path) -> bool {
        files::starts_with(path, &format!("# {HEADER}"))
    }

    /// Adds the findings of an older baseline that the run could not look for, as in a unit that failed.
    pub fn keep_unsought(&mut self, older: &Baseline, outcome: &Outcome) {
        let (_, absent) = pair(&older.findings, outcome);
        self.findings.extend(absent.into_iter().filter(|old| !old.was_sought(outcome)).cloned());
        self.findings.sort();
    }

    /// The faults of the outcome that the baseline has, each with the functions that newly bring it about, and how the two differ.
    pub fn compare(&self, outcome: &Outcome) -> (BTreeMap<Fault, BTreeSet<String>>, Changes) {
        let report = &outcome.report;
        let (known, mut fixed) = pair(&self.findings, outcome);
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
        let mut origins = origins(report);
        let with_new_origins = |(fault, old): (Fault, &Recorded)| {
            // A baseline of version 0.1.0 lists none.
            let now = origins.remove(&fault).filter(|_| !old.origins.is_empty()).unwrap_or_default();
            (fault, &now - &old.origins)
        };
        (known.into_iter().map(with_new_origins).collect(), changes)
    }
}

fn unknown(report: &CheckReport) -> impl Iterator<Item = &FunctionReport> {
    report.functions.iter().filter(|function| function.verdict == Verdict::Unknown)
}
