//! Functions that fill a buffer from the outside world, or empty one into it.

use actions::{Action, Binary, Grounds, Operand, Origin, Relation};

use super::allocation::product;
use crate::call::{Call, Entry, byte, int};

pub(crate) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "getchar" => ("", character),
        "fgetc" | "getc" => ("f", character),
        "read" => ("_pz", |call| transfer(call, true)),
        "pread" | "recv" | "__read_chk" => ("_pz_", |call| transfer(call, true)),
        "write" => ("_pz", |call| transfer(call, false)),
        "pwrite" | "send" => ("_pz_", |call| transfer(call, false)),
        "sendto" => ("_pz___", |call| transfer(call, false)),
        "fread" => ("pzzf", |call| transfer_items(call, true)),
        "__fread_chk" => ("p_zzf", |call| transfer_items(call, true)),
        "fwrite" => ("pzzf", |call| transfer_items(call, false)),
        "fgets" => ("pif", read_line),
        "__fgets_chk" => ("p_if", read_line),
        "readlink" => ("spz", |call| {
            call.arguments.remove(0);
            transfer(call, true)
        }),
        "strftime" => ("pzso", |call| {
            let [to, size] = call.first();
            Some(call.attempt(call.size(0), false, |call, has_no_room| {
                let has_room = call.is_nonzero(size);
                call.require(has_room, has_no_room);
                let most = call.plus(size, -1);
                let length = call.any_size(0, most, Origin::Approximation);
                call.receive_string(to, length);
                length
            }))
        }),
        "getcwd" => ("pz", |call| path(call, call.arguments[0], call.arguments[1])),
        "realpath" => ("sp", |call| path(call, call.arguments[1], call.size(0))),
        _ => return None,
    })
}

fn character(call: &mut Call) -> Option<Operand> {
    call.change_errno(Origin::Environment);
    Some(count_or_failure(call, call.size(255), Origin::Environment))
}

/// From -1 to `most`.
pub(super) fn count_or_failure(call: &mut Call, most: Operand, origin: Origin) -> Operand {
    let count = call.arbitrary(call.pointer_bits(), false, origin);
    let (fits, failed) = (
        call.compare(Relation::LessOrEqual { signed: false }, count, most),
        call.compare_with(Relation::Equal, count, -1),
    );
    let condition = call.binary(Binary::Or, fits, failed);
    call.emit(Action::Assume { condition, grounds: Grounds::Guaranteed });
    count
}

/// The whole buffer must be there, however little is moved.
fn check_buffer(call: &mut Call, length: Operand) {
    let pointer = call.arguments[0];
    call.emit(Action::Touch { pointer, length, writes: false });
    call.change_errno(Origin::Environment);
}

fn transfer(call: &mut Call, is_input: bool) -> Option<Operand> {
    let [to, most] = call.first();
    check_buffer(call, most);
    let count = count_or_failure(call, most, Origin::Environment);
    if is_input {
        let length = call.code.maximum(count, call.size(0), true);
        call.emit(Action::Receive { to, length, origin: Origin::Environment });
    }
    Some(count)
}

fn transfer_items(call: &mut Call, is_input: bool) -> Option<Operand> {
    let [to, size, most] = call.first();
    let whole = product(call, size, most);
    check_buffer(call, whole);
    let count = call.any_size(0, most, Origin::Environment);
    if is_input {
        let length = call.binary(Binary::Mul, count, size);
        call.emit(Action::Receive { to, length, origin: Origin::Environment });
    }
    Some(count)
}

/// An absolute path, in the given buffer or else in a new one. A size of 0 stands for `PATH_MAX`.
fn path(call: &mut Call, given: Operand, size: Operand) -> Option<Operand> {
    call.change_errno(Origin::Environment);
    Some(call.attempt(call.size(0), true, |call, failed| {
        let (is_open, longest) = (call.is_zero(size), call.size(4096));
        let size = call.select(is_open, longest, size);
        let has_room = call.code.compare(Relation::Less { signed: false }, call.size(1), size);
        for succeeds in [has_room, call.arbitrary(1, false, Origin::Environment)] {
            call.require(succeeds, failed);
        }
        let to = call.attempt(given, true, |call, is_given| {
            let is_missing = call.is_zero(given);
            call.require(is_missing, is_given);
            call.malloc(size)
        });
        call.require_allocated(to, failed);
        let length = call.plus(size, -1);
        call.receive_string(to, length);
        call.store(to, 0, byte(b'/'));
        to
    }))
}

/// The last byte is the terminator; since the input may hold one anywhere, that covers shorter lines too.
fn read_line(call: &mut Call) -> Option<Operand> {
    let ([to, size], bits) = (call.first(), call.pointer_bits());
    call.change_errno(Origin::Environment);
    Some(call.attempt(call.size(0), true, |call, failed| {
        let (has_room, has_line) = (
            call.compare(Relation::Less { signed: true }, int(0), size),
            call.arbitrary(1, false, Origin::Environment),
        );
        call.require(has_room, failed);
        call.require(has_line, failed);
        let size = call.resize(size, bits, false);
        let length = call.plus(size, -1);
        call.receive_string(to, length);
        to
    }))
}
