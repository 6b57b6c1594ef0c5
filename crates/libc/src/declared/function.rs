//! Holds a declaration against a call, and builds the function that the call runs.

use actions::{Action, Grounds, Operand};
use logic::externs::{Effects, Statement, Value, Verb};

use super::frame::{BITS, Frame, Typed};
use super::statements::{UNSTATED, finish, run_all};
use super::types::Ty;
use crate::call::{Argument, Call, ResultShape};

/// Why a call cannot be one of the declared function. A program may use a name of the library for a function of
/// its own, so with `is_built_in` a pointer must not turn up where the declaration expects none.
pub(crate) fn misfit(
    effects: &Effects,
    is_built_in: bool,
    arguments: &[Argument],
    result: ResultShape,
    pointer_bits: u32,
) -> Option<String> {
    let (declared, given) = (effects.parameters, arguments.len());
    if given < declared || given > declared && !effects.is_variadic {
        let counted = |count, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        return Some(format!(
            "it has {}, but the call passes {}",
            counted(declared, "parameter"),
            counted(given, "argument")
        ));
    }
    for (local, argument) in effects.locals[..declared].iter().zip(arguments) {
        let is_pointer = local.is_pointer.or((is_built_in && local.name != "_").then_some(false));
        let may_be_pointer = argument.is_pointer
            || matches!(argument.constant, Some(Operand::Number { value: 0, .. }))
            || argument.constant.is_some() && argument.bits == pointer_bits;
        match is_pointer {
            Some(true) if !may_be_pointer => {
                return Some(format!("`{}` is a pointer, but the call passes a number", local.name));
            }
            Some(false) if argument.is_pointer => {
                return Some(format!("`{}` is a number, but the call passes a pointer", local.name));
            }
            _ => {}
        }
    }
    match result {
        None if effects.returns_value => Some("it returns a value, but the call expects none".into()),
        Some((_, false)) if effects.returns_pointer => {
            Some("it returns a pointer, but the call expects a number".into())
        }
        _ => None,
    }
}

/// Emits the effects for the call's arguments. Gives its result, and the sizes and members that were not known.
pub(crate) fn build(call: Call, effects: &Effects, grounds: Grounds) -> (Option<Operand>, Vec<String>) {
    let (result, done) =
        (call.result.map(|(bits, is_pointer)| call.code.temporary(bits, is_pointer)), call.code.block());
    let locals = vec![None; effects.locals.len()];
    let mut frame = Frame { call, effects, grounds, locals, result, done, gaps: Vec::new() };
    (0..effects.parameters).for_each(|index| bind(&mut frame, index));
    check_released(&mut frame);
    // A declaration cannot name what `...` stands for.
    let further = frame.call.arguments[effects.parameters..].iter().copied();
    let may_be_pointer =
        |argument: &Operand| frame.call.is_pointer(*argument) || frame.call.bits(*argument) == BITS;
    frame.expose(further.filter(may_be_pointer).collect());
    run_all(&mut frame, &effects.body, true);
    _ = finish(&mut frame, &UNSTATED);
    frame.call.enter(done);
    (result.map(Operand::Var), frame.gaps)
}

fn bind(frame: &mut Frame, index: usize) {
    let (local, argument) = (&frame.effects.locals[index], frame.call.arguments[index]);
    let ty = local.ty.as_ref().map(|ty| frame.types().resolve(ty));
    let mut value = match ty {
        Some(Ty::Pointer(to)) => Typed::pointer(frame.word(argument), *to),
        _ if local.is_pointer.unwrap_or(frame.call.is_pointer(argument)) => {
            Typed::pointer(frame.word(argument), Ty::Void)
        }
        _ => {
            let signed =
                frame.call.bits(argument) > 1 && !matches!(ty, Some(Ty::Number { signed: false, .. }));
            Typed::number(frame.call.resize(argument, BITS, signed))
        }
    };
    if local.is_assigned {
        value.operand = Operand::Var(frame.call.variable(value.operand, value.pointee.is_some()));
    }
    frame.locals[index] = Some(value);
}

/// `fclose` reads its stream before it frees it, yet a second `fclose` is best called a double free.
fn check_released(frame: &mut Frame) {
    let first =
        frame.effects.body.iter().find(|statement| !matches!(statement, Statement::Access(Verb::Reads, _)));
    if let Some(Statement::Frees(Value::Local(index))) = first
        && let Some(Typed { operand, .. }) = frame.locals[*index]
    {
        let (bits, otherwise) = (frame.call.pointer_bits(), frame.call.size(0));
        let to = frame.call.temporary(bits, false);
        frame.call.emit(Action::Size { to, pointer: operand, otherwise });
    }
}
