//! The wide-string functions whose results decide where a program reads or writes next.

use actions::graph::Builder;
use actions::{Action, Binary, Operand, Relation};

use super::allocation::product;
use super::support::{either, keep_apart, read_block};
use crate::call::{Call, Entry, byte, int};

/// Of a `wchar_t`.
pub const BYTES: i128 = 4;
pub const BITS: u32 = 32;

pub(crate) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "wcslen" => ("p", |call| Some(length(call, call.arguments[0], None))),
        "wcsnlen" => ("pz", |call| Some(length(call, call.arguments[0], Some(call.arguments[1])))),
        "wcscpy" | "wcpcpy" => ("pp", copy_string),
        "__wcscpy_chk" => ("pp_", copy_string),
        "wcsncpy" => ("ppz", copy_and_pad),
        "__wcsncpy_chk" => ("ppz_", copy_and_pad),
        "wcscat" => ("pp", append),
        "__wcscat_chk" => ("pp_", append),
        "wcsncat" => ("ppz", append),
        "wcsdup" => ("p", duplicate),
        "wcscmp" => ("pp", |call| compare(call, true)),
        "wcsncmp" => ("ppz", |call| compare(call, true)),
        "wmemcmp" => ("ppz", |call| {
            let [left, right, count] = call.first();
            let length = size_of(call, count);
            [left, right].into_iter().for_each(|block| read_block(call, block, length));
            compare(call, false)
        }),
        "wcschr" => ("pi", |call| first(call, true)),
        "wmemchr" => ("piz", |call| first(call, false)),
        "wcsrchr" => ("pi", last),
        "wmemcpy" | "wmemmove" | "wmempcpy" => ("ppz", copy_block),
        "__wmemcpy_chk" | "__wmemmove_chk" => ("ppz_", copy_block),
        "wmemset" => ("piz", fill),
        _ => return None,
    })
}

pub fn length(call: &mut Call, text: Operand, limit: Option<Operand>) -> Operand {
    search(call, limit, |call, index| {
        let character = character_at(call, text, index);
        call.is_zero(character)
    })
}

/// The first index at which `stops` holds, or else the limit.
fn search(
    call: &mut Call,
    limit: Option<Operand>,
    stops: impl FnOnce(&mut Call, Operand) -> Operand,
) -> Operand {
    let index = call.variable(call.size(0), false);
    call.repeat(|call, done| {
        if let Some(limit) = limit {
            let has_more = call.compare(Relation::NotEqual, Operand::Var(index), limit);
            call.require(has_more, done);
        }
        let stops = stops(call, Operand::Var(index));
        let goes_on = call.is_zero(stops);
        call.require(goes_on, done);
        call.advance(index);
    });
    Operand::Var(index)
}

fn address(call: &mut Call, text: Operand, index: Operand) -> Operand {
    let offset = call.binary_with(Binary::Mul, index, BYTES);
    call.offset(text, offset)
}

fn character_at(call: &mut Call, text: Operand, index: Operand) -> Operand {
    let at = address(call, text, index);
    call.load(at, 0, BITS, false)
}

fn size_of(call: &mut Call, count: Operand) -> Operand {
    product(call.code, count, call.code.size(BYTES))
}

fn copy(call: &mut Call, to: Operand, from: Operand, count: Operand) {
    let length = size_of(call, count);
    call.copy(to, from, length);
    if !call.name.contains("move") {
        keep_apart(call, [(to, length), (from, length)]);
    }
}

fn copy_block(call: &mut Call) -> Option<Operand> {
    let [to, from, count] = call.first();
    copy(call, to, from, count);
    Some(if call.name == "wmempcpy" { address(call, to, count) } else { to })
}

fn copy_string(call: &mut Call) -> Option<Operand> {
    let [to, from] = call.first();
    let length = length(call, from, None);
    let count = call.plus(length, 1);
    copy(call, to, from, count);
    Some(if call.name == "wcpcpy" { address(call, to, length) } else { to })
}

fn copy_and_pad(call: &mut Call) -> Option<Operand> {
    let [to, from, count] = call.first();
    let (used, length) = (length(call, from, Some(count)), size_of(call, count));
    call.emit(Action::Fill { to, byte: byte(0), length });
    copy(call, to, from, used);
    let read = call.plus(used, 1);
    let read = call.minimum(read, count, false);
    let read = size_of(call, read);
    keep_apart(call, [(to, length), (from, read)]);
    Some(to)
}

fn append(call: &mut Call) -> Option<Operand> {
    let [to, from] = call.first();
    let (used, added) = (length(call, to, None), length(call, from, call.arguments.get(2).copied()));
    let end = address(call, to, used);
    copy(call, end, from, added);
    let last = address(call, end, added);
    call.store(last, 0, Builder::number(BITS, 0));
    let (whole, read) = (call.binary(Binary::Add, used, added), call.plus(added, 1));
    let whole = call.plus(whole, 1);
    let blocks = [(to, size_of(call, whole)), (from, size_of(call, read))];
    keep_apart(call, blocks);
    Some(to)
}

fn duplicate(call: &mut Call) -> Option<Operand> {
    let [from] = call.first();
    let length = length(call, from, None);
    let count = call.plus(length, 1);
    let size = size_of(call, count);
    let to = call.malloc(size);
    let succeeded = call.is_nonzero(to);
    call.when(succeeded, |call| call.copy(to, from, size));
    Some(to)
}

fn fill(call: &mut Call) -> Option<Operand> {
    let [to, character, count] = call.first();
    let length = size_of(call, count);
    call.emit(Action::Fill { to, byte: byte(0), length });
    let needs_more = call.is_nonzero(character);
    call.when(needs_more, |call| {
        search(call, Some(count), |call, index| {
            let at = address(call, to, index);
            call.store(at, 0, character);
            Builder::number(1, 0)
        });
    });
    Some(to)
}

fn compare(call: &mut Call, ends_at_zero: bool) -> Option<Operand> {
    let ([left, right], limit) = (call.first(), call.arguments.get(2).copied());
    let order = call.variable(int(0), false);
    search(call, limit, |call, index| {
        let [left, right] = [left, right].map(|text| character_at(call, text, index));
        let is_less = call.compare(Relation::Less { signed: true }, left, right);
        let (differs, sign) =
            (call.compare(Relation::NotEqual, left, right), call.select(is_less, int(-1), int(1)));
        let found = call.select(differs, sign, int(0));
        call.assign(order, found);
        let ends = if ends_at_zero { call.is_zero(left) } else { differs };
        either(call, differs, ends)
    });
    Some(Operand::Var(order))
}

fn first(call: &mut Call, ends_at_zero: bool) -> Option<Operand> {
    let ([text, wanted], limit) = (call.first(), call.arguments.get(2).copied());
    let found = call.variable(Builder::number(1, 0), false);
    let index = search(call, limit, |call, index| {
        let here = character_at(call, text, index);
        let is_wanted = call.compare(Relation::Equal, here, wanted);
        call.assign(found, is_wanted);
        let ends = if ends_at_zero { call.is_zero(here) } else { is_wanted };
        either(call, is_wanted, ends)
    });
    let offset = call.binary_with(Binary::Mul, index, BYTES);
    Some(call.pointer_if(Operand::Var(found), text, offset))
}

fn last(call: &mut Call) -> Option<Operand> {
    let [text, wanted] = call.first();
    let latest = call.variable(call.size(-1), false);
    search(call, None, |call, index| {
        let here = character_at(call, text, index);
        let is_wanted = call.compare(Relation::Equal, here, wanted);
        let now = call.select(is_wanted, index, Operand::Var(latest));
        call.assign(latest, now);
        call.is_zero(here)
    });
    let found = call.compare_with(Relation::NotEqual, Operand::Var(latest), -1);
    let offset = call.binary_with(Binary::Mul, Operand::Var(latest), BYTES);
    Some(call.pointer_if(found, text, offset))
}
