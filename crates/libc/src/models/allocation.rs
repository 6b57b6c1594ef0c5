//! The allocator family, and a project's own allocators.

use actions::graph::Builder;
use actions::{Action, Binary, Exit, Operand, Origin, Relation};

use super::support::{at_most, choose, constant, truth};
use crate::call::{Call, Entry, Run, int};
use crate::effects::{ENOMEM, Manner};
use logic::Allocator;

const EINVAL: i128 = 22;

pub fn is_core_allocator(name: &str) -> bool {
    matches!(name, "malloc" | "calloc" | "realloc" | "free")
}

/// A product of sizes; all ones if it overflows, which no allocation can meet.
pub fn product(code: &mut Builder, left: Operand, right: Operand) -> Operand {
    let (bits, all_ones) = (code.pointer_bits(), code.size(-1));
    let fits = match (left, right) {
        (Operand::Number { value: 1, .. }, other) | (other, Operand::Number { value: 1, .. }) => {
            return other;
        }
        (zero @ Operand::Number { value: 0, .. }, _) | (_, zero @ Operand::Number { value: 0, .. }) => {
            return zero;
        }
        (factor @ Operand::Number { .. }, other) | (other, factor @ Operand::Number { .. }) => {
            let most = code.binary(Binary::UnsignedDiv, all_ones, factor);
            code.compare(Relation::LessOrEqual { signed: false }, other, most)
        }
        _ => {
            let [left, right, most] =
                [left, right, all_ones].map(|value| code.resize(value, 2 * bits, false));
            let exact = code.binary(Binary::Mul, left, right);
            code.compare(Relation::LessOrEqual { signed: false }, exact, most)
        }
    };
    let wrapped = code.binary(Binary::Mul, left, right);
    code.select(fits, wrapped, all_ones)
}

pub(super) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "malloc" => ("z", |call| Some(call.malloc(call.arguments[0]))),
        "calloc" => ("zz", |call| {
            let size = product(call.code, call.arguments[0], call.arguments[1]);
            Some(call.allocate(size, Manner { zeroed: true, ..Manner::default() }))
        }),
        "aligned_alloc" | "memalign" => {
            ("zz", |call| Some(aligned(call, call.arguments[0], call.arguments[1])))
        }
        "valloc" => ("z", |call| Some(call.aligned(call.size(4096), call.arguments[0]))),
        "posix_memalign" => ("pzz", posix_memalign),
        "realloc" => {
            ("pz", |call| Some(call.realloc(call.arguments[0], call.arguments[1], Manner::default())))
        }
        "reallocarray" => ("pzz", |call| {
            let size = product(call.code, call.arguments[1], call.arguments[2]);
            Some(call.realloc(call.arguments[0], size, Manner::default()))
        }),
        "free" => ("p", free),
        "free_sized" => ("p_", free),
        "free_aligned_sized" => ("p__", free),
        "malloc_usable_size" => ("p", usable_size),
        "strdup" | "__strdup" => ("p", duplicate),
        "strndup" | "__strndup" => ("pz", duplicate),
        _ => return None,
    })
}

pub(crate) fn custom(allocator: &Allocator) -> (String, Run) {
    let roles = [(allocator.pointer, 'p'), (allocator.size, 'z'), (allocator.count, 'z')];
    // No call has more arguments, and the spec is not trusted with the length of this list.
    let count = roles.iter().filter_map(|(position, _)| *position).max().map_or(0, |last| last.min(255) + 1);
    let letter = |index| {
        roles.iter().find(|(position, _)| *position == Some(index)).map_or('a', |(_, letter)| *letter)
    };
    ((0..count).map(letter).chain(['.']).collect(), run_custom)
}

fn run_custom(call: &mut Call) -> Option<Operand> {
    let allocator = call.outside.options.allocators.iter().find(|allocator| allocator.name == call.name)?;
    let manner = Manner { zeroed: allocator.zeroed, never_fails: allocator.never_fails, alignment: None };
    let [pointer, size, count] = [allocator.pointer, allocator.size, allocator.count]
        .map(|position| call.arguments.get(position?).copied());
    let size = size.map(|size| count.map_or(size, |count| product(call.code, size, count)));
    match (pointer, size) {
        (Some(pointer), Some(size)) => Some(call.realloc(pointer, size, manner)),
        (None, Some(size)) => Some(call.allocate(size, manner)),
        (pointer, None) => {
            call.emit(Action::Free { pointer: pointer? });
            None
        }
    }
}

fn free(call: &mut Call) -> Option<Operand> {
    let [pointer] = call.first();
    call.emit(Action::Free { pointer });
    None
}

/// glibc may round a block up. A program may use the extra bytes, but the model does not have them.
fn usable_size(call: &mut Call) -> Option<Operand> {
    let ([block], word) = (call.first(), call.pointer_bits());
    let [unknown, extra] = ["the size of the block", "the spare room"].map(|what| {
        let size = choose(call, what, word - 2, Origin::Unspecified);
        call.resize(size, word, false)
    });
    let size = call.block_size(block, unknown);
    let (usable, is_null) = (call.binary(Binary::Add, size, extra), call.is_zero(block));
    Some(call.code.select(is_null, call.size(0), usable))
}

/// A cell's alignment is a constant, so one that is computed is tried against each usual one in turn.
fn aligned(call: &mut Call, alignment: Operand, size: Operand) -> Operand {
    if constant(alignment).is_some() {
        return call.aligned(alignment, size);
    }
    let (block, done) = (call.variable(call.size(0), true), call.block());
    for tried in (4..=12).map(|power| 1 << power) {
        let is_enough =
            if tried == 4096 { truth(true) } else { at_most(call.code, alignment, call.code.size(tried)) };
        call.when(is_enough, |call| {
            let new = call.aligned(call.size(tried), size);
            call.assign(block, new);
            call.end(Exit::Jump(done));
        });
    }
    call.join(done);
    Operand::Var(block)
}

fn posix_memalign(call: &mut Call) -> Option<Operand> {
    let [out, alignment, size] = call.first();
    Some(call.attempt(int(EINVAL), false, |call, invalid| {
        let lower = call.plus(alignment, -1);
        let other_bits = call.binary(Binary::And, alignment, lower);
        let word = call.size((call.pointer_bits() / 8).into());
        for valid in
            [call.is_zero(other_bits), call.compare(Relation::LessOrEqual { signed: false }, word, alignment)]
        {
            call.require(valid, invalid);
        }
        call.attempt(int(ENOMEM), false, |call, failed| {
            let block = aligned(call, alignment, size);
            call.require_allocated(block, failed);
            call.store(out, 0, block);
            int(0)
        })
    }))
}

fn duplicate(call: &mut Call) -> Option<Operand> {
    let text = call.arguments[0];
    let length = call.length(text, call.arguments.get(1).copied());
    let size = call.plus(length, 1);
    let copy = call.malloc(size);
    let succeeded = call.is_nonzero(copy);
    call.when(succeeded, |call| {
        call.copy(copy, text, length);
        call.terminate(copy, length);
    });
    Some(copy)
}
