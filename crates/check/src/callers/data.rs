//! Tells which faults need particular data in memory that other code wrote. That code may keep an invariant which
//! nothing here states.

use finder::Term;

use crate::machine::core::Machine;
use crate::machine::names::{CellId, Supplier};
use crate::machine::value::Value;

/// Whether it reads a number, and not just a pointer, that the caller left in memory.
pub fn reads_the_callers_data(m: &Machine<'_>, term: &Term) -> bool {
    let mut reads = false;
    term.leaves(&mut |leaf| reads |= is_the_callers_data(m, leaf));
    reads
}

pub fn is_the_callers_data(m: &Machine<'_>, leaf: &Term) -> bool {
    matches!(Supplier::of_read(leaf), Some(Supplier::Caller | Supplier::Global))
        && !m.state.inputs.contains_key(&leaf.id())
}

/// Whether the path is in a loop that goes on for as long as a number of the caller's says. That number may be tied
/// to the length of a list, or to the size of an array.
pub fn outlasts_a_count(m: &Machine<'_>) -> bool {
    let loops = || m.state.frames().flat_map(|frame| &frame.loops).filter(|round| !round.is_counting());
    let tests = if loops().any(|round| round.iteration > 0) { usize::MAX } else { loops().count().min(1) };
    m.state.conditions.iter().take(tests).any(|test| reads_a_count(m, test))
}

/// As [`reads_the_callers_data`], but characters are left out.
pub fn reads_a_count(m: &Machine<'_>, term: &Term) -> bool {
    let mut reads = false;
    term.leaves(&mut |leaf| reads |= leaf.bits() > 8 && is_the_callers_data(m, leaf));
    reads
}

/// Whether the function has made an array whose length is a number of the caller's, and so is how much of it is set.
pub fn has_a_counted_array(m: &Machine<'_>) -> bool {
    m.state.heap_cells().flat_map(|(_, cell)| &cell.size).any(|size| reads_a_count(m, size))
}

/// The block of the subject's own code that freed the cell, if one did.
pub fn freed_by_the_subject<'a>(m: &Machine<'a>, id: CellId) -> Option<&'a actions::Block> {
    m.program.function(m.subject).block_at(m.state.freed.get(&id)?.1)
}

/// A pointer has been loaded from this cell.
pub fn note_rereading(m: &mut Machine<'_>, from: CellId, value: &Value) {
    if let (CellId::Input(_) | CellId::Global(_), Some(pointer)) = (from, value.as_number())
        && m.state.freed.contains_key(&CellId::behind(pointer))
    {
        m.state.input_mut(pointer).is_reread = true;
    }
}

/// Whether the path may have come back to this input's cell only because inputs are taken to be distinct.
/// A loop wrote through one of the cell's own links, which in a real list leads back to the head.
pub fn was_unlinked_earlier(m: &Machine<'_>, id: CellId) -> bool {
    let is_written_neighbour = |pointer: &Term| {
        pointer.as_read().is_some_and(|(holder, _)| holder == id.bytes())
            && m.state.cells.get(&CellId::behind(pointer)).is_some_and(|cell| !cell.live.is_zero())
    };
    let is_in_a_loop =
        has_repeated(m) || freed_by_the_subject(m, id).is_some_and(|block| !block.loops.is_empty());
    is_in_a_loop
        && m.state.pointer_to(id).is_some_and(|pointer| m.state.input(pointer).is_reread)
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

/// Whether some loop that the path is in is past its first iteration.
pub fn has_repeated(m: &Machine<'_>) -> bool {
    m.state.frames().flat_map(|frame| &frame.loops).any(|round| round.iteration > 0)
}
