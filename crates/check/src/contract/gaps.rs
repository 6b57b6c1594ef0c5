//! The pointers that a contract's heap leaves out: those in unions, in long arrays and in globals without a
//! type. A path treats them as it would without a contract, which proves nothing.

use std::ops::Range;

use actions::{Type, TypeId, Types};
use finder::Term;

use super::Kind;
use crate::execute::{Executor, Step};
use crate::names::{CellId, Source};
use crate::search::Cut;
use crate::value::Value;

/// The bytes of a type that may hold pointers other than its links.
pub fn undescribed(types: &Types, ty: TypeId, links: &[(i64, TypeId)]) -> Vec<Range<i64>> {
    let (mut found, mut pending) = (Vec::new(), vec![(0i64, ty)]);
    while let Some((at, ty)) = pending.pop() {
        let end = types.size(ty).and_then(|size| at.checked_add_unsigned(size)).unwrap_or(i64::MAX);
        match types.get(ty) {
            Type::Pointer { .. } if links.iter().all(|(link, _)| *link != at) => found.push(at..end),
            // Reserved names are the library's, as in `pthread_mutex_t`, and own nothing.
            Type::Record(record) => pending.extend(
                (record.members.iter().filter(|member| !member.name.starts_with("__")))
                    .map(|member| (at.saturating_add_unsigned(member.bit_offset / 8), member.ty)),
            ),
            Type::Array { of, .. } if undescribed(types, *of, &[]).is_empty() => {}
            Type::Array { of, count: Some(count @ 1..=Types::LONGEST_LISTED_ARRAY) } => {
                let stride = types.size(*of).unwrap_or(0);
                pending.extend(
                    (0..*count).map(|index| (at.saturating_add_unsigned(index.saturating_mul(stride)), *of)),
                );
            }
            Type::Array { .. } => found.push(at..if end > at { end } else { i64::MAX }),
            _ => {}
        }
    }
    found
}

impl<'a> Executor<'a> {
    /// For a load of `value` from these bytes of a cell.
    pub fn note_read(&mut self, id: CellId, offset: &Term, value: &Value, is_pointer: bool) -> Step {
        if self.context.schema.is_none() {
            return Ok(());
        }
        let is_gap = if is_pointer {
            let is_own = !matches!(id, CellId::Global(id) if self.program.global(id).is_of_the_library());
            let is_start = |source| source == Source::Described || source == Source::Global && is_own;
            value.as_number().is_some_and(|number| Source::any_in(number, is_start))
        } else {
            // Where a union holds a number, it need not look like an address.
            self.kind_of(id).is_some_and(|kind| overlaps(&kind.links_in_unions, offset, value.bytes()))
        };
        if is_gap { self.note_cut(Cut::Undescribed, &Term::truth(true)) } else { Ok(()) }
    }

    /// For bytes that are overwritten or freed, since what they held may leak.
    pub fn note_loss(&mut self, id: CellId, offset: &Term, bytes: u32) -> Step {
        let is_gap = self.kind_of(id).is_some_and(|kind| overlaps(&kind.undescribed, offset, bytes));
        if is_gap { self.note_cut(Cut::Undescribed, &Term::truth(true)) } else { Ok(()) }
    }

    fn kind_of(&self, id: CellId) -> Option<&'a Kind> {
        let schema = self.context.schema?;
        let index = match id {
            CellId::Start(index) => index,
            CellId::Global(id) => schema.cell_of_global(id)?,
            _ => return None,
        };
        Some(&schema.kinds[*self.state.known.cells.get(index)?])
    }
}

fn overlaps(ranges: &[Range<i64>], offset: &Term, bytes: u32) -> bool {
    let meets =
        |range: &Range<i64>, at: i128| at < range.end.into() && at + i128::from(bytes) > range.start.into();
    ranges.iter().any(|range| offset.signed_value().is_none_or(|at| meets(range, at)))
}
