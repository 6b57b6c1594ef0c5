//! Calls.

use actions::{Action, Operand};
use library::{Argument, Model};

use super::body::Body;
use super::intrinsics::lower_intrinsic;
use super::signature::copy_by_value;
use super::signs::is_only_compared_with_zero;
use super::typing::note_type;
use super::unit::Lowered;
use super::varargs::pack_arguments;
use crate::ir::Value;
use crate::link::Linker;

pub(super) fn lower_call<'m>(body: &mut Body<'_, '_, 'm>, call: Value<'m>) -> Lowered<Vec<Operand>> {
    if let Some(name) = call.intrinsic() {
        return lower_intrinsic(body, call, name);
    }
    let target = call.callee().ok_or("a call of nothing")?;
    let parts = body.unit.parts(call.ty())?;
    let mut callee = None;
    if let Some(template) = target.assembly() {
        let template = template.split_whitespace().collect::<Vec<_>>().join(" ");
        let inputs = flat_arguments(body, call)?;
        let widths = inputs.iter().map(|input| body.code.bits(*input));
        // An empty one is a barrier, or hides a value from the optimiser.
        if template.is_empty() && (parts.is_empty() || widths.eq(parts.iter().map(|part| part.bits))) {
            return Ok(inputs[..parts.len()].to_vec());
        }
        callee = Some(body.unit.linker.external(&format!("asm(\"{template}\")")));
    } else if let Some(model) = target.is_function().then(|| body.unit.model(target)).flatten() {
        let (name, arguments) = (target.name(), flat_arguments(body, call)?);
        let known: Vec<_> = arguments.iter().map(|argument| Argument::of(&body.code, *argument)).collect();
        let results = body.unit.shapes(call.ty())?;
        let Linker { program, outside, .. } = &mut *body.unit.linker;
        if model.accepts(&known, &results, program.pointer_bits, outside) {
            let mut value =
                model.apply(&arguments, results.first().copied(), &mut body.code, program, outside);
            if model.gives_an_order() && !is_only_compared_with_zero(call) {
                value = value.map(|order| library::blur_order(&mut body.code, &name, order));
            }
            return Ok(Vec::from_iter(value));
        }
        // It only shares its name with a library function.
        callee =
            Some(body.unit.defined.get(&target).copied().unwrap_or_else(|| body.unit.linker.external(&name)));
    } else if let Some(result) = allocate(body, target, call)? {
        return Ok(vec![result]);
    } else if call.has_attribute("returns_twice") {
        return Err(format!("`{}`, which returns twice", target.name()));
    }
    let callee = callee.map_or_else(|| body.scalar(target), Ok)?;
    let is_external =
        target.assembly().is_some() || target.is_function() && !body.unit.defined.contains_key(&target);
    // A call without a prototype looks variadic, so the definition has the last word.
    let named = match callee {
        Operand::Function(id) => body.unit.linker.variadic.get(&id).copied(),
        _ => call.stated_type().filter(|ty| ty.is_variadic()).map(|ty| ty.parameter_count()),
    };
    let mut arguments = Vec::new();
    for (index, argument) in call.arguments().enumerate().take(named.unwrap_or(usize::MAX)) {
        match call.type_attribute(index, "byval") {
            // A function with a body makes the copy itself.
            Some(ty) if is_external => arguments.push(copy_by_value(body, argument, ty)?),
            _ => arguments.extend(body.operands(argument)?),
        }
    }
    if let Some(named) = named {
        arguments.push(pack_arguments(body, call, named)?);
    }
    let results = body.temporaries(call.ty())?;
    body.code.emit(Action::Call { results: results.clone(), callee, arguments });
    let results: Vec<_> = results.into_iter().map(Operand::Var).collect();
    if let ([only], Some(node)) = (&results[..], target.subprogram()) {
        let ty = body.unit.debug.result_type(node, body.unit.linker);
        note_type(body, *only, ty.filter(|ty| body.unit.linker.program.types.pointee(*ty).is_some()));
    }
    Ok(results)
}

/// The call of a function without a body, if its `alloc_size` attribute tells how large a block it returns.
fn allocate<'m>(body: &mut Body<'_, '_, 'm>, target: Value<'m>, call: Value<'m>) -> Lowered<Option<Operand>> {
    let is_plain = target.is_function()
        && !body.unit.defined.contains_key(&target)
        && call.arguments().all(|argument| body.unit.argument(argument).is_some());
    let Some((size, count)) = target.allocated_size().filter(|_| is_plain) else { return Ok(None) };
    let [result @ (_, true)] = body.unit.shapes(call.ty())?[..] else { return Ok(None) };
    let arguments = flat_arguments(body, call)?;
    let known: Vec<_> = arguments.iter().map(|argument| Argument::of(&body.code, *argument)).collect();
    let Some(model) = Model::allocating(&target.name(), &known, size, count) else { return Ok(None) };
    body.unit.linker.external(&target.name());
    let Linker { program, outside, .. } = &mut *body.unit.linker;
    Ok(model.apply(&arguments, Some(result), &mut body.code, program, outside))
}

fn flat_arguments<'m>(body: &mut Body<'_, '_, 'm>, call: Value<'m>) -> Lowered<Vec<Operand>> {
    Ok(call.arguments().map(|argument| body.operands(argument)).collect::<Lowered<Vec<_>>>()?.concat())
}
