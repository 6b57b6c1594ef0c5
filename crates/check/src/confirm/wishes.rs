//! What a witness should be like, beyond showing the fault.

use finder::Term;

use crate::callers::inputs::may_be_null;
use crate::callers::sensible::Sensible;
use crate::machine::core::Machine;
use crate::machine::state::history::{Event, ExternalCall};
use crate::machine::value::Value;

/// Each external call is made to agree with so many others of its callee.
const MOST_AGREEING_CALLS: usize = 32;

pub fn valid_parameters(callers: &Sensible<'_>, m: &Machine<'_>) -> Vec<Term> {
    let arguments = callers.context.arguments();
    let pointers =
        arguments.iter().filter_map(Value::as_number).filter(|term| m.state.inputs.contains_key(&term.id()));
    pointers
        .filter(|pointer| may_be_null(&callers.notes, m, pointer).is_zero())
        .map(|pointer| pointer.equals_zero().not())
        .collect()
}

pub fn plausible_addresses(m: &Machine<'_>, events: &[&Event]) -> Vec<Term> {
    let (low, high) = (m.word(1 << 20), m.word(m.program.size_limit() / 2));
    let pointers =
        events.iter().filter_map(|event| if let Event::Input(term) = event { Some(term) } else { None });
    let pointers = pointers.filter(|pointer| pointer.bits() == low.bits());
    pointers
        .map(|pointer| pointer.equals_zero().or(&low.at_most(pointer).and(&pointer.below(&high))))
        .collect()
}

/// Calls of one callee with equal arguments give equal results.
pub fn agreement(events: &[&Event]) -> Vec<Term> {
    let calls =
        events.iter().filter_map(|event| if let Event::Call(call) = event { Some(&**call) } else { None });
    let mut calls: Vec<&ExternalCall> = calls.filter(|call| !call.results.is_empty()).collect();
    calls.sort_by_key(|call| call.callee);
    let mut wishes = Vec::new();
    for (index, call) in calls.iter().enumerate() {
        let others = calls[index + 1..]
            .iter()
            .take(MOST_AGREEING_CALLS)
            .take_while(|other| other.callee == call.callee);
        for other in others.filter(|other| other.arguments.len() == call.arguments.len()) {
            let same = |(a, b): (&Value, &Value)| match (a, b) {
                (Value::Number(a), Value::Number(b)) => a.equals(b),
                (Value::Pointer(ours, a), Value::Pointer(theirs, b)) if ours == theirs => a.equals(b),
                _ => Term::truth(a == b),
            };
            let all = |terms: &mut dyn Iterator<Item = Term>| {
                terms.fold(Term::truth(true), |all, term| all.and(&term))
            };
            let arguments = all(&mut call.arguments.iter().zip(&other.arguments).map(same));
            let results = all(&mut call.results.iter().zip(&other.results).map(|(a, b)| a.equals(b)));
            wishes.extend(Some(arguments.not().or(&results)).filter(|wish| !wish.is_true()));
        }
    }
    wishes
}
