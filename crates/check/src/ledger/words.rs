//! Says in words why a verdict is no stronger, and what it rests on.

use std::collections::BTreeSet;

use actions::{Place, Program};

use crate::ledger::assumption::Assumption;
use crate::ledger::book::{Assumed, Ledger};
use crate::ledger::bounds::Bounds;
use crate::ledger::reason::{Bound, Gap, Key};

pub struct Words<'a> {
    pub program: &'a Program,
    pub bounds: Bounds,
    pub has_contract: bool,
    /// Such as "a possible leak".
    pub name_of: &'a dyn Fn(Key) -> String,
}

impl Words<'_> {
    /// Why the verdict is `bounded` and not `safe`.
    pub fn limits(&self, ledger: &Ledger) -> Vec<String> {
        let (heaps, cuts): (Vec<(Bound, Place)>, Vec<_>) =
            ledger.bounds().iter().copied().partition(|(bound, _)| matches!(bound, Bound::Heaps(_)));
        let cut = cuts.into_iter().min().map(|(bound, place)| self.bound(bound, place));
        // A bound is reason enough not to have tried the worst case.
        let gaps =
            ledger.gaps().iter().filter(|(gap, _)| *gap != Gap::WorstCase || ledger.bounds().is_empty());
        let gap = gaps.min().map(|(gap, place)| self.gap(gap, *place));
        cut.into_iter()
            .chain(gap)
            .chain(heaps.iter().map(|(bound, place)| self.bound(*bound, *place)))
            .collect()
    }

    pub fn assumptions(&self, ledger: &Ledger) -> Vec<String> {
        let sentence = |(assumption, place, subject): &Assumed| {
            let place = place.map(|place| show(self.program, place)).unwrap_or_default();
            assumption.sentence(subject.as_deref().unwrap_or_default(), &place, self.has_contract)
        };
        let mut sentences: Vec<String> = ledger.assumptions().map(sentence).collect();
        sentences.dedup();
        sentences
    }

    fn bound(&self, bound: Bound, place: Place) -> String {
        let (place, Bounds { unwind, cells, branches, per_call, .. }) =
            (show(self.program, place), self.bounds);
        match bound {
            Bound::Loop if unwind == 1 => format!("a loop at {place} can run more than once"),
            Bound::Loop => format!("a loop at {place} can run more than {unwind} times"),
            Bound::Recursion => format!("the call at {place} can recurse deeper than {unwind}"),
            Bound::Length | Bound::Input => format!("a string at {place} can be longer than {unwind}"),
            Bound::Iterations => {
                format!("a loop or recursion at {place} reached the cap on uncounted iterations")
            }
            Bound::Branches => {
                let within = if per_call { " in one call" } else { "" };
                format!("a path to {place} takes more than {} branches{within}", branches.unwrap_or(0))
            }
            Bound::Cells => format!("a path to {place} can touch more than {cells} cells"),
            Bound::Heaps(key) => format!("{} is ruled out only up to {cells} cells", (self.name_of)(key)),
        }
    }

    fn gap(&self, gap: &Gap, place: Place) -> String {
        let (place, claim) = (show(self.program, place), |key: &Key| (self.name_of)(*key));
        match gap {
            Gap::Latent(key) => format!(
                "{} depends on a state of the inputs that this function does not test for",
                claim(key)
            ),
            Gap::InTheWorstCase(key) => format!(
                "{} depends on what code without a body does, or on two addresses being equal",
                claim(key)
            ),
            Gap::Unspecified(key, value) => format!("{} depends on {value}", claim(key)),
            Gap::Callback(id) => format!(
                "the code that is called at {place} may call `{}`, which is not followed",
                self.program.function(*id).name
            ),
            Gap::LateComparison => {
                format!("the pointers that are compared at {place} are not tried as equal")
            }
            Gap::Hidden => format!(
                "at {place}, a block may be left with only a number that was computed from its address"
            ),
            Gap::Undescribed => format!(
                "the contract does not describe a pointer at {place}, in a union, a long array or an `extern`"
            ),
            Gap::Unnamed(id) => format!(
                "a pointer is compared with `{}` at {place}, but the contract lets none point there",
                self.program.global(*id).name
            ),
            Gap::Unseen => {
                format!("at {place}, `ensures` speaks of a pointer that is unset or leads to no whole object")
            }
            Gap::Model(beyond) => format!("the model leaves out {beyond} at {place}"),
            Gap::Vacuous => "every run breaks one of the assumptions".to_owned(),
            Gap::WorstCase => format!("not all that may happen at {place} was tried"),
        }
    }
}

/// The code without a body that the verdict leans on, each once.
pub fn externals(ledger: &Ledger) -> Vec<String> {
    let calls = ledger.assumptions().filter(|(assumption, ..)| *assumption == Assumption::External);
    let names: BTreeSet<&str> = calls.filter_map(|(.., name)| name.as_deref()).collect();
    names.into_iter().map(str::to_owned).collect()
}

/// As `file:line`.
pub fn show(program: &Program, place: Place) -> String {
    let file = program.files.get(place.file as usize).map_or("?", |file| &file.name);
    if place.line == 0 { file.to_owned() } else { format!("{file}:{}", place.line) }
}
