//! Local variables: their names, and whether each becomes a variable or a stack cell.

use actions::{Action, Expr, Operand, Region, Type, Var};
use library::product;

use super::body::Body;
use super::unit::{Lowered, Part};
use crate::debug::Declaration;
use crate::ir::{Node, Opcode::*, Shape, Value};

fn instructions(function: Value<'_>) -> impl Iterator<Item = Value<'_>> {
    function.blocks().flat_map(|block| block.instructions())
}

pub(super) fn is_lifetime_marker(user: Value) -> bool {
    user.intrinsic().is_some_and(|name| name.starts_with("lifetime."))
}

/// Notes what the debug info says about values, and returns the function's own variables.
pub(super) fn read_declarations<'m>(body: &mut Body<'_, '_, 'm>, function: Value<'m>) -> Vec<Node<'m>> {
    let records = instructions(function).flat_map(Value::records);
    let (inlined, own): (Vec<_>, Vec<_>) =
        records.partition(|record| record.location.and_then(Node::inlined_at).is_some());
    for record in own.iter().chain(&inlined) {
        let Some(value) = record.value.map(Value::without_casts) else { continue };
        let known = if record.is_address { &mut body.homes } else { &mut body.names };
        known.entry(value).or_insert_with(|| {
            let declared = body.unit.debug.declaration(record.variable, body.unit.linker);
            let place =
                record.location.map_or(declared.place, |at| body.unit.debug.place(at, body.unit.linker));
            Declaration { place, ..declared }
        });
    }
    own.iter().map(|record| record.variable).collect()
}

/// Gives a temporary the name of the C variable that the value is.
pub(super) fn name_variable<'m>(body: &mut Body<'_, '_, 'm>, value: Value<'m>, var: Var) {
    if let Some(declared) = body.names.remove(&value) {
        declare(body, var, &declared);
    }
}

pub(super) fn declare<'m>(body: &mut Body<'_, '_, 'm>, var: Var, declared: &Declaration) {
    let variable = &mut body.code.function.variables[var.index()];
    let fits = match body.unit.linker.program.types.get(declared.ty) {
        Type::Pointer { .. } => variable.is_pointer,
        Type::Integer { .. } | Type::Float { .. } => !variable.is_pointer,
        _ => false,
    };
    if fits && !declared.name.is_empty() && !declared.name.starts_with("__vla_expr") {
        (variable.name, variable.ty) = (Some(declared.name.clone()), Some(declared.ty));
    }
}

/// Makes a variable of each scalar `alloca` that is only loaded and stored whole.
pub(super) fn promote<'m>(body: &mut Body<'_, '_, 'm>, function: Value<'m>) {
    // After a `longjmp` a local has its latest value, which only memory keeps.
    let is_setjmp = |call: Value<'m>| {
        call.is(LLVMCall) && call.callee().is_some_and(|it| it.is_function() && it.name().ends_with("setjmp"))
    };
    if instructions(function).any(is_setjmp) {
        return;
    }
    for alloca in instructions(function).filter(|instruction| instruction.is(LLVMAlloca)) {
        let Some(part) = promotable(body, alloca) else { continue };
        let var = body.code.temporary(part.bits, part.is_pointer);
        body.slots.insert(alloca, var);
        if let Some(declared) = body.homes.remove(&alloca) {
            declare(body, var, &declared);
            body.homes.insert(alloca, declared);
        }
    }
}

fn promotable<'m>(body: &Body<'_, '_, 'm>, alloca: Value<'m>) -> Option<Part> {
    let scalar = |ty: crate::ir::Type<'m>| match ty.shape() {
        Shape::Integer(_) | Shape::Float { .. } | Shape::Pointer => body.unit.parts(ty).ok()?.pop(),
        _ => None,
    };
    let part =
        scalar(alloca.stated_type()?).filter(|_| alloca.operand(0).and_then(Value::number) == Some(1))?;
    let is_whole = |value: Value<'m>| scalar(value.ty()).is_some_and(|other| other.bits == part.bits);
    let mut pointers = vec![alloca];
    while let Some(pointer) = pointers.pop() {
        for user in pointer.users() {
            match user.opcode()? {
                LLVMLoad if is_whole(user) => {}
                LLVMStore if user.operand(0).is_some_and(|stored| stored != pointer && is_whole(stored)) => {}
                LLVMBitCast if user.ty().shape() == Shape::Pointer => pointers.push(user),
                _ if is_lifetime_marker(user) => {}
                _ => return None,
            }
        }
    }
    Some(part)
}

pub(super) fn lower_alloca<'m>(body: &mut Body<'_, '_, 'm>, alloca: Value<'m>) -> Lowered<Vec<Operand>> {
    if let Some(var) = body.slot(alloca) {
        if !body.code.function.parameters.contains(&var) {
            at_home(body, alloca, |body| body.code.emit(Action::Assign { to: var, value: Expr::Undefined }));
        }
        // Only casts ask for this address, and nothing uses them.
        return Ok(vec![body.code.size(0)]);
    }
    let (count, each) = (body.scalar_input(alloca, 0)?, body.unit.size(alloca.stated_type())?);
    let (count, each) =
        (body.code.resize(count, body.code.pointer_bits(), false), body.code.size(each.into()));
    let size = product(&mut body.code, count, each);
    Ok(vec![stack_cell(body, alloca, size, alloca.alignment())])
}

/// A new cell for the C variable that lives at `home`, if there is one.
pub(super) fn stack_cell<'m>(
    body: &mut Body<'_, '_, 'm>,
    home: Value<'m>,
    size: Operand,
    alignment: u64,
) -> Operand {
    let to = body.code.temporary(body.code.pointer_bits(), true);
    let (name, ty) =
        body.homes.get(&home).map_or((String::new(), None), |home| (home.name.clone(), Some(home.ty)));
    body.typing.points_to(to, ty);
    let new =
        Action::New { to, size, region: Region::Stack, zeroed: false, alignment: alignment.max(1), ty, name };
    at_home(body, home, |body| body.code.emit(new));
    Operand::Var(to)
}

fn at_home<'m>(body: &mut Body<'_, '_, 'm>, home: Value<'m>, emit: impl FnOnce(&mut Body<'_, '_, 'm>)) {
    let place = body.code.place;
    let declared = body.homes.get(&home).map(|home| home.place).filter(|place| place.line != 0);
    body.code.place = declared.unwrap_or(place);
    emit(body);
    body.code.place = place;
}

pub(super) fn mark_lifetime<'m>(body: &mut Body<'_, '_, 'm>, call: Value<'m>, inside: bool) -> Lowered {
    let Some(alloca) = call.arguments().last().map(Value::without_casts).filter(|local| local.is(LLVMAlloca))
    else {
        return Ok(());
    };
    match body.slot(alloca) {
        Some(to) if inside => body.code.emit(Action::Assign { to, value: Expr::Undefined }),
        Some(_) => {}
        None => {
            let pointer = body.scalar(alloca)?;
            body.code.emit(Action::Scope { pointer, inside });
        }
    }
    Ok(())
}
