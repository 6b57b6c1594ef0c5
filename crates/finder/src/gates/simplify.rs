//! The operations that make terms. Each folds what it can, so that closed code never reaches the solver.

use super::term::{Form, Operator, Term, mask, to_signed};

impl Term {
    pub fn not(&self) -> Term {
        match (self.value(), self.form()) {
            (Some(value), _) => Term::constant(self.bits(), !value),
            (_, Some(Form::Not(inner))) => inner.clone(),
            _ => Term::node(Form::Not(self.clone()), self.bits()),
        }
    }

    pub fn and(&self, other: &Term) -> Term {
        self.apply(Operator::And, other)
    }

    pub fn or(&self, other: &Term) -> Term {
        self.apply(Operator::Or, other)
    }

    pub fn plus(&self, other: &Term) -> Term {
        self.apply(Operator::Add, other)
    }

    pub fn minus(&self, other: &Term) -> Term {
        self.apply(Operator::Sub, other)
    }

    pub fn plus_constant(&self, amount: i64) -> Term {
        self.plus(&Term::signed(self.bits(), amount.into()))
    }

    pub fn equals(&self, other: &Term) -> Term {
        self.apply(Operator::Equal, other)
    }

    pub fn equals_zero(&self) -> Term {
        self.equals(&Term::constant(self.bits(), 0))
    }

    pub fn below(&self, other: &Term) -> Term {
        self.apply(Operator::UnsignedLess, other)
    }

    /// Unsigned.
    pub fn at_most(&self, other: &Term) -> Term {
        other.below(self).not()
    }

    /// Except for `Concat`, the right operand is first brought to the width of the left.
    pub fn apply(&self, operator: Operator, other: &Term) -> Term {
        use Operator::*;
        if operator == Concat {
            return self.concat(other);
        }
        let (bits, other) = (self.bits(), &other.resize(self.bits()));
        let width = if matches!(operator, Equal | UnsignedLess | SignedLess) { 1 } else { bits };
        if let (Some(a), Some(b)) = (self.value(), other.value()) {
            return Term::constant(width, compute(operator, bits, a, b));
        }
        let commutes = matches!(operator, Add | Mul | And | Or | Xor | Equal);
        let swap = commutes && other.value().is_none() && (self.value().is_some() || other.id() < self.id());
        let (left, right) = if swap { (other, self) } else { (self, other) };
        let simpler = match operator {
            Add | Sub => sum(operator, left, right),
            Equal => equality(left, right),
            UnsignedLess | SignedLess => order(operator, left, right),
            And | Or | Xor => bitwise(operator, left, right),
            _ => right.value().and_then(|constant| scaled(operator, left, constant)),
        };
        simpler.unwrap_or_else(|| Term::node(Form::Binary(operator, left.clone(), right.clone()), width))
    }

    /// `self` is the condition.
    pub fn choose(&self, then: &Term, otherwise: &Term) -> Term {
        let otherwise = &otherwise.resize(then.bits());
        match (self.value(), self.form()) {
            (Some(0), _) => otherwise.clone(),
            (Some(_), _) => then.clone(),
            _ if then == otherwise => then.clone(),
            (_, Some(Form::Not(inner))) => inner.choose(otherwise, then),
            _ if then.bits() == 1 => self.and(then).or(&self.not().and(otherwise)),
            _ => Term::node(Form::Choice(self.clone(), then.clone(), otherwise.clone()), then.bits()),
        }
    }

    /// Cuts or zero-extends.
    pub fn resize(&self, bits: u32) -> Term {
        if bits <= self.bits() {
            self.extract(0, bits)
        } else {
            Term::constant(bits - self.bits(), 0).concat(self)
        }
    }

    /// Cuts or sign-extends.
    pub fn sign_extend(&self, bits: u32) -> Term {
        match (self.signed_value(), self.form()) {
            _ if bits <= self.bits() => self.extract(0, bits),
            (Some(value), _) => Term::signed(bits, value),
            _ if self.is_natural() => self.resize(bits),
            (_, Some(Form::SignExtend(inner))) => inner.sign_extend(bits),
            _ => Term::node(Form::SignExtend(self.clone()), bits),
        }
    }

    pub fn extract(&self, low: u32, bits: u32) -> Term {
        if low == 0 && bits == self.bits() {
            return self.clone();
        }
        match self.form() {
            None => Term::constant(bits, self.value().unwrap_or(0) >> low),
            _ if self.largest() >> low == 0 => Term::constant(bits, 0),
            Some(Form::Extract(start, inner)) => inner.extract(start + low, bits),
            Some(Form::Read(array, index)) if low.is_multiple_of(8) && bits.is_multiple_of(8) => {
                Term::read(*array, &index.plus_constant((low / 8).into()), bits / 8)
            }
            Some(Form::Binary(Operator::Concat, high, rest)) => match rest.bits() {
                split if low + bits <= split => rest.extract(low, bits),
                split if low >= split => high.extract(low - split, bits),
                split => high.extract(0, low + bits - split).concat(&rest.extract(low, split - low)),
            },
            Some(Form::SignExtend(inner)) if low + bits <= inner.bits() => inner.extract(low, bits),
            Some(Form::Choice(condition, a, b)) if a.value().is_some() && b.value().is_some() => {
                condition.choose(&a.extract(low, bits), &b.extract(low, bits))
            }
            _ => Term::node(Form::Extract(low, self.clone()), bits),
        }
    }

    /// `self` is the high part. Pieces of one term are put back together, so a byte-wise copy is the original.
    pub fn concat(&self, low: &Term) -> Term {
        let bits = self.bits() + low.bits();
        match (self.form(), low.form()) {
            (None, None) => Term::constant(bits, self.largest() << low.bits() | low.largest()),
            (Some(Form::Extract(upper, a)), Some(Form::Extract(lower, b)))
                if a == b && *upper == lower + low.bits() =>
            {
                a.extract(*lower, bits)
            }
            (Some(Form::Read(a, upper)), Some(Form::Read(b, lower)))
                if a == b && *upper == lower.plus_constant((low.bits() / 8).into()) =>
            {
                Term::read(*a, lower, bits / 8)
            }
            (None, Some(Form::Binary(Operator::Concat, middle, rest))) if middle.value().is_some() => {
                self.concat(middle).concat(rest)
            }
            _ => Term::node(Form::Binary(Operator::Concat, self.clone(), low.clone()), bits),
        }
    }

    /// The term as something plus a constant.
    pub fn split_constant(&self) -> (Option<&Term>, u128) {
        match (self.value(), self.as_sum()) {
            (Some(value), _) => (None, value),
            (_, Some((rest, last))) if last.value().is_some() => (Some(rest), last.largest()),
            _ => (Some(self), 0),
        }
    }

    fn is_natural(&self) -> bool {
        self.largest() >> (self.bits() - 1) == 0
    }

    /// The operand, if the term only zero-extends it.
    fn unpadded(&self) -> Option<&Term> {
        self.operands_of(Operator::Concat).filter(|(high, _)| high.is_zero()).map(|(_, low)| low)
    }

    /// The same signed value in `bits` bits, if that is plain from the term.
    fn narrowed(&self, bits: u32) -> Option<Term> {
        match (self.signed_value(), self.form()) {
            (Some(value), _) => (to_signed(bits, value as u128) == value).then(|| Term::signed(bits, value)),
            (_, Some(Form::SignExtend(inner))) if inner.bits() <= bits => Some(inner.sign_extend(bits)),
            _ => None,
        }
    }
}

/// Division by zero gives all ones, and the remainder is then the dividend.
pub(crate) fn compute(operator: Operator, bits: u32, a: u128, b: u128) -> u128 {
    let shift = b.min(127) as u32;
    match operator {
        Operator::Add => a.wrapping_add(b),
        Operator::Sub => a.wrapping_sub(b),
        Operator::Mul => a.wrapping_mul(b),
        Operator::UnsignedDiv => a.checked_div(b).unwrap_or(u128::MAX),
        Operator::UnsignedRem => a.checked_rem(b).unwrap_or(a),
        Operator::And => a & b,
        Operator::Or => a | b,
        Operator::Xor => a ^ b,
        Operator::ShiftLeft | Operator::ShiftRight if b >= bits.into() => 0,
        Operator::ShiftLeft => a << shift,
        Operator::ShiftRight => a >> shift,
        Operator::SignedShiftRight => (to_signed(bits, a) >> shift) as u128,
        Operator::Equal => (a == b).into(),
        Operator::UnsignedLess => (a < b).into(),
        Operator::SignedLess => (to_signed(bits, a) < to_signed(bits, b)).into(),
        Operator::Concat => a << bits | b,
    }
}

/// Keeps the constant of a sum outermost, where offsets and comparisons can cancel it.
fn sum(operator: Operator, left: &Term, right: &Term) -> Option<Term> {
    let bits = left.bits();
    let ((a, j), (b, k)) = (left.split_constant(), right.split_constant());
    let constant = Term::constant(bits, compute(operator, bits, j, k));
    let rest = match (a, b) {
        (Some(a), Some(b)) if operator == Operator::Sub && a == b => return Some(constant),
        (Some(a), Some(b)) => match a.as_sum().filter(|_| operator == Operator::Sub) {
            Some((kept, gone) | (gone, kept)) if gone == b => kept.clone(),
            _ if j == 0 && k == 0 => return None,
            _ => a.apply(operator, b),
        },
        (Some(a), None) => a.clone(),
        (None, _) => return None,
    };
    match (rest.split_constant().1, constant.is_zero()) {
        (_, true) => Some(rest),
        (0, _) if rest.value().is_none() => {
            Some(Term::node(Form::Binary(Operator::Add, rest, constant), bits))
        }
        _ => Some(rest.plus(&constant)),
    }
}

fn equality(left: &Term, right: &Term) -> Option<Term> {
    let bits = left.bits();
    let ((a, j), (b, k)) = (left.split_constant(), right.split_constant());
    if a == b {
        return Some(Term::truth(j == k));
    }
    if let Some(narrow) = both_narrowed(left, right) {
        return Some(narrow.0.equals(&narrow.1));
    }
    if let (Some(a), Some(b)) = (left.unpadded(), right.unpadded()) {
        let bits = a.bits().max(b.bits());
        return Some(a.resize(bits).equals(&b.resize(bits)));
    }
    let constant = right.value()?;
    match left.form()? {
        _ if constant > left.largest() => Some(Term::truth(false)),
        _ if bits == 1 => Some(if constant == 1 { left.clone() } else { left.not() }),
        _ if j != 0 => Some(a?.equals(&Term::constant(bits, k.wrapping_sub(j)))),
        Form::Binary(Operator::Sub | Operator::Xor, a, b) if constant == 0 => Some(a.equals(b)),
        Form::Choice(condition, a, b) if a.value().is_some() || b.value().is_some() => {
            (left.depth() < 16).then(|| condition.choose(&a.equals(right), &b.equals(right)))
        }
        _ => left.unpadded().map(|inner| inner.equals(right)),
    }
}

fn order(operator: Operator, left: &Term, right: &Term) -> Option<Term> {
    if left == right {
        return Some(Term::truth(false));
    }
    if operator == Operator::SignedLess {
        return match both_narrowed(left, right) {
            Some((a, b)) => Some(a.apply(operator, &b)),
            None if left.is_natural() && right.is_natural() => Some(left.below(right)),
            None if left.is_natural() && right.value().is_some() => Some(Term::truth(false)),
            None if right.is_natural() && left.value().is_some() => Some(Term::truth(true)),
            None => None,
        };
    }
    match (left.value(), right.value()) {
        (Some(a), _) if a >= right.largest() => Some(Term::truth(false)),
        (_, Some(b)) if left.largest() < b => Some(Term::truth(true)),
        (_, Some(0)) => Some(Term::truth(false)),
        (Some(0), _) => Some(right.equals_zero().not()),
        (_, Some(1)) => Some(left.equals_zero()),
        (Some(_), _) => right.unpadded().map(|inner| left.resize(inner.bits()).below(inner)),
        (_, Some(_)) => left.unpadded().map(|inner| inner.below(right)),
        _ => {
            let (a, b) = (left.unpadded()?, right.unpadded()?);
            let bits = a.bits().max(b.bits());
            Some(a.resize(bits).below(&b.resize(bits)))
        }
    }
}

fn both_narrowed(left: &Term, right: &Term) -> Option<(Term, Term)> {
    let inner = |term: &Term| match term.form() {
        Some(Form::SignExtend(inner)) => Some(inner.bits()),
        _ => None,
    };
    let bits = inner(left).max(inner(right))?;
    Some((left.narrowed(bits)?, right.narrowed(bits)?))
}

fn bitwise(operator: Operator, left: &Term, right: &Term) -> Option<Term> {
    let bits = left.bits();
    let (zero, ones) = (Term::constant(bits, 0), Term::constant(bits, u128::MAX));
    let negates = |a: &Term, b: &Term| matches!(a.form(), Some(Form::Not(inner)) if inner == b);
    let opposite = |a: &Term, b: &Term| negates(a, b) || negates(b, a);
    match (operator, right.value()) {
        (Operator::Xor, _) if left == right => Some(zero),
        (_, _) if left == right => Some(left.clone()),
        (Operator::And, Some(0)) => Some(zero),
        (_, Some(0)) => Some(left.clone()),
        (Operator::Xor, _) if *right == ones => Some(left.not()),
        (Operator::Or, _) if *right == ones => Some(ones),
        (Operator::And, Some(low)) if low & low.wrapping_add(1) == 0 => {
            Some(left.extract(0, low.count_ones()).resize(bits))
        }
        (Operator::And, _) if opposite(left, right) => Some(zero),
        (_, _) if opposite(left, right) => Some(ones),
        // What two joined branches leave behind: (a && b) || (a && !b).
        (Operator::Or, None) => {
            let ((a, b), (c, d)) = (left.operands_of(Operator::And)?, right.operands_of(Operator::And)?);
            [(a, b, c, d), (a, b, d, c), (b, a, c, d), (b, a, d, c)]
                .into_iter()
                .find(|(a, b, c, d)| a == c && opposite(b, d))
                .map(|(shared, ..)| shared.clone())
        }
        _ => None,
    }
}

/// Multiplication, division and shifts by a constant.
fn scaled(operator: Operator, term: &Term, constant: u128) -> Option<Term> {
    let bits = term.bits();
    let log = Term::constant(bits, constant.trailing_zeros().into());
    let shift = constant.min(bits.into()) as u32;
    match operator {
        Operator::Mul if constant == 0 => Some(Term::constant(bits, 0)),
        Operator::Mul if constant.is_power_of_two() => Some(term.apply(Operator::ShiftLeft, &log)),
        Operator::UnsignedDiv if constant.is_power_of_two() => Some(term.apply(Operator::ShiftRight, &log)),
        Operator::UnsignedRem if constant.is_power_of_two() => {
            Some(term.and(&Term::constant(bits, (constant - 1) & mask(bits))))
        }
        Operator::ShiftLeft | Operator::ShiftRight | Operator::SignedShiftRight if shift == 0 => {
            Some(term.clone())
        }
        Operator::ShiftLeft | Operator::ShiftRight if shift == bits => Some(Term::constant(bits, 0)),
        Operator::ShiftLeft => Some(term.extract(0, bits - shift).concat(&Term::constant(shift, 0))),
        Operator::ShiftRight => Some(term.extract(shift, bits - shift).resize(bits)),
        Operator::SignedShiftRight => {
            let shift = shift.min(bits - 1);
            Some(term.extract(shift, bits - shift).sign_extend(bits))
        }
        _ => None,
    }
}
