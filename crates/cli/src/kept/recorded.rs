//! A finding in a baseline, and which finding of a later run it is.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use verdict::{CheckReport, Finding, FunctionReport, Verdict};

use super::likeness::{Likeness, Sources};
use crate::files;
use crate::results::outcome::{Fault, Outcome};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Recorded {
    pub place: Function,
    pub kind: String,
    pub fingerprint: String,
    pub entry: Function,
    /// `None` in the baselines of version 0.1.0, and where the source was not there.
    pub likeness: Option<Likeness>,
    /// As [`origins`] gives them.
    pub origins: BTreeSet<String>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Function {
    pub file: String,
    pub name: String,
}

pub fn key(file: &str, name: &str) -> (String, String) {
    let Function { file, name } = Function::new(file_name(file), name);
    (file, name)
}

pub fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

impl Recorded {
    pub fn was_sought(&self, outcome: &Outcome) -> bool {
        let Outcome { report, extras } = outcome;
        let in_its_file: Vec<_> =
            report.functions.iter().filter(|it| self.entry.may_lie_in(&it.file)).collect();
        let mut entries = in_its_file.iter().filter(|it| it.name == self.entry.name).peekable();
        if entries.peek().is_some() {
            let is_suspected = |entry: &FunctionReport| {
                entry
                    .reason
                    .as_ref()
                    .is_some_and(|reason| reason.contains(&format!("a possible {}", self.kind)))
            };
            // The fault may need a function of another file, which this run has not read.
            return entries.all(|entry| {
                entry.verdict != Verdict::Unknown
                    && !is_suspected(entry)
                    && (extras.covers_all || entry.externals.is_empty())
            });
        }
        let is_excluded = in_its_file.is_empty() && Path::new(&self.entry.file).exists();
        extras.covers_all && report.shard.is_none() && !is_excluded
    }
}

impl Function {
    /// A file of the same name elsewhere is this one only if this one has moved.
    pub fn may_lie_in(&self, file: &str) -> bool {
        let own = Path::new(&self.file);
        Function::new(file_name(file), "").file == file_name(&self.file)
            && (!own.exists() || files::absolute(own) == files::absolute(file.as_ref()))
    }

    /// Keeps nothing that depends on where the checkout lies, or that would break a line.
    pub fn new(file: &str, name: &str) -> Self {
        let file = if file.starts_with('/') { file_name(file) } else { file };
        let field =
            |text: &str| if text.is_empty() { "?".to_owned() } else { text.replace(char::is_control, "?") };
        Self { file: field(file), name: field(name) }
    }
}

/// The faults of the outcome that the baseline has, and the baseline's that the outcome lacks. Each line of the
/// baseline stands for one fault. Where it could be either of two, both are new.
pub fn pair<'a>(
    recorded: &'a [Recorded],
    outcome: &Outcome,
) -> (BTreeMap<Fault, &'a Recorded>, Vec<&'a Recorded>) {
    let (report, mut sources) = (&outcome.report, Sources::default());
    let findings: BTreeMap<Fault, &Finding> =
        report.functions.iter().flat_map(|it| &it.findings).map(|it| (Fault::of(it), it)).collect();
    let mut groups: BTreeMap<(&str, &str), Vec<_>> = BTreeMap::new();
    for (fault, finding) in &findings {
        groups
            .entry((finding.kind.name(), &finding.function))
            .or_default()
            .push((fault, sources.likeness(finding, report)));
    }
    let files: BTreeSet<&str> = report.functions.iter().map(|it| file_name(&it.file)).collect();

    // For each line, the faults that it may be, with how well they fit.
    let mut fits = Vec::new();
    for (position, old) in recorded.iter().enumerate() {
        let is_renamed = !files.contains(file_name(&old.place.file)) && !Path::new(&old.place.file).exists();
        for (fault, likeness) in groups.get(&(&old.kind, &old.place.name)).into_iter().flatten() {
            let has_its_fingerprint = fault.fingerprint == old.fingerprint;
            let score = match old.likeness.zip(*likeness) {
                Some((then, now)) => then.score(&now, has_its_fingerprint),
                None => has_its_fingerprint.then_some(0),
            };
            let is_there = Path::new(&fault.file).ends_with(&old.place.file);
            let rank = score
                .filter(|_| is_renamed || old.place.may_lie_in(&fault.file))
                .map(|score| (is_there, score));
            fits.extend(rank.map(|rank| (Reverse(rank), position, !has_its_fingerprint, *fault)));
        }
    }
    fits.sort_unstable();

    let (mut known, mut paired) = (BTreeMap::new(), BTreeSet::new());
    for best in fits.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let (position, old) = (best[0].1, &recorded[best[0].1]);
        let free: Vec<&Fault> =
            best.iter().map(|fit| fit.3).filter(|fault| !known.contains_key(*fault)).collect();
        let Some(fault) = free.first().filter(|_| paired.insert(position)) else { continue };
        let (finding, others) = (findings[*fault], &groups[&(old.kind.as_str(), old.place.name.as_str())]);
        let lines = recorded.iter().filter(|it| (&it.kind, &it.place) == (&old.kind, &old.place)).count();
        let is_a_rival = |other: &Fault| match old.likeness {
            Some(_) => free.contains(&other),
            // An older baseline says nothing of the code, and the fingerprint may have passed to a fault above.
            None => says_the_same(findings[other], finding),
        };
        let rivals = others.iter().filter(|(other, _)| {
            other.file == fault.file && findings[*other].line != finding.line && is_a_rival(other)
        });
        let is_crowded = others.iter().filter(|(other, _)| other.file == fault.file).count() > lines;
        known.extend((!is_crowded || rivals.count() == 0).then(|| ((*fault).clone(), old)));
    }
    let is_suppressed = |old: &Recorded| {
        outcome
            .extras
            .suppressed
            .iter()
            .any(|it| it.fingerprint == old.fingerprint && old.place.may_lie_in(&it.file))
    };
    let lacking = recorded
        .iter()
        .enumerate()
        .filter(|(position, old)| !paired.contains(position) && !is_suppressed(old));
    (known, lacking.map(|(_, old)| old).collect())
}

/// Whether two messages start with the same expression.
fn says_the_same(one: &Finding, other: &Finding) -> bool {
    one.message.split('`').nth(1) == other.message.split('`').nth(1)
}

/// For each fault, the checked functions that bring it about: those that have it, and call no other that has it.
/// Each caller that passes NULL to one helper is such an origin, and a mistake of its own.
pub fn origins(report: &CheckReport) -> BTreeMap<Fault, BTreeSet<String>> {
    let mut reached: BTreeMap<Fault, BTreeMap<&str, &Finding>> = BTreeMap::new();
    for entry in &report.functions {
        for finding in &entry.findings {
            reached.entry(Fault::of(finding)).or_default().insert(&entry.name, finding);
        }
    }
    let of = |entries: BTreeMap<&str, &Finding>| {
        let is_first = |(name, finding): &(&&str, &&Finding)| {
            finding
                .trace
                .iter()
                .all(|step| step.function == **name || !entries.contains_key(step.function.as_str()))
        };
        entries.iter().filter(is_first).map(|(name, _)| name.replace(char::is_control, "?")).collect()
    };
    reached.into_iter().map(|(fault, entries)| (fault, of(entries))).collect()
}
