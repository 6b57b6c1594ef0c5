//! A term in a list that has its operands before it, so that one pass evaluates the whole list.

use crate::gates::{Form, Term, compute, mask, to_signed};

#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub(crate) term: &'a Term,
    /// Their positions, which come before its own; 0 for one that it does not have.
    pub(crate) operands: [usize; 3],
}

impl Node<'_> {
    /// Its value from those of its operands, unless it is a read.
    pub(crate) fn compute(&self, a: u128, b: u128, c: u128) -> u128 {
        let value = match self.term.form() {
            None => self.term.largest(),
            Some(Form::Read(..) | Form::Wire(_)) => 0,
            Some(Form::Not(_)) => !a,
            Some(Form::Binary(operator, _, right)) => compute(*operator, right.bits(), a, b),
            Some(Form::Choice(..)) => [c, b][usize::from(a != 0)],
            Some(Form::Extract(low, _)) => a >> low,
            Some(Form::SignExtend(inner)) => to_signed(inner.bits(), a) as u128,
        };
        value & mask(self.term.bits())
    }
}
