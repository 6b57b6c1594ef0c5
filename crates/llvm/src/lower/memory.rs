//! Addresses, loads, stores and atomics. There is one thread, so an atomic is a plain access.

use actions::{Binary, Expr, Operand, Relation};

use super::body::Body;
use super::typing::{note_offset, note_type, note_use, stored_type};
use super::unit::{Lowered, Part};
use super::values::operand;
use crate::ir::{AtomicOperator::*, Opcode, Shape, Value};

pub(super) fn element_address<'m>(body: &mut Body<'_, '_, 'm>, user: Value<'m>) -> Lowered<Vec<Operand>> {
    body.each_lane(user, user.operands().count(), |body, part, inputs| {
        let mut ty = user.stated_type().ok_or("an address in no type")?;
        let (mut constant, mut variable) = (0i128, body.code.size(0));
        for (position, index) in inputs.iter().enumerate().skip(1) {
            if position > 1 {
                let is_struct = matches!(ty.shape(), Shape::Struct { .. });
                let field = match index {
                    Operand::Number { value, .. } if is_struct => *value as u64,
                    _ => 0,
                };
                let (element, offset) =
                    body.unit.layout.element(ty, field).ok_or("an address in this type")?;
                (ty, constant) = (element, constant.wrapping_add(offset.into()));
                if is_struct {
                    continue;
                }
            }
            let index = body.code.resize(*index, part.bits, true);
            match body.code.binary_with(Binary::Mul, index, body.unit.size(Some(ty))?.into()) {
                Operand::Number { value, .. } => constant = constant.wrapping_add(value as i128),
                bytes => variable = body.code.binary(Binary::Add, variable, bytes),
            }
        }
        let indexed = body.code.offset(inputs[0], variable);
        let address = body.code.offset(indexed, body.code.size(constant));
        note_offset(body, address, inputs[0], constant as i64);
        Ok(address)
    })
}

pub(super) fn lower_load<'m>(body: &mut Body<'_, '_, 'm>, load: Value<'m>) -> Lowered<Vec<Operand>> {
    let (pointer, parts) = (operand(load, 0)?, body.unit.parts_in_memory(load.ty())?);
    if let (Some(var), [part]) = (body.slot(pointer), &parts[..]) {
        let value = body.code.compute(part.bits, part.is_pointer, Expr::Copy(Operand::Var(var)));
        let variable = body.code.function.variable(var);
        note_type(body, value, variable.ty.filter(|_| variable.is_pointer));
        return Ok(vec![value]);
    }
    if let Some(entry) = character_table_entry(body, load)? {
        return Ok(vec![entry]);
    }
    let base = body.scalar(pointer)?;
    let load_part = |part: Part| {
        let value = body.code.load(base, part.offset as i64, part.bits, part.is_pointer);
        note_type(body, value, stored_type(body, base, part.offset));
        value
    };
    Ok(parts.into_iter().map(load_part).collect())
}

/// `isdigit` and its like are macros that index a table. A formula costs the solver far less.
fn character_table_entry<'m>(body: &mut Body<'_, '_, 'm>, load: Value<'m>) -> Lowered<Option<Operand>> {
    let find = || {
        let address = load.operand(0).filter(|address| address.is(Opcode::LLVMGetElementPtr))?;
        let [table, index] = address.operands().collect::<Vec<_>>()[..] else { return None };
        let getter = table.is(Opcode::LLVMLoad).then(|| table.operand(0)?.callee())??;
        let table = library::CharacterTable::named(&getter.name())?;
        let fits =
            address.stated_type() == Some(load.ty()) && load.ty().shape() == Shape::Integer(table.bits());
        (fits && !body.unit.defined.contains_key(&getter)).then_some((table, index))
    };
    let Some((table, index)) = find() else { return Ok(None) };
    let index = body.scalar(index)?;
    Ok(Some(table.look_up(&mut body.code, index, bits_used(load))))
}

/// A macro keeps one bit of the entry, and the other classes would cost the solver ten times as much.
fn bits_used(value: Value<'_>) -> u128 {
    let of_user = |user: Value<'_>| match user.opcode() {
        Some(Opcode::LLVMZExt) => bits_used(user),
        Some(Opcode::LLVMAnd) => user.operand(1).and_then(Value::number).unwrap_or(u128::MAX),
        _ => u128::MAX,
    };
    value.users().map(of_user).fold(0, |all, bits| all | bits)
}

pub(super) fn lower_store<'m>(body: &mut Body<'_, '_, 'm>, store: Value<'m>) -> Lowered {
    let (value, pointer) = (operand(store, 0)?, operand(store, 1)?);
    let (parts, values) = (body.unit.parts_in_memory(value.ty())?, body.operands(value)?);
    if let (Some(var), &[value]) = (body.slot(pointer), &values[..]) {
        body.code.assign(var, value);
        return Ok(());
    }
    let base = body.scalar(pointer)?;
    for (part, value) in parts.into_iter().zip(values) {
        note_use(body, value, stored_type(body, base, part.offset));
        body.code.store(base, part.offset as i64, value);
    }
    Ok(())
}

pub(super) fn read_modify_write<'m>(
    body: &mut Body<'_, '_, 'm>,
    instruction: Value<'m>,
) -> Lowered<Vec<Operand>> {
    let (pointer, given) = (body.scalar_input(instruction, 0)?, body.scalar_input(instruction, 1)?);
    let code = &mut body.code;
    let bits = code.bits(given);
    let old = code.load(pointer, 0, bits, instruction.ty().shape() == Shape::Pointer);
    let mut float = |operator| code.compute(bits, false, Expr::Float(operator, vec![old, given]));
    let new = match instruction.atomic_operator() {
        Some(LLVMAtomicRMWBinOpXchg) => given,
        Some(LLVMAtomicRMWBinOpFAdd) => float(actions::Float::Add),
        Some(LLVMAtomicRMWBinOpFSub) => float(actions::Float::Sub),
        Some(LLVMAtomicRMWBinOpAdd) => code.binary(Binary::Add, old, given),
        Some(LLVMAtomicRMWBinOpSub) => code.binary(Binary::Sub, old, given),
        Some(LLVMAtomicRMWBinOpAnd) => code.binary(Binary::And, old, given),
        Some(LLVMAtomicRMWBinOpOr) => code.binary(Binary::Or, old, given),
        Some(LLVMAtomicRMWBinOpXor) => code.binary(Binary::Xor, old, given),
        Some(LLVMAtomicRMWBinOpNand) => {
            let both = code.binary(Binary::And, old, given);
            code.binary_with(Binary::Xor, both, -1)
        }
        Some(LLVMAtomicRMWBinOpMax) => code.maximum(old, given, true),
        Some(LLVMAtomicRMWBinOpMin) => code.minimum(old, given, true),
        Some(LLVMAtomicRMWBinOpUMax) => code.maximum(old, given, false),
        Some(LLVMAtomicRMWBinOpUMin) => code.minimum(old, given, false),
        _ => return Err("this atomic operation".into()),
    };
    code.store(pointer, 0, new);
    Ok(vec![old])
}

/// A weak exchange is taken to be strong.
pub(super) fn compare_exchange<'m>(
    body: &mut Body<'_, '_, 'm>,
    instruction: Value<'m>,
) -> Lowered<Vec<Operand>> {
    let (pointer, expected) = (body.scalar_input(instruction, 0)?, body.scalar_input(instruction, 1)?);
    let new = body.scalar_input(instruction, 2)?;
    let is_pointer = operand(instruction, 1)?.ty().shape() == Shape::Pointer;
    let old = body.code.load(pointer, 0, body.code.bits(expected), is_pointer);
    let same = body.code.compare(Relation::Equal, old, expected);
    body.code.when(same, |code| code.store(pointer, 0, new));
    Ok(vec![old, same])
}
