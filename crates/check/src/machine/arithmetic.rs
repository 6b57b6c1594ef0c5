//! Expressions, on numbers and on the pointers among them.

use actions::{Binary, Expr, Float, Operand, Origin, Var, fold_float};
use finder::{Operator, Term, digest};

use crate::ledger::assumption::Assumption;
use crate::ledger::reason::Reason;
use crate::machine::access::cell_mut;
use crate::machine::compare::compare_values;
use crate::machine::core::Machine;
use crate::machine::locate::{overlap, storage};
use crate::machine::names::{CellId, Supplier, mix};
use crate::machine::path::stop::Step;
use crate::machine::pointers::{address_of, alignment_of, settle, to_number};
use crate::machine::state::history::Event;
use crate::machine::value::{Base, Value};
use crate::machine::variables::{fit, note_fetched, number_of};

pub fn evaluate(m: &mut Machine<'_>, expression: &Expr, to: Var) -> Step<Value> {
    let bits = m.variable(to).bits;
    Ok(match expression {
        Expr::Copy(operand) => m.value(*operand),
        Expr::SignExtend(operand) => match m.value(*operand) {
            pointer @ Value::Pointer(..) => pointer,
            value => Value::Number(to_number(m, &value)?.sign_extend(bits)),
        },
        Expr::Binary(op, left, right) => {
            let (left, right) = (fit(m, m.value(*left), bits)?, fit(m, m.value(*right), bits)?);
            binary_result(m, *op, left, right)?
        }
        Expr::Compare(test) => Value::Number(compare_values(m, test)?),
        Expr::Offset(pointer, bytes) => move_pointer(m, m.value(*pointer), m.value(*bytes))?,
        Expr::Select { condition, then, otherwise } => {
            let (then, otherwise) = (m.value(*then), m.value(*otherwise));
            let mut condition = number_of(m, *condition)?.equals_zero().not();
            if then.is_tracked() || otherwise.is_tracked() {
                condition = Term::truth(m.split(&condition)?);
            }
            Value::either(&condition, &then, &otherwise)
        }
        Expr::Float(op, operands) => Value::Number(float_result(m, *op, operands, bits)?),

        Expr::Overlap(blocks) => Value::Number(overlap(m, **blocks)?),
        Expr::Storage(pointer) => Value::constant(bits, storage(m, *pointer)? as u128),

        Expr::Undefined => named_unknown(m, Supplier::Junk, m.state.name_here(), to),
        Expr::Arbitrary { source, origin, key } => {
            let name =
                key.and_then(|key| identity_of(m, key)).map(|key| source.bytes().fold(mix(0, key), mix));
            let value =
                named_unknown(m, Supplier::of_origin(*origin), name.unwrap_or(m.state.name_here()), to);
            if let Some(pointer) = value.as_number().filter(|_| m.variable(to).is_pointer) {
                let input = m.state.input_mut(pointer);
                input.tested =
                    (*origin == Origin::Fallible).then(|| Term::truth(true)).or(input.tested.take());
                // What answers alike each time, as `getenv` does, cannot be the caller's to free.
                input.borrowed = key.is_some() || *origin == Origin::Unspecified;
            }
            value
        }
    })
}

/// Of a number or a constant string. Any other string may have changed.
fn identity_of(m: &Machine<'_>, key: Operand) -> Option<u128> {
    match m.value(key) {
        Value::Number(term) if !matches!(key, Operand::Var(var) if m.variable(var).is_pointer) => {
            Some(term.id())
        }
        Value::Pointer(Base::Cell(CellId::Global(id)), offset) if m.program.global(id).fixed => {
            Some(digest(id.0.into(), offset.id()))
        }
        _ => None,
    }
}

fn named_unknown(m: &mut Machine<'_>, source: Supplier, name: u64, to: Var) -> Value {
    let term = source.unknown(name, m.variable(to).bits);
    if source != Supplier::Junk && m.variable(to).is_pointer {
        note_fetched(m, &term);
    }
    m.state.history.push(Event::Value(term.clone()));
    Value::Number(term)
}

/// Unless it is constant, all that is known of the result is that equal operands give it again.
fn float_result(m: &mut Machine<'_>, op: Float, operands: &[Operand], bits: u32) -> Step<Term> {
    let terms: Vec<Term> = operands.iter().map(|operand| number_of(m, *operand)).collect::<Step<_>>()?;
    let constants: Option<Vec<(u32, u128)>> =
        terms.iter().map(|term| Some((term.bits(), term.value()?))).collect();
    if let Some(result) = constants.and_then(|constants| fold_float(op, &constants, bits)) {
        return Ok(Term::constant(bits, result));
    }
    let operation = std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, (op, bits));
    let operands = terms.iter().fold(0, |sum, term| digest(sum, term.id()));
    Ok(Supplier::Approximation.unknown(mix(operation, operands), bits))
}

fn move_pointer(m: &mut Machine<'_>, pointer: Value, bytes: Value) -> Step<Value> {
    let bits = m.program.pointer_bits;
    let (pointer, bytes) = match (&pointer, &bytes) {
        (Value::Number(_), Value::Pointer(Base::Cell(_), _)) => (bytes, pointer),
        _ => (pointer, bytes),
    };
    let bytes = to_number(m, &bytes)?.sign_extend(bits);
    let pointer = match pointer {
        Value::Either(_) | Value::Pieces(_) => settle(m, &pointer)?,
        plain => plain,
    };
    Ok(match pointer {
        Value::Pointer(base, offset) => Value::Pointer(base, offset.plus(&bytes)),
        other => match to_number(m, &other)?.resize(bits) {
            base if bytes.is_zero() || base.value().is_none() && bytes.value().is_some() => {
                Value::Number(base.plus(&bytes))
            }
            base => Value::Pointer(Base::Address(base), bytes),
        },
    })
}

fn binary_result(m: &mut Machine<'_>, op: Binary, left: Value, right: Value) -> Step<Value> {
    if let (Value::Number(a), Value::Number(b)) = (&left, &right) {
        if op == Binary::Sub {
            keep_close(m, a, b)?;
        }
        return calculate(m, op, a, b).map(Value::Number);
    }
    let (left, right) = (settle(m, &left)?, settle(m, &right)?);
    if let Some(value) = on_pointers(m, op, &left, &right)?.or_else(|| on_bytes(op, &left, &right)) {
        return Ok(value);
    }
    let (a, b) = (to_number(m, &left)?, to_number(m, &right)?);
    calculate(m, op, &a, &b).map(Value::Number)
}

/// Two input pointers that are subtracted lie in one array, so their difference does not overflow.
fn keep_close(m: &mut Machine<'_>, a: &Term, b: &Term) -> Step {
    if [a, b].iter().any(|term| !m.state.inputs.contains_key(&term.id())) {
        return Ok(());
    }
    m.state.history.push(Event::Range(a.clone(), b.clone()));
    let is_negative = a.minus(b).extract(a.bits() - 1, 1);
    m.narrow(&is_negative.equals(&a.below(b)), Reason::Settled)
}

/// The operations that leave a pointer in its cell, or cancel it out.
fn on_pointers(m: &mut Machine<'_>, op: Binary, left: &Value, right: &Value) -> Step<Option<Value>> {
    let (cell, offset, number) = match (left, right) {
        (Value::Pointer(ours, a), Value::Pointer(theirs, b)) if ours == theirs && op == Binary::Sub => {
            return Ok(Some(Value::Number(a.minus(b))));
        }
        (Value::Pointer(..), Value::Pointer(..)) if op == Binary::Xor => {
            return [left, right].into_iter().try_for_each(|pointer| hide(m, pointer)).map(|()| None);
        }
        (Value::Pointer(Base::Cell(cell), offset), Value::Number(number)) => (*cell, offset, number),
        (Value::Number(number), Value::Pointer(Base::Cell(cell), offset)) if op != Binary::Sub => {
            (*cell, offset, number)
        }
        _ => return Ok(None),
    };
    if Supplier::any_in(number, |source| source == Supplier::Address)
        && !matches!(op, Binary::Add | Binary::Sub)
    {
        return Ok(None);
    }
    let (spare, cleared) = (u128::from(alignment_of(m, cell)), number.not().largest());
    let offset = match op {
        Binary::Add | Binary::Sub => calculate(m, op, offset, number)?,
        Binary::And if number.largest() < spare => return Ok(Some(Value::Number(offset.and(number)))),
        Binary::And if cleared < spare => offset.and(number),
        Binary::Or | Binary::Xor if number.largest() < spare => calculate(m, op, offset, number)?,
        Binary::And if number.largest() < u128::from(m.program.size_limit()) / 2 => return Ok(None),
        Binary::And | Binary::Or
            if blurs_the_address(m, cell, if op == Binary::And { cleared } else { number.largest() }) =>
        {
            return hide(m, &Value::start_of(cell, offset.bits())).map(|()| None);
        }
        Binary::And | Binary::Or | Binary::Xor => {
            let address = address_of(m, cell);
            calculate(m, op, &address.plus(offset), number)?.minus(&address)
        }
        _ => return Ok(None),
    };
    Ok(Some(Value::Pointer(Base::Cell(cell), offset)))
}

/// Whether forcing these bits of an address may move it out of its cell for good. Tags in the top bits do not.
fn blurs_the_address(m: &Machine<'_>, cell: CellId, forced: u128) -> bool {
    let size = m.cell(cell).and_then(|cell| Some(cell.size.as_ref()?.largest()));
    size.is_some_and(|size| forced % u128::from(m.program.size_limit()) > size.max(16))
}

/// A number is computed from the pointer, and may be all that refers to its cell from now on.
fn hide(m: &mut Machine<'_>, pointer: &Value) -> Step {
    if let Value::Pointer(Base::Cell(id @ (CellId::Heap(_) | CellId::Start(_))), _) = pointer
        && m.cell(*id).is_some()
    {
        cell_mut(m, *id)?.hidden = true;
    }
    Ok(())
}

fn calculate(m: &mut Machine<'_>, op: Binary, a: &Term, b: &Term) -> Step<Term> {
    let operator = match op {
        Binary::Add => Operator::Add,
        Binary::Sub => Operator::Sub,
        Binary::Mul => Operator::Mul,
        Binary::UnsignedDiv | Binary::SignedDiv => Operator::UnsignedDiv,
        Binary::UnsignedRem | Binary::SignedRem => Operator::UnsignedRem,
        Binary::And => Operator::And,
        Binary::Or => Operator::Or,
        Binary::Xor => Operator::Xor,
        Binary::ShiftLeft => Operator::ShiftLeft,
        Binary::ShiftRight => Operator::ShiftRight,
        Binary::SignedShiftRight => Operator::SignedShiftRight,
    };
    if matches!(operator, Operator::UnsignedDiv | Operator::UnsignedRem) {
        m.narrow(&b.equals_zero().not(), Assumption::Division)?;
        // Dividing an unknown takes thousands of gates. A search for one path can often do with the easiest case.
        let is_dear = a.value().is_none() && b.value().is_none_or(|divisor| !divisor.is_power_of_two());
        if is_dear
            && m.pace.bounds().walk.is_some_and(|walk| walk.calls_agree)
            && !m.split(&a.equals_zero().not())?
        {
            return Ok(Term::constant(a.bits(), 0));
        }
    }
    if matches!(op, Binary::ShiftLeft | Binary::ShiftRight | Binary::SignedShiftRight)
        && b.largest() >= a.bits().into()
    {
        // C leaves a shift by the width or more undefined, and processors disagree on it.
        let is_defined = b.below(&Term::constant(b.bits(), a.bits().into()));
        if m.allows(&is_defined.not())? {
            m.state.history.push(Event::Wish(is_defined.clone()));
            let anything = Supplier::Approximation.unknown(mix(mix(op as u64, a.id()), b.id()), a.bits());
            return Ok(is_defined.choose(&a.apply(operator, b), &anything));
        }
    }
    if !matches!(op, Binary::SignedDiv | Binary::SignedRem) {
        return Ok(a.apply(operator, b));
    }
    let sign = |term: &Term| term.extract(term.bits() - 1, 1);
    let negated_if =
        |negative: &Term, term: &Term| negative.choose(&Term::constant(term.bits(), 0).minus(term), term);
    let magnitude = negated_if(&sign(a), a).apply(operator, &negated_if(&sign(b), b));
    let negative = if op == Binary::SignedDiv { sign(a).apply(Operator::Xor, &sign(b)) } else { sign(a) };
    Ok(negated_if(&negative, &magnitude))
}

/// The operations that only move whole bytes, as when a pointer is packed beside other values.
fn on_bytes(op: Binary, left: &Value, right: &Value) -> Option<Value> {
    let width = left.bytes();
    let zeros = |bytes: u32| Value::constant(bytes * 8, 0);
    match op {
        Binary::ShiftLeft | Binary::ShiftRight => {
            let distance =
                right.as_constant().filter(|bits| bits % 8 == 0 && (8..left.bits().into()).contains(bits))?;
            let (gone, kept) = (distance as u32 / 8, width - distance as u32 / 8);
            Some(Value::concat(match op {
                Binary::ShiftLeft => [zeros(gone), left.slice(0, kept)],
                _ => [left.slice(gone, kept), zeros(gone)],
            }))
        }
        Binary::And | Binary::Or => {
            let (neutral, decisive) = if op == Binary::And { (0xff, 0) } else { (0, 0xff) };
            let bytes = (0..width).map(|byte| {
                let (a, b) = (left.slice(byte, 1), right.slice(byte, 1));
                match (a.as_constant(), b.as_constant()) {
                    (x, y) if x == Some(neutral) || y == Some(decisive) => Some(b),
                    (x, y) if y == Some(neutral) || x == Some(decisive) => Some(a),
                    _ => None,
                }
            });
            bytes.collect::<Option<Vec<_>>>().map(Value::concat)
        }
        _ => None,
    }
}
