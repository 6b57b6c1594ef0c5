//! What a search has left out so far, and the verdict that follows from it.

use std::collections::BTreeSet;
use std::mem::discriminant;
use std::sync::Arc;

use actions::Place;
use verdict::Verdict;

use crate::ledger::assumption::Assumption;
use crate::ledger::reason::{Bound, Gap, Key, Reason};

/// Of bounds and gaps it keeps the first of each kind, since one is enough to decide the verdict.
#[derive(Debug, Clone, Default)]
pub struct Ledger {
    violated: bool,
    finished: bool,
    unknown: Option<String>,
    bounds: Vec<(Bound, Place)>,
    gaps: Vec<(Gap, Place)>,
    assumptions: BTreeSet<Assumed>,
}

/// An assumption, its place if it is local, and its subject.
pub type Assumed = (Assumption, Option<Place>, Option<Arc<str>>);

impl Ledger {
    pub fn book(&mut self, reason: Reason, place: Place) {
        match reason {
            _ if self.has(&reason, place) => {}
            Reason::Settled => {}
            Reason::Finished => self.finished = true,
            Reason::Violated => self.violated = true,
            Reason::Assumed(assumption, subject) => {
                _ = self.assumptions.insert(assumed(assumption, place, subject))
            }
            Reason::Bound(bound) => self.bounds.push((bound, place)),
            Reason::Gap(gap) => self.gaps.push((gap, place)),
            Reason::Unknown(why) => self.unknown = Some(why),
        }
    }

    /// Whether booking the reason would add nothing.
    pub fn has(&self, reason: &Reason, place: Place) -> bool {
        match reason {
            Reason::Settled => true,
            Reason::Finished => self.finished,
            Reason::Violated => self.violated,
            Reason::Assumed(assumption, subject) => {
                self.assumptions.contains(&assumed(*assumption, place, subject.clone()))
            }
            Reason::Bound(bound) => {
                self.bounds.iter().any(|(other, _)| discriminant(other) == discriminant(bound))
            }
            Reason::Gap(gap) => self.gaps.iter().any(|(other, _)| discriminant(other) == discriminant(gap)),
            Reason::Unknown(_) => self.unknown.is_some(),
        }
    }

    /// Books what follows from the search having run to its end, at the place of the checked function.
    pub fn close(&mut self, place: Place) {
        if !self.finished && self.bounds.is_empty() && self.gaps.iter().all(|(gap, _)| *gap == Gap::WorstCase)
        {
            self.book(Gap::Vacuous.into(), place);
        }
    }

    /// For the ledger of a search that ran to its end.
    pub fn verdict(&self) -> Verdict {
        match self {
            Ledger { violated: true, .. } => Verdict::Violated,
            Ledger { unknown: Some(_), .. } => Verdict::Unknown,
            Ledger { bounds, gaps, violated: false, unknown: None, .. } => {
                if bounds.is_empty() && gaps.is_empty() { Verdict::Safe } else { Verdict::Bounded }
            }
        }
    }

    /// The findings have turned out to be latent.
    pub fn withdraw_findings(&mut self, key: Key, place: Place) {
        self.violated = false;
        self.book(Gap::Latent(key).into(), place);
    }

    /// Whether nothing that is still to come could make the verdict `safe`.
    pub fn rules_out_safe(&self) -> bool {
        self.verdict() != Verdict::Safe && !self.awaits_the_worst_case()
    }

    /// Takes in the ledger of a later part of the search.
    pub fn absorb(&mut self, later: Ledger) {
        self.violated |= later.violated;
        self.finished |= later.finished;
        self.unknown = self.unknown.take().or(later.unknown);
        later.bounds.into_iter().for_each(|(bound, place)| self.book(bound.into(), place));
        later.gaps.into_iter().for_each(|(gap, place)| self.book(gap.into(), place));
        self.assumptions.extend(later.assumptions);
    }

    /// What still holds for a search that starts over: it meets its own bounds and gaps.
    pub fn carried_over(&self) -> Ledger {
        Ledger { bounds: Vec::new(), gaps: Vec::new(), ..self.clone() }
    }

    pub fn unknown(&self) -> Option<&str> {
        self.unknown.as_deref()
    }

    pub fn bounds(&self) -> &[(Bound, Place)] {
        &self.bounds
    }

    pub fn gaps(&self) -> &[(Gap, Place)] {
        &self.gaps
    }

    pub fn assumptions(&self) -> impl Iterator<Item = &Assumed> {
        self.assumptions.iter()
    }

    pub fn reached(&self, bounds: &[Bound]) -> bool {
        self.bounds.iter().any(|(bound, _)| bounds.contains(bound))
    }

    /// Whether nothing but the worst case stands between it and `safe`.
    pub fn awaits_the_worst_case(&self) -> bool {
        self.verdict() == Verdict::Bounded
            && self.bounds.is_empty()
            && matches!(self.gaps[..], [(Gap::WorstCase, _)])
    }
}

fn assumed(assumption: Assumption, place: Place, subject: Option<Arc<str>>) -> Assumed {
    (assumption, assumption.is_local().then_some(place), subject)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gravest_reason_gives_the_verdict() {
        let mut ledger = Ledger::default();
        let mut after = |reason: Reason| {
            ledger.book(reason, Place::default());
            ledger.verdict()
        };
        assert_eq!(after(Reason::Settled), Verdict::Safe);
        assert_eq!(after(Assumption::Strings.into()), Verdict::Safe);
        assert_eq!(after(Gap::Hidden.into()), Verdict::Bounded);
        assert_eq!(after(Reason::Unknown("why".into())), Verdict::Unknown);
        assert_eq!(after(Bound::Loop.into()), Verdict::Unknown);
        assert_eq!(after(Reason::Violated), Verdict::Violated);
    }
}
