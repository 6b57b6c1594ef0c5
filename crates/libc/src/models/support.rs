//! Small steps that several hand-built models share.

use actions::graph::Builder;
use actions::{Action, Binary, BlockId, Exit, Expr, Grounds, Operand, Origin, Relation};

use crate::call::{Call, int};

const OVERLAP: &str = "a copy between overlapping blocks";
const EIO: i128 = 5;
/// The kernel's error numbers end at 4,095.
const ERRNO_BITS: u32 = 12;

pub fn truth(holds: bool) -> Operand {
    Builder::number(1, holds.into())
}

pub fn constant(operand: Operand) -> Option<u128> {
    if let Operand::Number { value, .. } = operand { Some(value) } else { None }
}

/// A choice that is not the call's result. Its source is the function's name, a comma and `what`.
pub fn choose(call: &mut Call, what: &str, bits: u32, origin: Origin) -> Operand {
    let source = format!("{}, {what}", call.name);
    call.compute(bits, false, Expr::Arbitrary { source, origin, key: None })
}

/// Such a choice of a size, which the real function keeps from `least` to `most`.
pub fn choose_size(call: &mut Call, what: &str, least: i128, most: Operand, origin: Origin) -> Operand {
    // Comparisons of a narrow number cost the solver less, and many of them fold.
    let word = call.pointer_bits();
    let bits = constant(most).map_or(word, |most| (u128::BITS - most.leading_zeros()).max(1));
    let size = choose(call, what, bits, origin);
    let size = call.resize(size, word, false);
    let low = if least == 0 { truth(true) } else { is_above(call, size, least - 1) };
    let high = at_most(call, size, most);
    let condition = both(call, low, high);
    guarantee(call, condition);
    size
}

/// The same size, in a form which shows that it has no more than these bits.
pub fn narrowed(code: &mut Builder, size: Operand, bits: u32) -> Operand {
    let low = code.resize(size, bits.min(code.bits(size)), false);
    code.resize(low, code.pointer_bits(), false)
}

/// A scratch cell of this size can be made, and no block can hold a longer text.
pub fn longest(call: &Call) -> Operand {
    call.size(i128::from(call.program.size_limit()) - 2)
}

/// The real function never makes the condition false.
pub fn guarantee(code: &mut Builder, condition: Operand) {
    if condition != truth(true) {
        code.emit(Action::Assume { condition, grounds: Grounds::Guaranteed });
    }
}

/// The model covers only the runs on which the condition holds. `rest` names the others.
pub fn cover_only(code: &mut Builder, condition: Operand, rest: &str) {
    if condition != truth(true) {
        code.emit(Action::Assume { condition, grounds: Grounds::Limit(rest.into()) });
    }
}

/// The run goes on, though the model does not check this.
pub fn leave_unchecked(code: &mut Builder, what: &str) {
    code.emit(Action::Rely(Grounds::Limit(what.into())));
}

pub fn read_block(code: &mut Builder, pointer: Operand, length: Operand) {
    code.emit(Action::Touch { pointer, length, writes: false });
}

/// C leaves a copy between overlapping blocks undefined. Each block is a pointer and a length.
pub fn keep_apart(code: &mut Builder, blocks: [(Operand, Operand); 2]) {
    let overlaps = overlap(code, blocks);
    let are_apart = not(code, overlaps);
    cover_only(code, are_apart, OVERLAP);
}

/// As [`keep_apart`], for `memcpy`. Compilers call that to assign a struct, which may be assigned to itself.
pub fn keep_apart_or_equal(code: &mut Builder, to: Operand, from: Operand, length: Operand) {
    let overlaps = overlap(code, [(to, length), (from, length)]);
    if overlaps != truth(false) {
        let (are_apart, one) = (not(code, overlaps), code.size(1));
        let are_equal = overlap(code, [(to, one), (from, one)]);
        let is_defined = either(code, are_apart, are_equal);
        cover_only(code, is_defined, OVERLAP);
    }
}

fn overlap(code: &mut Builder, blocks: [(Operand, Operand); 2]) -> Operand {
    match blocks {
        _ if blocks.iter().any(|(_, length)| constant(*length) == Some(0)) => truth(false),
        [(Operand::Global { id, .. }, _), (Operand::Global { id: other, .. }, _)] if id != other => {
            truth(false)
        }
        _ => code.compute(1, false, Expr::Overlap(Box::new(blocks))),
    }
}

pub fn below(code: &mut Builder, left: Operand, right: Operand) -> Operand {
    code.compare(Relation::Less { signed: false }, left, right)
}

pub fn at_most(code: &mut Builder, left: Operand, right: Operand) -> Operand {
    code.compare(Relation::LessOrEqual { signed: false }, left, right)
}

pub fn is_above(code: &mut Builder, value: Operand, number: i128) -> Operand {
    below(code, Builder::number(code.bits(value), number), value)
}

pub fn is_negative(code: &mut Builder, value: Operand) -> Operand {
    code.compare_with(Relation::Less { signed: true }, value, 0)
}

/// This and the next three emit nothing where a condition is constant, so a caller can see what is left.
pub fn pick(code: &mut Builder, condition: Operand, then: Operand, otherwise: Operand) -> Operand {
    match constant(condition) {
        Some(0) => otherwise,
        Some(_) => then,
        None => code.select(condition, then, otherwise),
    }
}

pub fn both(code: &mut Builder, left: Operand, right: Operand) -> Operand {
    match (constant(left), constant(right)) {
        (Some(0), _) | (_, Some(1)) => left,
        (Some(_), _) | (_, Some(_)) => right,
        _ => code.binary(Binary::And, left, right),
    }
}

pub fn either(code: &mut Builder, left: Operand, right: Operand) -> Operand {
    match (constant(left), constant(right)) {
        (Some(1), _) | (_, Some(0)) => left,
        (Some(_), _) | (_, Some(_)) => right,
        _ => code.binary(Binary::Or, left, right),
    }
}

pub fn not(code: &mut Builder, condition: Operand) -> Operand {
    code.binary_with(Binary::Xor, condition, 1)
}

/// Runs `body` with whether the condition holds, once for each answer that is possible.
pub fn branch<'a>(call: &mut Call<'a>, condition: Operand, mut body: impl FnMut(&mut Call<'a>, bool)) {
    if let Some(value) = constant(condition) {
        return body(call, value != 0);
    }
    let (otherwise, after) = (call.block(), call.block());
    call.require(condition, otherwise);
    body(call, true);
    call.end(Exit::Jump(after));
    call.enter(otherwise);
    body(call, false);
    call.join(after);
}

/// Gives `errno` this value where the condition holds. It does not fork the path.
pub fn set_errno_if(call: &mut Call, condition: Operand, value: Operand) {
    if call.outside.uses_errno && condition != truth(false) {
        let errno = call.errno();
        let old = call.load(errno, 0, 32, false);
        let new = pick(call, condition, value, old);
        call.set_errno(new);
    }
}

/// Where the condition holds, the call has failed and `errno` is positive.
pub fn fail_if(call: &mut Call, condition: Operand, origin: Origin) {
    if call.outside.uses_errno && condition != truth(false) {
        let (reason, is_given) = choose_errno(call, origin);
        let reason = call.select(is_given, reason, int(EIO));
        set_errno_if(call, condition, reason);
    }
}

/// `errno` stays as it is or becomes positive, whatever the result.
pub fn may_set_errno(call: &mut Call, origin: Origin) {
    if call.outside.uses_errno {
        let (reason, is_given) = choose_errno(call, origin);
        set_errno_if(call, is_given, reason);
    }
}

fn choose_errno(call: &mut Call, origin: Origin) -> (Operand, Operand) {
    let reason = choose(call, "errno", ERRNO_BITS, origin);
    (call.resize(reason, 32, false), call.is_nonzero(reason))
}

/// The pointer that `body` gives, or else NULL with a reason in `errno` if it leaves for the block that it is given.
pub fn pointer_or_failure<'a>(
    call: &mut Call<'a>,
    body: impl FnOnce(&mut Call<'a>, BlockId) -> Operand,
) -> Operand {
    let (result, failed, done) = (call.variable(call.size(0), true), call.block(), call.block());
    let value = body(call, failed);
    call.assign(result, value);
    call.end(Exit::Jump(done));
    call.enter(failed);
    fail_if(call, truth(true), Origin::Environment);
    call.join(done);
    Operand::Var(result)
}
