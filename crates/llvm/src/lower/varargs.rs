//! The arguments for a `...`. The caller packs them all as the target lays them out on the stack, and
//! `va_start` says that the registers are used up, so clang's own code for `va_arg` finds them.

use actions::graph::Builder;
use actions::{Action, Operand};
use library::ArgumentList;

use super::body::Body;
use super::locals::stack_cell;
use super::unit::Lowered;
use crate::ir::Value;

/// Packs the arguments of a call from position `first` on.
pub(super) fn pack_arguments<'m>(
    body: &mut Body<'_, '_, 'm>,
    call: Value<'m>,
    first: usize,
) -> Lowered<Operand> {
    let word = u64::from(body.code.pointer_bits() / 8);
    let (mut packed, mut end) = (Vec::new(), 0u64);
    for (index, argument) in call.arguments().enumerate().skip(first) {
        let by_value = call.type_attribute(index, "byval");
        let ty = by_value.unwrap_or(argument.ty());
        let alignment =
            if body.unit.triple.starts_with('i') { word } else { body.unit.layout.alignment(ty).max(word) };
        let (start, size) = (end.next_multiple_of(alignment), body.unit.size(Some(ty))?);
        packed.push((argument, start, by_value.map(|_| size)));
        end = start.saturating_add(size).min(u32::MAX.into()).next_multiple_of(word);
    }
    let cell = stack_cell(body, call, body.code.size(end.into()), 16);
    for (argument, start, copied) in packed {
        if let Some(size) = copied {
            let (to, from) = (body.code.offset(cell, body.code.size(start.into())), body.scalar(argument)?);
            body.code.emit(Action::Copy { to, from, length: body.code.size(size.into()) });
            continue;
        }
        for (part, value) in body.unit.parts(argument.ty())?.into_iter().zip(body.operands(argument)?) {
            body.code.store(cell, (start + part.offset) as i64, value);
        }
    }
    Ok(cell)
}

pub(super) fn start_arguments<'m>(body: &mut Body<'_, '_, 'm>, call: Value<'m>) -> Lowered {
    let packed = Operand::Var(body.extra_arguments.ok_or("`va_start` in a function without `...`")?);
    let (list, null, int) =
        (body.scalar_input(call, 0)?, body.code.size(0), |value| Builder::number(32, value));
    let fields = match list_layout(body)? {
        ArgumentList::Pointer => vec![(0, packed)],
        ArgumentList::X86_64 => vec![(0, int(48)), (4, int(176)), (8, packed), (16, null)],
        ArgumentList::Arm64 => vec![(0, packed), (8, null), (16, null), (24, int(0)), (28, int(0))],
    };
    fields.into_iter().for_each(|(offset, value)| body.code.store(list, offset, value));
    Ok(())
}

pub(super) fn copy_arguments<'m>(body: &mut Body<'_, '_, 'm>, call: Value<'m>) -> Lowered {
    let length = body.code.size(match list_layout(body)? {
        ArgumentList::Pointer => (body.code.pointer_bits() / 8).into(),
        ArgumentList::X86_64 => 24,
        ArgumentList::Arm64 => 32,
    });
    let (to, from) = (body.scalar_input(call, 0)?, body.scalar_input(call, 1)?);
    body.code.emit(Action::Copy { to, from, length });
    Ok(())
}

/// The `va_arg` instruction, which clang leaves to LLVM on a few targets.
pub(super) fn next_argument<'m>(
    body: &mut Body<'_, '_, 'm>,
    instruction: Value<'m>,
) -> Lowered<Vec<Operand>> {
    let (bits, ty) = (body.code.pointer_bits(), instruction.ty());
    let word = u64::from(bits / 8);
    if list_layout(body)? != ArgumentList::Pointer || body.unit.layout.alignment(ty) > word {
        return Err("this use of `va_arg`".into());
    }
    let list = body.scalar_input(instruction, 0)?;
    let at = body.code.load(list, 0, bits, true);
    let next = body.code.offset(at, body.code.size(body.unit.size(Some(ty))?.next_multiple_of(word).into()));
    body.code.store(list, 0, next);
    Ok(body
        .unit
        .parts(ty)?
        .iter()
        .map(|part| body.code.load(at, part.offset as i64, part.bits, part.is_pointer))
        .collect())
}

fn list_layout(body: &Body) -> Lowered<ArgumentList> {
    body.unit.linker.outside.argument_list.ok_or_else(|| format!("`va_list` on {}", body.unit.triple))
}
