//! The pointers that a contract's heap leaves out: those in unions, in long arrays and in globals without a
//! type. A path treats them as it would without a contract, which proves nothing.

use std::ops::Range;

use finder::Term;

use crate::callers::contract::kinds::CellType;
use crate::callers::contract::schema::Schema;
use crate::ledger::reason::Cut;
use crate::machine::core::Machine;
use crate::machine::names::{CellId, Supplier};
use crate::machine::pace::Step;
use crate::machine::value::Value;

/// For a load of `value` from these bytes of a cell.
pub fn note_read(
    schema: &Schema,
    m: &mut Machine<'_>,
    id: CellId,
    offset: &Term,
    value: &Value,
    is_pointer: bool,
) -> Step {
    let is_gap = if is_pointer {
        let is_own = !matches!(id, CellId::Global(id) if m.program.global(id).is_of_the_library());
        let is_start = |source| source == Supplier::Described || source == Supplier::Global && is_own;
        value.as_number().is_some_and(|number| Supplier::any_in(number, is_start))
    } else {
        // Where a union holds a number, it need not look like an address.
        kind_of(schema, m, id).is_some_and(|kind| overlaps(&kind.links_in_unions, offset, value.bytes()))
    };
    if is_gap { m.note_cut(Cut::Undescribed, &Term::truth(true)) } else { Ok(()) }
}

/// For bytes that are overwritten or freed, since what they held may leak.
pub fn note_loss(schema: &Schema, m: &mut Machine<'_>, id: CellId, offset: &Term, bytes: u32) -> Step {
    let is_gap = kind_of(schema, m, id).is_some_and(|kind| overlaps(&kind.undescribed, offset, bytes));
    if is_gap { m.note_cut(Cut::Undescribed, &Term::truth(true)) } else { Ok(()) }
}

fn kind_of<'a>(schema: &'a Schema, m: &Machine<'_>, id: CellId) -> Option<&'a CellType> {
    let index = match id {
        CellId::Start(index) => index,
        CellId::Global(id) => schema.cell_of_global(id)?,
        _ => return None,
    };
    Some(&schema.kinds[*m.state.known.cells.get(index)?])
}

fn overlaps(ranges: &[Range<i64>], offset: &Term, bytes: u32) -> bool {
    let meets =
        |range: &Range<i64>, at: i128| at < range.end.into() && at + i128::from(bytes) > range.start.into();
    ranges.iter().any(|range| offset.signed_value().is_none_or(|at| meets(range, at)))
}
