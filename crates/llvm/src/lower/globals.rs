//! Global variables and their initial values.

use actions::{Function, GlobalId, Initial, Operand};
use library::Usage;
use rustc_hash::FxHashSet;

use super::arithmetic::compute;
use super::body::Body;
use super::locals::is_lifetime_marker;
use super::unit::{Lowered, Unit};
use crate::ir::{Linkage, Opcode::*, Shape, Value, ValueKind};

pub(super) fn lower_global<'m>(unit: &mut Unit<'_, 'm>, value: Value<'m>, id: GlobalId) {
    let mut parts = Vec::new();
    // A constant expression is lowered like an instruction, into a body that is thrown away.
    let lowered = value.initializer().map(|initial| {
        initial_parts(&mut Body::new(unit, Function::default(), compute), initial, 0, &mut parts)
    });
    let is_known = lowered == Some(Ok(()));
    if !is_known {
        unit.unmodelled.insert(value);
    }
    let declared = value.global_variable().map(|(variable, expression)| {
        let is_whole = expression.is_none_or(|expression| expression.is_empty_expression());
        (unit.debug.declaration(variable, unit.linker), is_whole)
    });
    let fixed = is_known
        && (value.is_constant_global() || value.linkage() == Linkage::Local && is_only_read(unit, value));
    let global = &mut unit.linker.program.globals[id.index()];
    global.size = value.held_type().and_then(|ty| unit.layout.size(ty));
    global.alignment = value.alignment().max(1);
    global.initial = is_known.then_some(parts);
    global.fixed = fixed;
    global.constant = value.is_constant_global();
    global.escapes = escapes(value);
    global.place = unit.debug.nowhere();
    if let Some((declared, is_whole)) = declared {
        global.place = declared.place;
        global.ty = is_whole.then_some(declared.ty);
        if is_whole && !declared.name.is_empty() {
            global.name = declared.name;
        }
    }
}

fn escapes(address: Value) -> bool {
    address.users().any(|user| match user.opcode() {
        Some(LLVMLoad | LLVMICmp) => false,
        Some(LLVMStore | LLVMAtomicRMW) => user.operand(usize::from(user.is(LLVMAtomicRMW))) == Some(address),
        Some(LLVMGetElementPtr | LLVMBitCast) => escapes(user),
        Some(LLVMCall) => !user.intrinsic().is_some_and(|name| name.starts_with("mem")),
        _ => true,
    })
}

/// Follows the address through locals and into this unit's functions. Where it gets lost, it may be written.
fn is_only_read<'m>(unit: &Unit<'_, 'm>, global: Value<'m>) -> bool {
    let (mut pointers, mut seen) = (vec![global], FxHashSet::default());
    while let Some(pointer) = pointers.pop() {
        for user in seen.insert(pointer).then(|| pointer.users()).into_iter().flatten() {
            match user.opcode() {
                Some(LLVMLoad) if !user.is_volatile_load() => {}
                Some(LLVMICmp) => {}
                Some(LLVMGetElementPtr | LLVMBitCast | LLVMPHI | LLVMSelect) => pointers.push(user),
                Some(LLVMStore) => {
                    let Some(slot) = user.operand(1).filter(|slot| slot.is(LLVMAlloca)) else { return false };
                    for access in slot.users() {
                        if access.is(LLVMLoad) {
                            pointers.push(access);
                        } else if !is_lifetime_marker(access)
                            && (!access.is(LLVMStore) || access.operand(0) == Some(slot))
                        {
                            return false;
                        }
                    }
                }
                Some(LLVMCall) => {
                    let Some(callee) = user.callee().filter(|callee| callee.is_function()) else {
                        return false;
                    };
                    for (position, _) in
                        user.arguments().enumerate().filter(|(_, argument)| *argument == pointer)
                    {
                        let name = user.intrinsic().or(unit.model(callee).map(|_| ""));
                        match (name, callee.parameters().nth(position)) {
                            (Some(name), _) if name.starts_with("threadlocal.address") => pointers.push(user),
                            (Some(name), _) if name.starts_with("mem") && position == 1 => {}
                            (Some(""), _) => match modelled_usage(unit, user, callee, position) {
                                Some(Usage::Read) => {}
                                Some(Usage::Returned) => pointers.push(user),
                                _ => return false,
                            },
                            (None, Some(parameter))
                                if matches!(callee.linkage(), Linkage::Local | Linkage::Strong) =>
                            {
                                pointers.push(parameter);
                            }
                            // An integer that is returned may be the address too.
                            (None, _) if callee.linkage() == Linkage::Declared && callee.writes_nothing() => {
                                pointers.extend(
                                    (!matches!(user.ty().shape(), Shape::Integer(..=32))).then_some(user),
                                );
                            }
                            _ => return false,
                        }
                    }
                }
                _ => return false,
            }
        }
    }
    true
}

/// What the model of `callee` does with one argument of this call.
fn modelled_usage<'m>(
    unit: &Unit<'_, 'm>,
    call: Value<'m>,
    callee: Value<'m>,
    position: usize,
) -> Option<Usage> {
    let text = |mut value: Value<'m>| {
        // Older IR takes the address of a literal's first character.
        if value.is(LLVMGetElementPtr) && value.operands().skip(1).all(|index| index.number() == Some(0)) {
            value = value.operand(0)?;
        }
        value.initializer().filter(|_| value.is_constant_global())?.string()
    };
    let arguments: Option<Vec<_>> =
        call.arguments().map(|value| Some((unit.argument(value)?, text(value)))).collect();
    let (results, linker) = (unit.shapes(call.ty()).ok()?, &unit.linker);
    Some(library::usage(
        &unit.model(callee)?,
        &arguments?,
        &results,
        position,
        linker.program.pointer_bits,
        &linker.outside,
    ))
}

fn initial_parts<'m>(
    body: &mut Body<'_, '_, 'm>,
    value: Value<'m>,
    offset: u64,
    parts: &mut Vec<Initial>,
) -> Lowered {
    use ValueKind::{LLVMConstantAggregateZeroValueKind, LLVMPoisonValueKind, LLVMUndefValueValueKind};
    if matches!(
        value.kind(),
        LLVMConstantAggregateZeroValueKind | LLVMUndefValueValueKind | LLVMPoisonValueKind
    ) {
        return Ok(());
    }
    let mut add = |offset, bits: u32, value| {
        if !matches!(value, Operand::Number { value: 0, .. }) {
            parts.push(Initial { offset, bytes: bits.div_ceil(8), value });
        }
    };
    if let Some(text) = value.string() {
        for (chunk, offset) in text.chunks(8).zip((offset..).step_by(8)) {
            let (bits, value) =
                (chunk.len() as u32 * 8, chunk.iter().rfold(0, |high, low| high << 8 | u128::from(*low)));
            add(offset, bits, Operand::Number { bits, value });
        }
        return Ok(());
    }
    let count = match value.ty().shape() {
        Shape::Struct { fields } => fields.into(),
        Shape::Array(_, count) | Shape::Vector(_, count) => count,
        _ => {
            let constant = body.scalar(value)?;
            add(offset, body.code.bits(constant), constant);
            return if matches!(constant, Operand::Var(_)) {
                Err("a computed address".into())
            } else {
                Ok(())
            };
        }
    };
    for index in 0..count {
        let element = value.element(index).zip(body.unit.layout.element(value.ty(), index));
        let (element, (_, distance)) = element.ok_or("a constant of this kind")?;
        initial_parts(body, element, offset.wrapping_add(distance), parts)?;
    }
    Ok(())
}
