//! Gates, and the literals that stand for them or their negations.

use std::ops::Not;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    Input,
    And(Lit, Lit),
    All(Box<[Lit]>),
    Xor(Lit, Lit),
    Choice(Lit, Lit, Lit),
}

impl Lit {
    pub const TRUE: Lit = Lit(0);
    pub const FALSE: Lit = Lit(1);

    pub fn from_bool(value: bool) -> Lit {
        if value { Lit::TRUE } else { Lit::FALSE }
    }

    pub(super) fn of_gate(gate: usize) -> Lit {
        Lit((gate as u32) << 1)
    }

    pub(crate) fn code(self) -> u32 {
        self.0
    }

    pub(crate) fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(crate) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(super) fn flipped(self, flip: bool) -> Lit {
        Lit(self.0 ^ u32::from(flip))
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        self.flipped(true)
    }
}
