//! The reasons for which runs are left out.

use std::sync::Arc;

use actions::{FunctionId, GlobalId, Grounds, Place};
use verdict::Kind;

use crate::ledger::assumption::Assumption;

/// What became of the runs that a path leaves behind.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Reason {
    /// C, the library or the contract rules them out, or they have no fault.
    Settled,
    /// They were checked to their end.
    Finished,
    /// They have a fault, and a witness of it has replayed.
    Violated,
    /// With the function that the assumption speaks of, as a report names it.
    Assumed(Assumption, Option<Arc<str>>),
    Bound(Bound),
    Gap(Gap),
    /// They cannot be modelled, or their witness does not replay. The text is a whole sentence.
    Unknown(String),
}

/// Larger bounds might show more.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bound {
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
    /// The fault is ruled out only on heaps within the bound.
    Heaps(Key),
}

/// No bound would settle these runs.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    /// The fault needs a state of the caller's that the function itself does not test for.
    Latent(Key),
    /// The fault needs code without a body to do its worst, or two addresses to coincide.
    InTheWorstCase(Key),
    /// The fault depends on the named value, of which the model allows more than there may be.
    Unspecified(Key, String),
    /// Code without a body may call this function.
    Callback(FunctionId),
    /// Two inputs are compared after both were followed, and the search did not get to their being equal.
    LateComparison,
    /// A cell is still referred to only by a number that was computed from its address.
    Hidden,
    /// A pointer that the contract's heap leaves out is used or lost.
    Undescribed,
    /// The contract's heap lets no pointer lead to this global, but the code compares one with it.
    Unnamed(GlobalId),
    /// `ensures` speaks of a pointer that the logic has no value for.
    Unseen,
    /// The model stops short of what the text names.
    Model(String),
    /// Every run breaks some assumption, so nothing has been shown.
    Vacuous,
    /// Only a round with [`super::bounds::Bounds::worst_case`] can settle them.
    WorstCase,
}

/// A fault that is looked for. Two findings with one key are one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key {
    Fault(Place, Kind),
    /// By its allocation; `None` for a cell of the starting heap.
    Leak(Option<Place>),
    /// The leak of what a member of the caller's struct points to, by the store that shows that the member owns it.
    Forgotten(Place),
    /// By its position among the clauses.
    Ensures(usize),
}

impl From<Assumption> for Reason {
    fn from(assumption: Assumption) -> Reason {
        Reason::Assumed(assumption, None)
    }
}

impl From<Bound> for Reason {
    fn from(bound: Bound) -> Reason {
        Reason::Bound(bound)
    }
}

impl From<Gap> for Reason {
    fn from(gap: Gap) -> Reason {
        Reason::Gap(gap)
    }
}

impl From<&Grounds> for Reason {
    fn from(grounds: &Grounds) -> Reason {
        match grounds {
            Grounds::Guaranteed => Reason::Settled,
            Grounds::Stated => Assumption::Stated.into(),
            Grounds::Allocates => Assumption::Memory.into(),
            Grounds::Declared(name) => {
                Reason::Assumed(Assumption::Declared, Some(format!("`{name}`").into()))
            }
            Grounds::Limit(beyond) => Gap::Model(beyond.clone()).into(),
        }
    }
}
