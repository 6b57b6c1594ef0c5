//! What `solve` says about instances.

use serde::{Deserialize, Serialize};

use crate::{Heap, Note, SCHEMA};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SolveReport {
    pub schema: u32,
    pub instances: Vec<InstanceReport>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct InstanceReport {
    pub name: String,
    pub result: Answer,
    /// The size of the smallest model; without a model, the largest size that was ruled out.
    /// `None` when the answer holds for every size.
    pub cells: Option<u32>,
    pub reason: Option<String>,
    /// The model's pre-state.
    pub heap: Option<Heap>,
    /// The model after the actions, if there are any.
    pub after: Option<Heap>,
    /// The rules of the decidable fragment that the instance breaks.
    pub breaches: Vec<Note>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Answer {
    Sat,
    /// For every size.
    Unsat,
    NoneWithinBound,
    #[default]
    Unknown,
}

impl SolveReport {
    pub fn new(instances: Vec<InstanceReport>) -> Self {
        Self { schema: SCHEMA, instances }
    }
}

impl Answer {
    pub const ALL: [Self; 4] = [Self::Sat, Self::Unsat, Self::NoneWithinBound, Self::Unknown];

    /// As JSON spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sat => "sat",
            Self::Unsat => "unsat",
            Self::NoneWithinBound => "none-within-bound",
            Self::Unknown => "unknown",
        }
    }
}
