//! Runs the statements of a declaration.

use actions::graph::Builder;
use actions::{Action, Binary, Exit, Grounds, Operand, Origin};
use logic::externs::{Region, Statement, Value, Verb};

use super::frame::{BITS, Frame, Typed, literal};
use super::outcomes::{between, outcome};
use super::types::{Known, Ty};
use super::values::{bytes, call_back, evaluate, length, locate, number, pointer, scalar, test};
use crate::call::byte;

/// What a function returns if its declaration does not say.
pub const UNSTATED: Value = Value::Choice { range: None, is_exact: false };

/// `is_last` if the function returns after these.
pub fn run_all(frame: &mut Frame, statements: &[Statement], is_last: bool) {
    for (position, statement) in statements.iter().enumerate() {
        let tail = plain_ending(frame, &statements[position..], is_last);
        let outcome = match tail {
            Some(ending) => succeed_or_fail(frame, ending),
            None => run(frame, statement),
        };
        if let Err(gap) = outcome {
            bridge(frame, statement, gap);
        } else if tail.is_some() {
            return;
        }
    }
}

/// A statement that needs an unknown size or member is replaced by code without a body, and rules out `safe`.
fn bridge(frame: &mut Frame, statement: &Statement, gap: String) {
    let limit = Grounds::Limit(format!("{gap}, which `{}` uses", frame.call.name));
    frame.call.emit(Action::Rely(limit));
    frame.gaps.push(gap);
    if !matches!(statement, Statement::Access(Verb::Reads | Verb::Needs, _)) {
        let locals = frame.locals[..frame.effects.parameters].iter().flatten();
        frame.expose(locals.filter(|local| local.pointee.is_some()).map(|local| local.operand).collect());
    }
    match statement {
        Statement::Assign(Value::Local(index), _) => _ = assign(frame, &Value::Local(*index), &UNSTATED),
        Statement::Returns(_) | Statement::Fails(_) => _ = finish(frame, &UNSTATED),
        _ => {}
    }
}

/// `maybe fails A; returns B;`, or the same with `if`.
#[derive(Clone, Copy)]
struct Ending<'s> {
    condition: Option<&'s Value>,
    failure: &'s Value,
    success: &'s Value,
}

/// Both results must be numbers that can be computed whichever is wanted.
fn plain_ending<'s>(frame: &Frame, rest: &'s [Statement], is_last: bool) -> Option<Ending<'s>> {
    let (condition, then, otherwise) = match &rest[0] {
        Statement::Maybe(then, otherwise) => (None, then, otherwise),
        Statement::If(condition, then, otherwise) => (Some(condition), then, otherwise),
        _ => return None,
    };
    let ([Statement::Fails(failure)], []) = (&then[..], &otherwise[..]) else { return None };
    let success = match &rest[1..] {
        [] if is_last => &UNSTATED,
        [Statement::Returns(Some(value))] => value,
        _ => return None,
    };
    let is_plain = [failure, success].into_iter().chain(condition).all(is_pure);
    (is_plain && matches!(frame.call.result, Some((_, false)))).then_some(Ending {
        condition,
        failure,
        success,
    })
}

fn is_pure(value: &Value) -> bool {
    match value {
        Value::Number(_) | Value::Local(_) | Value::Choice { range: None, .. } => true,
        Value::Choice { range: Some((low, high)), .. } => is_pure(low) && high.as_deref().is_none_or(is_pure),
        Value::Binary(_, left, right) => is_pure(left) && is_pure(right),
        _ => false,
    }
}

/// Most system calls end so. Without a branch they add no path, and a loop of them needs no unwinding.
fn succeed_or_fail(frame: &mut Frame, Ending { condition, failure, success }: Ending) -> Known {
    let shape = frame.call.result.unwrap_or((BITS, false));
    let (failure, success) =
        (outcome(frame, failure, shape)?.operand, outcome(frame, success, shape)?.operand);
    let fails = match condition {
        Some(condition) => test(frame, condition)?,
        None => frame.choose(1, false, Origin::Environment),
    };
    set_errno_if(frame, fails);
    let result = frame.call.select(fails, failure, success);
    frame.leave(Some(result));
    Ok(())
}

fn set_errno_if(frame: &mut Frame, condition: Operand) {
    if frame.call.outside.uses_errno {
        let (errno, mut value) = (frame.call.errno(), frame.reason());
        if condition != Builder::number(1, 1) {
            let old = frame.call.load(errno, 0, 32, false);
            value = frame.call.select(condition, value, old);
        }
        frame.call.set_errno(value);
    }
}

pub fn finish(frame: &mut Frame, value: &Value) -> Known {
    let value = match frame.call.result {
        Some(shape) => Some(outcome(frame, value, shape)?.operand),
        None if matches!(value, Value::Choice { .. }) => None,
        None => Some(outcome(frame, value, (BITS, false))?.operand),
    };
    frame.leave(value);
    Ok(())
}

fn run(frame: &mut Frame, statement: &Statement) -> Known {
    match statement {
        Statement::Access(verb, region) => {
            unless_absent(frame, root(region), |frame| access(frame, *verb, region))?
        }
        Statement::Copies { to, from } => unless_absent(frame, root(to), |frame| {
            let ((to, length), from) = (extent(frame, to)?, pointer(frame, from)?);
            frame.call.copy(to, from.operand, length);
            Ok(())
        })?,
        Statement::Frees(value) => {
            let pointer = pointer(frame, value)?.operand;
            frame.call.emit(Action::Free { pointer });
        }
        Statement::Keeps(value) => unless_absent(frame, value.root(), |frame| {
            let pointer = pointer(frame, value)?.operand;
            frame.call.emit(Action::Keep { pointer, grounds: frame.grounds.clone() });
            Ok(())
        })?,
        Statement::Exposes(value) => {
            let pointer = pointer(frame, value)?.operand;
            frame.expose(vec![pointer]);
        }
        Statement::Calls(callee, arguments) => {
            unless_absent(frame, Some(*callee), |frame| call_back(frame, *callee, arguments, Vec::new()))?;
        }
        Statement::Assign(target, value) => {
            let through = target.root().filter(|_| target.is_place());
            unless_absent(frame, through, |frame| assign(frame, target, value))?;
        }
        Statement::Returns(value) => finish(frame, value.as_ref().unwrap_or(&UNSTATED))?,
        Statement::Fails(value) => {
            set_errno_if(frame, Builder::number(1, 1));
            finish(frame, value)?;
        }
        Statement::ChangesErrno if frame.call.outside.uses_errno => {
            let changes = frame.choose(1, false, Origin::Environment);
            set_errno_if(frame, changes);
        }
        Statement::ChangesErrno => {}
        Statement::Exits => frame.call.end(Exit::Halt(frame.grounds.clone())),
        Statement::Omits(text) => frame.call.emit(Action::Rely(Grounds::Limit(text.clone()))),
        Statement::If(condition, then, otherwise) => {
            let condition = test(frame, condition)?;
            branch(frame, condition, then, otherwise);
        }
        Statement::Maybe(then, otherwise) => {
            let happens = frame.choose(1, false, Origin::Environment);
            branch(frame, happens, then, otherwise);
        }
        Statement::While(condition, body) => frame.repeat(|frame, done| {
            let goes_on = test(frame, condition)?;
            frame.call.require(goes_on, done);
            run_all(frame, body, false);
            Ok(())
        })?,
    }
    Ok(())
}

fn branch(frame: &mut Frame, condition: Operand, then: &[Statement], otherwise: &[Statement]) {
    let (other, after) = (frame.call.block(), frame.call.block());
    frame.call.require(condition, other);
    run_all(frame, then, false);
    frame.call.end(Exit::Jump(after));
    frame.call.enter(other);
    run_all(frame, otherwise, false);
    frame.call.join(after);
}

fn root(region: &Region) -> Option<usize> {
    let (Region::Object(value) | Region::Array(value, _) | Region::String(value, _)) = region;
    value.root()
}

/// Skips what goes through an `optional` parameter that is NULL.
fn unless_absent(frame: &mut Frame, local: Option<usize>, body: impl FnOnce(&mut Frame) -> Known) -> Known {
    let Some(index) = local.filter(|index| frame.effects.locals[*index].is_optional) else {
        return body(frame);
    };
    let is_given = test(frame, &Value::Local(index))?;
    frame.when(is_given, body)
}

/// Where a region starts, and its bytes. A string has as many as it may fill.
fn extent(frame: &mut Frame, region: &Region) -> Known<(Operand, Operand)> {
    let (start, count) = match region {
        Region::Object(place) => (locate(frame, place)?, literal(1)),
        Region::Array(start, count) | Region::String(start, Some(count)) => {
            (pointer(frame, start)?, number(frame, count)?)
        }
        Region::String(start, None) => (pointer(frame, start)?, literal(1)),
    };
    // Whatever its size, an object has a first byte.
    let each = frame.size(&start.element()).inspect_err(|_| {
        let length = bytes(frame, count, literal(1));
        frame.call.emit(Action::Touch { pointer: start.operand, length, writes: false });
    })?;
    Ok((start.operand, bytes(frame, count, each)))
}

fn access(frame: &mut Frame, verb: Verb, region: &Region) -> Known {
    if let (Verb::Reads, Region::String(text, most)) = (verb, region) {
        let (text, most) =
            (pointer(frame, text)?, most.as_ref().map(|most| number(frame, most)).transpose()?);
        return length(frame, &text, most).map(drop);
    }
    let (to, length) = extent(frame, region)?;
    let origin = if verb == Verb::Receives { Origin::Environment } else { Origin::Unspecified };
    frame.call.emit(match verb {
        Verb::Reads | Verb::Needs => Action::Touch { pointer: to, length, writes: verb == Verb::Needs },
        Verb::Writes | Verb::Receives => Action::Receive { to, length, origin },
        Verb::Clears => Action::Fill { to, byte: byte(0), length },
    });
    if let Region::String(text, Some(count)) = region {
        let (text, count) = (pointer(frame, text)?, number(frame, count)?);
        let (each, has_room) = (frame.size(&text.element())?, frame.call.is_nonzero(length));
        frame.when(has_room, |frame| {
            let last = frame.call.plus(count, -1);
            let end = between(frame, literal(0), last, BITS, origin);
            let (end, each) = (frame.call.binary(Binary::Mul, end, each), frame.word(each));
            let end = frame.word(end);
            let to = frame.call.offset(to, end);
            frame.call.emit(Action::Fill { to, byte: byte(0), length: each });
        });
    }
    Ok(())
}

fn assign(frame: &mut Frame, target: &Value, value: &Value) -> Known {
    let Value::Local(index) = *target else {
        let address = locate(frame, target)?;
        let shape = scalar(frame, &address)?;
        let value = outcome(frame, value, shape)?.operand;
        frame.call.store(address.operand, 0, value);
        return Ok(());
    };
    let local = &frame.effects.locals[index];
    let shape = |is_pointer| if is_pointer { (frame.call.pointer_bits(), true) } else { (BITS, false) };
    if let Some(Typed { operand: Operand::Var(var), pointee }) = &frame.locals[index] {
        let (var, shape) = (*var, shape(pointee.is_some()));
        let value = outcome(frame, value, shape)?.operand;
        frame.call.assign(var, value);
        return Ok(());
    }
    let declared = local.ty.as_ref().map(|ty| frame.types().resolve(ty));
    let value = match value {
        Value::Choice { .. } | Value::RareNull | Value::New(_) | Value::Static(_) => {
            let shape = shape(local.is_pointer == Some(true));
            outcome(frame, value, shape)?
        }
        _ => evaluate(frame, value)?,
    };
    let pointee = if let Some(Ty::Pointer(to)) = declared { Some(*to) } else { value.pointee };
    let operand = if pointee.is_some() { frame.word(value.operand) } else { value.operand };
    let var = frame.call.variable(operand, pointee.is_some());
    frame.locals[index] = Some(Typed { operand: Operand::Var(var), pointee });
    Ok(())
}
