//! Tells which faults need particular data in memory that other code wrote. That code may keep an invariant which
//! nothing here states.

use actions::Type;
use finder::Term;

use crate::machine::core::Machine;
use crate::machine::names::{CellId, Supplier};
use crate::machine::path::stop::Step;

/// How far an access may overshoot a cell of unknown type, and still be off by one.
const ONE_ELEMENT: u64 = 16;

/// Whether it reads a number, and not just a pointer, that the caller left in memory.
pub fn reads_the_callers_data(m: &Machine<'_>, term: &Term) -> bool {
    let mut reads = false;
    term.leaves(&mut |leaf| {
        let is_callers = matches!(Supplier::of_read(leaf), Some(Supplier::Caller | Supplier::Global));
        reads |= is_callers && !m.state.inputs.contains_key(&leaf.id());
    });
    reads
}

/// Whether an access that ends at `end` is `outside` only for some such data. A test of the function's
/// own that is off by one is its fault all the same.
pub fn rests_on_the_caller(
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
pub fn was_unlinked_earlier(m: &Machine<'_>, id: CellId) -> bool {
    let is_written_neighbour = |pointer: &Term| {
        pointer.as_read().is_some_and(|(holder, _)| holder == id.bytes())
            && m.state.cells.get(&CellId::behind(pointer)).is_some_and(|cell| !cell.live.is_zero())
    };
    matches!(id, CellId::Input(_))
        && m.state.frames().flat_map(|frame| &frame.loops).any(|round| round.iteration > 0)
        && m.state.inputs.values().filter_map(|input| input.term.as_ref()).any(is_written_neighbour)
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
