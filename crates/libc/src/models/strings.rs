//! The `mem*` and `str*` functions that copy, measure and compare. A `_chk` form is its plain function.

use actions::{Action, Binary, Operand, Relation, Scan};

use super::characters::CharacterTable;
use crate::call::{Call, Entry, byte, int, string};

pub(super) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "memcpy" | "memmove" | "mempcpy" | "__mempcpy" => ("ppz", copy_block),
        "__memcpy_chk" | "__memmove_chk" | "__mempcpy_chk" => ("ppz_", copy_block),
        "bcopy" => ("ppz", |call| {
            call.arguments.swap(0, 1);
            copy_block(call)
        }),
        "memccpy" => ("ppiz", copy_up_to),
        "memset" | "memset_explicit" => ("piz", fill),
        "__memset_chk" => ("piz_", fill),
        "bzero" | "explicit_bzero" => ("pz", clear),
        "__explicit_bzero_chk" => ("pz_", clear),
        "memcmp" | "bcmp" => ("ppz", |call| {
            let [left, right, length] = call.first();
            // Both blocks must be whole, even if they differ early.
            [left, right]
                .into_iter()
                .for_each(|pointer| call.emit(Action::Touch { pointer, length, writes: false }));
            Some(
                call.scan(Scan {
                    stop_at_zero: false,
                    against: Some(right),
                    limit: Some(length),
                    ..string(left)
                })
                .1,
            )
        }),
        "strlen" => ("p", length),
        "strnlen" => ("pz", length),
        "wcslen" => ("p", wide_length),
        "wcsnlen" => ("pz", wide_length),
        "strcmp" | "strcoll" => ("pp", compare),
        "strncmp" => ("ppz", compare),
        "strcasecmp" => ("pp", compare_without_case),
        "strncasecmp" => ("ppz", compare_without_case),
        "strcpy" | "stpcpy" => ("pp", copy_string),
        "__strcpy_chk" | "__stpcpy_chk" => ("pp_", copy_string),
        "strncpy" | "stpncpy" => ("ppz", copy_and_pad),
        "__strncpy_chk" | "__stpncpy_chk" => ("ppz_", copy_and_pad),
        "strcat" => ("pp", append),
        "__strcat_chk" => ("pp_", append),
        "strncat" => ("ppz", append),
        "__strncat_chk" => ("ppz_", append),
        "strlcpy" | "strlcat" => ("ppz", copy_what_fits),
        "__strlcpy_chk" | "__strlcat_chk" => ("ppz_", copy_what_fits),
        _ => return None,
    })
}

/// `mempcpy`, `stpcpy` and `stpncpy` return the end of what they copied, and the others its start.
fn start_or_end(call: &mut Call, length: Operand) -> Option<Operand> {
    let to = call.arguments[0];
    Some(if call.name.contains("pcpy") || call.name.contains("pncpy") { call.offset(to, length) } else { to })
}

fn copy_block(call: &mut Call) -> Option<Operand> {
    let [to, from, length] = call.first();
    call.copy(to, from, length);
    start_or_end(call, length)
}

fn copy_up_to(call: &mut Call) -> Option<Operand> {
    let [to, from, wanted, limit] = call.first();
    let stop_at = Some(call.resize(wanted, 8, false));
    let (before, _) = call.scan(Scan { stop_at_zero: false, stop_at, limit: Some(limit), ..string(from) });
    let (found, through) = (call.compare(Relation::NotEqual, before, limit), call.plus(before, 1));
    let length = call.select(found, through, limit);
    call.copy(to, from, length);
    Some(call.pointer_if(found, to, length))
}

fn fill(call: &mut Call) -> Option<Operand> {
    let [to, value, length] = call.first();
    let byte = call.resize(value, 8, false);
    call.emit(Action::Fill { to, byte, length });
    Some(to)
}

fn clear(call: &mut Call) -> Option<Operand> {
    call.arguments.insert(1, int(0));
    fill(call)
}

fn length(call: &mut Call) -> Option<Operand> {
    Some(call.length(call.arguments[0], call.arguments.get(1).copied()))
}

fn wide_length(call: &mut Call) -> Option<Operand> {
    let (text, limit) = (call.arguments[0], call.arguments.get(1).copied());
    let index = call.variable(call.size(0), false);
    call.repeat(|call, done| {
        if let Some(limit) = limit {
            let has_more = call.compare(Relation::NotEqual, Operand::Var(index), limit);
            call.require(has_more, done);
        }
        let offset = call.binary_with(Binary::Mul, Operand::Var(index), 4);
        let at = call.offset(text, offset);
        let character = call.load(at, 0, 32, false);
        let goes_on = call.is_nonzero(character);
        call.require(goes_on, done);
        call.advance(index);
    });
    Some(Operand::Var(index))
}

fn compare(call: &mut Call) -> Option<Operand> {
    let ([left, right], limit) = (call.first(), call.arguments.get(2).copied());
    Some(call.scan(Scan { against: Some(right), limit, ..string(left) }).1)
}

fn compare_without_case(call: &mut Call) -> Option<Operand> {
    let ([left, right], limit) = (call.first(), call.arguments.get(2).copied());
    let (index, difference) = (call.variable(call.size(0), false), call.variable(int(0), false));
    call.repeat(|call, done| {
        if let Some(limit) = limit {
            let has_more = call.compare(Relation::NotEqual, Operand::Var(index), limit);
            call.require(has_more, done);
        }
        let [left, right] = [left, right].map(|text| {
            let character = call.byte_at(text, Operand::Var(index));
            let character = call.resize(character, 32, false);
            CharacterTable::Lower.entry(call, character)
        });
        let this = call.binary(Binary::Sub, left, right);
        call.assign(difference, this);
        let (same, goes_on) = (call.is_zero(this), call.is_nonzero(left));
        let both = call.binary(Binary::And, same, goes_on);
        call.require(both, done);
        call.advance(index);
    });
    Some(Operand::Var(difference))
}

fn copy_string(call: &mut Call) -> Option<Operand> {
    let [to, from] = call.first();
    let length = call.length(from, None);
    let size = call.plus(length, 1);
    call.copy(to, from, size);
    start_or_end(call, length)
}

fn copy_and_pad(call: &mut Call) -> Option<Operand> {
    let [to, from, size] = call.first();
    let length = call.length(from, Some(size));
    call.emit(Action::Fill { to, byte: byte(0), length: size });
    call.copy(to, from, length);
    start_or_end(call, length)
}

fn append(call: &mut Call) -> Option<Operand> {
    let [to, from] = call.first();
    let (used, length) = (call.length(to, None), call.length(from, call.arguments.get(2).copied()));
    let end = call.offset(to, used);
    call.copy(end, from, length);
    call.terminate(end, length);
    Some(to)
}

fn copy_what_fits(call: &mut Call) -> Option<Operand> {
    let [to, from, size] = call.first();
    let used = if call.name.contains("cat") { call.length(to, Some(size)) } else { call.size(0) };
    let (length, room) = (call.length(from, None), call.binary(Binary::Sub, size, used));
    let has_room = call.is_nonzero(room);
    call.when(has_room, |call| {
        let (end, most) = (call.offset(to, used), call.plus(room, -1));
        let copied = call.minimum(length, most, false);
        call.copy(end, from, copied);
        call.terminate(end, copied);
    });
    Some(call.binary(Binary::Add, used, length))
}
