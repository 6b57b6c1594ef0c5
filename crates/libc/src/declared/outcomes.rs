//! What a declared function returns or stores: a computed value, a choice, or a block of memory.

use actions::graph::Builder;
use actions::{Action, Binary, Global, Operand, Origin, Program, Region, Relation};
use logic::externs::{Block, Value};

use super::frame::{BITS, Frame, Typed, literal};
use super::types::{CHAR, Known, Ty};
use super::values::{bytes, evaluate, number};

/// The value, in the width of the place that it goes to.
pub fn outcome(frame: &mut Frame, value: &Value, (bits, is_pointer): (u32, bool)) -> Known<Typed> {
    let value = match value {
        Value::Choice { range, is_exact } => {
            let origin = if *is_exact { Origin::Environment } else { Origin::Unspecified };
            match range {
                Some((low, high)) => {
                    Typed::number(within(frame, low, high.as_deref(), bits.min(BITS), origin)?)
                }
                None => Typed {
                    operand: frame.choose(bits, is_pointer, origin),
                    pointee: is_pointer.then_some(Ty::Void),
                },
            }
        }
        Value::RareNull => {
            let null = frame.choose(frame.call.pointer_bits(), true, Origin::Unspecified);
            let condition = frame.call.is_zero(null);
            frame.call.emit(Action::Assume { condition, grounds: frame.grounds.clone() });
            Typed::pointer(null, Ty::Void)
        }
        Value::New(block) => allocate(frame, block)?,
        Value::Static(block) => lend(frame, block)?,
        _ => evaluate(frame, value)?,
    };
    Ok(Typed { operand: frame.call.resize(value.operand, bits, true), ..value })
}

fn within(frame: &mut Frame, low: &Value, high: Option<&Value>, bits: u32, origin: Origin) -> Known<Operand> {
    let low = number(frame, low)?;
    let high = high.map_or(Ok(literal((1 << (bits - 1)) - 1)), |high| number(frame, high))?;
    Ok(between(frame, low, high, bits, origin))
}

/// A number of [`BITS`] from `low` to `high`, which fits in `bits`.
pub fn between(frame: &mut Frame, low: Operand, high: Operand, bits: u32, origin: Origin) -> Operand {
    // A range from 0 to just below a power of two needs no condition.
    if let (Operand::Number { value: 0, .. }, Operand::Number { value: high @ 1.., .. }) = (low, high)
        && (high + 1).is_power_of_two()
        && high.count_ones() < BITS
    {
        let value = frame.choose(high.count_ones(), false, origin);
        return frame.call.resize(value, BITS, false);
    }
    let chosen = frame.choose(bits, false, origin);
    let is_unsigned =
        matches!(high, Operand::Number { value, .. } if (value as i64) > 0 && value >> (bits - 1) > 0);
    let value = frame.call.resize(chosen, BITS, !is_unsigned);
    let mut fits = frame.call.compare(Relation::LessOrEqual { signed: true }, low, value);
    // A size that is too large to be a signed number is still an upper end.
    let signed = !matches!(low, Operand::Number { value, .. } if value as i64 >= 0);
    let below = frame.call.compare(Relation::LessOrEqual { signed }, value, high);
    fits = frame.call.binary(Binary::And, fits, below);
    // An empty range gives its lower end. Otherwise the run would vanish.
    let least = frame.call.resize(low, bits, true);
    let is_least = frame.call.compare(Relation::Equal, chosen, least);
    let condition = frame.call.binary(Binary::Or, fits, is_least);
    frame.call.emit(Action::Assume { condition, grounds: frame.grounds.clone() });
    value
}

fn allocate(frame: &mut Frame, block: &Block) -> Known<Typed> {
    let (size, ty) = match block {
        Block::Handle => (frame.call.size(Program::HANDLE_BYTES.into()), Ty::Void),
        Block::String => {
            let bits = frame.call.pointer_bits();
            let length = frame.choose(bits.min(32) - 2, false, Origin::Unspecified);
            let length = frame.call.resize(length, bits, false);
            (frame.call.plus(length, 1), CHAR)
        }
        Block::Array(ty, count) => {
            let ty = frame.types().resolve(ty);
            let (each, count) = (frame.size(&ty)?, number(frame, count)?);
            (bytes(frame, count, each), ty)
        }
    };
    let (pointer_bits, name) = (frame.call.pointer_bits(), frame.call.name.to_owned());
    let (to, region) = (frame.call.temporary(pointer_bits, true), Region::Heap { may_fail: false });
    let record = if let Ty::Record(id) = ty { Some(id) } else { None };
    frame.call.emit(Action::New { to, size, region, zeroed: false, alignment: 16, ty: record, name });
    let start = Operand::Var(to);
    frame.call.emit(Action::Receive { to: start, length: size, origin: Origin::Unspecified });
    if matches!(block, Block::String) {
        let length = frame.call.plus(size, -1);
        frame.call.terminate(start, length);
    }
    Ok(Typed::pointer(start, ty))
}

/// Memory of the library's own is a global, so that freeing it is a fault.
fn lend(frame: &mut Frame, block: &Block) -> Known<Typed> {
    let owner = frame.call.name;
    let Block::Array(ty, count) = block else {
        let name = format!("{owner}'s memory");
        let global = Global { name: name.clone(), alignment: 16, ..Global::default() };
        let all = frame.call.outside.variable(frame.call.program, &name, |_| global);
        // Two calls may or may not give the same string, so each picks its place in a global of unknown extent.
        let (bits, place) = (frame.call.pointer_bits(), frame.choose(6, false, Origin::Environment));
        let place = frame.call.resize(place, bits, false);
        let distance =
            frame.call.binary(Binary::ShiftLeft, place, Builder::number(bits, (bits / 2 - 2).min(20).into()));
        let ty = if matches!(block, Block::String) { CHAR } else { Ty::Void };
        return Ok(Typed::pointer(frame.call.offset(all, distance), ty));
    };
    let element = frame.types().resolve(ty);
    let count = if let Value::Number(count) = **count { count.clamp(0, u32::MAX.into()) as u64 } else { 1 };
    let size = frame.types().size(&element)?.saturating_mul(count);
    let name = format!("{owner}'s {}", ty.name);
    // `gmtime` overwrites the struct of `localtime`. Sharing one that glibc does not share only makes more of it unspecified.
    let key =
        if ty.name.starts_with("struct ") { format!("{} {size}", ty.name) } else { format!("{name} {size}") };
    let global =
        Global { name, size: Some(size), alignment: 16, initial: Some(Vec::new()), ..Global::default() };
    let to = frame.call.outside.variable(frame.call.program, &key, |_| global);
    let length = frame.call.size(size.into());
    frame.call.emit(Action::Receive { to, length, origin: Origin::Unspecified });
    Ok(Typed::pointer(to, element))
}
