//! The `mem*` and `str*` functions that copy, measure and compare. A `_chk` form is its plain function.

use actions::graph::Builder;
use actions::{Action, Binary, Expr, Operand, Origin, Relation, Scan};

use super::characters::CharacterTable;
use super::support::{is_negative, keep_apart, keep_apart_or_equal, read_block};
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
        "memcmp" | "bcmp" => ("ppz", compare_blocks),
        "strlen" => ("p", length),
        "strnlen" => ("pz", length),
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
    if call.name.contains("cpy") {
        keep_apart_or_equal(call, to, from, length);
    }
    start_or_end(call, length)
}

fn copy_up_to(call: &mut Call) -> Option<Operand> {
    let [to, from, wanted, limit] = call.first();
    let stop_at = Some(call.resize(wanted, 8, false));
    let (before, _) = call.scan(Scan { stop_at_zero: false, stop_at, limit: Some(limit), ..string(from) });
    let (found, through) = (call.compare(Relation::NotEqual, before, limit), call.plus(before, 1));
    let length = call.select(found, through, limit);
    call.copy(to, from, length);
    keep_apart(call, [(to, length), (from, length)]);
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

pub fn gives_an_order(name: &str) -> bool {
    const COMPARERS: &str =
        "memcmp bcmp strcmp strncmp strcoll strcasecmp strncasecmp wcscmp wcsncmp wmemcmp";
    COMPARERS.split(' ').any(|known| known == name)
}

/// Keeps only the sign of a comparison's result. Its size depends on the processor and on the compiler.
pub fn blur_order(code: &mut Builder, name: &str, order: Operand) -> Operand {
    let (bits, source) = (code.bits(order), format!("{name}, the size of its result"));
    if bits < 16 {
        return order;
    }
    let size =
        code.compute(bits - 1, false, Expr::Arbitrary { source, origin: Origin::Unspecified, key: None });
    let size = code.resize(size, bits, false);
    let is_zero = code.compare_with(Relation::Equal, size, 0);
    let positive = code.select(is_zero, Builder::number(bits, 1), size);
    let negative = code.binary_with(Binary::Or, size, 1 << (bits - 1));
    let (is_less, are_equal) = (is_negative(code, order), code.compare_with(Relation::Equal, order, 0));
    let nonzero = code.select(is_less, negative, positive);
    code.select(are_equal, Builder::number(bits, 0), nonzero)
}

/// Both blocks must be whole, even if they differ early.
fn compare_blocks(call: &mut Call) -> Option<Operand> {
    let [left, right, length] = call.first();
    [left, right].into_iter().for_each(|block| read_block(call, block, length));
    Some(call.scan(Scan { stop_at_zero: false, against: Some(right), limit: Some(length), ..string(left) }).1)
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
    keep_apart(call, [(to, size), (from, size)]);
    start_or_end(call, length)
}

fn copy_and_pad(call: &mut Call) -> Option<Operand> {
    let [to, from, size] = call.first();
    let length = call.length(from, Some(size));
    call.emit(Action::Fill { to, byte: byte(0), length: size });
    call.copy(to, from, length);
    let read = call.plus(length, 1);
    let read = call.minimum(read, size, false);
    keep_apart(call, [(to, size), (from, read)]);
    start_or_end(call, length)
}

fn append(call: &mut Call) -> Option<Operand> {
    let [to, from] = call.first();
    let (used, length) = (call.length(to, None), call.length(from, call.arguments.get(2).copied()));
    let end = call.offset(to, used);
    call.copy(end, from, length);
    call.terminate(end, length);
    let read = call.plus(length, 1);
    let whole = call.binary(Binary::Add, used, read);
    let read = call.arguments.get(2).copied().map_or(read, |limit| call.minimum(read, limit, false));
    keep_apart(call, [(to, whole), (from, read)]);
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
        keep_apart(call, [(end, copied), (from, length)]);
    });
    Some(call.binary(Binary::Add, used, length))
}
