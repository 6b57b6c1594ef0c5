//! Tells whether an access leaves its cell only for odd numbers of the caller's. A test of the function's own that is
//! the wrong way round, or a little off, is its fault all the same.

use std::collections::BTreeSet;

use actions::Type;
use finder::Term;

use crate::callers::data::{has_repeated, outlasts_a_count, rests_on_a_length};
use crate::machine::access::cell_mut;
use crate::machine::core::{Machine, Overrun};
use crate::machine::names::{CellId, Supplier};
use crate::machine::path::stop::Step;

/// How far an access may overshoot a cell of unknown type, and still be off by one.
const ONE_ELEMENT: u64 = 16;
/// No caller would count on a block of unknown size to have more bytes than this.
const LARGE_BLOCK: u64 = 200;

pub fn needs_odd_numbers(
    m: &mut Machine<'_>,
    contract: bool,
    outside: &Term,
    access: Overrun<'_>,
) -> Step<bool> {
    let Overrun { id, length, size, .. } = access;
    let outside = &if contract { outside.clone() } else { outside.and(&is_sane(m, size)) };
    if !m.allows(outside)? {
        return Ok(true);
    }

    // What indexes a constant table is an enumerator, in spirit if not by its type.
    let is_table = matches!(id, CellId::Global(id) if m.program.global(id).fixed);
    let is_foreign = |source| match source {
        Supplier::Caller | Supplier::Overwritten => true,
        Supplier::Unspecified => Supplier::any_in(size, |it| it == source),
        Supplier::Global => !contract,
        Supplier::Parameter => !contract && is_table,
        _ => false,
    };
    if is_measured(outside, length, size) {
        return Ok(false);
    }
    let Some(cell) = m.cell(id) else { return Ok(true) };
    if !Supplier::any_in(outside, is_foreign) {
        return Ok(!contract && outside.is_true() && has_repeated(m) && outlasts_a_count(m));
    }
    // What an earlier excuse has left looks like the work of a test.
    let is_odd = !is_counted_up_to(m, size) && (cell.is_excused || !is_badly_tested(m, outside, access)?);
    if is_odd {
        cell_mut(m, id)?.is_excused = true;
    }
    Ok(is_odd)
}

fn is_badly_tested(
    m: &mut Machine<'_>,
    outside: &Term,
    Overrun { id, guard, offset, length, size }: Overrun<'_>,
) -> Step<bool> {
    let deciding = unknowns(outside);
    if m.state.conditions.iter().any(|test| unknowns(test) == deciding)
        && !m.allows(&guard.and(&outside.not()))?
    {
        return Ok(true);
    }
    let (types, end) = (&m.program.types, offset.plus(length));
    let element = match m.cell(id).and_then(|cell| cell.ty).map(|ty| types.get(ty)) {
        Some(Type::Array { of, .. }) => types.size(*of),
        _ => None,
    };
    let beyond = |margin: &Term| outside.and(&margin.below(&end.minus(size)));
    let is_near = !m.allows(&beyond(&m.word(element.unwrap_or(ONE_ELEMENT))))?;
    Ok(match size.value() {
        // The test lets it go up to twice too far, where the type of the index would let it go further.
        Some(room) => is_near || end.largest() > 4 * room && !m.allows(&beyond(size))?,
        // It goes too far however large the block is, and not only where that is nearly empty.
        None => is_near && m.allows(&outside.and(&m.word(LARGE_BLOCK).below(size)))?,
    })
}

/// Whether a loop is past its second iteration, and has asked about nothing but what the size is made of.
fn is_counted_up_to(m: &Machine<'_>, size: &Term) -> bool {
    let iterations = m.state.frame.loops.last().map_or(0, |round| round.iteration as usize);
    let counts = unknowns(size);
    iterations > 1 && m.state.conditions.iter().take(iterations + 1).all(|test| unknowns(test) == counts)
}

/// No caller passes a size of half the address space, so `malloc(n + 1)` is not blamed for wrapping. A product may wrap
/// for less, but not if its count is one of things that exist: one that the caller keeps, or that a loop runs up to.
fn is_sane(m: &Machine<'_>, size: &Term) -> Term {
    let (mut sane, bits) = (Term::truth(true), m.program.pointer_bits);
    let is_looping = m.state.frames().any(|frame| !frame.loops.is_empty());
    size.leaves(&mut |leaf| {
        let most = match Supplier::of_read(leaf) {
            Some(Supplier::Parameter) if !is_looping => 1 << (bits - 1),
            Some(Supplier::Parameter | Supplier::Caller | Supplier::Global) => m.program.size_limit(),
            _ => return,
        };
        if leaf.bits() == bits && !m.state.inputs.contains_key(&leaf.id()) {
            sane = sane.and(&leaf.below(&m.word(most)));
        }
    });
    sane
}

fn unknowns(term: &Term) -> BTreeSet<u128> {
    let mut all = BTreeSet::new();
    term.leaves(&mut |leaf| all.extend(leaf.as_read().map(|_| leaf.id())));
    all
}

/// Whether an access or its cell is sized by a string, and no other data of the caller's decides if it is `outside`.
fn is_measured(outside: &Term, length: &Term, size: &Term) -> bool {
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
