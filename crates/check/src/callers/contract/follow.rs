//! Follows a link of the starting heap: to NULL, to a cell already touched, or to the next new one.

use actions::Type;
use finder::LinkId;

use crate::callers::contract::question::Heaps;
use crate::callers::contract::schema::Schema;
use crate::ledger::assumption::Assumption;
use crate::ledger::reason::{Bound, Gap, Reason};
use crate::machine::core::Machine;
use crate::machine::names::{CellId, Supplier, mix};
use crate::machine::path::stop::Step;
use crate::machine::state::history::Event;
use crate::machine::state::whole::State;

/// The cell and the offset that the link leads to, or `Some(None)` for NULL, if the path knows.
pub fn followed_link(schema: &Schema, state: &State, link: LinkId) -> Option<Option<(CellId, i64)>> {
    let known = &state.known;
    let place =
        |(cell, part): (usize, usize)| (schema.cell_id(cell), schema.kinds[known.cells[cell]].parts[part].0);
    known.links.get(&link).map(|destination| destination.map(place))
}

/// As [`followed_link`], with a fork for each other possibility.
pub fn follow_link(heaps: &Heaps<'_>, m: &mut Machine<'_>, link: LinkId) -> Step<Option<(CellId, i64)>> {
    let schema = heaps.schema;
    if let Some(destination) = followed_link(schema, &m.state, link) {
        return Ok(destination);
    }
    m.book(Assumption::TypedHeap)?;
    let (options, known_before) = (heaps.options(m, link)?, m.state.known.cells.len());
    m.split_among(&options, |m, known| {
        m.state.known = known.clone();
        if schema.size_of(known) > m.pace.bounds().cells as usize {
            return Err(m.end(Bound::Cells));
        }
        let mut facts = known
            .cells
            .get(known_before)
            .into_iter()
            .flat_map(|kind| schema.facts_about(known_before, *kind));
        facts.try_for_each(|fact| m.narrow(&fact, Reason::Settled))
    })?;
    follow_link(heaps, m, link)
}

/// Whether a cell of the starting heap is this function or global. A function pointer leads to code without a
/// body until it is found to equal a function that the program names.
pub fn equals_a_symbol(schema: &Schema, m: &mut Machine<'_>, start: CellId, symbol: CellId) -> Step<bool> {
    let is_code = m
        .cell(start)
        .and_then(|cell| cell.ty)
        .is_some_and(|ty| matches!(m.program.types.get(ty), Type::Function));
    match symbol {
        CellId::Function(id) if is_code => {
            if let Some((_, known)) = m.state.functions.iter().find(|(cell, _)| *cell == start) {
                return Ok(*known == id);
            }
            // Another pointer that is this function would have been followed to the same cell.
            let is_taken = m.state.functions.iter().any(|(_, known)| *known == id);
            let same = !is_taken && m.split(&Supplier::Nondeterminism.unknown(mix(start.code(), id.0), 1))?;
            if same {
                m.state.functions.push((start, id));
                m.state.history.push(Event::Function(start, id));
            }
            Ok(same)
        }
        CellId::Global(id) if !schema.may_point_to(id) => m.book(Gap::Unnamed(id)).map(|()| false),
        _ => Ok(false),
    }
}
