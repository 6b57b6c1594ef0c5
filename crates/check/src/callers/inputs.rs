//! Input pointers that no contract describes: whether they may be NULL, or equal to another.

use actions::{Comparison, Exit, Operand, Var};
use finder::Term;
use verdict::Kind;

use crate::callers::hints::Notes;
use crate::ledger::reason::Assumption;
use crate::machine::core::Machine;
use crate::machine::names::{CellId, Supplier};
use crate::machine::pace::{Step, Stop};
use crate::machine::pointers::{address_of, settle};
use crate::machine::state::frame::is_dead_end;
use crate::machine::state::history::Event;
use crate::machine::state::whole::Test;
use crate::machine::value::{Base, Pointer, Value};

/// An input is compared with so many others from its array.
const MOST_RIVALS: usize = 8;

/// Makes an input pointer stand for another pointer from here on.
pub fn bind(m: &mut Machine<'_>, pointer: &Term, target: Value) {
    m.state.input_mut(pointer).alias = Some(target.clone());
    m.state.history.push(Event::Alias(pointer.clone(), target));
}

/// A test of a parameter against NULL also speaks of the uses before it. One of a cursor that starts
/// there, or of the address of its first member, does not.
pub fn note_late_test(notes: &Notes, m: &mut Machine<'_>, test: &Comparison, a: &Pointer, b: &Pointer) {
    let (operand, pointer, offset) = match (a, b) {
        (Pointer::Input(pointer, offset), Pointer::Fixed(0, _)) => (test.left, pointer, offset),
        (Pointer::Fixed(0, _), Pointer::Input(pointer, offset)) => (test.right, pointer, offset),
        _ => return,
    };
    let Operand::Var(var) = operand else { return };
    let function = m.program.function(m.entry);
    let is_parameter = |parameter: &Var| {
        let name = &function.variable(*parameter).name;
        *parameter == var || name.is_some() && *name == m.variable(var).name
    };
    if m.state.callers.is_empty()
        && test.own
        && offset.is_zero()
        && Supplier::of_read(pointer) == Some(Supplier::Parameter)
        && function.parameters.iter().any(is_parameter)
        && !guards_a_dead_end(m)
    {
        notes.gathered().tested.insert(pointer.id());
    }
}

pub fn test_against_null(notes: &Notes, m: &mut Machine<'_>, pointer: &Term, own: bool) -> Step<Term> {
    let null = pointer.equals_zero();
    if guards_a_dead_end(m) {
        // An assertion says what must hold, and so is no sign that the pointer may be NULL.
        return Ok(if m.state.input_mut(pointer).valid { Term::truth(false) } else { null });
    }
    if counts_as_own(m, pointer, own) {
        m.state.input_mut(pointer).tested = true;
    }
    if m.state.input(pointer).valid {
        return Ok(Term::truth(false));
    }
    if may_be_null(notes, m, pointer) {
        return Ok(null);
    }
    if may_guess(m, pointer) && guess_that(m, &null)? {
        return Ok(Term::truth(true));
    }
    m.ledger.assumptions.insert(Assumption::HelperTests);
    Ok(Term::truth(is_null(notes, m, pointer)?))
}

pub fn test_inputs(
    notes: &Notes,
    m: &mut Machine<'_>,
    a: (Term, Term),
    b: (Term, Term),
    own: bool,
) -> Step<Term> {
    let equal = a.0.plus(&a.1).equals(&b.0.plus(&b.1));
    // The one that has no cell yet takes the other's.
    let rank = |pointer: &Term| {
        (m.state.input(pointer).used, Supplier::of_read(pointer) == Some(Supplier::Parameter))
    };
    let ((free, at), (other, to)) = if rank(&a.0) < rank(&b.0) { (a, b) } else { (b, a) };
    let is_own = counts_as_own(m, &free, own) || guards_a_dead_end(m);
    let is_parameter = |pointer: &Term| Supplier::of_read(pointer) == Some(Supplier::Parameter);
    if is_own && m.state.input(&free).used && is_parameter(&free) && is_parameter(&other) && at == to {
        notes.gathered().compared.insert((free.id().min(other.id()), free.id().max(other.id())));
    }
    m.state.input_mut(&other);
    let target = Value::Pointer(Base::Address(other), to.minus(&at));
    let same = test_alias(m, &free, &equal, target, is_own)?;
    m.state.last_test = Test::Unknowns(equal);
    Ok(Term::truth(same))
}

pub fn test_against_cell(
    m: &mut Machine<'_>,
    pointer: &Term,
    cell: CellId,
    offset: Term,
    own: bool,
) -> Step<Term> {
    m.state.last_test = Test::Unknowns(pointer.clone());
    if !matches!(cell, CellId::Global(_) | CellId::Function(_)) {
        return Ok(Term::truth(false));
    }
    let equal = pointer.equals(&address_of(m, cell).plus(&offset));
    let is_own = counts_as_own(m, pointer, own) || guards_a_dead_end(m);
    Ok(Term::truth(test_alias(m, pointer, &equal, Value::Pointer(Base::Cell(cell), offset), is_own)?))
}

fn test_alias(m: &mut Machine<'_>, pointer: &Term, equal: &Term, target: Value, is_own: bool) -> Step<bool> {
    let is_free = !m.state.input_mut(pointer).used;
    let same = if is_free && is_own {
        m.decide(equal)?
    } else if is_free && may_guess(m, pointer) {
        guess_that(m, equal)?
    } else if m.allows(&equal.not())? {
        m.ledger.assumptions.insert(Assumption::DistinctInputs);
        m.state.conditions.push(equal.not());
        m.state.forked_scopes = m.state.frame.scopes();
        false
    } else {
        true
    };
    if same && is_free {
        bind(m, pointer, target);
    }
    Ok(same)
}

/// The checked function's own tests count. So do those of a helper that fetched the pointer itself.
fn counts_as_own(m: &Machine<'_>, pointer: &Term, own: bool) -> bool {
    let frame = &m.state.frame;
    let fetched = m.state.input(pointer).returned_by.is_some_and(|call| call >= frame.external_calls_before);
    own && (frame.function == m.entry || fetched)
}

/// A helper that walks an input structure must be able to reach its end.
fn may_guess(m: &Machine<'_>, pointer: &Term) -> bool {
    let frame = &m.state.frame;
    let repeats =
        !frame.loops.is_empty() || m.state.callers.iter().any(|caller| caller.function == frame.function);
    let given = Supplier::of_read(pointer) == Some(Supplier::Parameter);
    repeats && !given && !m.program.function(frame.function).library
}

fn guess_that(m: &mut Machine<'_>, condition: &Term) -> Step<bool> {
    let holds = m.decide(condition)?;
    if holds {
        m.state.guessed = Term::truth(true);
    }
    Ok(holds)
}

pub fn guards_a_dead_end(m: &Machine<'_>) -> bool {
    matches!(m.block().exit, Exit::Branch { then, otherwise, .. } if is_dead_end(m.program.function(m.state.frame.function), then) || is_dead_end(m.program.function(m.state.frame.function), otherwise))
}

/// Whether the checked function gives reason to think that this input may be NULL.
pub fn may_be_null(notes: &Notes, m: &Machine<'_>, pointer: &Term) -> bool {
    m.state.input(pointer).tested || notes.given().tested.contains(&pointer.id())
}

/// Whether an input is NULL where that is harmless. It is only if it may be, or must be.
pub fn is_null(notes: &Notes, m: &mut Machine<'_>, pointer: &Term) -> Step<bool> {
    if m.state.input(pointer).valid {
        return Ok(false);
    }
    let null = pointer.equals_zero();
    if may_be_null(notes, m, pointer) {
        return m.decide(&null);
    }
    if !m.allows(&null.not())? {
        return Ok(true);
    }
    trust(notes, m, pointer, null.not());
    m.state.input_mut(pointer).valid = true;
    Ok(false)
}

pub fn use_input(notes: &Notes, m: &mut Machine<'_>, pointer: &Term, guard: &Term) -> Step {
    let input = m.state.input(pointer);
    if !input.valid {
        let misused = guard.and(&pointer.equals_zero());
        if may_be_null(notes, m, pointer) {
            m.fault_if(&misused, Kind::NullDeref)?;
        } else {
            if !m.allows(&misused.not())? {
                m.ledger.assumptions.insert(Assumption::ValidInputs);
                return Err(Stop::Ended);
            }
            trust(notes, m, pointer, misused.not());
        }
    }
    if !input.used || !input.valid {
        m.ledger.assumptions.extend([Assumption::ValidInputs, Assumption::DistinctInputs]);
        let input = m.state.input_mut(pointer);
        input.used = true;
        input.valid |= guard.is_true();
    }
    Ok(())
}

fn trust(notes: &Notes, m: &mut Machine<'_>, pointer: &Term, condition: Term) {
    m.state.conditions.push(condition);
    m.ledger.assumptions.insert(Assumption::ValidInputs);
    // Only the inputs keep such a loop going, so its iteration counts.
    m.state.forked_scopes = m.state.frame.scopes();
    if Supplier::of_read(pointer) == Some(Supplier::Parameter) {
        notes.gathered().trusted.insert(pointer.id());
    }
}

pub fn known_alias(m: &mut Machine<'_>, pointer: &Term) -> Step<Option<Value>> {
    let Some(alias) = m.state.inputs.get(&pointer.id()).and_then(|input| input.alias.clone()) else {
        return Ok(None);
    };
    Ok(Some(settle(m, &alias)?).filter(|alias| alias.as_number().is_none()))
}

/// An input in use that must have been read from the same place, as `row[j]` once `i == j` is known.
pub fn twin_of(m: &mut Machine<'_>, pointer: &Term) -> Step<Option<Term>> {
    let Some((array, index)) = pointer.as_read().filter(|_| !m.state.input(pointer).used) else {
        return Ok(None);
    };
    let may_coincide = |other: &&Term| {
        other
            .as_read()
            .is_some_and(|(theirs, at)| theirs == array && at.split_constant().0 != index.split_constant().0)
    };
    let used = m.state.inputs.values().filter(|input| input.used && input.alias.is_none());
    let rivals: Vec<Term> = used
        .filter_map(|input| input.term.as_ref())
        .filter(may_coincide)
        .take(MOST_RIVALS)
        .cloned()
        .collect();
    for rival in rivals {
        if let Some((_, at)) = rival.as_read()
            && !m.allows(&at.equals(index).not())?
        {
            return Ok(Some(rival));
        }
    }
    Ok(None)
}
