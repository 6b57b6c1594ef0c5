//! Comparisons of numbers and of pointers.

use actions::{Comparison, Relation};
use finder::{Operator, Term};

use crate::machine::core::Machine;
use crate::machine::names::{CellId, Supplier, mix};
use crate::machine::path::stop::Step;
use crate::machine::pointers::{resolve, settle, to_number};
use crate::machine::value::{Base, Pointer, Value};

/// A counter further from its limit than this guards against overflow, and does not drive its loop.
const FURTHEST_LIMIT: u128 = 1 << 16;

pub fn compare_values(m: &mut Machine<'_>, test: &Comparison) -> Step<Term> {
    let (left, right) = (m.value(test.left), m.value(test.right));
    let is_equality = matches!(test.relation, Relation::Equal | Relation::NotEqual);
    if let (Value::Number(a), Value::Number(b)) = (&left, &right)
        && !(is_equality && (test.pointers || are_inputs(m, a, b)))
    {
        return Ok(relate(m, test.relation, a, b));
    }
    let (a, b) = (settle(m, &left)?, settle(m, &right)?);
    let is_plain =
        |value: &Value| !matches!(value, Value::Pointer(Base::Cell(_), _)) && value.as_constant().is_none();
    match (&a, &b) {
        (Value::Pointer(ours, a), Value::Pointer(theirs, b)) if ours == theirs => {
            return Ok(relate_offsets(m, test.relation, a, b));
        }
        _ if is_equality && (test.pointers || !is_plain(&a) && !is_plain(&b)) => {}
        (Value::Number(_), Value::Number(_))
            if is_equality && left.as_number().and(right.as_number()).is_some() => {}
        _ => {
            let (a, b) = (to_number(m, &a)?, to_number(m, &b)?);
            return Ok(relate(m, test.relation, &a, &b));
        }
    }
    let (a, b) = (resolve(m, &a)?, resolve(m, &b)?);
    m.state.tick = None;
    let equal = if may_coincide(m, &a, &b) || may_coincide(m, &b, &a) {
        m.book_unless_worst_case()?;
        Supplier::Approximation.unknown(m.state.name_here(), 1).and(&Term::truth(m.is_worst_case()))
    } else if let Some(equal) = m.callers.equal(m, test, &a, &b)? {
        equal
    } else {
        are_equal(m, a, b)
    };
    Ok(if test.relation == Relation::Equal { equal } else { equal.not() })
}

pub fn relate(m: &mut Machine<'_>, relation: Relation, a: &Term, b: &Term) -> Term {
    let holds = match relation {
        Relation::Equal => a.equals(b),
        Relation::NotEqual => a.equals(b).not(),
        Relation::Less { signed } => a.apply(less(signed), b),
        Relation::LessOrEqual { signed } => b.apply(less(signed), a).not(),
    };
    let distance = |difference: &Term| difference.signed_value().map_or(0, i128::unsigned_abs);
    m.state.tick = match (a.value(), b.value()) {
        (Some(x), Some(y)) => Some(distance(&a.minus(b)))
            .filter(|near| *near <= FURTHEST_LIMIT)
            .map(|near| (mix(mix(1, x), y), near as u64)),
        (None, None) if holds.value().is_some() => Some((mix(2, a.minus(b).id()), 0)),
        _ => None,
    };
    holds
}

fn are_equal(m: &mut Machine<'_>, a: Pointer, b: Pointer) -> Term {
    use Pointer::{Cell, Fixed, Input, Uninitialised};
    match (a, b) {
        (Cell(ours, a), Cell(theirs, b)) if ours == theirs => relate(m, Relation::Equal, &a, &b),
        (Input(ours, a), Input(theirs, b)) if ours == theirs => relate(m, Relation::Equal, &a, &b),
        // A table that ends in NULL drives its loop as a counter would.
        (Cell(cell @ (CellId::Global(_) | CellId::Function(_)), offset), Fixed(..)) => {
            m.state.tick = Some((mix(cell.code(), offset.id()), 0));
            Term::truth(false)
        }
        (Cell(..), _) | (_, Cell(..)) => Term::truth(false),
        (a, b) => {
            let number = |pointer| match pointer {
                Fixed(base, offset) => offset.plus(&Term::constant(offset.bits(), base)),
                Input(base, offset) => base.plus(&offset),
                Cell(_, number) | Uninitialised(number) => number,
            };
            number(a).equals(&number(b))
        }
    }
}

fn less(signed: bool) -> Operator {
    if signed { Operator::SignedLess } else { Operator::UnsignedLess }
}

/// Compares two addresses in one cell by their offsets, which may be negative, or so large that the address wraps.
fn relate_offsets(m: &mut Machine<'_>, relation: Relation, a: &Term, b: &Term) -> Term {
    let limit = u128::from(m.program.size_limit());
    let is_near =
        |offset: &Term| offset.signed_value().map_or(offset.largest(), i128::unsigned_abs) < limit / 2;
    match relation {
        Relation::Less { .. } if is_near(a) && is_near(b) => relate(m, Relation::Less { signed: true }, a, b),
        Relation::LessOrEqual { .. } if is_near(a) && is_near(b) => {
            relate(m, Relation::LessOrEqual { signed: true }, a, b)
        }
        Relation::Equal | Relation::NotEqual => relate(m, relation, a, b),
        // A typical address stands for the cell's own, which would make the question much harder.
        _ => {
            let start = Term::constant(a.bits(), limit / 4 * 3);
            relate(m, relation, &start.plus(a), &start.plus(b))
        }
    }
}

/// Whether two numbers are input pointers that were cast, or one of them and NULL.
fn are_inputs(m: &Machine<'_>, a: &Term, b: &Term) -> bool {
    let is_input =
        |term: &Term| term.split_constant().0.is_some_and(|root| m.state.inputs.contains_key(&root.id()));
    a.bits() == m.program.pointer_bits
        && (is_input(a) && (is_input(b) || b.is_zero()) || a.is_zero() && is_input(b))
}

/// Whether the first pointer may hold the address of the second by chance: it was never set, it lies just past its
/// own cell, or its cell was freed and the allocator has used the address again, as `realloc` does in place.
fn may_coincide(m: &Machine<'_>, stray: &Pointer, other: &Pointer) -> bool {
    let Pointer::Cell(other, at) = other else { return false };
    let (id, offset) = match stray {
        Pointer::Uninitialised(_) => return true,
        Pointer::Fixed(..) => return false,
        Pointer::Cell(id, offset) => (*id, offset),
        Pointer::Input(pointer, offset) => (CellId::behind(pointer), offset),
    };
    match (m.state.freed.get(&id), m.state.cells.get(other)) {
        _ if id == *other => false,
        (Some((made, place)), Some(cell)) if matches!(other, CellId::Heap(_)) => {
            cell.born >= *made || cell.born + 1 == *made && cell.allocated == Some(*place)
        }
        _ => {
            at.is_zero()
                && !offset.is_zero()
                && m.cell(id).is_some_and(|cell| cell.size.as_ref() == Some(offset))
        }
    }
}
