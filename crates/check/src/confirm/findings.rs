//! The witnesses that have replayed.

use std::collections::BTreeMap;
use std::sync::Arc;

use actions::Witness;
use finder::Assignment;
use story::Subject;

use crate::ledger::reason::{Key, Reason};

pub struct Model {
    pub assignment: Assignment,
    /// Empty without a contract.
    pub start: finder::Start,
}

/// A witness that has replayed.
pub struct Found {
    pub witness: Witness,
    /// Several where it loses several structures.
    pub subjects: Vec<Subject>,
    /// Of the starting heap, under a contract.
    pub cells: usize,
}

#[derive(Clone, Default)]
pub struct Findings {
    pub found: BTreeMap<Key, Arc<Found>>,
    /// How often each suspicion failed to replay, and what was booked for that.
    pub attempts: BTreeMap<Key, (u32, Reason)>,
}

impl Findings {
    /// Takes in the findings of a later part of the search.
    pub fn absorb(&mut self, later: Findings) {
        for (key, found) in later.found {
            if self.found.get(&key).is_none_or(|earlier| found.cells < earlier.cells) {
                self.found.insert(key, found);
            }
        }
        self.attempts.extend(later.attempts);
    }
}
