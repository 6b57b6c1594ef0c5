//! One step of a run: an action, or the exit of a block.

use verdict::Kind;

use super::access::{access, allocate, block, change_scope, copy, freeable, receive, restore_stack, scan};
use super::arithmetic::{binary, compare, offset};
use super::calls::{call, return_with};
use super::end::{End, Progress, Use};
use super::leaps::{leap, prepare_landing};
use super::locate::{overlap, storage};
use super::machine::Machine;
use super::value::{Doubt, Provenance, Value};
use crate::{Action, Choice, Exit, Expr, fold_float};

/// Runs one action, or the exit of a block.
pub fn step(machine: &mut Machine) -> Progress {
    machine.spend(1)?;
    let frame = machine.frames.last().ok_or(End::Returned)?;
    // The test that leads to a failed assertion is part of the fault.
    if frame.action().is_some() || !matches!(frame.current_block().exit, Exit::Jump(_) | Exit::Fail { .. }) {
        machine.unspecified = None;
    }
    match frame.action() {
        Some(Action::Call { results, callee, arguments }) => call(machine, results, *callee, arguments),
        Some(action) => act(machine, action).map(|()| machine.advance()),
        None => leave(machine, &frame.current_block().exit),
    }
}

fn act<'a>(machine: &mut Machine<'a>, action: &'a Action) -> Progress {
    match action {
        Action::Assign { to, value } => {
            let value = evaluate(machine, value, machine.bits(*to))?;
            machine.set(*to, value);
        }
        Action::Load { to, from } => {
            let bytes = machine.bits(*to).div_ceil(8);
            let (cell, range) = access(machine, from.base, from.offset, bytes.into(), Use::Read)?;
            machine.set(*to, machine.memory.cell(cell).contents.read(range.start, bytes));
        }
        Action::Store { to, value } => {
            let value = machine.value(*value);
            let (cell, range) =
                access(machine, to.base, to.offset, value.width_in_bytes() as u128, Use::Write)?;
            machine.memory.contents_mut(cell).write(range.start, &value);
        }
        Action::New { to, size, region, zeroed, alignment, ty, name } => {
            let pointer = allocate(machine, *size, *region, *zeroed, *alignment, *ty)?;
            if let Some((cell, _)) = machine.memory.target(&pointer) {
                machine.memory.cell_mut(cell).origin = Some(name.as_str().into());
            }
            machine.set(*to, pointer);
        }
        Action::Free { pointer } => {
            if let Some(cell) = freeable(machine, *pointer)? {
                machine.end_life(cell);
            }
        }
        Action::Size { to, pointer, otherwise } => {
            let size = freeable(machine, *pointer)?.map_or(Some(0), |cell| machine.memory.cell(cell).size);
            machine.set(*to, size.map_or(machine.value(*otherwise), |size| Value::plain(size.into(), 64)));
        }
        Action::Scope { pointer, inside } => change_scope(machine, *pointer, *inside),
        Action::Copy { to, from, length } => copy(machine, *to, *from, *length)?,
        Action::Fill { to, byte, length } => {
            if let Some((cell, range)) = block(machine, *to, *length, Use::Write)? {
                let byte = machine.value(*byte).byte(0);
                machine.memory.contents_mut(cell).fill(range, byte);
            }
        }
        Action::Receive { to, length, origin } => receive(machine, *to, *length, *origin)?,
        Action::Touch { pointer, length, writes } => {
            block(machine, *pointer, *length, if *writes { Use::Write } else { Use::Read })?;
        }
        Action::Restore { mark } => restore_stack(machine, *mark),
        Action::Landing { to, mark } => prepare_landing(machine, *to, *mark),
        Action::Leap { mark, value } => leap(machine, *mark, *value),
        Action::Rely(_) => {}
        Action::Scan(how) => scan(machine, how)?,
        Action::Keep { pointer, .. } => {
            machine.kept.extend(machine.memory.referenced_by(&machine.value(*pointer)))
        }
        Action::Assume { condition, .. } => {
            if machine.deciding(*condition)?.number == 0 {
                return Err(machine.stuck("an assumption does not hold"));
            }
        }
        Action::Call { .. } => return Err(machine.stuck("a call is no plain action")),
    }
    Ok(())
}

fn evaluate<'a>(machine: &mut Machine<'a>, expression: &'a Expr, bits: u32) -> Progress<Value> {
    Ok(match expression {
        Expr::Copy(operand) => machine.value(*operand),
        Expr::SignExtend(operand) => {
            let value = machine.value(*operand);
            Value { number: value.signed() as u128, bits: 128, ..value }
        }
        Expr::Binary(op, left, right) => {
            binary(machine, *op, machine.value(*left).resized(bits), machine.value(*right).resized(bits))?
        }
        Expr::Compare(test) => {
            compare(machine, test.relation, machine.value(test.left), machine.value(test.right))
        }
        Expr::Offset(pointer, bytes) => offset(machine, machine.value(*pointer), machine.value(*bytes)),
        Expr::Select { condition, then, otherwise } => {
            let condition = machine.value(*condition);
            machine.value(if condition.number != 0 { *then } else { *otherwise }).doubted(condition.doubt)
        }
        Expr::Float(op, operands) => {
            let values = || operands.iter().map(|operand| machine.value(*operand));
            let known: Vec<(u32, u128)> = values().map(|value| (value.bits, value.number)).collect();
            let result = match fold_float(*op, &known, bits) {
                Some(number) => Value::plain(number, bits),
                None => Value::plain(0, bits).doubted(Doubt::IncomputableFloat),
            };
            values().fold(result, |result, operand| result.doubted(operand.doubt))
        }
        Expr::Overlap(blocks) => overlap(machine, **blocks),
        Expr::Storage(pointer) => Value::plain(storage(machine, *pointer) as u128, bits),
        Expr::Undefined => Value::new(chosen_value(machine, bits)?.number, bits, Provenance::Uninitialised),
        Expr::Arbitrary { source, origin, .. } => {
            chosen_value(machine, bits)?.doubted(machine.doubt(source, *origin))
        }
    })
}

fn chosen_value(machine: &mut Machine, bits: u32) -> Progress<Value> {
    match machine.next_choice() {
        Some(Choice::Value(datum)) => machine.datum(*datum, bits),
        _ => Err(machine.misfit("a value")),
    }
}

fn leave(machine: &mut Machine, exit: &Exit) -> Progress {
    let next = match exit {
        Exit::Jump(next) => *next,
        Exit::Branch { condition, then, otherwise } => {
            if machine.deciding(*condition)?.number != 0 {
                *then
            } else {
                *otherwise
            }
        }
        Exit::Switch { value, cases, otherwise } => {
            let number = machine.deciding(*value)?.number;
            cases.iter().find(|(case, _)| *case == number).map_or(*otherwise, |(_, next)| *next)
        }
        Exit::Return(results) => return return_with(machine, results),
        Exit::Halt(_) => return Err(End::Halted),
        Exit::Fail { .. } => return Err(End::Fault { kind: Kind::Assertion, place: machine.place() }),
        Exit::Unsupported(construct) => return Err(machine.stuck(construct)),
    };
    if let Some(frame) = machine.frames.last_mut() {
        (frame.previous, frame.block, frame.index) = (Some(frame.block), next, 0);
    }
    Ok(())
}
