//! Symbolic values: bit-vectors that may remember the cell they point into.

use std::sync::Arc;

use actions::Operand;
use finder::{LinkId, Term};

use crate::machine::names::CellId;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Value {
    /// Also NULL, an uninitialised value, and an input pointer that no contract describes.
    Number(Term),
    /// With its offset in bytes.
    Pointer(Base, Term),
    /// Bytes of other values, lowest first.
    Pieces(Arc<[Piece]>),
    Either(Arc<Either>),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Base {
    Cell(CellId),
    /// A pointer of the starting heap, which may not have been followed yet.
    Link(LinkId),
    /// NULL or an input pointer, kept apart from what was added to it.
    Address(Term),
    /// NULL, as a helper returned it for some state of the inputs, as at the end of a list or from the `default`
    /// of a `switch`. The caller may know that this state does not occur.
    Absent,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Piece {
    pub of: Value,
    pub start: u32,
    pub bytes: u32,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Either {
    pub condition: Term,
    pub then: Value,
    pub otherwise: Value,
    bits: u32,
    depth: u32,
    tracked: bool,
}

impl Value {
    pub fn constant(bits: u32, value: u128) -> Value {
        Value::Number(Term::constant(bits, value))
    }

    pub fn start_of(cell: CellId, bits: u32) -> Value {
        Value::Pointer(Base::Cell(cell), Term::constant(bits, 0))
    }

    /// `None` for a variable.
    pub fn of_constant(operand: Operand, pointer_bits: u32) -> Option<Value> {
        Some(match operand {
            Operand::Var(_) => return None,
            Operand::Number { bits, value } => Value::constant(bits, value),
            Operand::Function(id) => Value::start_of(CellId::Function(id), pointer_bits),
            Operand::Global { id, offset } => {
                Value::Pointer(Base::Cell(CellId::Global(id)), Term::signed(pointer_bits, offset.into()))
            }
        })
    }

    pub fn either(condition: &Term, then: &Value, otherwise: &Value) -> Value {
        match (then, otherwise) {
            _ if condition.is_true() || then == otherwise => then.clone(),
            _ if condition.is_zero() => otherwise.clone(),
            (Value::Number(a), Value::Number(b)) => Value::Number(condition.choose(a, b)),
            (Value::Pointer(base, a), Value::Pointer(other, b)) if base == other => {
                Value::Pointer(base.clone(), condition.choose(a, b))
            }
            _ => Value::Either(Arc::new(Either {
                bits: then.bits(),
                depth: then.depth().max(otherwise.depth()).max(condition.depth()) + 1,
                tracked: then.is_tracked() || otherwise.is_tracked(),
                condition: condition.clone(),
                then: then.clone(),
                otherwise: otherwise.clone(),
            })),
        }
    }

    pub fn bits(&self) -> u32 {
        match self {
            Value::Number(term) | Value::Pointer(_, term) => term.bits(),
            Value::Pieces(pieces) => pieces.iter().map(|piece| piece.bytes * 8).sum(),
            Value::Either(either) => either.bits,
        }
    }

    pub fn bytes(&self) -> u32 {
        self.bits().div_ceil(8)
    }

    pub fn depth(&self) -> u32 {
        match self {
            Value::Number(term) | Value::Pointer(_, term) => term.depth(),
            Value::Pieces(pieces) => pieces.iter().map(|piece| piece.of.depth()).max().unwrap_or(0) + 1,
            Value::Either(either) => either.depth,
        }
    }

    pub fn as_number(&self) -> Option<&Term> {
        match self {
            Value::Number(term) => Some(term),
            _ => None,
        }
    }

    pub fn as_constant(&self) -> Option<u128> {
        self.as_number()?.value()
    }

    /// The condition under which it is a value that passes the test, through the first few choices in it.
    pub fn is_where(&self, test: &dyn Fn(&Value) -> bool) -> Term {
        self.is_where_within(test, &mut 32)
    }

    fn is_where_within(&self, test: &dyn Fn(&Value) -> bool, fuel: &mut u32) -> Term {
        let (condition, then, otherwise) = match self {
            Value::Either(either) if *fuel > 0 => {
                (&either.condition, either.then.clone(), either.otherwise.clone())
            }
            Value::Number(term)
                if *fuel > 0
                    && let Some((condition, a, b)) = term.as_choice() =>
            {
                (condition, Value::Number(a.clone()), Value::Number(b.clone()))
            }
            _ => return Term::truth(test(self)),
        };
        *fuel -= 1;
        condition.choose(&then.is_where_within(test, fuel), &otherwise.is_where_within(test, fuel))
    }

    /// Whether it may point into a cell that can leak or die.
    pub fn is_tracked(&self) -> bool {
        match self {
            Value::Number(_) => false,
            Value::Pointer(base, _) => base.is_tracked(),
            Value::Pieces(pieces) => pieces.iter().any(|piece| piece.of.is_tracked()),
            Value::Either(either) => either.tracked,
        }
    }

    /// Cuts or zero-extends, to a number of whole bytes unless it is a number.
    pub fn resized(&self, bits: u32) -> Value {
        match self {
            Value::Number(term) => Value::Number(term.resize(bits)),
            _ if bits <= self.bits() => self.slice(0, bits.div_ceil(8)),
            _ => Value::concat([self.clone(), Value::constant(bits.next_multiple_of(8) - self.bits(), 0)]),
        }
    }

    pub fn slice(&self, start: u32, bytes: u32) -> Value {
        match self {
            _ if start == 0 && bytes * 8 == self.bits() => self.clone(),
            Value::Number(term) => Value::Number(term.extract(start * 8, bytes * 8)),
            Value::Pieces(pieces) => {
                let mut position = 0;
                Value::concat(pieces.iter().filter_map(|piece| {
                    let (from, to) = (start.max(position), (start + bytes).min(position + piece.bytes));
                    let part = (from < to).then(|| piece.of.slice(piece.start + from - position, to - from));
                    position += piece.bytes;
                    part
                }))
            }
            _ => Value::Pieces([Piece { of: self.clone(), start, bytes }].into()),
        }
    }

    /// Lowest first. Neighbouring pieces of one value are put back together, so a pointer survives a
    /// byte-wise copy.
    pub fn concat(parts: impl IntoIterator<Item = Value>) -> Value {
        let mut pieces: Vec<Piece> = Vec::new();
        let mut push = |next: Piece| match (pieces.last_mut(), &next.of) {
            (Some(Piece { of: Value::Number(low), bytes, .. }), Value::Number(high)) => {
                (*low, *bytes) = (high.concat(low), *bytes + next.bytes);
            }
            (Some(last), _) if last.start + last.bytes == next.start && last.of == next.of => {
                last.bytes += next.bytes;
            }
            _ => pieces.push(next),
        };
        for part in parts {
            match part {
                Value::Pieces(inner) => inner.iter().cloned().for_each(&mut push),
                whole => push(Piece { start: 0, bytes: whole.bytes(), of: whole }),
            }
        }
        match &pieces[..] {
            [only] if only.bytes == only.of.bytes() => only.of.clone(),
            _ => Value::Pieces(pieces.into()),
        }
    }

    /// Adds the tracked pointers that it may be or hold whole, each with the condition under which it does.
    pub fn references(&self, guard: &Term, found: &mut Vec<(Term, Base)>) {
        // Joins share their parts, so a full walk could be exponential. Missing a reference only raises a
        // suspicion of a leak, which replay then clears.
        const MOST_VISITS: usize = 4096;
        let mut pending = vec![(self, guard.clone())];
        for _ in 0..MOST_VISITS {
            let Some((value, guard)) = pending.pop() else { return };
            match value {
                _ if guard.is_zero() || !value.is_tracked() => {}
                Value::Number(_) => {}
                Value::Pointer(base, _) => found.push((guard, base.clone())),
                Value::Pieces(pieces) => {
                    let whole = pieces.iter().filter(|piece| piece.bytes == piece.of.bytes());
                    pending.extend(whole.map(|piece| (&piece.of, guard.clone())));
                }
                Value::Either(either) => {
                    pending.push((&either.otherwise, guard.and(&either.condition.not())));
                    pending.push((&either.then, guard.and(&either.condition)));
                }
            }
        }
    }
}

impl Base {
    pub fn is_tracked(&self) -> bool {
        matches!(self, Base::Link(_) | Base::Cell(CellId::Heap(_) | CellId::Stack(_) | CellId::Start(_)))
    }
}

/// What a value points to, with an offset in bytes.
#[derive(Debug, Clone)]
pub enum Pointer {
    Cell(CellId, Term),
    /// A constant address, such as NULL.
    Fixed(u128, Term),
    Input(Term, Term),
    Uninitialised(Term),
}
