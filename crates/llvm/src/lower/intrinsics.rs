//! Calls of `llvm.*`.

use actions::graph::Builder;
use actions::{Action, Binary, Exit, Expr, Float, Grounds, Operand, Origin, Relation};

use super::body::Body;
use super::integers::{integer_intrinsic, reduce, with_overflow};
use super::locals::{mark_lifetime, stack_cell};
use super::unit::Lowered;
use super::values::operand;
use super::varargs::{copy_arguments, start_arguments};
use crate::ir::{Opcode, Shape, Value};

/// These say something to the optimiser or to a tool, and do nothing.
const HINTS: [&str; 14] = [
    "dbg",
    "donothing",
    "sideeffect",
    "prefetch",
    "experimental.noalias",
    "invariant",
    "var.annotation",
    "codeview",
    "instrprof",
    "pseudoprobe",
    "fake.use",
    "va_end",
    "clear_cache",
    "x86.sse2.pause",
];

/// These return their first argument.
const IDENTITIES: [&str; 8] = [
    "expect",
    "threadlocal.address",
    "annotation",
    "ptr.annotation",
    "launder.invariant",
    "strip.invariant",
    "ssa.copy",
    "arithmetic.fence",
];

/// The name without the types that follow it: `sadd.sat` for `sadd.sat.v4i32`.
fn without_types(mut name: &str) -> &str {
    while let Some((front, last)) = name.rsplit_once('.')
        && last.starts_with(['i', 'f', 'p', 'v'])
        && last[1..].starts_with(|next: char| next.is_ascii_digit())
    {
        name = front;
    }
    name
}

pub(super) fn lower_intrinsic<'m>(
    body: &mut Body<'_, '_, 'm>,
    call: Value<'m>,
    full_name: &str,
) -> Lowered<Vec<Operand>> {
    let name = without_types(full_name);
    let is_among = |names: &[&str]| names.iter().any(|known| name.starts_with(known));
    match name {
        _ if is_among(&HINTS) => {}
        _ if is_among(&IDENTITIES) => return body.input(call, 0),
        "lifetime.start" | "lifetime.end" => mark_lifetime(body, call, name == "lifetime.start")?,
        // A cell of no bytes marks how far the stack reached.
        "stacksave" => return Ok(vec![stack_cell(body, call, body.code.size(0), 1)]),
        "stackrestore" => {
            let mark = body.scalar_input(call, 0)?;
            body.code.emit(Action::Restore { mark });
        }
        "va_start" => start_arguments(body, call)?,
        "va_copy" => copy_arguments(body, call)?,
        "trap" | "debugtrap" | "ubsantrap" => body.code.end(Exit::Halt(Grounds::Guaranteed)),
        "assume" => {
            let condition = body.scalar_input(call, 0)?;
            body.code.emit(Action::Assume { condition, grounds: Grounds::Stated });
        }
        "memcpy" | "memcpy.inline" | "memmove" | "memset" | "memset.inline" => {
            let (to, from, length) =
                (body.scalar_input(call, 0)?, body.scalar_input(call, 1)?, body.scalar_input(call, 2)?);
            let length = body.code.resize(length, body.code.pointer_bits(), false);
            let is_fill = name.starts_with("memset");
            body.code.emit(if is_fill {
                Action::Fill { to, byte: from, length }
            } else {
                Action::Copy { to, from, length }
            });
            if name.starts_with("memcpy") {
                library::keep_apart_or_equal(&mut body.code, to, from, length);
            }
        }
        "is.constant" => {}
        // The answer is "unknown": the largest size, or 0 where the smallest is asked for.
        "objectsize" => {
            let size = if operand(call, 1)?.number() == Some(0) { -1 } else { 0 };
            return body.each_lane(call, 0, |_, part, _| Ok(Builder::number(part.bits, size)));
        }
        "load.relative" => return load_relative(body, call).map(|pointer| vec![pointer]),
        _ => return computing_intrinsic(body, call, name),
    }
    body.each_lane(call, 0, |_, part, _| Ok(Builder::number(part.bits, 0)))
}

fn computing_intrinsic<'m>(
    body: &mut Body<'_, '_, 'm>,
    call: Value<'m>,
    name: &str,
) -> Lowered<Vec<Operand>> {
    let unknown = || format!("the intrinsic `llvm.{name}`");
    if let Some(operator) = name.strip_suffix(".with.overflow") {
        let (mut results, mut flags) = (Vec::new(), Vec::new());
        for (left, right) in body.input(call, 0)?.into_iter().zip(body.input(call, 1)?) {
            let (result, overflows) =
                with_overflow(&mut body.code, operator, left, right).ok_or_else(unknown)?;
            results.push(result);
            flags.push(overflows);
        }
        return Ok([results, flags].concat());
    }
    let is_float = |value: Value| match value.ty().shape() {
        Shape::Vector(of, _) => matches!(of.shape(), Shape::Float { .. }),
        shape => matches!(shape, Shape::Float { .. }),
    };
    let is_numeric = |value: Value| !matches!(value.ty().shape(), Shape::Pointer | Shape::Other);
    let on_floats =
        call.arguments().any(is_float) && call.arguments().all(is_numeric) && !name.starts_with("masked");
    if let Some(operator) = name.strip_prefix("vector.reduce.").filter(|_| !on_floats) {
        let lanes = body.input(call, 0)?;
        return Ok(vec![reduce(&mut body.code, operator, &lanes).ok_or_else(unknown)?]);
    }
    if call.ty().shape() == Shape::Void || call.arguments().any(|value| value.ty().shape() == Shape::Other) {
        return Err(unknown());
    }
    body.each_lane(call, call.arguments().count(), |body, part, inputs| {
        let code = &mut body.code;
        let sign = 1i128 << (part.bits - 1);
        Ok(match (name, inputs) {
            ("ptrmask", &[pointer, mask]) => {
                let mask = code.resize(mask, part.bits, true);
                code.compute(part.bits, true, Expr::Binary(Binary::And, pointer, mask))
            }
            ("fabs", &[value]) => code.binary_with(Binary::And, value, !sign),
            ("copysign", &[value, other]) => {
                let (size, sign) =
                    (code.binary_with(Binary::And, value, !sign), code.binary_with(Binary::And, other, sign));
                code.binary(Binary::Or, size, sign)
            }
            ("fmuladd", &[left, right, addend]) => {
                let product = code.compute(part.bits, false, Expr::Float(Float::Mul, vec![left, right]));
                code.compute(part.bits, false, Expr::Float(Float::Add, vec![product, addend]))
            }
            _ if on_floats
                || matches!(name, "frameaddress" | "returnaddress" | "readcyclecounter" | "get.rounding") =>
            {
                let value = Expr::Arbitrary { source: name.into(), origin: Origin::Approximation, key: None };
                code.compute(part.bits, part.is_pointer, value)
            }
            _ => integer_intrinsic(code, name, part.bits, inputs).ok_or_else(unknown)?,
        })
    })
}

/// The optimiser stores a table of pointers as 32-bit distances from the table.
fn load_relative<'m>(body: &mut Body<'_, '_, 'm>, call: Value<'m>) -> Lowered<Operand> {
    let unknown = "a table of relative pointers";
    let table = operand(call, 0)?.without_casts().initializer().ok_or(unknown)?;
    let (offset, mut chosen) = (body.scalar_input(call, 1)?, body.code.size(0));
    for (index, mut target) in table.operands().enumerate() {
        while [Opcode::LLVMTrunc, Opcode::LLVMSub, Opcode::LLVMPtrToInt]
            .iter()
            .any(|opcode| target.is(*opcode))
        {
            target = operand(target, 0)?;
        }
        if target.ty().shape() != Shape::Pointer {
            return Err(unknown.into());
        }
        let (is_chosen, target) =
            (body.code.compare_with(Relation::Equal, offset, 4 * index as i128), body.scalar(target)?);
        chosen = body.code.select(is_chosen, target, chosen);
    }
    Ok(chosen)
}
