//! Integer operations, and what they do to provenance.

use super::end::{End, Progress};
use super::machine::Machine;
use super::value::{Byte, NULL_PAGE, Provenance, Value};
use crate::{Binary, Origin, Relation};

/// The operands are equally wide.
pub(super) fn binary(machine: &mut Machine, op: Binary, left: Value, right: Value) -> Progress<Value> {
    let Some(number) = calculate(op, &left, &right) else {
        machine.rely_on(right.doubt)?;
        return Err(End::Halted);
    };
    let mut result = Value::plain(number, left.bits);
    let provenances = || left.provenance.iter().chain(&right.provenance);
    let is_bitwise = matches!(op, Binary::And | Binary::Or | Binary::Xor);
    let is_shift = matches!(op, Binary::ShiftLeft | Binary::ShiftRight | Binary::SignedShiftRight);
    if provenances().all(|byte| *byte == Provenance::Plain) {
    } else if left.bits == machine.memory.pointer_bits
        && (is_bitwise || matches!(op, Binary::Add | Binary::Sub))
    {
        result = Value::new(number, left.bits, combine(machine, op, &left, &right, result.number));
    } else if is_bitwise {
        for index in 0..result.width_in_bytes() {
            result.provenance[index] = combine_bytes(op, left.byte(index), right.byte(index));
        }
    } else if is_shift && right.number.is_multiple_of(8) && right.number < left.bits.into() {
        let (distance, width) = (right.number as usize / 8, result.width_in_bytes());
        let (to, from) = if op == Binary::ShiftLeft { (distance, 0) } else { (0, distance) };
        result.provenance[to..][..width - distance]
            .copy_from_slice(&left.provenance[from..][..width - distance]);
    } else if provenances().any(|byte| byte.comes_from_a_cell()) {
        result = Value::new(number, left.bits, unscramble(machine, result.number, Provenance::Scrambled));
    }
    if is_shift && right.number >= left.bits.into() {
        result = result.doubted(machine.doubt("a shift by the width or more", Origin::Approximation));
    }
    Ok(result.doubted(left.doubt).doubted(right.doubt))
}

pub(super) fn offset(machine: &Machine, pointer: Value, bytes: Value) -> Value {
    let bits = machine.memory.pointer_bits;
    let address = Value::plain(pointer.number.wrapping_add_signed(bytes.signed()), bits).number;
    let provenance = match (pointer.as_pointer(bits), bytes.as_pointer(bits)) {
        (Provenance::Plain | Provenance::Null, cell @ Provenance::Cell(_)) => cell,
        (Provenance::Plain, _) if pointer.number < NULL_PAGE => Provenance::Null,
        // The distance between two cells leads from one to the other.
        (base @ Provenance::Cell(_), Provenance::Scrambled) => {
            machine.memory.at_address(address).map_or(base, Provenance::Cell)
        }
        (base, _) => base,
    };
    Value::new(address, bits, provenance).doubted(pointer.doubt).doubted(bytes.doubt)
}

pub(super) fn compare(machine: &Machine, relation: Relation, left: Value, right: Value) -> Value {
    let bits = machine.memory.pointer_bits;
    let in_different_cells = matches!(
        (left.as_pointer(bits), right.as_pointer(bits)),
        (Provenance::Cell(one), Provenance::Cell(other)) if one != other
    );
    let equal = left.number == right.number && !in_different_cells;
    let order =
        |signed| if signed { left.signed().cmp(&right.signed()) } else { left.number.cmp(&right.number) };
    let holds = match relation {
        Relation::Equal => equal,
        Relation::NotEqual => !equal,
        Relation::Less { signed } => order(signed).is_lt(),
        Relation::LessOrEqual { signed } => order(signed).is_le(),
    };
    Value::plain(holds.into(), 1).doubted(left.doubt).doubted(right.doubt)
}

/// The provenance of a sum, difference or bitwise combination as wide as a pointer.
fn combine(machine: &mut Machine, op: Binary, left: &Value, right: &Value, result: u128) -> Provenance {
    use Provenance::{Cell, Null, Plain, Scrambled, Uninitialised};
    let bits = machine.memory.pointer_bits;
    match (left.as_pointer(bits), right.as_pointer(bits)) {
        (Cell(one), Cell(other)) if one == other && matches!(op, Binary::Sub | Binary::Xor) => Plain,
        (Cell(one), Cell(other)) => {
            if op == Binary::Xor {
                // The result refers to both, in a way that no search for references can see.
                machine.kept.extend([one, other]);
            }
            unscramble(machine, result, Scrambled)
        }
        (_, Cell(_)) if op == Binary::Sub => unscramble(machine, result, Scrambled),
        (Cell(cell), Scrambled) | (Scrambled, Cell(cell)) => unscramble(machine, result, Cell(cell)),
        (Scrambled, _) | (_, Scrambled) => unscramble(machine, result, Scrambled),
        // The tag of a pointer is no pointer.
        (Cell(_), _) | (_, Cell(_)) if op == Binary::And && result < NULL_PAGE => Plain,
        (Cell(cell), _) | (_, Cell(cell)) => Cell(cell),
        (Uninitialised, _) | (_, Uninitialised) => Uninitialised,
        (Null, Plain) => Null,
        (Plain | Null, _) => Plain,
    }
}

/// A number computed from pointers belongs to the cell that it lies in, if there is one.
fn unscramble(machine: &Machine, number: u128, otherwise: Provenance) -> Provenance {
    match machine.memory.at_address(number) {
        Some(cell) => Provenance::Cell(cell),
        None if number < NULL_PAGE => Provenance::Plain,
        None => otherwise,
    }
}

/// `None` for a division by zero.
fn calculate(op: Binary, left: &Value, right: &Value) -> Option<u128> {
    let (a, b) = (left.number, right.number);
    let distance = u32::try_from(b).ok().filter(|distance| *distance < left.bits);
    Some(match op {
        Binary::Add => a.wrapping_add(b),
        Binary::Sub => a.wrapping_sub(b),
        Binary::Mul => a.wrapping_mul(b),
        Binary::UnsignedDiv => a.checked_div(b)?,
        Binary::UnsignedRem => a.checked_rem(b)?,
        Binary::SignedDiv | Binary::SignedRem if b == 0 => return None,
        Binary::SignedDiv => left.signed().wrapping_div(right.signed()) as u128,
        Binary::SignedRem => left.signed().wrapping_rem(right.signed()) as u128,
        Binary::And => a & b,
        Binary::Or => a | b,
        Binary::Xor => a ^ b,
        Binary::ShiftLeft => distance.map_or(0, |distance| a << distance),
        Binary::ShiftRight => distance.map_or(0, |distance| a >> distance),
        Binary::SignedShiftRight => (left.signed() >> distance.unwrap_or(127)) as u128,
    })
}

/// A byte that the operation leaves as it is stays what it was, so pointers can be packed and unpacked.
fn combine_bytes(op: Binary, left: Byte, right: Byte) -> Provenance {
    let neutral = if op == Binary::And { 0xff } else { 0 };
    let is = |byte: Byte, number: u8| byte.provenance == Provenance::Plain && byte.number == number;
    if is(left, neutral) {
        right.provenance
    } else if is(right, neutral) {
        left.provenance
    } else if op != Binary::Xor && (is(left, !neutral) || is(right, !neutral)) {
        Provenance::Plain
    } else if left.provenance.comes_from_a_cell() || right.provenance.comes_from_a_cell() {
        Provenance::Scrambled
    } else if [left.provenance, right.provenance].contains(&Provenance::Uninitialised) {
        Provenance::Uninitialised
    } else {
        Provenance::Plain
    }
}
