//! Reads and sets the variables of the running call.

use actions::{Operand, Var};
use finder::Term;

use crate::machine::core::Machine;
use crate::machine::names::{Supplier, mix};
use crate::machine::path::stop::Step;
use crate::machine::pointers::to_number;
use crate::machine::value::Value;

/// A deeper value is replaced by an unknown, which keeps recursion over terms within the stack.
const DEEPEST_VALUE: u32 = 3000;

pub fn number_of(m: &mut Machine<'_>, operand: Operand) -> Step<Term> {
    to_number(m, &m.value(operand))
}

pub fn set_variable(m: &mut Machine<'_>, var: Var, value: Value) -> Step {
    let value = fit(m, value, m.variable(var).bits)?;
    m.state.frame.set(var, value);
    Ok(())
}

/// Cuts or zero-extends.
pub fn fit(m: &mut Machine<'_>, value: Value, bits: u32) -> Step<Value> {
    Ok(match &value {
        Value::Number(term) if term.depth() > DEEPEST_VALUE => {
            Value::Number(Supplier::Approximation.unknown(mix(0, term.id()), bits))
        }
        _ if value.depth() > DEEPEST_VALUE => {
            return Err(m.unsupported("a pointer with too long a history"));
        }
        _ if value.bits() == bits => value,
        _ if bits.is_multiple_of(8) => value.resized(bits),
        _ => Value::Number(to_number(m, &value)?.resize(bits)),
    })
}

/// Notes that the running function fetched this pointer from the outside.
pub fn note_fetched(m: &mut Machine<'_>, pointer: &Term) {
    m.state.input_mut(pointer).returned_by = Some(m.state.external_calls);
    m.state.external_calls += 1;
}
