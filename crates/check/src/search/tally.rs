//! What a search has found out so far.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use actions::{FunctionId, Place, Witness};
use story::Subject;
use verdict::Kind;

#[derive(Clone, Default)]
pub struct Tally {
    pub findings: BTreeMap<Key, Arc<Found>>,
    /// How often each suspicion failed to replay.
    pub attempts: BTreeMap<Key, u32>,
    /// Why the function cannot be cleared, whatever the bounds.
    pub doubt: Option<String>,
    /// Where each kind of cut first happened.
    pub cuts: BTreeMap<Cut, Place>,
    /// Some claim was shown only for heaps within the bound.
    pub unproved: Option<Key>,
    pub assumptions: BTreeSet<Assumption>,
    pub hints: Hints,
    pub paths: u64,
}

/// Two findings with one key are one fault.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key {
    Fault(Place, Kind),
    /// By its allocation; `None` for a cell of the starting heap.
    Leak(Option<Place>),
    /// By its position among the clauses.
    Ensures(usize),
}

/// A witness that has replayed.
pub struct Found {
    pub witness: Witness,
    /// Several where it loses several structures.
    pub subjects: Vec<Subject>,
    /// Of the starting heap, under a contract.
    pub cells: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cut {
    Loop,
    Recursion,
    /// Of a string.
    Length,
    /// The same, where the program's input is measured.
    Input,
    /// Of those that constants decide.
    Iterations,
    Branches,
    Cells,
    /// An access is a fault for some data that other code wrote.
    Invariant,
    /// A pointer that the contract's heap leaves out is used or lost.
    Undescribed,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Assumption {
    ValidInputs,
    DistinctInputs,
    HelperTests,
    Strings,
    Extents,
    Assertion(Place),
    Consistent(Place),
    /// `None` for a callback.
    External(Place, Option<FunctionId>),
}

/// Tests of parameters that come too late to shape the path that makes them. All are ids of terms.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Hints {
    pub tested: BTreeSet<u128>,
    /// Followed before any test.
    pub trusted: BTreeSet<u128>,
    pub compared: BTreeSet<(u128, u128)>,
}

impl Tally {
    /// Takes in the tally of a later part of the search.
    pub fn absorb(&mut self, later: Tally) {
        for (key, found) in later.findings {
            if self.findings.get(&key).is_none_or(|earlier| found.cells < earlier.cells) {
                self.findings.insert(key, found);
            }
        }
        self.attempts.extend(later.attempts);
        self.doubt = self.doubt.take().or(later.doubt);
        later.cuts.into_iter().for_each(|(cut, place)| _ = self.cuts.entry(cut).or_insert(place));
        self.unproved = self.unproved.or(later.unproved);
        self.assumptions.extend(later.assumptions);
        self.hints.tested.extend(later.hints.tested);
        self.hints.trusted.extend(later.hints.trusted);
        self.hints.compared.extend(later.hints.compared);
        self.paths += later.paths;
    }

    /// Whether larger bounds could show no more.
    pub fn is_settled(&self) -> bool {
        self.cuts.keys().all(|cut| matches!(cut, Cut::Invariant | Cut::Undescribed))
            && self.unproved.is_none()
    }

    /// Whether every run has been ruled on.
    pub fn is_complete(&self) -> bool {
        self.cuts.is_empty() && self.unproved.is_none()
    }
}

impl Hints {
    /// Whether a search that started from `used` would have gone otherwise with these.
    pub fn change(&self, used: &Hints) -> bool {
        self.compared != used.compared
            || self.tested.difference(&used.tested).any(|id| self.trusted.contains(id))
    }
}
