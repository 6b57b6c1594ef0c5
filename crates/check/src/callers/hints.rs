//! What one pass over a function learns for the next.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard};

use crate::locks::locked;

/// Tests of parameters that come too late to outline the path that makes them. All are ids of terms.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Hints {
    pub tested: BTreeSet<u128>,
    /// Followed before any test.
    pub trusted: BTreeSet<u128>,
    pub compared: BTreeSet<(u128, u128)>,
}

/// The hints that a pass started from, and those that it has gathered.
#[derive(Default)]
pub struct Notes {
    given: Mutex<Hints>,
    gathered: Mutex<Hints>,
}

impl Notes {
    pub fn given(&self) -> MutexGuard<'_, Hints> {
        locked(&self.given)
    }

    pub fn gathered(&self) -> MutexGuard<'_, Hints> {
        locked(&self.gathered)
    }
}

impl Hints {
    pub fn absorb(&mut self, later: Hints) {
        self.tested.extend(later.tested);
        self.trusted.extend(later.trusted);
        self.compared.extend(later.compared);
    }

    /// Whether a search that started from `used` would have gone otherwise with these.
    pub fn change(&self, used: &Hints) -> bool {
        self.compared != used.compared
            || self.tested.difference(&used.tested).any(|id| self.trusted.contains(id))
    }
}
