//! Gathers the findings that are one fault, reached from several functions.

use std::collections::{HashMap, HashSet};

use verdict::{CheckReport, Finding, FunctionReport};

pub struct Fault<'a> {
    /// The one that is easiest to follow.
    pub finding: &'a Finding,
    /// The checked function whose run that finding tells.
    pub entry: &'a FunctionReport,
    /// The other functions from which it is reached.
    pub also_from: Vec<&'a str>,
}

/// By file and line.
pub fn faults(report: &CheckReport) -> Vec<Fault<'_>> {
    grouped(report, |entry| &entry.findings)
}

/// The same for the latent ones, but for those that some other function brings about.
pub fn latent_faults(report: &CheckReport) -> Vec<Fault<'_>> {
    let findings = report.functions.iter().flat_map(|entry| &entry.findings);
    let manifest: HashSet<_> = findings.map(|finding| (&finding.fingerprint, &finding.file)).collect();
    let mut faults = grouped(report, |entry| &entry.latent);
    faults.retain(|Fault { finding, .. }| !manifest.contains(&(&finding.fingerprint, &finding.file)));
    faults
}

fn grouped(report: &CheckReport, findings: fn(&FunctionReport) -> &[Finding]) -> Vec<Fault<'_>> {
    let mut groups: HashMap<_, Vec<(&FunctionReport, &Finding)>> = HashMap::new();
    for entry in &report.functions {
        for finding in findings(entry) {
            // A fingerprint has no directory in it, so it cannot tell two files of one name apart.
            groups.entry((&finding.fingerprint, &finding.file)).or_default().push((entry, finding));
        }
    }
    let mut faults: Vec<Fault> = groups.values().filter_map(|group| gather(group)).collect();
    faults.sort_by_key(|Fault { finding: it, .. }| (&it.file, it.line, it.column, it.kind, &it.fingerprint));
    faults
}

fn gather<'a>(group: &[(&'a FunctionReport, &'a Finding)]) -> Option<Fault<'a>> {
    let &(entry, finding) =
        group.iter().min_by_key(|(entry, finding)| (entry.name != finding.function, finding.trace.len()))?;
    let mut also_from: Vec<&str> = group.iter().map(|(other, _)| other.name.as_str()).collect();
    also_from.retain(|name| *name != entry.name);
    also_from.sort_unstable();
    also_from.dedup();
    Some(Fault { finding, entry, also_from })
}
