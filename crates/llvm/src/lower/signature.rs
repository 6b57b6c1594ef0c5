//! Parameters, and how the C ones map to those that the target's calling convention leaves.

use std::ops::Range;

use actions::{Action, Operand, Parameter, Passing, Signature, Type, Var};

use super::body::Body;
use super::locals::{declare, stack_cell};
use super::unit::Lowered;
use crate::debug::{Declaration, Prototype};
use crate::ir::{Node, Opcode, Shape, Value};

pub(super) fn receive_parameters<'m>(
    body: &mut Body<'_, '_, 'm>,
    function: Value<'m>,
    variables: &[Node<'m>],
) -> Lowered {
    let mut positions = Vec::new();
    for parameter in function.parameters() {
        let vars = match own_slot(body, function, parameter) {
            Some(var) => vec![var],
            None => body.temporaries(parameter.ty())?,
        };
        let first = body.code.function.parameters.len();
        positions.push(first..first + vars.len());
        body.code.function.parameters.extend(&vars);
        body.values.insert(parameter, vars.into_iter().map(Operand::Var).collect());
    }
    if function.held_type().is_some_and(|ty| ty.is_variadic()) {
        body.extra_arguments = Some(body.code.temporary(body.code.pointer_bits(), true));
        body.code.function.parameters.extend(body.extra_arguments);
    }
    let prototype =
        function.subprogram().and_then(|node| body.unit.debug.prototype(node, variables, body.unit.linker));
    body.code.function.signature = prototype.and_then(|prototype| {
        [false, true]
            .into_iter()
            .find_map(|indirect| signature(body, function, &prototype, &positions, indirect))
    });
    for Parameter { name, ty, passing } in body.code.function.signature.clone().unwrap_or_default().parameters
    {
        if let Passing::Scalar(position) = passing {
            let var = body.code.function.parameters[position];
            declare(body, var, &Declaration { name, ty, place: body.code.place });
        }
        // The caller has made this copy, but a contract speaks of the value that it had then.
        if let Passing::InMemory(position) = passing
            && let Some(index) = positions.iter().position(|range| range.start == position)
            && let Some(parameter) = function.parameters().nth(index)
            && function.type_attribute(index, "byval").is_none()
        {
            let copy =
                copy_to_stack(body, parameter, body.unit.linker.program.types.size(ty).unwrap_or(0), 8)?;
            body.values.insert(parameter, vec![copy]);
        }
    }
    for (index, parameter) in function.parameters().enumerate() {
        if let Some(ty) = function.type_attribute(index, "byval") {
            let copy = copy_by_value(body, parameter, ty)?;
            body.values.insert(parameter, vec![copy]);
        }
    }
    Ok(())
}

pub(super) fn copy_by_value<'m>(
    body: &mut Body<'_, '_, 'm>,
    pointer: Value<'m>,
    ty: crate::ir::Type<'m>,
) -> Lowered<Operand> {
    copy_to_stack(body, pointer, body.unit.size(Some(ty))?, body.unit.layout.alignment(ty))
}

fn copy_to_stack<'m>(
    body: &mut Body<'_, '_, 'm>,
    pointer: Value<'m>,
    size: u64,
    alignment: u64,
) -> Lowered<Operand> {
    let (from, length) = (body.scalar(pointer)?, body.code.size(size.into()));
    let to = stack_cell(body, pointer, length, alignment);
    body.code.emit(Action::Copy { to, from, length });
    Ok(to)
}

/// Unoptimised code begins by storing each parameter in a local, which can then be the parameter itself.
fn own_slot<'m>(body: &Body<'_, '_, 'm>, function: Value<'m>, parameter: Value<'m>) -> Option<Var> {
    let [store] = parameter.users().collect::<Vec<_>>()[..] else { return None };
    let slot = store
        .operand(1)
        .filter(|slot| store.is(Opcode::LLVMStore) && slot.stated_type() == Some(parameter.ty()))?;
    let uses_slot = |instruction: &Value<'m>| instruction.operands().any(|operand| operand == slot);
    let is_first_use = function.blocks().next()?.instructions().find(uses_slot) == Some(store);
    body.slot(slot).filter(|_| is_first_use)
}

/// `None` where the two lists do not match, as when the optimiser has dropped a parameter. With
/// `indirect`, a pointer in the place of a larger struct is its address, and not its first member.
fn signature<'m>(
    body: &Body<'_, '_, 'm>,
    function: Value<'m>,
    prototype: &Prototype,
    positions: &[Range<usize>],
    indirect: bool,
) -> Option<Signature> {
    let types = &body.unit.linker.program.types;
    let word = u64::from(body.code.pointer_bits() / 8);
    let mut passed = function.parameters().zip(positions).enumerate().peekable();
    let returned = passed.next_if(|(index, _)| function.type_attribute(*index, "sret").is_some());
    let mut parameters = Vec::new();
    for (name, ty) in prototype.parameters.iter().cloned() {
        let size = types.size(ty).unwrap_or(0);
        if size == 0 {
            parameters.push(Parameter { name, ty, passing: Passing::Pieces(Vec::new()) });
            continue;
        }
        let &(index, (first, position)) = passed.peek()?;
        let is_pointer = first.ty().shape() == Shape::Pointer;
        let is_scalar = !matches!(types.get(ty), Type::Record(_) | Type::Array { .. });
        let passing =
            if function.type_attribute(index, "byval").is_some() || indirect && is_pointer && size > word {
                passed.next();
                Passing::InMemory(position.start)
            } else if is_scalar && position.len() == 1 && body.unit.layout.size(first.ty())? >= size {
                passed.next().filter(|_| is_pointer == types.pointee(ty).is_some())?;
                Passing::Scalar(position.start)
            } else {
                let leaves = types.leaves(ty);
                let (mut pieces, mut next) = (Vec::new(), Some(0));
                while let Some(offset) = next {
                    let (_, (piece, position)) = passed.next()?;
                    let parts = body.unit.parts(piece.ty()).ok()?;
                    pieces.extend(position.clone().zip(parts.iter().map(|part| offset + part.offset)));
                    // The next piece starts at the first byte of data that is still missing.
                    let covered = offset + body.unit.layout.size(piece.ty())?;
                    let missing =
                        leaves.iter().filter(|leaf| leaf.bit_offset + u64::from(leaf.bits) > covered * 8);
                    next = missing.map(|leaf| (leaf.bit_offset / 8).max(covered)).min();
                }
                Passing::Pieces(pieces)
            };
        parameters.push(Parameter { name, ty, passing });
    }
    let result_through = returned.map(|(_, (_, position))| position.start);
    passed.next().is_none().then_some(Signature { parameters, result: prototype.result, result_through })
}
