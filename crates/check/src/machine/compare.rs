//! Comparisons of numbers and of pointers.

use actions::{Comparison, Relation};
use finder::{Operator, Term};

use crate::machine::core::Machine;
use crate::machine::names::{CellId, mix};
use crate::machine::pace::Step;
use crate::machine::pointers::{resolve, settle, to_number};
use crate::machine::state::whole::Test;
use crate::machine::value::{Base, Pointer, Value};

/// A counter further from its limit than this guards against overflow, and does not drive its loop.
const FURTHEST_LIMIT: u128 = 1 << 16;

pub fn compare_values(m: &mut Machine<'_>, test: &Comparison) -> Step<Term> {
    let (left, right) = (m.value(test.left), m.value(test.right));
    let is_equality = matches!(test.relation, Relation::Equal | Relation::NotEqual);
    if let (Value::Number(a), Value::Number(b)) = (&left, &right)
        && !(test.pointers && is_equality)
    {
        return Ok(relate(m, test.relation, a, b));
    }
    let (a, b) = (settle(m, &left)?, settle(m, &right)?);
    let is_plain =
        |value: &Value| !matches!(value, Value::Pointer(Base::Cell(_), _)) && value.as_constant().is_none();
    match (&a, &b) {
        (Value::Pointer(ours, a), Value::Pointer(theirs, b)) if ours == theirs => {
            return Ok(relate(m, by_offsets(test.relation), a, b));
        }
        _ if is_equality && (test.pointers || !is_plain(&a) && !is_plain(&b)) => {}
        _ => {
            let (a, b) = (to_number(m, &a)?, to_number(m, &b)?);
            return Ok(relate(m, test.relation, &a, &b));
        }
    }
    let (a, b) = (resolve(m, &a)?, resolve(m, &b)?);
    m.state.last_test = Test::Other;
    let equal = match m.callers.equal(m, test, &a, &b)? {
        Some(equal) => equal,
        None => are_equal(m, a, b),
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
    m.state.last_test = match (a.value(), b.value()) {
        (Some(x), Some(y)) => match distance(&a.minus(b)) {
            near @ ..=FURTHEST_LIMIT => Test::Constants(mix(mix(1, x), y), near as u64),
            _ => Test::Other,
        },
        (None, None) if holds.value().is_some() => Test::Constants(mix(2, a.minus(b).id()), 0),
        (None, _) => Test::Unknowns(a.clone()),
        _ => Test::Unknowns(b.clone()),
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
            m.state.last_test = Test::Constants(mix(cell.code(), offset.id()), 0);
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

/// Offsets into one cell may be negative, where addresses are not.
fn by_offsets(relation: Relation) -> Relation {
    match relation {
        Relation::Less { .. } => Relation::Less { signed: true },
        Relation::LessOrEqual { .. } => Relation::LessOrEqual { signed: true },
        equality => equality,
    }
}
