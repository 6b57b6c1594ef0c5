//! Values for the unknown arrays, and the value of a term under them.

use rustc_hash::FxHashMap;

use super::simplify::compute;
use super::term::{Form, Operator, Symbol, Term, mask, to_signed};

/// Bytes that it does not list are zero.
#[derive(Debug, Clone, Default)]
pub struct Assignment {
    /// By aligned index: eight bytes, and one bit for each that is listed.
    words: FxHashMap<(Symbol, u64), ([u8; 8], u8)>,
}

/// Evaluates many terms under one assignment, and shared parts only once.
pub struct Evaluator<'a> {
    assignment: &'a Assignment,
    known: FxHashMap<u128, u128>,
}

impl Assignment {
    pub fn evaluator(&self) -> Evaluator<'_> {
        Evaluator { assignment: self, known: FxHashMap::default() }
    }

    pub fn extend(&mut self, other: Assignment) {
        other.bytes().for_each(|(array, index, value)| self.set(array, index as u64, 1, value.into()));
    }

    /// The array, index and value of each listed byte, in no order.
    pub fn bytes(&self) -> impl Iterator<Item = (Symbol, i64, u8)> {
        self.words.iter().flat_map(|(&(array, index), &(bytes, listed))| {
            let listed = (0..8).filter(move |byte| listed >> byte & 1 == 1);
            listed.map(move |byte| (array, index as i64 + byte as i64, bytes[byte]))
        })
    }

    pub(crate) fn get(&self, array: Symbol, index: u64, bytes: u32) -> u128 {
        let (mut value, mut done) = (0, 0);
        while done < bytes {
            let at = index.wrapping_add(done.into());
            let word = self.words.get(&(array, at & !7)).map_or(0, |word| u64::from_le_bytes(word.0));
            value |= u128::from(word >> (8 * (at & 7))) << (8 * done);
            done += 8 - (at & 7) as u32;
        }
        value & mask(8 * bytes)
    }

    pub(crate) fn set(&mut self, array: Symbol, index: u64, bytes: u32, value: u128) {
        for byte in 0..bytes {
            let at = index.wrapping_add(byte.into());
            let (word, listed) = self.words.entry((array, at & !7)).or_default();
            word[at as usize & 7] = (value >> (8 * byte)) as u8;
            *listed |= 1 << (at & 7);
        }
    }
}

impl Evaluator<'_> {
    pub fn holds(&mut self, condition: &Term) -> bool {
        self.value(condition) != 0
    }

    pub fn signed_value(&mut self, term: &Term) -> i128 {
        to_signed(term.bits(), self.value(term))
    }

    pub fn value(&mut self, term: &Term) -> u128 {
        let Some(form) = term.form() else { return term.largest() };
        if let Some(value) = self.known.get(&term.id()) {
            return *value;
        }
        let value = mask(term.bits())
            & match form {
                Form::Read(array, index) => {
                    self.assignment.get(*array, self.value(index) as u64, term.bits() / 8)
                }
                // Wires stay inside the circuit that made them.
                Form::Wire(_) => 0,
                Form::Not(a) => !self.value(a),
                Form::Binary(operator, a, b) => {
                    let bits = if *operator == Operator::Concat { b.bits() } else { a.bits() };
                    compute(*operator, bits, self.value(a), self.value(b))
                }
                Form::Choice(condition, a, b) => {
                    let side = if self.holds(condition) { a } else { b };
                    self.value(side)
                }
                Form::Extract(low, a) => self.value(a) >> low,
                Form::SignExtend(a) => self.signed_value(a) as u128,
            };
        self.known.insert(term.id(), value);
        value
    }
}
