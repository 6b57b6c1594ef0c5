//! Functions that fill a buffer from the outside world.

use actions::{Action, Binary, Operand, Origin, Relation};

use super::allocation::product;
use super::input::{self, Text};
use super::support::{
    at_most, below, both, choose, choose_size, either, fail_if, guarantee, is_above, leave_unchecked,
    longest, may_set_errno, not, pick, pointer_or_failure, set_errno_if, truth,
};
use crate::call::{Call, Entry, byte, int};

const EINVAL: i128 = 22;
const MSG_TRUNC: i128 = 0x20;
const PATH_MAX: i128 = 4096;
/// The size of the first buffer that glibc's `getline` allocates.
const FIRST_BUFFER: i128 = 120;

pub(crate) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "read" => ("_pz", |call| read(call, truth(false))),
        "pread" | "__read_chk" => ("_pz_", |call| read(call, truth(false))),
        "__pread_chk" | "__pread64_chk" => ("_pz__", |call| read(call, truth(false))),
        "recv" => ("_pzi", receive),
        "__recv_chk" => ("_pz_i", receive),
        "fread" => ("pzzf", read_items),
        "__fread_chk" => ("p_zzf", read_items),
        "fgets" => ("pif", read_line),
        "__fgets_chk" => ("p_if", read_line),
        "getline" => ("ppf", |call| read_whole_line(call, int(b'\n'.into()))),
        "getdelim" | "__getdelim" => ("ppif", |call| read_whole_line(call, call.arguments[2])),
        "getcwd" => ("pz", |call| path(call, call.arguments[0], Some(call.arguments[1]))),
        "__getcwd_chk" => ("pz_", |call| path(call, call.arguments[0], Some(call.arguments[1]))),
        "realpath" => ("sp", |call| path(call, call.arguments[1], None)),
        "__realpath_chk" => ("sp_", |call| path(call, call.arguments[1], None)),
        _ => return None,
    })
}

/// The whole buffer must be there, however little arrives.
fn check_buffer(call: &mut Call, pointer: Operand, length: Operand) {
    call.emit(Action::Touch { pointer, length, writes: true });
}

/// With `MSG_TRUNC`, the result is the length of the datagram, even if less of it fits.
fn receive(call: &mut Call) -> Option<Operand> {
    let flag = call.code.binary_with(Binary::And, call.arguments[2], MSG_TRUNC);
    let may_exceed = call.is_nonzero(flag);
    read(call, may_exceed)
}

fn read(call: &mut Call, may_exceed: Operand) -> Option<Operand> {
    let ([to, most], word) = (call.first(), call.pointer_bits());
    check_buffer(call, to, most);
    let count = call.arbitrary(word, false, Origin::Environment);
    // Linux moves less than 2 GiB in one call.
    let largest = call.size((1 << (word.min(32) - 1)) - 1);
    let fitting = call.minimum(most, largest, false);
    let largest = pick(call, may_exceed, largest, fitting);
    let (is_possible, fails) = (at_most(call, count, largest), call.compare_with(Relation::Equal, count, -1));
    let condition = either(call, is_possible, fails);
    guarantee(call, condition);
    fail_if(call, fails, Origin::Environment);
    let mut length = call.code.maximum(count, call.size(0), true);
    if may_exceed != truth(false) {
        length = call.minimum(length, most, false);
    }
    call.emit(Action::Receive { to, length, origin: Origin::Environment });
    Some(count)
}

/// The bytes of an incomplete last item are stored too.
fn read_items(call: &mut Call) -> Option<Operand> {
    let ([to, size, most], none) = (call.first(), call.size(0));
    let whole = product(call, size, most);
    check_buffer(call, to, whole);
    let (count, has_size) =
        (call.arbitrary(call.pointer_bits(), false, Origin::Environment), call.is_nonzero(size));
    let most = pick(call, has_size, most, none);
    let fits = at_most(call, count, most);
    guarantee(call, fits);
    may_set_errno(call, Origin::Environment);
    let mut length = call.binary(Binary::Mul, count, size);
    if size != call.size(1) {
        let (is_short, less) = (below(call, count, most), call.plus(size, -1));
        let most = pick(call, is_short, less, none);
        let part = choose_size(call, "the bytes of an incomplete item", 0, most, Origin::Environment);
        length = call.binary(Binary::Add, length, part);
    }
    call.emit(Action::Receive { to, length, origin: Origin::Environment });
    Some(count)
}

fn line(to: Operand, length: Operand, most: Option<Operand>) -> Text {
    Text { to, length, most, is_ended: truth(true), origin: Origin::Environment, rest: Origin::Environment }
}

fn receive_line(call: &mut Call, text: Text, delimiter: Operand) {
    input::receive(call, text, &[delimiter], |call, character, given, is_last| {
        let is_other = call.compare(Relation::NotEqual, character, given[0]);
        either(call, is_other, is_last)
    });
}

/// After a read error, what had arrived before it is in the buffer, without a terminator.
fn read_line(call: &mut Call) -> Option<Operand> {
    let ([to, size], word) = (call.first(), call.pointer_bits());
    let succeeds = call.arbitrary(1, false, Origin::Environment);
    may_set_errno(call, Origin::Environment);
    let has_room = call.compare(Relation::Less { signed: true }, int(0), size);
    let fails = not(call, succeeds);
    let condition = either(call, has_room, fails);
    guarantee(call, condition);
    Some(call.attempt(call.size(0), true, |call, failed| {
        call.require(has_room, failed);
        let size = call.resize(size, word, false);
        let most = call.plus(size, -1);
        let length = choose_size(call, "the length of the line", 0, most, Origin::Environment);
        // It fails unless it has read something or has room for nothing, and succeeds once the buffer is full.
        let (is_read, is_short) = (call.is_nonzero(length), below(call, length, most));
        let is_full = not(call, is_short);
        let may_succeed = either(call, is_read, is_full);
        let condition = call.select(succeeds, may_succeed, is_short);
        guarantee(call, condition);
        let text = Text { is_ended: succeeds, ..line(to, length, Some(most)) };
        receive_line(call, text, byte(b'\n'));
        call.require(succeeds, failed);
        to
    }))
}

/// As in glibc, a missing buffer is allocated even if no line follows.
fn read_whole_line(call: &mut Call, delimiter: Operand) -> Option<Operand> {
    let ([place, capacity], word) = (call.first(), call.pointer_bits());
    let length = call.arbitrary(word.min(32) - 2, false, Origin::Environment);
    let length = call.resize(length, word, false);
    leave_unchecked(call, "a line of a gigabyte or more");
    if [place, capacity].contains(&call.size(0)) {
        set_errno_if(call, truth(true), int(EINVAL));
        return Some(call.size(-1));
    }
    may_set_errno(call, Origin::Environment);
    Some(call.attempt(call.size(-1), false, |call, failed| {
        let needed = call.plus(length, 1);
        let (old, room) = (call.load(place, 0, word, true), call.load(capacity, 0, word, false));
        let (is_missing, is_short) = (call.is_zero(old), below(call, room, needed));
        let must_grow = either(call, is_missing, is_short);
        call.when(must_grow, |call| {
            let has_no_room = call.is_zero(room);
            let starts_anew = either(call, is_missing, has_no_room);
            let size = grown_size(call, needed, starts_anew);
            call.block_size(old, size);
            let new = call.malloc(size);
            call.require_allocated(new, failed);
            // glibc forgets a buffer whose size is said to be 0.
            let is_replaced = call.is_nonzero(room);
            call.when(is_replaced, |call| call.emit(Action::Free { pointer: old }));
            call.store(place, 0, new);
            call.store(capacity, 0, size);
        });
        let has_line = call.is_nonzero(length);
        call.require(has_line, failed);
        let (text, delimiter) =
            (line(call.load(place, 0, word, true), length, None), call.resize(delimiter, 8, false));
        receive_line(call, text, delimiter);
        length
    }))
}

/// glibc at least doubles a buffer each time that it is full, so it ends with up to twice what is needed.
fn grown_size(call: &mut Call, needed: Operand, starts_anew: Operand) -> Operand {
    let (first, word) = (call.size(FIRST_BUFFER), call.pointer_bits());
    let wished = choose(call, "the size of the buffer", word.min(32) - 1, Origin::Environment);
    let (wished, twice) = (call.resize(wished, word, false), call.binary_with(Binary::Mul, needed, 2));
    let (grown, is_small) = (call.minimum(wished, twice, false), at_most(call, needed, first));
    let is_first = both(call, starts_anew, is_small);
    let size = call.select(is_first, first, grown);
    call.maximum(size, needed, false)
}

/// An absolute path, in the given buffer or else in a new one. `size` is that of `getcwd`.
fn path(call: &mut Call, given: Operand, size: Option<Operand>) -> Option<Operand> {
    let (succeeds, longest) = (call.arbitrary(1, false, Origin::Environment), longest(call));
    may_set_errno(call, Origin::Environment);
    Some(pointer_or_failure(call, |call, failed| {
        let is_missing = call.is_zero(given);
        let is_open = size.map_or(truth(true), |size| call.is_zero(size));
        let is_fitted = both(call, is_missing, is_open);
        let room = size.unwrap_or(call.size(PATH_MAX));
        let has_room = is_above(call, room, 1);
        let (has_room, is_given) = (either(call, has_room, is_fitted), not(call, is_missing));
        call.require(has_room, failed);
        // A `realpath` that fails may leave in the buffer the part that it has resolved.
        let leaves_part = match size {
            Some(_) => truth(false),
            None => choose(call, "whether it leaves a part", 1, Origin::Environment),
        };
        let leaves_part = both(call, leaves_part, is_given);
        let writes = either(call, succeeds, leaves_part);
        call.require(writes, failed);

        let most = call.plus(room, -1);
        let limit = call.minimum(most, longest, false);
        let limit = pick(call, is_fitted, longest, limit);
        let length = choose_size(call, "the length of the path", 1, limit, Origin::Environment);
        let to = call.attempt(given, true, |call, is_given| {
            call.require(is_missing, is_given);
            let needed = call.plus(length, 1);
            let size = pick(call, is_fitted, needed, room);
            call.malloc(size)
        });
        call.require_allocated(to, failed);
        let most = pick(call, is_fitted, longest, most);
        let text = line(to, length, (is_fitted != truth(true)).then_some(most));
        input::receive(call, text, &[], |call, character, _, _| call.is_nonzero(character));
        call.store(to, 0, byte(b'/'));
        call.require(succeeds, failed);
        to
    }))
}
