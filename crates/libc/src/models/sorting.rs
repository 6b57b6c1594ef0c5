//! `qsort` and `bsearch`, which call back into the program.

use actions::{Action, Binary, Operand, Relation};

use super::allocation::product;
use crate::call::{Call, Entry, int};

pub(super) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "qsort" => ("pzzp", sort),
        "bsearch" => ("ppzzp", search),
        _ => return None,
    })
}

fn element(call: &mut Call, base: Operand, index: Operand, size: Operand) -> Operand {
    let distance = call.binary(Binary::Mul, index, size);
    call.offset(base, distance)
}

fn order(call: &mut Call, callee: Operand, left: Operand, right: Operand) -> Operand {
    let result = call.temporary(32, false);
    call.emit(Action::Call { results: vec![result], callee, arguments: vec![left, right] });
    Operand::Var(result)
}

/// By insertion.
fn sort(call: &mut Call) -> Option<Operand> {
    let [base, count, size, compare] = call.first();
    let length = product(call, count, size);
    call.emit(Action::Touch { pointer: base, length, writes: false });
    let (spare, sorted) = (call.scratch(size), call.variable(call.size(1), false));
    call.repeat(|call, done| {
        let has_more = call.compare(Relation::Less { signed: false }, Operand::Var(sorted), count);
        call.require(has_more, done);
        let index = call.variable(Operand::Var(sorted), false);
        call.repeat(|call, placed| {
            let previous = call.plus(Operand::Var(index), -1);
            let [left, right] = [previous, Operand::Var(index)].map(|index| element(call, base, index, size));
            let order = order(call, compare, left, right);
            let is_greater = call.compare(Relation::Less { signed: true }, int(0), order);
            call.require(is_greater, placed);
            for (to, from) in [(spare, left), (left, right), (right, spare)] {
                call.copy(to, from, size);
            }
            call.assign(index, previous);
            let goes_on = call.is_nonzero(Operand::Var(index));
            call.require(goes_on, placed);
        });
        call.advance(sorted);
    });
    // A pointer left in the spare element would keep its cell from leaking.
    call.emit(Action::Scope { pointer: spare, inside: false });
    None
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
            let order = order(call, compare, key, candidate);
            let differs = call.is_nonzero(order);
            call.require(differs, found);
            let (below, after) = (call.block(), call.block());
            let is_above = call.compare(Relation::Less { signed: true }, int(0), order);
            call.require(is_above, below);
            let next = call.plus(middle, 1);
            call.assign(low, next);
            call.end(actions::Exit::Jump(after));
            call.enter(below);
            call.assign(high, middle);
            call.join(after);
        });
        Operand::Var(at)
    }))
}
