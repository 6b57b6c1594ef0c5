//! Whether an input pointer that no contract describes may equal another pointer.
//!
//! An input gets a cell of its own when it is first followed, so it can take another's only until then. A test for
//! equality that comes later is noted, and the next pass tries that case at the first use.

use finder::Term;

use crate::callers::hints::Notes;
use crate::callers::inputs::{counts_as_own, guards_a_dead_end, guess};
use crate::ledger::assumption::Assumption;
use crate::ledger::reason::{Gap, Reason};
use crate::machine::core::Machine;
use crate::machine::lending::target;
use crate::machine::names::{CellId, Supplier, mix};
use crate::machine::path::stop::Step;
use crate::machine::pointers::{address_of, settle, to_number};
use crate::machine::state::history::Event;
use crate::machine::state::whole::{Guess, Input};
use crate::machine::value::{Base, Value};

/// An input is held against so many others from its array.
const MOST_RIVALS: usize = 8;

/// The pointer that an input stands for, if it has no cell of its own.
pub fn alias_of(notes: &Notes, m: &mut Machine<'_>, pointer: &Term) -> Step<Option<Value>> {
    if let Some(alias) = known_alias(m, pointer)? {
        return Ok(Some(alias));
    }
    if m.state.inputs.get(&pointer.id()).is_some_and(|input| input.used) {
        return Ok(None);
    }
    let mut alias = twin_of(m, pointer)?;
    if alias.is_none() {
        alias = compared_later(notes, m, pointer)?;
    }
    if alias.is_none() && m.is_worst_case() {
        alias = handed_back(m, pointer)?;
    }
    Ok(alias.inspect(|alias| bind(m, pointer, alias.clone())))
}

pub fn test_inputs(
    notes: &Notes,
    m: &mut Machine<'_>,
    a: (Term, Term),
    b: (Term, Term),
    own: bool,
) -> Step<Term> {
    // The one that has no cell yet takes the other's.
    let rank = |pointer: &Term| {
        let input = m.state.input(pointer);
        (input.used, !input.is_partly_used, Supplier::of_read(pointer) == Some(Supplier::Parameter))
    };
    let ((free, at), (other, to)) = if rank(&a.0) < rank(&b.0) { (a, b) } else { (b, a) };
    m.state.input_mut(&other);
    let equal = free.plus(&at).equals(&other.plus(&to));
    test_alias(notes, m, &free, &equal, Value::Pointer(Base::Address(other), to.minus(&at)), own)
}

pub fn test_against_cell(
    notes: &Notes,
    m: &mut Machine<'_>,
    pointer: &Term,
    cell: CellId,
    offset: Term,
    own: bool,
) -> Step<Term> {
    // No caller can know the function's own cells, but code without a body may return one that it was given.
    let answers = pointer.as_read().and_then(|(from, _)| m.state.loans.answers.get(&from));
    let was_given =
        answers.is_some_and(|all| all.iter().any(|it| target(m, it).is_some_and(|(id, _)| id == cell)));
    if !matches!(cell, CellId::Global(_) | CellId::Function(_)) && !was_given {
        return Ok(Term::truth(false));
    }
    let equal = pointer.equals(&address_of(m, cell).plus(&offset));
    test_alias(notes, m, pointer, &equal, Value::Pointer(Base::Cell(cell), offset), own)
}

fn test_alias(
    notes: &Notes,
    m: &mut Machine<'_>,
    pointer: &Term,
    equal: &Term,
    target: Value,
    own: bool,
) -> Step<Term> {
    let is_guard = guards_a_dead_end(m);
    let is_own = counts_as_own(m, pointer, own) || is_guard;
    let same = if !m.state.input_mut(pointer).used {
        let same = m.split(equal)?;
        if same {
            bind(m, pointer, target);
        }
        if same && !is_own {
            guess(m, pointer, equal);
        }
        same
    } else {
        if is_own && m.allows(equal)? {
            notes.gathered().compared.insert((pointer.id(), equal.id()), (pointer.clone(), target));
        }
        let is_admitted = is_own || m.state.input(pointer).is_partly_used;
        m.narrow(
            &equal.not(),
            if is_admitted { Gap::LateComparison.into() } else { Reason::from(Assumption::DistinctInputs) },
        )?;
        m.state.forked_scopes = m.state.frame.scopes();
        false
    };
    // An assertion is judged by what it speaks of.
    Ok(if is_guard { equal.clone() } else { Term::truth(same) })
}

/// Makes an input pointer stand for another pointer from here on.
pub fn bind(m: &mut Machine<'_>, pointer: &Term, target: Value) {
    m.state.input_mut(pointer).alias = Some(target.clone());
    m.state.history.push(Event::Alias(pointer.clone(), target));
}

fn known_alias(m: &mut Machine<'_>, pointer: &Term) -> Step<Option<Value>> {
    let Some(alias) = m.state.inputs.get(&pointer.id()).and_then(|input| input.alias.clone()) else {
        return Ok(None);
    };
    Ok(Some(settle(m, &alias)?).filter(|alias| alias.as_number().is_none()))
}

/// Tries the input as each pointer in use that the last pass saw it compared with.
fn compared_later(notes: &Notes, m: &mut Machine<'_>, pointer: &Term) -> Step<Option<Value>> {
    let partner = |(one, other): &(Term, Value)| match other {
        _ if one == pointer => Some(other.clone()),
        Value::Pointer(Base::Address(other), distance) if other == pointer => {
            Some(Value::Pointer(Base::Address(one.clone()), m.word(0).minus(distance)))
        }
        _ => None,
    };
    let partners: Vec<Value> = notes.given().compared.values().filter_map(partner).collect();
    for partner in partners {
        let is_in_use = match &partner {
            Value::Pointer(Base::Address(other), _) => m.state.input(other).used,
            _ => target(m, &partner)
                .is_some_and(|(id, _)| m.cell(id).is_some() || m.state.freed.contains_key(&id)),
        };
        if is_in_use
            && let address = to_number(m, &partner)?
            && m.split(&pointer.equals(&address).and(&address.equals_zero().not()))?
        {
            // The comparison may lie on another path, and was hardly meant for a list that runs in a circle, or for a
            // member that leads to a global before it is freed.
            let cell = target(m, &partner).map(|(id, _)| id);
            let is_global = matches!(cell, Some(CellId::Global(_)))
                && Supplier::of_read(pointer) != Some(Supplier::Parameter);
            if is_global
                || m.state.lineage(pointer).skip(1).any(|holder| cell == Some(CellId::behind(holder)))
            {
                m.state
                    .input_mut(pointer)
                    .guesses
                    .push(Guess { case: pointer.equals(&address), is_end: false });
            }
            return Ok(Some(partner));
        }
    }
    Ok(None)
}

/// Tries a pointer from code without a body, or one that was read through such, as each that the code was given.
fn handed_back(m: &mut Machine<'_>, pointer: &Term) -> Step<Option<Value>> {
    let loans = &m.state.loans;
    let candidates = |pointer: &Term| match loans.answers.get(&pointer.as_read()?.0) {
        Some(answers) => Some(answers.to_vec()),
        None => (Supplier::of_read(pointer) == Some(Supplier::Overwritten)).then(|| loans.lent.clone()),
    };

    let candidates = m.state.lineage(pointer).find_map(candidates).unwrap_or_default();
    for candidate in candidates {
        let Some((id, offset)) = target(m, &candidate).filter(|(id, _)| *id != CellId::behind(pointer))
        else {
            continue;
        };
        // Two inputs could otherwise come to stand for each other.
        let is_aliased = |input: &Input| {
            input.alias.is_some() && input.term.as_ref().is_some_and(|it| CellId::behind(it) == id)
        };
        let name = mix(mix(id.code(), offset.unwrap_or(-1) as u64), pointer.id());
        if !m.state.inputs.values().any(is_aliased) && m.split(&Supplier::Overwritten.unknown(name, 1))? {
            let address = to_number(m, &candidate)?;
            m.narrow(&pointer.equals(&address), Reason::Settled)?;
            return Ok(Some(match candidate {
                Value::Number(input) => Value::Pointer(Base::Address(input), m.word(0)),
                pointer => pointer,
            }));
        }
    }
    Ok(None)
}

/// An input in use that was read from the same place, as `row[j]` where `i == j`.
fn twin_of(m: &mut Machine<'_>, pointer: &Term) -> Step<Option<Value>> {
    let Some((array, index)) = pointer.as_read() else { return Ok(None) };
    let same_place = |other: &Term| {
        let (theirs, at) = other.as_read()?;
        (theirs == array && at.split_constant().0 != index.split_constant().0)
            .then(|| (other.clone(), at.equals(index)))
    };
    let used = m.state.inputs.values().filter(|input| input.used && input.alias.is_none());
    let rivals: Vec<(Term, Term)> = used.filter_map(|input| same_place(input.term.as_ref()?)).collect();
    for (count, (rival, is_same)) in rivals.into_iter().enumerate() {
        let is_twin = match m.is_worst_case() {
            true => m.split(&is_same)?,
            false => {
                m.book(Gap::WorstCase)?;
                count < MOST_RIVALS && !m.allows(&is_same.not())?
            }
        };
        if is_twin {
            return Ok(Some(Value::Pointer(Base::Address(rival), m.word(0))));
        }
    }
    Ok(None)
}
