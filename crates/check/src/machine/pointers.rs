//! Finds out what a value points to, and what it is as a number.

use finder::{Operator, Term};
use verdict::Kind;

use crate::ledger::reason::Gap;
use crate::machine::core::{Detail, Machine};
use crate::machine::names::{CellId, Supplier};
use crate::machine::path::stop::Step;
use crate::machine::value::{Base, Pointer, Value};

/// No cell lies below this address.
pub const NULL_PAGE: u128 = 4096;

/// Splits the path until the value is no choice, and no link that is yet to be followed.
pub fn settle(m: &mut Machine<'_>, value: &Value) -> Step<Value> {
    let mut value = value.clone();
    loop {
        value = match &value {
            Value::Either(either) if m.split(&either.condition)? => either.then.clone(),
            Value::Either(either) => either.otherwise.clone(),
            Value::Pointer(Base::Link(link), offset) => match m.callers.follow(m, *link)? {
                None => Value::Number(offset.clone()),
                Some((cell, part)) => Value::Pointer(Base::Cell(cell), offset.plus_constant(part)),
            },
            Value::Pieces(pieces) => {
                let each =
                    pieces.iter().map(|piece| Ok(settle(m, &piece.of)?.slice(piece.start, piece.bytes)));
                return Ok(Value::concat(each.collect::<Step<Vec<_>>>()?));
            }
            _ => return Ok(value),
        }
    }
}

pub fn to_number(m: &mut Machine<'_>, value: &Value) -> Step<Term> {
    Ok(match value {
        Value::Number(term) => term.clone(),
        Value::Pointer(Base::Address(base), offset) => base.plus(offset),
        Value::Pointer(Base::Absent, offset) => offset.clone(),
        Value::Pointer(Base::Cell(cell), offset) => address_of(m, *cell).plus(offset),
        Value::Pointer(..) | Value::Either(_) => {
            let settled = settle(m, value)?;
            to_number(m, &settled)?
        }
        Value::Pieces(pieces) => {
            let mut whole: Option<Term> = None;
            for piece in pieces.iter() {
                let high = to_number(m, &piece.of)?.extract(piece.start * 8, piece.bytes * 8);
                whole = Some(whole.map_or(high.clone(), |low| high.concat(&low)));
            }
            whole.unwrap_or_else(|| Term::constant(8, 0))
        }
    })
}

pub fn alignment_of(m: &Machine<'_>, cell: CellId) -> u64 {
    m.cell(cell).map_or(16, |cell| cell.alignment.clamp(1, 4096).next_power_of_two())
}

/// Unknown but aligned, in the upper half of the addresses that a process may use.
pub fn address_of(m: &Machine<'_>, cell: CellId) -> Term {
    let (top, low) = (m.program.size_limit().trailing_zeros() - 1, alignment_of(m, cell).trailing_zeros());
    let middle = Supplier::Address.unknown(cell.code(), top.saturating_sub(low).max(1));
    let address = Term::truth(true).concat(&middle).resize(m.program.pointer_bits);
    address.apply(Operator::ShiftLeft, &m.word(low.into()))
}

pub fn resolve(m: &mut Machine<'_>, value: &Value) -> Step<Pointer> {
    let bits = m.program.pointer_bits;
    let (mut value, mut offset) = (value.clone(), m.word(0));
    let mut passed = Vec::new();
    if value.bits() != bits {
        value = value.resized(bits);
    }
    loop {
        let base = match settle(m, &value)? {
            Value::Pointer(Base::Cell(cell), more) => return Ok(Pointer::Cell(cell, offset.plus(&more))),
            Value::Pointer(Base::Absent, more) => return Ok(Pointer::Fixed(0, offset.plus(&more))),
            Value::Pointer(Base::Address(base), more) => {
                offset = offset.plus(&more);
                base
            }
            other => to_number(m, &other)?,
        };
        let (Some(root), constant) = base.split_constant() else {
            return Ok(Pointer::Fixed(base.largest(), offset));
        };
        offset = offset.plus(&Term::constant(bits, constant));
        if let Some((shared, choice)) = factor(root, &mut 48) {
            offset = offset.plus(&choice);
            value = Value::Number(shared);
        } else if let Some((condition, then, otherwise)) = root.as_choice() {
            value = Value::Number(if m.split(condition)? { then } else { otherwise }.clone());
        } else if let Some(alias) = m.callers.alias(m, root)? {
            // Two inputs can come to stand for each other where paths that equated them in opposite ways have joined.
            if passed.contains(root) {
                return Err(m.end(Gap::LateComparison));
            }
            passed.push(root.clone());
            value = alias;
        } else {
            return classify(m, root, offset);
        }
    }
}

/// The cell and offset to which a pointer leads, with the faults of having none. It is `None` on a
/// path that goes on because the `guard` under which the pointer is used is false.
pub fn locate(m: &mut Machine<'_>, value: &Value, guard: &Term) -> Step<Option<(CellId, Term)>> {
    let value = settle(m, value)?;
    match resolve(m, &value)? {
        Pointer::Cell(cell, offset) => return Ok(Some((cell, offset))),
        Pointer::Input(pointer, offset) => {
            m.callers.use_input(m, &pointer, guard)?;
            return Ok(Some((CellId::behind(&pointer), offset)));
        }
        Pointer::Uninitialised(_) => m.fault_if(guard, Kind::UninitDeref, Detail::None)?,
        Pointer::Fixed(base, _) if base < NULL_PAGE => {
            m.fault_if(guard, Kind::NullDeref, null_detail(&value))?
        }
        Pointer::Fixed(base, _) => {
            m.narrow(&guard.not(), m.cannot_model(&format!("the fixed address {base:#x}")))?
        }
    }
    Ok(None)
}

pub fn null_detail(settled: &Value) -> Detail<'static> {
    if matches!(settled, Value::Pointer(Base::Absent, _)) { Detail::Absent } else { Detail::None }
}

fn classify(m: &mut Machine<'_>, root: &Term, offset: Term) -> Step<Pointer> {
    let (mut cells, mut junk) = (Vec::new(), Supplier::of_read(root) == Some(Supplier::Junk));
    if root.as_read().is_none() {
        root.leaves(&mut |leaf| {
            cells.extend(leaf.as_read().and_then(|(symbol, _)| CellId::at_address(symbol)));
            junk |= Supplier::of_read(leaf) == Some(Supplier::Junk);
        });
    }
    cells.sort_unstable();
    cells.dedup();
    match cells[..] {
        [] if junk => return Ok(Pointer::Uninitialised(root.plus(&offset))),
        [] => return Ok(Pointer::Input(root.clone(), offset)),
        _ => {}
    }
    // It was computed from addresses, as in a list that stores the xor of two.
    for &cell in &cells {
        if !m.allows(&root.equals(&address_of(m, cell)).not())? {
            return Ok(Pointer::Cell(cell, offset));
        }
    }
    if !m.allows(&root.equals_zero().not())? {
        return Ok(Pointer::Fixed(0, offset));
    }
    match cells[..] {
        [cell] => Ok(Pointer::Cell(cell, root.minus(&address_of(m, cell)).plus(&offset))),
        _ => Err(m.unsupported("a pointer computed from several addresses")),
    }
}

/// A choice between offsets from one unknown, as that unknown and a choice between the offsets.
fn factor(choice: &Term, fuel: &mut u32) -> Option<(Term, Term)> {
    let (condition, then, otherwise) = choice.as_choice()?;
    *fuel = fuel.checked_sub(1)?;
    let mut side = |term: &Term| {
        let (root, constant) = term.split_constant();
        let (root, constant) = (root?, Term::constant(term.bits(), constant));
        match root.as_choice() {
            Some(_) => factor(root, fuel).map(|(root, offset)| (root, offset.plus(&constant))),
            None => Some((root.clone(), constant)),
        }
    };
    let (a, b) = (side(then)?, side(otherwise)?);
    (a.0 == b.0).then(|| (a.0, condition.choose(&a.1, &b.1)))
}
