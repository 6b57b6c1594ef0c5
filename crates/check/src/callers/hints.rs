//! What one pass over a function learns for the next.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, MutexGuard};

use finder::Term;

use crate::locks::locked;
use crate::machine::value::Value;

/// Tests of inputs that come too late to shape the path that makes them, by the ids of terms.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Hints {
    pub tested: BTreeSet<u128>,
    /// Followed before any test.
    pub trusted: BTreeSet<u128>,
    /// Each input that was tested for equality after its use, and what it would have stood for.
    pub compared: BTreeMap<(u128, u128), (Term, Value)>,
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

    /// Whether a search that started from `used` followed a parameter that is now known to be tested.
    pub fn has_new_tests(&self, used: &Hints) -> bool {
        self.tested.difference(&used.tested).any(|id| self.trusted.contains(id))
    }
}
