//! What a search has left out so far.

use std::collections::{BTreeMap, BTreeSet};

use actions::Place;

use crate::ledger::reason::{Assumption, Cut, Key};

#[derive(Clone, Default)]
pub struct Ledger {
    /// Why the function cannot be cleared, whatever the bounds.
    pub doubt: Option<String>,
    /// Where each kind of cut first happened.
    pub cuts: BTreeMap<Cut, Place>,
    /// Some claim was shown only for heaps within the bound.
    pub unproved: Option<Key>,
    pub assumptions: BTreeSet<Assumption>,
}

impl Ledger {
    /// Takes in the ledger of a later part of the search.
    pub fn absorb(&mut self, later: Ledger) {
        self.doubt = self.doubt.take().or(later.doubt);
        later.cuts.into_iter().for_each(|(cut, place)| _ = self.cuts.entry(cut).or_insert(place));
        self.unproved = self.unproved.or(later.unproved);
        self.assumptions.extend(later.assumptions);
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
