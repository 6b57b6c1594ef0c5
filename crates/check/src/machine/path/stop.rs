//! Why a path goes no further.

use finder::GaveUp;

use crate::ledger::bounds::Spent;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Ended(Receipt),
    Spent(Spent),
}

/// Shows that the ledger knows what became of a path's runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Receipt(pub(super) ());

pub type Step<T = ()> = Result<T, Stop>;

impl From<GaveUp> for Stop {
    fn from(reason: GaveUp) -> Stop {
        Stop::Spent(match reason {
            GaveUp::Time => Spent::Time,
            GaveUp::Conflicts => Spent::Budget,
            GaveUp::Size => Spent::Memory,
        })
    }
}
