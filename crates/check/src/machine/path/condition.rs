//! What holds on a path.

use std::ops::Deref;

use finder::{Conditions, Term};

/// More conditions than this become one, or their number could double with every join.
const MOST_IMPLICATIONS: usize = 96;

/// Anyone can read it. Only a split or a narrowing adds to it.
#[derive(Debug, Clone, Default)]
pub struct PathCondition(Conditions);

/// What two paths have in common, and what each adds to it.
pub struct Parting {
    common: Conditions,
    ours: Vec<Term>,
    theirs: Vec<Term>,
}

impl Deref for PathCondition {
    type Target = Conditions;

    fn deref(&self) -> &Conditions {
        &self.0
    }
}

impl PathCondition {
    pub(super) fn push(&mut self, condition: Term) {
        self.0.push(condition);
    }

    pub fn parting(&self, other: &PathCondition) -> Parting {
        let (common, ours, theirs) = self.0.diverge(other);
        Parting { common, ours, theirs }
    }
}

impl Parting {
    pub fn length(&self) -> usize {
        self.ours.len() + self.theirs.len()
    }

    /// A condition that is true on the first path and false on the second.
    pub fn tell_apart(&self) -> Option<Term> {
        let Parting { ours, theirs, .. } = self;
        if *ours.first()? == theirs.first()?.not() {
            return ours.first().cloned();
        }
        Some(if ours.len() <= theirs.len() { all(ours) } else { all(theirs).not() })
    }

    /// What holds on either path.
    pub fn either(self) -> PathCondition {
        PathCondition(either(self.common, &self.ours, &self.theirs))
    }
}

pub(super) fn all(terms: &[Term]) -> Term {
    terms.iter().fold(Term::truth(true), |all, term| all.and(term))
}

fn either(mut common: Conditions, ours: &[Term], theirs: &[Term]) -> Conditions {
    match (ours, theirs) {
        // One implication each, so that a question is not handed conditions that it has nothing to do with.
        ([first, ours @ ..], [other, theirs @ ..])
            if *first == other.not() && ours.len() + theirs.len() <= MOST_IMPLICATIONS =>
        {
            for term in ours {
                common.push(if theirs.contains(term) { term.clone() } else { first.and(&term.not()).not() });
            }
            for term in theirs.iter().filter(|term| !ours.contains(term)) {
                common.push(other.and(&term.not()).not());
            }
        }
        _ => common.push(all(ours).or(&all(theirs))),
    }
    common
}
