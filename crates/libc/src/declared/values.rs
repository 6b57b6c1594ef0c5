//! Evaluates the expressions of a declaration.

use actions::{Action, Binary, Operand, Relation};
use logic::externs::{Operator, Value};

use super::frame::{BITS, Frame, Typed, literal};
use super::types::{Known, Ty};
use crate::models::allocation::product;

pub fn evaluate(frame: &mut Frame, value: &Value) -> Known<Typed> {
    Ok(Typed::number(match value {
        Value::Number(number) => literal(*number),
        Value::Null => return Ok(Typed::pointer(frame.call.size(0), Ty::Void)),
        Value::Local(index) => {
            let name = &frame.effects.locals[*index].name;
            return frame.locals[*index].clone().ok_or_else(|| format!("the value of `{name}`"));
        }
        Value::Element(..) | Value::Member(..) => {
            let place = locate(frame, value)?;
            return load(frame, place);
        }
        Value::Address(place) => return locate(frame, place),
        Value::SizeOf(ty) => frame.size(&frame.types().resolve(ty))?,
        Value::Length(text) => {
            let text = evaluate(frame, text)?;
            length(frame, &text, None)?
        }
        Value::Call(callee, arguments) => {
            let result = frame.call.temporary(32, false);
            call_back(frame, *callee, arguments, vec![result])?;
            frame.call.resize(Operand::Var(result), BITS, true)
        }
        Value::Binary(
            operator @ (Operator::BitAnd | Operator::Add | Operator::Subtract | Operator::Multiply),
            left,
            right,
        ) => {
            let (left, right) = (number(frame, left)?, number(frame, right)?);
            match operator {
                Operator::BitAnd => frame.call.binary(Binary::And, left, right),
                Operator::Add => frame.call.binary(Binary::Add, left, right),
                Operator::Subtract => frame.call.binary(Binary::Sub, left, right),
                _ => {
                    let exact = bytes(frame, left, right);
                    frame.call.resize(exact, BITS, false)
                }
            }
        }
        Value::Binary(..) => {
            let holds = test(frame, value)?;
            frame.call.resize(holds, BITS, false)
        }
        Value::Choice { .. } | Value::RareNull | Value::New(_) | Value::Static(_) => {
            return Err("a choice inside an expression".into());
        }
    }))
}

pub fn number(frame: &mut Frame, value: &Value) -> Known<Operand> {
    let operand = evaluate(frame, value)?.operand;
    Ok(frame.call.resize(operand, BITS, false))
}

pub fn pointer(frame: &mut Frame, value: &Value) -> Known<Typed> {
    let value = evaluate(frame, value)?;
    Ok(Typed::pointer(frame.word(value.operand), value.element()))
}

/// A product of sizes, as wide as a pointer. One that overflows is larger than any block.
pub fn bytes(frame: &mut Frame, count: Operand, each: Operand) -> Operand {
    let (count, each) = (frame.word(count), frame.word(each));
    product(frame.call.code, count, each)
}

/// One bit.
pub fn test(frame: &mut Frame, value: &Value) -> Known<Operand> {
    let (less, at_most) = (Relation::Less { signed: true }, Relation::LessOrEqual { signed: true });
    let (relation, left, right) = match value {
        Value::Binary(operator @ (Operator::And | Operator::Or), left, right) => {
            let left = test(frame, left)?;
            let holds = frame.call.variable(left, false);
            let is_open = frame.call.compare_with(Relation::Equal, left, (*operator == Operator::And).into());
            frame.when(is_open, |frame| test(frame, right).map(|right| frame.call.assign(holds, right)))?;
            return Ok(Operand::Var(holds));
        }
        Value::Binary(Operator::Equal, left, right) => (Relation::Equal, left, right),
        Value::Binary(Operator::NotEqual, left, right) => (Relation::NotEqual, left, right),
        Value::Binary(Operator::Less, left, right) => (less, left, right),
        Value::Binary(Operator::LessOrEqual, left, right) => (at_most, left, right),
        Value::Binary(Operator::Greater, left, right) => (less, right, left),
        Value::Binary(Operator::GreaterOrEqual, left, right) => (at_most, right, left),
        _ => {
            let operand = evaluate(frame, value)?.operand;
            return Ok(frame.call.is_nonzero(operand));
        }
    };
    let (left, right) = (evaluate(frame, left)?, evaluate(frame, right)?);
    let bits =
        if left.pointee.is_some() || right.pointee.is_some() { frame.call.pointer_bits() } else { BITS };
    let [left, right] = [left, right].map(|side| frame.call.resize(side.operand, bits, true));
    Ok(frame.call.compare(relation, left, right))
}

/// The address of an element or a member.
pub fn locate(frame: &mut Frame, place: &Value) -> Known<Typed> {
    let (base, distance, ty) = match place {
        Value::Member(object, name) => {
            let object = locate(frame, object)?;
            let (offset, ty) = frame.types().member(&object.element(), name)?;
            (object.operand, literal(offset.into()), ty)
        }
        Value::Element(array, index) => {
            let (array, index) = (pointer(frame, array)?, number(frame, index)?);
            if index == literal(0) {
                return Ok(array);
            }
            let each = frame.size(&array.element())?;
            (array.operand, frame.call.binary(Binary::Mul, index, each), array.element())
        }
        _ => return Err("the address of a value".into()),
    };
    let distance = frame.word(distance);
    Ok(Typed::pointer(frame.call.offset(base, distance), ty))
}

/// The width of what lies at an address, and whether that is a pointer.
pub fn scalar(frame: &Frame, address: &Typed) -> Known<(u32, bool)> {
    match address.element() {
        Ty::Pointer(_) => Ok((frame.call.pointer_bits(), true)),
        Ty::Number { bytes: bytes @ 1..=8, .. } => Ok((bytes as u32 * 8, false)),
        other => Err(format!("the value of {} as a number or a pointer", frame.types().name(&other))),
    }
}

fn load(frame: &mut Frame, address: Typed) -> Known<Typed> {
    if let Ty::Array(of, _) = address.element() {
        return Ok(Typed::pointer(address.operand, *of));
    }
    let (bits, is_pointer) = scalar(frame, &address)?;
    let value = frame.call.load(address.operand, 0, bits, is_pointer);
    Ok(match address.element() {
        Ty::Pointer(to) => Typed::pointer(value, *to),
        ty => Typed::number(frame.call.resize(value, BITS, matches!(ty, Ty::Number { signed: true, .. }))),
    })
}

/// The elements before the first that is zero, but no more than `most`.
pub fn length(frame: &mut Frame, text: &Typed, most: Option<Operand>) -> Known<Operand> {
    let each = frame.size(&text.element())?;
    if each == literal(1) {
        let most = most.map(|most| frame.word(most));
        let length = frame.call.length(text.operand, most);
        return Ok(frame.call.resize(length, BITS, false));
    }
    let index = frame.call.variable(literal(0), false);
    frame.repeat(|frame, done| {
        if let Some(most) = most {
            let has_more = frame.call.compare(Relation::NotEqual, Operand::Var(index), most);
            frame.call.require(has_more, done);
        }
        let distance = frame.call.binary(Binary::Mul, Operand::Var(index), each);
        let distance = frame.word(distance);
        let at = Typed::pointer(frame.call.offset(text.operand, distance), text.element());
        let element = load(frame, at)?.operand;
        let goes_on = frame.call.is_nonzero(element);
        frame.call.require(goes_on, done);
        frame.call.advance(index);
        Ok(())
    })?;
    Ok(Operand::Var(index))
}

pub fn call_back(frame: &mut Frame, callee: usize, arguments: &[Value], results: Vec<actions::Var>) -> Known {
    let callee = pointer(frame, &Value::Local(callee))?.operand;
    let arguments =
        arguments.iter().map(|argument| Ok(evaluate(frame, argument)?.operand)).collect::<Known<_>>()?;
    frame.call.emit(Action::Call { results, callee, arguments });
    Ok(())
}
