//! The questions that a library model asks about where pointers lead.

use actions::{Operand, Storage};
use finder::Term;

use crate::machine::core::Machine;
use crate::machine::names::CellId;
use crate::machine::path::stop::Step;
use crate::machine::pointers::resolve;
use crate::machine::value::Pointer;
use crate::machine::variables::number_of;

pub fn overlap(m: &mut Machine<'_>, [first, second]: [(Operand, Operand); 2]) -> Step<Term> {
    let (length, other_length) = (number_of(m, first.1)?, number_of(m, second.1)?);
    let is_filled = length.equals_zero().or(&other_length.equals_zero()).not();
    if is_filled.is_zero() {
        return Ok(is_filled);
    }
    let (start, other_start) = match (resolve(m, &m.value(first.0))?, resolve(m, &m.value(second.0))?) {
        (Pointer::Cell(ours, a), Pointer::Cell(theirs, b)) if ours == theirs => (a, b),
        (Pointer::Input(ours, a), Pointer::Input(theirs, b)) if ours == theirs => (a, b),
        _ => return Ok(Term::truth(false)),
    };
    let starts_inside = other_start.minus(&start).below(&length);
    Ok(is_filled.and(&starts_inside.or(&start.minus(&other_start).below(&other_length))))
}

pub fn storage(m: &mut Machine<'_>, pointer: Operand) -> Step<Storage> {
    Ok(match resolve(m, &m.value(pointer))? {
        Pointer::Cell(CellId::Global(id), _) if m.program.global(id).fixed => Storage::Fixed,
        Pointer::Cell(id @ CellId::Start(_), _) if m.cell(id).is_some_and(|cell| cell.size.is_none()) => {
            Storage::Unsized
        }
        Pointer::Input(..) => Storage::Unsized,
        _ => Storage::Other,
    })
}
