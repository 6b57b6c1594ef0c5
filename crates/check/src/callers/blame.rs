//! Faults that need particular data in memory that other code wrote. That code may keep an invariant which
//! nothing here states, so such a fault is neither reported nor ruled out.

use actions::{Operand, Type};
use finder::Term;
use verdict::Kind;

use crate::ledger::reason::{Assumption, Cut};
use crate::machine::core::{Fault, Machine};
use crate::machine::names::{CellId, Supplier};
use crate::machine::pace::Step;
use crate::machine::pointers::resolve;
use crate::machine::state::whole::Test;
use crate::machine::value::{Pointer, Value};

/// How far an access may overshoot a cell of unknown type, and still be off by one.
const ONE_ELEMENT: u64 = 16;

pub fn blame(m: &mut Machine<'_>, contract: bool, fault: Fault<'_>) -> Step {
    match fault {
        Fault::Dead { id, misused, kind } => {
            if !misused.is_zero() && was_unlinked_earlier(m, id) && m.allows(misused)? {
                excuse(m, misused)?;
            }
            m.fault_if(misused, kind)
        }
        Fault::Outside { id, guard, outside, offset, length, size } => {
            // A sanitizer sees an overflow best where it begins.
            let (end, margin) = (offset.plus(length), m.word(16));
            let near = end.minus(size).at_most(&margin).or(&m.word(0).minus(offset).at_most(&margin));
            if !is_measured(outside, length, size)
                && rests_on_the_caller(m, contract, id, guard, outside, &end, size)?
            {
                return excuse(m, outside);
            }
            m.report(outside, Kind::OutOfBounds, Some(near))?;
            m.assume(&outside.not())
        }
        Fault::Null(guard) => {
            let excused = guard.and(&m.state.excused);
            if !m.state.starved && m.allows(&excused)? {
                excuse(m, &excused)?;
            }
            fault_unless_guessed(m, guard, Kind::NullDeref)
        }
        Fault::NearNull(freed) => fault_unless_guessed(m, freed, Kind::InvalidFree),
        Fault::Assertion { explicit } => fail(m, contract, explicit),
    }
}

/// Leaves out the runs on which the condition holds, and says so in the verdict.
fn excuse(m: &mut Machine<'_>, condition: &Term) -> Step {
    m.ledger.assumptions.insert(Assumption::Consistent(m.place()));
    // What is left out may be all that could end a loop, so the iteration counts.
    m.state.forked_scopes = m.state.frame.scopes();
    m.note_cut(Cut::Invariant, condition)?;
    m.assume(&condition.not())
}

/// As [`Machine::fault_if`], for a fault that a helper's guess about the inputs may be to blame for.
fn fault_unless_guessed(m: &mut Machine<'_>, condition: &Term, kind: Kind) -> Step {
    if m.state.starved || m.state.guessed.is_zero() {
        return m.fault_if(condition, kind);
    }
    m.ledger.assumptions.insert(Assumption::HelperTests);
    m.fault_if(&condition.and(&m.state.guessed.not()), kind)?;
    m.assume(&condition.not())
}

fn fail(m: &mut Machine<'_>, contract: bool, explicit: bool) -> Step {
    let is_trusted = |source| match source {
        Supplier::Parameter | Supplier::Global => !contract,
        Supplier::Caller
        | Supplier::Environment
        | Supplier::Overwritten
        | Supplier::Approximation
        | Supplier::Address => true,
        Supplier::Described | Supplier::Nondeterminism | Supplier::Junk | Supplier::Outcome => false,
    };
    let is_assumed = match &m.state.last_test {
        _ if explicit => false,
        Test::Unknowns(test) => {
            // A value that joined paths chose may mention the allocations on the way.
            let is_joined = |source| source == Supplier::Outcome && reads_the_callers_data(m, test);
            !Supplier::any_in(test, |source| !is_trusted(source) && !is_joined(source))
        }
        // One that this path is bound to fail says which states may occur, as in a state machine.
        _ => {
            !contract
                && !m.state.starved
                && m.state.conditions.iter().any(|term| reads_the_callers_data(m, term))
        }
    };
    if is_assumed {
        m.ledger.assumptions.insert(Assumption::Assertion(m.place()));
        return Ok(());
    }
    fault_unless_guessed(m, &Term::truth(true), Kind::Assertion)
}

/// No caller has a source of half the address space, so `malloc(n + 1)` is not blamed for wrapping. A buffer
/// of a fixed size needs a test of its own, which a negative length gets past.
pub fn trust_the_length(m: &mut Machine<'_>, to: Operand, length: &Term) -> Step {
    let huge = length.below(&m.word(m.program.size_limit())).not();
    let Pointer::Cell(id, _) = resolve(m, &m.value(to))? else { return Ok(()) };
    let size = m.cell(id).and_then(|cell| cell.size.clone());
    if size.is_none_or(|size| size.value().is_some()) || !m.allows(&huge)? {
        return Ok(());
    }
    let mut is_range = length.value().is_none();
    length.leaves(&mut |leaf| is_range &= m.state.inputs.contains_key(&leaf.id()));
    if length.as_read().is_some() || is_range { m.assume(&huge.not()) } else { excuse(m, &huge) }
}

/// Whether it reads a number, and not just a pointer, that the caller left in memory.
fn reads_the_callers_data(m: &Machine<'_>, term: &Term) -> bool {
    let mut reads = false;
    term.leaves(&mut |leaf| {
        let is_callers = matches!(Supplier::of_read(leaf), Some(Supplier::Caller | Supplier::Global));
        reads |= is_callers && !m.state.inputs.contains_key(&leaf.id());
    });
    reads
}

/// Whether an access that ends at `end` is `outside` only for some such data. A test of the function's
/// own that is off by one is its fault all the same.
fn rests_on_the_caller(
    m: &mut Machine<'_>,
    contract: bool,
    id: CellId,
    guard: &Term,
    outside: &Term,
    end: &Term,
    size: &Term,
) -> Step<bool> {
    // What indexes a constant table is an enumerator, in spirit if not by its type.
    let is_table = matches!(id, CellId::Global(id) if m.program.global(id).fixed);
    let is_foreign = |source| match source {
        Supplier::Caller | Supplier::Overwritten => true,
        Supplier::Global => !contract,
        Supplier::Parameter => !contract && is_table,
        _ => false,
    };
    if !Supplier::any_in(outside, is_foreign) || !m.allows(&guard.and(&outside.not()))? {
        return Ok(false);
    }
    let types = &m.program.types;
    let element = match m.cell(id).and_then(|cell| cell.ty).map(|ty| types.get(ty)) {
        Some(Type::Array { of, .. }) => types.size(*of),
        _ => None,
    };
    let far = size.plus(&m.word(element.unwrap_or(ONE_ELEMENT))).below(end);
    Ok(size.value().is_none() || m.allows(&outside.and(&far))?)
}

/// Whether a loop may have come back to this input's cell only because inputs are taken to be distinct.
/// An earlier iteration wrote through one of the cell's own links, which in a real list leads back to the head.
fn was_unlinked_earlier(m: &Machine<'_>, id: CellId) -> bool {
    let is_written_neighbour = |pointer: &Term| {
        pointer.as_read().is_some_and(|(holder, _)| holder == id.bytes())
            && m.state.cells.get(&CellId::behind(pointer)).is_some_and(|cell| !cell.live.is_zero())
    };
    matches!(id, CellId::Input(_))
        && m.state.frames().flat_map(|frame| &frame.loops).any(|round| round.iteration > 0)
        && m.state.inputs.values().filter_map(|input| input.term.as_ref()).any(is_written_neighbour)
}

/// Notes where the running helper returns NULL because of such data, as from the `default` of a `switch`.
pub fn note_null_result(m: &mut Machine<'_>, result: &Value) {
    let frame = &m.state.frame;
    if m.state.starved || m.program.function(frame.function).library {
        return;
    }
    let null = literally_null(result, &mut 32);
    let own = m.state.conditions.length().saturating_sub(frame.conditions_before);
    let mut reasons = m.state.conditions.iter().take(own).chain([&null]);
    if !null.is_zero() && reasons.any(|term| reads_the_callers_data(m, term)) {
        m.state.excused = m.state.excused.or(&null);
    }
}

/// Whether the term chooses by the characters of the caller's string, as its length does. A function that
/// measures a string answers for the room that it needs, and for ending its copy.
pub fn rests_on_a_length(term: &Term) -> bool {
    let mut reads_characters = false;
    if let Some((condition, ..)) = term.split_constant().0.and_then(Term::as_choice) {
        condition.leaves(&mut |leaf| {
            reads_characters |= leaf.bits() == 8 && Supplier::of_read(leaf) == Some(Supplier::Caller)
        });
    }
    reads_characters
}

/// Whether an access or its cell is sized by a string, and no other data of the caller's decides if it is `outside`.
pub fn is_measured(outside: &Term, length: &Term, size: &Term) -> bool {
    if !rests_on_a_length(length) && !rests_on_a_length(size) {
        return false;
    }
    let mut reads_more = false;
    outside.leaves(&mut |leaf| {
        let source = Supplier::of_read(leaf);
        reads_more |= matches!(source, Some(Supplier::Global | Supplier::Overwritten))
            || source == Some(Supplier::Caller) && leaf.bits() != 8;
    });
    !reads_more
}

/// Where a value is the constant NULL, and not an input that happens to be.
fn literally_null(value: &Value, fuel: &mut u32) -> Term {
    let (condition, then, otherwise) = match value {
        Value::Either(either) if *fuel > 0 => {
            (&either.condition, either.then.clone(), either.otherwise.clone())
        }
        Value::Number(term) => match term.as_choice().filter(|_| *fuel > 0) {
            Some((condition, a, b)) => (condition, Value::Number(a.clone()), Value::Number(b.clone())),
            None => return Term::truth(term.is_zero()),
        },
        _ => return Term::truth(false),
    };
    *fuel -= 1;
    condition.choose(&literally_null(&then, fuel), &literally_null(&otherwise, fuel))
}
