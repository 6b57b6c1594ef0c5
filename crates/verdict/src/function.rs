//! What `check` says about functions.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{Finding, SCHEMA};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct CheckReport {
    pub schema: u32,
    /// In source order.
    pub functions: Vec<FunctionReport>,
    /// The units of a sweep that could not be checked.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failures: Vec<Failure>,
    /// Set when this is one part of a sweep.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// How many distinct findings were left out because a comment suppresses them.
    #[serde(default)]
    pub suppressed: usize,
    /// Set when the findings are only those that a baseline does not have.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<Changes>,
    /// Remarks on the whole run, such as that the input is optimised.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// `None` in the reports of version 0.1.0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub read: Option<Read>,
}

/// How much a run has read.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Read {
    /// C and IR files, without their headers.
    pub files: usize,
    pub specs: usize,
    pub contracts: usize,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Failure {
    pub file: String,
    pub reason: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Shard {
    /// From 0.
    pub index: u32,
    pub count: u32,
}

/// How a run differs from its baseline.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Changes {
    /// How many distinct findings were left out because the baseline has them.
    pub known: usize,
    /// One line for each finding of the baseline that is gone.
    pub fixed: Vec<String>,
    /// The functions that are `unknown` now and were not then.
    pub now_unknown: Vec<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FunctionReport {
    pub name: String,
    pub file: String,
    pub line: u32,
    pub verdict: Verdict,
    /// `None` when no loop or recursion was cut.
    pub unwind: Option<u32>,
    /// `None` when the verdict holds for heaps of any size.
    pub cells: Option<u32>,
    /// Most input-dependent branches on one path. Set only when the budget forced this further bound.
    pub branches: Option<u32>,
    pub paths: u64,
    /// Why the verdict is no stronger.
    pub reason: Option<String>,
    pub assumptions: Vec<String>,
    /// The code without a body that the assumptions speak of, as a sentence would name it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub externals: Vec<String>,
    pub findings: Vec<Finding>,
    /// Faults that need a state which no caller is known to bring about. They are looked for only on request.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub latent: Vec<Finding>,
    /// `None` without debug info, or where the search did not run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lines: Option<Lines>,
    /// Left out of JSON, so that two runs give the same bytes.
    #[serde(skip)]
    pub stats: Stats,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// There is a finding, and its witness replayed.
    Violated,
    /// No fault on any path, from any admitted heap of any size.
    Safe,
    /// No fault within the stated bounds.
    Bounded,
    #[default]
    Unknown,
}

/// The lines of a function that have code.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lines {
    pub total: usize,
    /// How many of them some path reached.
    pub reached: usize,
    /// The numbers of the others.
    pub unreached: Vec<u32>,
}

/// The work done on one function.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stats {
    pub steps: u64,
    pub solver_calls: u64,
    pub conflicts: u64,
    /// How many searches from its callers were made for a static function.
    pub callers_asked: u64,
    pub explore: Duration,
    pub ground: Duration,
    pub solve: Duration,
    pub replay: Duration,
}

impl CheckReport {
    pub fn new(functions: Vec<FunctionReport>) -> Self {
        let (failures, notes) = (Vec::new(), Vec::new());
        Self {
            schema: SCHEMA,
            functions,
            failures,
            shard: None,
            suppressed: 0,
            baseline: None,
            notes,
            read: None,
        }
    }
}

impl Verdict {
    pub const ALL: [Self; 4] = [Self::Violated, Self::Safe, Self::Bounded, Self::Unknown];

    /// As JSON spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Violated => "violated",
            Self::Safe => "safe",
            Self::Bounded => "bounded",
            Self::Unknown => "unknown",
        }
    }
}

impl std::ops::AddAssign<&Stats> for Stats {
    fn add_assign(&mut self, other: &Stats) {
        self.steps += other.steps;
        self.solver_calls += other.solver_calls;
        self.conflicts += other.conflicts;
        self.callers_asked += other.callers_asked;
        self.explore += other.explore;
        self.ground += other.ground;
        self.solve += other.solve;
        self.replay += other.replay;
    }
}
