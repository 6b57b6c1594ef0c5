//! Functions that end or steer a path: exits, jumps, assertions, verifiers' built-ins, and what cannot be modelled.

use actions::{Action, Exit, Grounds, Operand, Origin};

use crate::call::{Call, Entry, int};
use crate::outside::constant_bytes;

/// SV-COMP's conventions, which hold whatever bodies a program gives these functions.
pub(super) fn find_convention(name: &str) -> Option<Entry> {
    Some(match name {
        "reach_error" | "__VERIFIER_error" => (".", |call| fail(call, format!("{}()", call.name), true)),
        "__VERIFIER_assume" => ("a", assume),
        "__VERIFIER_nondet_memory" => ("pz", |call| {
            let [to, length] = call.first();
            call.emit(Action::Receive { to, length, origin: Origin::Environment });
            None
        }),
        _ if name.starts_with("__VERIFIER_nondet_") => (".", nondeterministic),
        _ => return None,
    })
}

pub(super) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "pthread_exit" | "thrd_exit" | "exit" | "_exit" | "_Exit" | "quick_exit" | "abort"
        | "__stack_chk_fail" | "__chk_fail" => (".", halt),
        "__assert_fail" | "__assert" | "__assert_perror_fail" | "_assert" => {
            ("a.", |call| failed_assertion(call, 0))
        }
        "__assert_rtn" | "__assert_func" | "__assert2" | "__assert13" => {
            ("aaaa", |call| failed_assertion(call, 3))
        }
        "_wassert" => ("aaa", |call| fail(call, wide_text(call), false)),
        "assert" | "__VERIFIER_assert" | "__CPROVER_assert" => ("a.", |call| {
            let fails = call.is_zero(call.arguments[0]);
            call.when(fails, |call| _ = fail(call, format!("{}(...)", call.name), call.name != "assert"));
            None
        }),
        "assume_abort_if_not" | "__CPROVER_assume" => ("a", assume),
        "___sl_get_nondet_int" => (".", nondeterministic),
        "___sl_error" => ("p", |call| fail(call, text(call, 0), true)),
        "__VERIFIER_plot"
        | "__VERIFIER_atomic_begin"
        | "__VERIFIER_atomic_end"
        | "___sl_break"
        | "___sl_plot"
        | "___sl_plot_trace_now"
        | "___sl_plot_trace_once"
        | "___sl_enable_debugging_of" => (".", |_| None),
        "setjmp" | "_setjmp" | "sigsetjmp" | "__sigsetjmp" => ("p.", set_jump),
        "longjmp" | "_longjmp" | "siglongjmp" | "__longjmp_chk" => ("pi", long_jump),
        "getcontext" | "setcontext" | "swapcontext" | "vfork" => (".", |call| {
            let name = format!("`{}`", call.name);
            call.end(Exit::Unsupported(name));
            None
        }),
        _ => return None,
    })
}

fn halt(call: &mut Call) -> Option<Operand> {
    call.end(Exit::Halt(Grounds::Guaranteed));
    None
}

/// The buffer gets a pointer to a local, which ends with the call that a jump could come back to.
fn set_jump(call: &mut Call) -> Option<Operand> {
    let ([buffer], size) = (call.first(), call.size(1));
    let (mark, to) = (call.scratch(size), call.temporary(32, false));
    call.store(buffer, 0, mark);
    call.emit(Action::Landing { to, mark });
    Some(Operand::Var(to))
}

/// A jump to a caller of the checked function ends the path.
fn long_jump(call: &mut Call) -> Option<Operand> {
    let ([buffer, value], bits, length) = (call.first(), call.pointer_bits(), call.size(1));
    let (mark, is_zero) = (call.load(buffer, 0, bits, true), call.is_zero(value));
    let value = call.select(is_zero, int(1), value);
    call.emit(Action::Touch { pointer: mark, length, writes: false });
    call.emit(Action::Leap { mark, value });
    halt(call)
}

fn assume(call: &mut Call) -> Option<Operand> {
    let condition = call.is_nonzero(call.arguments[0]);
    call.emit(Action::Assume { condition, grounds: Grounds::Stated });
    None
}

fn nondeterministic(call: &mut Call) -> Option<Operand> {
    // Some programs declare it as returning `int`.
    if let (Some((bits, false)), "__VERIFIER_nondet_bool") = (call.result, call.name) {
        let bit = call.arbitrary(1, false, Origin::Nondeterminism);
        return Some(call.resize(bit, bits, false));
    }
    call.any_result(Origin::Nondeterminism)
}

fn text(call: &Call, position: usize) -> String {
    String::from_utf8_lossy(&call.text(call.arguments[position]).unwrap_or_default()).into_owned()
}

/// The first argument, a constant string of 16-bit characters.
fn wide_text(call: &Call) -> String {
    let bytes = constant_bytes(call.program, call.arguments[0]).unwrap_or_default();
    let units = bytes.as_chunks().0.iter().map(|unit| u16::from_le_bytes(*unit));
    String::from_utf16_lossy(&units.take_while(|unit| *unit != 0).collect::<Vec<_>>())
}

fn failed_assertion(call: &mut Call, position: usize) -> Option<Operand> {
    fail(call, text(call, position), false)
}

fn fail(call: &mut Call, text: String, explicit: bool) -> Option<Operand> {
    call.end(Exit::Fail { text, explicit });
    None
}
