//! Functions that empty a buffer into the outside world, or get a little from it.

use actions::{Action, Binary, Grounds, Operand, Origin, Relation};

use super::allocation::product;
use crate::call::{Call, Entry};

pub(crate) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "getchar" => ("", character),
        "fgetc" | "getc" => ("f", character),
        "write" => ("_pz", |call| transfer(call, false)),
        "pwrite" | "send" => ("_pz_", |call| transfer(call, false)),
        "sendto" => ("_pz___", |call| transfer(call, false)),
        "fwrite" => ("pzzf", |call| transfer_items(call, false)),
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
        _ => return None,
    })
}

fn character(call: &mut Call) -> Option<Operand> {
    call.change_errno(Origin::Environment);
    Some(count_or_failure(call, call.size(255), Origin::Environment))
}

/// From -1 to `most`.
fn count_or_failure(call: &mut Call, most: Operand, origin: Origin) -> Operand {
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
