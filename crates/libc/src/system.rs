//! The few functions of the system that a declaration cannot describe exactly.

use actions::{Expr, Operand, Origin, Relation};

use crate::call::{Call, Entry, int};
use crate::outside::is_errno;

pub(super) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        _ if is_errno(name) => ("", |call| Some(call.errno())),
        "strerror" => ("n", lookup),
        "getenv" | "secure_getenv" => ("s", |call| match call.outside.sets_environment {
            true => call.any_result(Origin::Environment),
            false => lookup(call),
        }),
        "arc4random_uniform" => ("i", |call| {
            let (value, bound) = (call.arbitrary(32, false, Origin::Environment), call.arguments[0]);
            let is_below = call.compare(Relation::Less { signed: false }, value, bound);
            Some(call.select(is_below, value, int(0)))
        }),
        "rand" | "random" | "lrand48" | "getpid" | "getppid" => ("", |call| {
            let value = call.arbitrary(31, false, Origin::Environment);
            Some(call.resize(value, 32, false))
        }),
        "time" => ("p", |call| {
            let (now, out) = (call.any_result(Origin::Environment)?, call.arguments[0]);
            let is_wanted = call.is_nonzero(out);
            call.when(is_wanted, |call| call.store(out, 0, now));
            Some(now)
        }),
        "gettext" => ("p", |call| Some(call.arguments[0])),
        "dgettext" => ("_p", |call| Some(call.arguments[0])),
        "dcgettext" => ("_p_", |call| Some(call.arguments[0])),
        _ => return None,
    })
}

/// Code may ask twice, to measure the answer and then to copy it.
fn lookup(call: &mut Call) -> Option<Operand> {
    let (bits, is_pointer) = call.result?;
    let (source, key) = (call.name.to_owned(), Some(call.arguments[0]));
    Some(call.compute(bits, is_pointer, Expr::Arbitrary { source, origin: Origin::Environment, key }))
}
