//! The functions of the family, by where their output goes and where their arguments come from.

use actions::{Action, Exit, Grounds, Operand, Origin, Storage};

use super::conversions::is_too_long;
use super::known::{self, Printed, anything};
use super::output::{Buffer, Bytes, Piece, append, total};
use super::walk::{Draft, is_stored, walk};
use crate::call::{Call, Entry, int};
use crate::models::support::{
    both, branch, choose, either, fail_if, leave_unchecked, longest, may_set_errno, not, pick, truth,
};

/// The format is the last `p`. An `a` behind it is a `va_list`.
pub(crate) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "printf" | "warn" | "warnx" => ("p.", print),
        "fprintf" => ("fp.", print),
        "__fprintf_chk" => ("f_p.", print),
        "dprintf" | "syslog" | "__printf_chk" => ("_p.", print),
        "__dprintf_chk" | "__syslog_chk" => ("__p.", print),
        "vprintf" | "vwarn" | "vwarnx" => ("pa", print),
        "vfprintf" => ("fpa", print),
        "__vfprintf_chk" => ("f_pa", print),
        "vdprintf" | "vsyslog" | "__vprintf_chk" => ("_pa", print),
        "__vdprintf_chk" | "__vsyslog_chk" => ("__pa", print),
        "err" | "errx" => ("ip.", complain),
        "verr" | "verrx" => ("ipa", complain),
        "error" => ("i_p.", complain),
        "sprintf" => ("pp.", |call| print_to_buffer(call, false)),
        "__sprintf_chk" => ("p__p.", |call| print_to_buffer(call, false)),
        "vsprintf" => ("ppa", |call| print_to_buffer(call, false)),
        "__vsprintf_chk" => ("p__pa", |call| print_to_buffer(call, false)),
        "snprintf" => ("pzp.", |call| print_to_buffer(call, true)),
        "__snprintf_chk" => ("pz__p.", |call| print_to_buffer(call, true)),
        "vsnprintf" => ("pzpa", |call| print_to_buffer(call, true)),
        "__vsnprintf_chk" => ("pz__pa", |call| print_to_buffer(call, true)),
        "asprintf" => ("pp.", print_to_new_buffer),
        "__asprintf_chk" => ("p_p.", print_to_new_buffer),
        "vasprintf" => ("ppa", print_to_new_buffer),
        "__vasprintf_chk" => ("p_pa", print_to_new_buffer),
        _ => return None,
    })
}

/// Where the output goes.
#[derive(Clone, Copy)]
enum Sink {
    Stream,
    /// With the size that `snprintf` is told.
    Buffer(Operand, Option<Operand>),
    /// A new block, whose address is stored through this pointer.
    New(Operand),
}

fn print(call: &mut Call) -> Option<Operand> {
    // `warn` and `err` take NULL for no message.
    if call.arguments[0] != call.size(0) || call.name.contains("printf") {
        format(call, 0, Sink::Stream);
    }
    let result = call.any_result(Origin::Unspecified);
    may_set_errno(call, Origin::Unspecified);
    result
}

fn complain(call: &mut Call) -> Option<Operand> {
    let status = call.arguments.remove(0);
    print(call);
    let exits = if call.name == "error" { call.is_nonzero(status) } else { truth(true) };
    call.when(exits, |call| call.end(Exit::Halt(Grounds::Guaranteed)));
    None
}

fn print_to_buffer(call: &mut Call, is_limited: bool) -> Option<Operand> {
    let [to, size] = call.first();
    Some(format(call, 1 + usize::from(is_limited), Sink::Buffer(to, is_limited.then_some(size))))
}

fn print_to_new_buffer(call: &mut Call) -> Option<Operand> {
    Some(format(call, 1, Sink::New(call.arguments[0])))
}

/// Prints the format that is at this position of the model's arguments. The result means nothing for a stream.
fn format(call: &mut Call, position: usize, sink: Sink) -> Operand {
    let parameters = find(call.name).map_or("", |(parameters, _)| parameters);
    let (text, given) = (call.arguments[position], call.arguments.split_off(position + 1));
    let has_list = parameters.ends_with('a');
    if let Some(format) = call.text(text).filter(|_| !has_list) {
        let is_wanted = !matches!(sink, Sink::Stream);
        let printed = known::print(call, (text, &format), &given, parameters.len() - 1, is_wanted);
        return deliver(call, sink, &printed);
    }
    let result = call.variable(int(0), false);
    let (layout, word) = (call.outside.argument_list, call.pointer_bits());
    let list = layout.filter(|_| has_list).map(|layout| (layout, given[0], layout.next(call, given[0])));
    // A call through a pointer brings the named arguments only.
    let has_arguments = word >= 32 && if has_list { list.is_some() } else { !call.function.library };
    let is_literal = if has_arguments { is_stored(call, text, Storage::Fixed) } else { truth(false) };
    branch(call, is_literal, |call, is_literal| match list {
        _ if !is_literal => {
            let value = print_unknown(call, text, list.map(|(.., next)| next), sink);
            call.assign(result, value);
        }
        Some((layout, list, next)) => {
            let (value, next) = print_literal(call, text, next, sink);
            layout.advance(call, list, next);
            call.assign(result, value);
        }
        None => with_packed(call, &given, |call, packed| {
            let (value, _) = print_literal(call, text, packed, sink);
            call.assign(result, value);
        }),
    });
    Operand::Var(result)
}

/// Where the caller of the checked function gave both the format and its arguments, it answers for their fit.
fn print_unknown(call: &mut Call, text: Operand, arguments: Option<Operand>, sink: Sink) -> Operand {
    call.length(text, None);
    let is_foreign = is_stored(call, text, Storage::Unsized);
    let are_foreign = arguments.map_or(truth(false), |next| is_stored(call, next, Storage::Unsized));
    let is_trusted = both(call, is_foreign, are_foreign);
    let is_unchecked = not(call, is_trusted);
    call.when(is_unchecked, |call| leave_unchecked(call, "the arguments of a format that is no literal"));
    if matches!(sink, Sink::Stream) {
        return int(0);
    }
    // The caller's format may print anything, but one that the program built prints something particular.
    let (mut printed, built) = (anything(call, Origin::Unspecified), anything(call, Origin::Approximation));
    printed.pieces[0].length = call.select(is_foreign, printed.pieces[0].length, built.pieces[0].length);
    deliver(call, sink, &printed)
}

/// The result, and where the first unused argument lies.
fn print_literal(call: &mut Call, text: Operand, arguments: Operand, sink: Sink) -> (Operand, Operand) {
    let (target, size) = match sink {
        Sink::Stream => return (int(0), walk(call, text, arguments, None).next),
        Sink::Buffer(start, size) => (start, size.unwrap_or(call.size(-1))),
        Sink::New(_) => (call.size(0), call.size(0)),
    };
    let cell = call.scratch(longest(call));
    let walked = walk(call, text, arguments, Some(Draft { cell, target, size }));
    let overflows = is_too_long(call, walked.length);
    let pieces = vec![Piece { bytes: Bytes::Memory(cell), length: walked.length }];
    let result = deliver(call, sink, &Printed { pieces, fails: walked.fails, overflows });
    call.emit(Action::Scope { pointer: cell, inside: false });
    (result, walked.next)
}

/// Puts the output where it goes, and gives the call's result.
fn deliver(call: &mut Call, sink: Sink, printed: &Printed) -> Operand {
    let (pieces, fails) = (&printed.pieces, either(call, printed.fails, printed.overflows));
    let fill = |call: &mut Call, mut buffer: Buffer| {
        if printed.fails != truth(false) {
            let room = buffer.room.unwrap_or(call.size(-1));
            let stop = choose(call, "where it stops", call.pointer_bits(), Origin::Approximation);
            let stop = call.minimum(stop, room, false);
            buffer.room = Some(pick(call, printed.fails, stop, room));
        }
        let written = append(call, buffer, call.size(0), pieces);
        call.terminate(buffer.start, written);
    };
    let length = total(call, pieces);
    let count = call.resize(length, 32, false);
    if !matches!(sink, Sink::Stream) {
        fail_if(call, fails, Origin::Unspecified);
    }
    match sink {
        Sink::Stream => {}
        Sink::Buffer(start, None) => fill(call, Buffer { start, room: None }),
        Sink::Buffer(start, Some(size)) => {
            let has_room = call.is_nonzero(size);
            call.when(has_room, |call| {
                let room = Some(call.plus(size, -1));
                fill(call, Buffer { start, room });
            });
        }
        Sink::New(out) => {
            return call.attempt(int(-1), false, |call, failed| {
                let (succeeds, size) = (not(call, fails), call.plus(length, 1));
                call.require(succeeds, failed);
                let start = call.malloc(size);
                call.require_allocated(start, failed);
                fill(call, Buffer { start, room: None });
                call.store(out, 0, start);
                count
            });
        }
    }
    pick(call, fails, int(-1), count)
}

/// Gives `body` a cell that holds the arguments, each in whole words.
fn with_packed(call: &mut Call, arguments: &[Operand], body: impl FnOnce(&mut Call, Operand)) {
    let word = call.pointer_bits();
    let sizes: Vec<u32> = arguments.iter().map(|it| call.bits(*it).next_multiple_of(word) / 8).collect();
    let (cell, mut offset) = (call.scratch(call.size(sizes.iter().sum::<u32>().into())), 0);
    for (argument, size) in arguments.iter().zip(sizes) {
        call.store(cell, offset, *argument);
        offset += i64::from(size);
    }
    body(call, cell);
    // A pointer left in the cell would keep its block from leaking.
    call.emit(Action::Scope { pointer: cell, inside: false });
}
