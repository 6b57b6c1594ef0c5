//! Text that arrives from outside and obeys a rule, as a line has no newline before its end.

use actions::{Action, Binary, Operand, Origin};

use super::support::{at_most, below, both, constant, either, guarantee, longest, truth};
use crate::call::Call;

/// A rule costs the solver a constraint for each byte, so it is stated for this many only.
const RULED: u128 = 32;

#[derive(Clone, Copy)]
pub struct Text {
    pub to: Operand,
    pub length: Operand,
    /// What the caller says that the length is at most.
    pub most: Option<Operand>,
    /// One bit: whether a terminator follows.
    pub is_ended: Operand,
    pub origin: Origin,
    /// Of the bytes behind those that the rule is stated for.
    pub rest: Origin,
}

/// Writes the text. `admits` gets each byte, the operands `given`, and whether that byte is the last.
pub fn receive(
    call: &mut Call,
    text: Text,
    given: &[Operand],
    admits: impl Fn(&mut Call, Operand, &[Operand], Operand) -> Operand,
) {
    let Text { to, length, most, is_ended, .. } = text;
    let ruled = most.and_then(constant).map_or(RULED, |most| most.min(RULED)) as i128;
    // The rule speaks of a scratch cell, so that its conditions do not mention what the buffer held before.
    let longest = longest(call);
    let size = call.plus(longest, 1);
    let cell = call.scratch(size);
    call.apart(&[&[cell, length], given].concat(), |call, operands| {
        let (&[cell, length], given) = operands.split_at(2) else { return };
        call.emit(Action::Receive { to: cell, length: size, origin: text.rest });
        if text.rest != text.origin {
            let length = call.size(ruled);
            call.emit(Action::Receive { to: cell, length, origin: text.origin });
        }
        let obeys = (0..ruled).fold(truth(true), |so_far, index| {
            let (here, next) = (call.size(index), call.size(index + 1));
            let character = call.load(cell, index as i64, 8, false);
            let (is_beyond, is_last) = (at_most(call, length, here), at_most(call, length, next));
            let is_admitted = admits(call, character, given, is_last);
            let holds = either(call, is_beyond, is_admitted);
            both(call, so_far, holds)
        });
        guarantee(call, obeys);
        call.terminate(cell, length);
    });
    // A buffer that lacks only the terminator's byte is blamed at the index that the source states.
    let is_shorter = most.map_or(truth(true), |most| below(call, length, most));
    let (ends_early, word) = (both(call, is_ended, is_shorter), call.pointer_bits());
    let terminator = call.resize(ends_early, word, false);
    let copied = call.binary(Binary::Add, length, terminator);
    call.copy(to, cell, copied);
    call.emit(Action::Scope { pointer: cell, inside: false });
    if let Some(most) = most {
        let is_full = call.is_zero(is_shorter);
        let ends_late = both(call, is_ended, is_full);
        call.when(ends_late, |call| _ = call.terminate(to, most));
    }
}
