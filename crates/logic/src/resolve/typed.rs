//! A resolved value: a pointer, an integer, or both.

use crate::{Number, SortId, Term};

/// A value may be read both ways: `0`, or `u->data` where structs differ on the type of `data`.
#[derive(Default)]
pub(super) struct Value {
    pub pointer: Option<Pointer>,
    pub integer: Option<Integer>,
}

pub(super) struct Pointer {
    pub term: Term,
    /// The declared type of what it points at, where that is known.
    pub sort: Option<SortId>,
}

pub(super) struct Integer {
    pub number: Number,
    /// No part of the number is ever further from zero than this.
    pub magnitude: u128,
}

impl Value {
    pub fn pointer(term: Term, sort: Option<SortId>) -> Self {
        Self { pointer: Some(Pointer { term, sort }), integer: None }
    }

    pub fn integer(integer: Integer) -> Self {
        Self { pointer: None, integer: Some(integer) }
    }

    pub fn in_pre_state(self) -> Self {
        Self {
            pointer: self.pointer.map(|pointer| Pointer { term: Term::Old(pointer.term.into()), ..pointer }),
            integer: self
                .integer
                .map(|integer| Integer { number: Number::Old(integer.number.into()), ..integer }),
        }
    }
}

impl Integer {
    pub fn literal(value: i128) -> Self {
        Self { number: Number::Literal(value), magnitude: value.unsigned_abs() }
    }

    /// A C integer of up to 64 bits.
    pub fn stored(number: Number) -> Self {
        Self { number, magnitude: 1 << 64 }
    }

    pub fn scaled(self, factor: i128) -> Self {
        match self.number {
            Number::Literal(value) => Self::literal(value.saturating_mul(factor)),
            number => Self {
                number: Number::Scaled(factor, number.into()),
                magnitude: self.magnitude.saturating_mul(factor.unsigned_abs().max(1)),
            },
        }
    }
}
