//! `qsort` and `bsearch`, which call back into the program. Both compare what glibc does, in its order.

use actions::graph::Builder;
use actions::{Action, Binary, Exit, Function, Operand, Relation};

use super::allocation::product;
use super::support::{below, branch, cover_only, is_above, leave_unchecked};
use crate::call::{Call, Entry, int};
use crate::outside::{Kind, add_function};

/// For more bytes glibc allocates, and sorts in another way if that fails.
const LARGEST_ON_THE_STACK: i128 = 1023;

pub(crate) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "qsort" => ("pzzp", |call| sort(call, call.size(0))),
        "qsort_r" => ("pzzpp", |call| sort(call, call.arguments[4])),
        "bsearch" => ("ppzzp", search),
        _ => return None,
    })
}

fn element(call: &mut Call, base: Operand, index: Operand, size: Operand) -> Operand {
    let distance = call.binary(Binary::Mul, index, size);
    call.offset(base, distance)
}

fn order(call: &mut Call, callee: Operand, arguments: Vec<Operand>) -> Operand {
    let result = call.temporary(32, false);
    call.emit(Action::Call { results: vec![result], callee, arguments });
    Operand::Var(result)
}

fn sort(call: &mut Call, context: Operand) -> Option<Operand> {
    let [base, count, size, compare] = call.first();
    let length = product(call, count, size);
    call.emit(Action::Touch { pointer: base, length, writes: false });
    let has_pair = is_above(call, count, 1);
    call.when(has_pair, |call| {
        let limit = call.size(call.program.size_limit().into());
        let is_possible = below(call, length, limit);
        cover_only(call, is_possible, "the sorting of more than any block holds");
        let is_large = is_above(call, length, LARGEST_ON_THE_STACK);
        if !call.outside.options.alloc_never_fails {
            call.when(is_large, |call| {
                leave_unchecked(call, "the order of a large `qsort` without memory to spare")
            });
        }
        let callee = merge_sort(call);
        call.emit(Action::Call {
            results: Vec::new(),
            callee,
            arguments: vec![base, count, size, compare, context],
        });
    });
    None
}

/// The function that sorts two or more elements. It calls itself for each half.
fn merge_sort(call: &mut Call) -> Operand {
    const NAME: &str = "the merge sort of qsort";
    let program = &mut *call.program;
    call.outside.once(NAME, Kind::Model, |outside| {
        let (id, word) = (add_function(program, Function::default()), program.pointer_bits);
        let mut code =
            Builder::new(Function { name: NAME.into(), library: true, ..Function::default() }, word);
        code.function.parameters =
            [true, false, false, true, true].map(|it| code.temporary(word, it)).to_vec();
        let arguments = code.function.parameters.iter().copied().map(Operand::Var).collect();
        let mut inner = Call { code: &mut code, program, outside, name: "qsort", arguments, result: None };
        sort_halves(&mut inner, Operand::Function(id));
        code.end(Exit::Return(Vec::new()));
        program.functions[id.index()] = code.finish();
        Operand::Function(id)
    })
}

fn sort_halves(call: &mut Call, callee: Operand) {
    let [base, count, size, compare, context] = call.first();
    let half = call.binary_with(Binary::ShiftRight, count, 1);
    for (start, count) in
        [(base, half), (element(call, base, half, size), call.binary(Binary::Sub, count, half))]
    {
        let (has_pair, arguments) = (is_above(call, count, 1), vec![start, count, size, compare, context]);
        call.when(has_pair, |call| call.emit(Action::Call { results: Vec::new(), callee, arguments }));
    }
    let length = call.binary(Binary::Mul, count, size);
    let merged = call.scratch(length);
    let (placed, left) = (call.variable(call.size(0), false), call.variable(call.size(0), false));
    call.repeat(|call, done| {
        let has_more = below(call, Operand::Var(placed), count);
        call.require(has_more, done);
        let from_right = call.binary(Binary::Sub, Operand::Var(placed), Operand::Var(left));
        let right = call.binary(Binary::Add, half, from_right);
        let [first, second] = [Operand::Var(left), right].map(|index| element(call, base, index, size));
        let (has_left, has_right) = (below(call, Operand::Var(left), half), below(call, right, count));
        let takes_left = call.attempt(has_left, false, |call, is_settled| {
            let has_both = call.binary(Binary::And, has_left, has_right);
            call.require(has_both, is_settled);
            let order = order(call, compare, vec![first, second, context]);
            call.compare(Relation::LessOrEqual { signed: true }, order, int(0))
        });
        let to = element(call, merged, Operand::Var(placed), size);
        branch(call, takes_left, |call, takes_left| {
            call.copy(to, if takes_left { first } else { second }, size);
            if takes_left {
                call.advance(left);
            }
        });
        call.advance(placed);
    });
    call.copy(base, merged, length);
}

fn search(call: &mut Call) -> Option<Operand> {
    let [key, base, count, size, compare] = call.first();
    let (low, high, at) =
        (call.variable(call.size(0), false), call.variable(count, false), call.variable(base, true));
    Some(call.attempt(call.size(0), true, |call, missing| {
        call.repeat(|call, found| {
            let left = call.binary(Binary::Sub, Operand::Var(high), Operand::Var(low));
            let has_more = call.is_nonzero(left);
            call.require(has_more, missing);
            let half = call.binary_with(Binary::ShiftRight, left, 1);
            let middle = call.binary(Binary::Add, Operand::Var(low), half);
            let candidate = element(call, base, middle, size);
            call.assign(at, candidate);
            let order = order(call, compare, vec![key, candidate]);
            let differs = call.is_nonzero(order);
            call.require(differs, found);
            let (lower, after) = (call.block(), call.block());
            let is_above = call.compare(Relation::Less { signed: true }, int(0), order);
            call.require(is_above, lower);
            let next = call.plus(middle, 1);
            call.assign(low, next);
            call.end(Exit::Jump(after));
            call.enter(lower);
            call.assign(high, middle);
            call.join(after);
        });
        Operand::Var(at)
    }))
}
