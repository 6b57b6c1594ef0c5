//! The pointers that a contract's heap leaves out: those in unions, in long arrays and in globals without a
//! type. A path treats them as it would without a contract, which proves nothing.

use std::ops::Range;

use actions::Global;
use finder::{LinkId, Operator, Term};

use crate::callers::contract::holes::undescribed;
use crate::callers::contract::kinds::CellType;
use crate::callers::contract::schema::Schema;
use crate::ledger::reason::Gap;
use crate::machine::core::Machine;
use crate::machine::names::{CellId, Supplier};
use crate::machine::path::stop::Step;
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
        Term::truth(value.as_number().is_some_and(|number| Supplier::any_in(number, is_start)))
    } else {
        // Where a union holds a number, it need not look like an address.
        let links = kind_of(schema, m, id).map_or(&[][..], |kind| &kind.links_in_unions);
        overlaps(links, offset, &m.word(value.bytes().into()))
    };
    m.book_if(&is_gap, Gap::Undescribed)
}

/// For bytes that are overwritten or freed, since what they held may leak.
pub fn note_loss(
    schema: &Schema,
    m: &mut Machine<'_>,
    id: CellId,
    (offset, length): (&Term, &Term),
    may_be_pointer: bool,
) -> Step {
    let is_gap = match (kind_of(schema, m, id), id) {
        (Some(kind), _) => overlaps(&kind.undescribed, offset, length),
        (None, CellId::Global(id)) => match m.program.global(id) {
            Global { ty: Some(ty), .. } => overlaps(&undescribed(&m.program.types, *ty, &[]), offset, length),
            global => Term::truth(
                may_be_pointer && !global.is_of_the_library() && !global.borrows && global.initial.is_none(),
            ),
        },
        (None, _) => Term::truth(false),
    };
    m.book_if(&is_gap, Gap::Undescribed)
}

/// Code without a body may write the cells behind a link, which the open heap takes to be unchanged.
pub fn note_loan(schema: &Schema, m: &mut Machine<'_>, link: LinkId) -> Step {
    let beyond = "what code without a body writes to the cells behind its arguments";
    m.book_if(&Term::truth(schema.has_numbers_behind(&m.state.known, link)), Gap::Model(beyond.to_owned()))
}

fn kind_of<'a>(schema: &'a Schema, m: &Machine<'_>, id: CellId) -> Option<&'a CellType> {
    let index = match id {
        CellId::Start(index) => index,
        CellId::Global(id) => schema.cell_of_global(id)?,
        _ => return None,
    };
    Some(&schema.kinds[*m.state.known.cells.get(index)?])
}

fn overlaps(ranges: &[Range<i64>], offset: &Term, length: &Term) -> Term {
    let (start, length) = (offset.sign_extend(66), length.resize(66));
    let is_before = |a: &Term, b: &Term| a.apply(Operator::SignedLess, b);
    let meets = |range: &Range<i64>| {
        let [from, to] = [range.start, range.end].map(|at| Term::signed(66, at.into()));
        is_before(&start, &to).and(&is_before(&from, &start.plus(&length)))
    };
    ranges.iter().fold(Term::truth(false), |any, range| any.or(&meets(range)))
}
