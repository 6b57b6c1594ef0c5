//! Signed terms that grow wide enough never to wrap.

use crate::gates::{Form, Lit, Operator, Term};

pub(crate) fn literal(value: i128) -> Term {
    Term::signed((129 - value.unsigned_abs().leading_zeros()).min(128), value)
}

pub(crate) fn sum(a: &Term, b: &Term) -> Term {
    let bits = (a.bits().max(b.bits()) + 1).min(128);
    a.sign_extend(bits).plus(&b.sign_extend(bits))
}

pub(crate) fn scaled(factor: i128, term: &Term) -> Term {
    let bits = (term.bits() + literal(factor).bits()).min(128);
    let product = term.sign_extend(bits).apply(Operator::Mul, &Term::constant(bits, factor.unsigned_abs()));
    if factor < 0 { Term::constant(bits, 0).minus(&product) } else { product }
}

pub(crate) fn wire(lit: Lit) -> Term {
    match lit {
        Lit::TRUE | Lit::FALSE => Term::truth(lit == Lit::TRUE),
        _ => Term::node(Form::Wire(lit), 1),
    }
}
