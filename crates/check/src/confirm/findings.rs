//! The witnesses that have replayed.

use std::collections::BTreeMap;
use std::sync::Arc;

use actions::Witness;
use finder::Assignment;
use story::Subject;

use crate::ledger::reason::{Key, Reason};

/// A suspicion that has failed to replay so often is left as a doubt.
const MOST_ATTEMPTS: u32 = 6;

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
    pub needs: Needs,
}

/// What a witness asks of the function's callers, beyond valid pointers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Needs {
    Nothing,
    Memory,
    Arguments,
    /// A number that the function does not test at all.
    Trust,
}

#[derive(Clone, Default)]
pub struct Findings {
    pub found: BTreeMap<Key, Arc<Found>>,
    /// How often each suspicion failed to replay, and what was booked for that.
    pub attempts: BTreeMap<Key, (u32, Reason)>,
    /// How often each fault was blamed on the caller, without a failed allocation and with one.
    pub excused: BTreeMap<(Key, bool), u32>,
    /// The latest suspicions from paths that cannot give a witness. The search takes them away.
    /// Each says whether its path has stepped over a callee.
    pub suspected: Vec<(Key, bool)>,
}

impl Findings {
    /// What a further witness could only repeat, if it has so many cells.
    pub fn answer(&self, key: Key, cells: usize) -> Option<Reason> {
        if self.found.get(&key).is_some_and(|found| cells >= found.cells) {
            return Some(Reason::Violated);
        }
        self.attempts.get(&key).filter(|(count, _)| *count >= MOST_ATTEMPTS).map(|(_, reason)| reason.clone())
    }

    /// Whether so many witnesses of this kind were latent that no more are sought.
    pub fn is_excused(&self, key: Key, starved: bool) -> bool {
        self.excused.get(&(key, starved)).is_some_and(|count| *count >= MOST_ATTEMPTS)
    }

    /// Takes in the findings of a later part of the search.
    pub fn absorb(&mut self, later: Findings) {
        for (key, found) in later.found {
            if self.found.get(&key).is_none_or(|earlier| found.cells < earlier.cells) {
                self.found.insert(key, found);
            }
        }
        self.attempts.extend(later.attempts);
        self.excused.extend(later.excused);
    }
}
