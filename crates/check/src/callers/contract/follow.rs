//! Follows a link of the starting heap: to NULL, to a cell already touched, or to the next new one.

use finder::{LinkId, Term};

use crate::callers::contract::question::Heaps;
use crate::callers::contract::schema::Schema;
use crate::ledger::reason::Cut;
use crate::machine::core::Machine;
use crate::machine::names::CellId;
use crate::machine::pace::{Step, Stop};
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
    if let Some(destination) = followed_link(heaps.schema, &m.state, link) {
        return Ok(destination);
    }
    let schema = heaps.schema;
    let options = heaps.options(m, link)?;
    if options.len() > 1 {
        m.note_fork()?;
    }
    let (mut within, known_before) = (Vec::new(), m.state.known.cells.len());
    for known in options.iter() {
        m.state.known = known.clone();
        if schema.size_of(known) <= m.pace.bounds().cells as usize {
            let mut state = m.state.clone();
            if let Some(kind) = known.cells.get(known_before) {
                schema.facts_about(known_before, *kind).for_each(|fact| state.conditions.push(fact));
            }
            within.push(state);
        } else {
            m.note_cut(Cut::Cells, &Term::truth(true))?;
        }
    }
    let mut within = within.into_iter();
    m.state = within.next().ok_or(Stop::Ended)?;
    m.forks.extend(within);
    followed_link(heaps.schema, &m.state, link).ok_or(Stop::Ended)
}
