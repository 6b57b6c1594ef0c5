//! Bit-vector terms: immutable, shared between threads, and equal when their structure is.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::gate::Lit;

/// Names an unknown array of bytes. A scalar unknown is the start of an array of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub u64);

/// From 1 to 128 bits. A condition has one bit.
#[derive(Debug, Clone)]
pub struct Term(Repr);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    UnsignedDiv,
    UnsignedRem,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    SignedShiftRight,
    Equal,
    UnsignedLess,
    SignedLess,
    /// The left operand is the high part.
    Concat,
}

#[derive(Debug, Clone)]
enum Repr {
    /// In two halves, which keeps a term at three words.
    Constant {
        bits: u32,
        low: u64,
        high: u64,
    },
    Node(Arc<Node>),
}

#[derive(Debug)]
struct Node {
    form: Form,
    bits: u32,
    depth: u32,
    trailing_zeros: u32,
    id: u128,
    largest: u128,
}

#[derive(Debug)]
pub(crate) enum Form {
    /// Whole bytes, little-endian, at a 64-bit index.
    Read(Symbol, Term),
    /// A literal of the circuit that is being built.
    Wire(Lit),
    Not(Term),
    Binary(Operator, Term, Term),
    Choice(Term, Term, Term),
    Extract(u32, Term),
    SignExtend(Term),
}

impl Term {
    pub fn constant(bits: u32, value: u128) -> Term {
        let value = value & mask(bits);
        Term(Repr::Constant { bits, low: value as u64, high: (value >> 64) as u64 })
    }

    pub fn signed(bits: u32, value: i128) -> Term {
        Term::constant(bits, value as u128)
    }

    pub fn truth(value: bool) -> Term {
        Term::constant(1, value.into())
    }

    pub fn unknown(symbol: Symbol, bits: u32) -> Term {
        Term::read(symbol, &Term::constant(64, 0), bits.div_ceil(8)).extract(0, bits)
    }

    /// The index is signed.
    pub fn read(array: Symbol, index: &Term, bytes: u32) -> Term {
        Term::node(Form::Read(array, index.sign_extend(64)), bytes * 8)
    }

    pub fn bits(&self) -> u32 {
        match &self.0 {
            Repr::Constant { bits, .. } => *bits,
            Repr::Node(node) => node.bits,
        }
    }

    pub fn value(&self) -> Option<u128> {
        match &self.0 {
            Repr::Constant { low, high, .. } => Some(u128::from(*high) << 64 | u128::from(*low)),
            Repr::Node(_) => None,
        }
    }

    pub fn signed_value(&self) -> Option<i128> {
        self.value().map(|value| to_signed(self.bits(), value))
    }

    pub fn is_true(&self) -> bool {
        self.value() == Some(1)
    }

    pub fn is_zero(&self) -> bool {
        self.value() == Some(0)
    }

    /// The array and index, if the term is nothing but a read.
    pub fn as_read(&self) -> Option<(Symbol, &Term)> {
        match self.form()? {
            Form::Read(array, index) => Some((*array, index)),
            _ => None,
        }
    }

    /// The condition and both sides, if the term is a choice.
    pub fn as_choice(&self) -> Option<(&Term, &Term, &Term)> {
        match self.form()? {
            Form::Choice(condition, then, otherwise) => Some((condition, then, otherwise)),
            _ => None,
        }
    }

    /// Both operands, if the term is a sum.
    pub fn as_sum(&self) -> Option<(&Term, &Term)> {
        self.operands_of(Operator::Add)
    }

    /// A 128-bit digest of the structure, which stands in for it.
    pub fn id(&self) -> u128 {
        match &self.0 {
            Repr::Constant { bits, low, high } => {
                digest(digest(u128::from(*bits), u128::from(*low)), u128::from(*high))
            }
            Repr::Node(node) => node.id,
        }
    }

    /// How deeply it nests. Callers keep this small enough for the stack.
    pub fn depth(&self) -> u32 {
        match &self.0 {
            Repr::Constant { .. } => 0,
            Repr::Node(node) => node.depth,
        }
    }

    /// No unsigned value of the term is greater.
    pub fn largest(&self) -> u128 {
        match &self.0 {
            Repr::Constant { .. } => self.value().unwrap_or(0),
            Repr::Node(node) => node.largest,
        }
    }

    /// So many of its lowest bits are zero in every value.
    pub fn trailing_zeros(&self) -> u32 {
        match &self.0 {
            Repr::Constant { bits, .. } => self.largest().trailing_zeros().min(*bits),
            Repr::Node(node) => node.trailing_zeros,
        }
    }

    /// Calls `visit` once on each distinct read, and on each constant beside an operator.
    pub fn leaves(&self, visit: &mut impl FnMut(&Term)) {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![self];
        while let Some(term) = pending.pop() {
            match term.form() {
                None => visit(term),
                Some(_) if !seen.insert(term.id()) => {}
                Some(Form::Read(_, index)) => {
                    visit(term);
                    pending.extend(Some(index).filter(|index| index.value().is_none()));
                }
                Some(Form::Wire(_)) => {}
                Some(Form::Not(a) | Form::Extract(_, a) | Form::SignExtend(a)) => pending.push(a),
                Some(Form::Binary(_, a, b)) => pending.extend([a, b]),
                Some(Form::Choice(a, b, c)) => pending.extend([a, b, c]),
            }
        }
    }

    pub(crate) fn form(&self) -> Option<&Form> {
        match &self.0 {
            Repr::Constant { .. } => None,
            Repr::Node(node) => Some(&node.form),
        }
    }

    pub(crate) fn operands_of(&self, wanted: Operator) -> Option<(&Term, &Term)> {
        match self.form()? {
            Form::Binary(operator, left, right) if *operator == wanted => Some((left, right)),
            _ => None,
        }
    }

    pub(crate) fn node(form: Form, bits: u32) -> Term {
        let tag: u128 = match &form {
            Form::Read(array, _) => u128::from(array.0) << 8,
            Form::Wire(lit) => u128::from(lit.code()) << 8 | 1,
            Form::Not(_) => 2,
            Form::Binary(operator, ..) => (*operator as u128) << 8 | 3,
            Form::Choice(..) => 4,
            Form::Extract(low, _) => u128::from(*low) << 8 | 5,
            Form::SignExtend(_) => 6,
        };
        let operands = form.operands().into_iter().flatten();
        let id = operands.clone().fold(digest(tag, u128::from(bits) << 64), |id, term| digest(id, term.id()));
        let depth = operands.map(|term| term.depth()).max().unwrap_or(0) + 1;
        let largest = largest(&form).unwrap_or(u128::MAX).min(mask(bits));
        let trailing_zeros = trailing_zeros(&form).min(bits);
        Term(Repr::Node(Arc::new(Node { form, bits, depth, trailing_zeros, id, largest })))
    }
}

impl Form {
    pub(crate) fn operands(&self) -> [Option<&Term>; 3] {
        match self {
            Form::Wire(_) => [None; 3],
            Form::Read(_, a) | Form::Not(a) | Form::Extract(_, a) | Form::SignExtend(a) => {
                [Some(a), None, None]
            }
            Form::Binary(_, a, b) => [Some(a), Some(b), None],
            Form::Choice(a, b, c) => [Some(a), Some(b), Some(c)],
        }
    }
}

/// A cheap range, which settles most bounds checks on masked or narrow indices without the solver.
fn largest(form: &Form) -> Option<u128> {
    match form {
        Form::Binary(Operator::Add, a, b) => a.largest().checked_add(b.largest()),
        Form::Binary(Operator::Mul, a, b) => a.largest().checked_mul(b.largest()),
        Form::Binary(Operator::And, a, b) => Some(a.largest().min(b.largest())),
        Form::Binary(Operator::UnsignedRem, a, b) => {
            Some(b.value().and_then(|divisor| divisor.checked_sub(1)).unwrap_or(u128::MAX).min(a.largest()))
        }
        Form::Binary(Operator::UnsignedDiv, a, b) => a.largest().checked_div(b.value()?),
        Form::Binary(Operator::ShiftRight, a, _) => Some(a.largest()),
        Form::Binary(Operator::Concat, high, low) => Some(high.largest() << low.bits() | low.largest()),
        Form::Choice(_, a, b) => Some(a.largest().max(b.largest())),
        Form::Extract(low, a) => Some(a.largest() >> low),
        _ => None,
    }
}

/// A cheap alignment, which tells that two array elements cannot overlap in part.
fn trailing_zeros(form: &Form) -> u32 {
    match form {
        Form::Binary(Operator::Add | Operator::Sub | Operator::Or | Operator::Xor, a, b)
        | Form::Choice(_, a, b) => a.trailing_zeros().min(b.trailing_zeros()),
        Form::Binary(Operator::Mul, a, b) => a.trailing_zeros() + b.trailing_zeros(),
        Form::Binary(Operator::And, a, b) => a.trailing_zeros().max(b.trailing_zeros()),
        Form::Binary(Operator::Concat, high, low) if low.is_zero() => low.bits() + high.trailing_zeros(),
        Form::Binary(Operator::Concat, _, a) | Form::SignExtend(a) => a.trailing_zeros(),
        Form::Extract(low, a) => a.trailing_zeros().saturating_sub(*low),
        _ => 0,
    }
}

/// Mixes two words so that a collision between structures is as likely as one between random ids.
pub fn digest(seed: u128, word: u128) -> u128 {
    let scramble = |mut x: u128| {
        x = (x ^ x >> 64).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835);
        x = (x ^ x >> 67).wrapping_mul(0xda94_2042_e4dd_58b5_2360_ed05_1fc6_5da5);
        x ^ x >> 61
    };
    scramble(scramble(seed.wrapping_add(0x6a09_e667_f3bc_c908_b2fb_1366_ea95_7d3e)) ^ word)
}

pub(crate) fn mask(bits: u32) -> u128 {
    u128::MAX >> (128 - bits.clamp(1, 128))
}

pub(crate) fn to_signed(bits: u32, value: u128) -> i128 {
    let spare = 128 - bits.clamp(1, 128);
    (value << spare) as i128 >> spare
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        match (&self.0, &other.0) {
            (Repr::Node(a), Repr::Node(b)) => a.id == b.id,
            _ => self.value() == other.value() && self.bits() == other.bits(),
        }
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.id() as u64);
    }
}
