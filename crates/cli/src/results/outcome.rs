//! The result of `check`, `sweep` or `merge`.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use verdict::{CheckReport, Finding, FunctionReport};

use crate::results::suppress::Suppressions;

/// As JSON, this is a shard's report.
#[derive(Serialize, Deserialize)]
pub struct Outcome {
    #[serde(flatten)]
    pub report: CheckReport,
    #[serde(rename = "merge")]
    pub extras: Extras,
}

/// What a report does not show, but its exit code and `merge` need.
#[derive(Default, Serialize, Deserialize)]
pub struct Extras {
    /// The same in all shards of one sweep.
    pub identity: String,
    /// A function that a contract or `--function` names has no verdict.
    pub undecided: bool,
    /// No function of the codebase was left out, other than by sharding.
    pub covers_all: bool,
    pub suppressed: BTreeSet<Fault>,
    /// The file and line of each comment that has suppressed nothing.
    #[serde(default)]
    pub idle: BTreeSet<(String, u32)>,
    /// By source file, what a reproducer needs to include it.
    pub flags: BTreeMap<String, Vec<String>>,
    /// The baseline that was applied.
    pub baseline: Option<String>,
    /// The functions that it took findings from, as they were, by position.
    pub unfiltered: Vec<(usize, FunctionReport)>,
}

/// One fault, from however many functions it is reached.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fault {
    pub file: String,
    pub fingerprint: String,
}

impl Fault {
    pub fn of(finding: &Finding) -> Self {
        Self { file: finding.file.clone(), fingerprint: finding.fingerprint.clone() }
    }
}

impl Outcome {
    pub fn new(report: CheckReport) -> Self {
        Self { report, extras: Extras::default() }
    }

    pub fn faults(&self) -> BTreeSet<Fault> {
        self.report.functions.iter().flat_map(|function| &function.findings).map(Fault::of).collect()
    }

    /// Takes out the findings that a comment suppresses. All functions of the `covered` files were sought.
    pub fn suppress(&mut self, covered: &BTreeSet<String>) {
        let mut comments = Suppressions::default();
        for function in &mut self.report.functions {
            comments.take_covered(&mut function.latent);
            self.extras
                .suppressed
                .extend(comments.take_covered(&mut function.findings).iter().map(Fault::of));
        }
        self.extras.idle = comments.idle(covered);
    }

    /// Notes the compiler flags of each source that has a finding.
    pub fn note_flags(&mut self, flags: impl Fn(&str) -> Vec<String>) {
        let violated = self.report.functions.iter().filter(|function| !function.findings.is_empty());
        self.extras.flags = violated.map(|function| (function.file.clone(), flags(&function.file))).collect();
    }
}
