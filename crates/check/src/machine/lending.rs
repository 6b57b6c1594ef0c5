//! What code without a body gets hold of.

use std::collections::BTreeSet;
use std::sync::Arc;

use actions::Program;
use finder::{Symbol, Term};
use rustc_hash::FxHashSet;

use crate::ledger::reason::Gap;
use crate::machine::access::{cell_mut, references_in};
use crate::machine::core::{Machine, Notice};
use crate::machine::names::{CellId, Supplier};
use crate::machine::path::stop::Step;
use crate::machine::pointers::settle;
use crate::machine::value::{Base, Value};

/// The library, or a declared function, keeps the pointer.
pub fn hand_over(m: &mut Machine<'_>, pointer: Value) -> Step {
    let pointer = [settle(m, &pointer)?];
    let cells = Vec::from_iter(target(m, &pointer[0]).map(|(id, _)| id));
    keep_cells(m, &pointer, &cells)?;
    if let Some((id, _)) =
        target(m, &pointer[0]).filter(|(id, _)| is_live(m, *id) && !is_fixed(m.program, *id))
    {
        cell_mut(m, id)?.is_in_use = true;
    }
    if m.is_worst_case() { lend(m, &pointer, &[]).map(drop) } else { m.book(Gap::WorstCase) }
}

/// The cell is about to end.
pub fn take_back(m: &mut Machine<'_>, id: CellId) -> Step {
    let is_in_use = m.state.cells.get(&id).is_some_and(|cell| cell.is_in_use);
    if is_in_use {
        m.book(Gap::Model(
            "what the library does with a pointer that it keeps, once its memory ends".to_owned(),
        ))
    } else {
        Ok(())
    }
}

/// Marks as kept what the values point to and what the cells hold, and all that those lead to.
pub fn keep_cells(m: &mut Machine<'_>, values: &[Value], cells: &[CellId]) -> Step {
    let certain = Term::truth(true);
    let mut pending: Vec<(Term, Base)> = cells.iter().map(|id| (certain.clone(), Base::Cell(*id))).collect();
    values.iter().for_each(|value| value.references(&certain, &mut pending));
    let mut seen = FxHashSet::default();
    while let Some((guard, base)) = pending.pop() {
        let id = match base {
            Base::Cell(id) => id,
            Base::Address(_) | Base::Absent => continue,
            Base::Link(link) => match m.callers.followed(&m.state, link) {
                Some(Some((id, _))) => id,
                Some(None) => continue,
                None => {
                    if guard.is_true() && m.state.kept_links.iter().all(|(kept, _)| *kept != link) {
                        m.state.kept_links.push((link, m.state.known.cells.len()));
                    }
                    continue;
                }
            },
        };
        // A cell is visited once under some condition, and once more if it is reached for certain.
        if seen.contains(&(id, true)) || !seen.insert((id, guard.is_true())) {
            continue;
        }
        let Some(cell) = m.cell(id) else { continue };
        pending.extend(references_in(m, &cell)?.into_iter().map(|(held, base)| (guard.and(&held), base)));
        if matches!(id, CellId::Heap(_) | CellId::Start(_) | CellId::Input(_)) && !cell.kept.is_true() {
            cell_mut(m, id)?.kept = cell.kept.or(&guard);
        }
    }
    Ok(())
}

/// Adds the arguments, and what they and the globals lead to, to what the outside holds. Gives all that it can
/// now write: each cell, with the offset of the pointer to it if that is constant.
pub fn lend(
    m: &mut Machine<'_>,
    arguments: &[Value],
    globals: &[CellId],
) -> Step<BTreeSet<(CellId, Option<i64>)>> {
    let word = m.program.pointer_bits;
    let mut lent = m.state.loans.lent.clone();
    lent.retain(|pointer| target(m, pointer).is_some_and(|(id, _)| is_live(m, id)));
    let mut reached = BTreeSet::new();
    // It calls a function that it is given, but not one that it would have to look for in the program's globals.
    let mut pending: Vec<(Value, bool)> =
        globals.iter().map(|id| (Value::start_of(*id, word), false)).collect();
    pending.extend(lent.iter().chain(arguments).map(|pointer| (pointer.clone(), true)));
    loop {
        while let Some((value, is_given)) = pending.pop() {
            m.spend(1)?;
            let mut pointer = value.clone();
            match &value {
                Value::Either(either) => {
                    pending.extend([&either.then, &either.otherwise].map(|side| (side.clone(), is_given)))
                }
                Value::Pieces(pieces) => {
                    pending.extend(pieces.iter().map(|piece| (piece.of.clone(), is_given)))
                }
                Value::Number(term) => {
                    let sides = term
                        .split_constant()
                        .0
                        .and_then(Term::as_choice)
                        .into_iter()
                        .flat_map(|(_, a, b)| [a, b]);
                    pending.extend(
                        sides
                            .filter(|_| term.bits() == word)
                            .map(|side| (Value::Number(side.clone()), is_given)),
                    );
                }
                Value::Pointer(Base::Link(link), _) => match m.callers.followed(&m.state, *link) {
                    Some(Some((id, offset))) => {
                        pointer = Value::Pointer(Base::Cell(id), Term::signed(word, offset.into()))
                    }
                    Some(None) => {}
                    None => {
                        // It may lead to any cell of the starting heap.
                        m.notice(Notice::Lent(*link))?;
                        let starts = (0..m.state.known.cells.len()).map(CellId::Start);
                        reached.extend(starts.map(|id| (id, None)));
                    }
                },
                Value::Pointer(..) => {}
            }
            if let Some(alias) = root_of(&pointer).and_then(|(root, _)| m.state.input(root).alias) {
                pending.push((alias, is_given));
            }
            let Some((id, offset)) = target(m, &pointer).filter(|(id, _)| is_live(m, *id)) else { continue };
            if let CellId::Function(function) = id {
                let has_body = m.program.function(function).has_body();
                m.book_if(&Term::truth(is_given && has_body), Gap::Callback(function))?;
                continue;
            }
            let is_own = arguments.contains(&value) || pointer.is_tracked();
            if is_own && !is_fixed(m.program, id) && !lent.contains(&pointer) {
                lent.push(pointer);
            }
            if reached.insert((id, offset))
                && let Some(cell) = m.cell(id)
            {
                pending.extend(cell.contents.values().into_iter().map(|held| (held.clone(), is_given)));
            }
        }
        pending.extend(inputs_behind(m, &reached).into_iter().map(|input| (Value::Number(input), false)));
        if pending.is_empty() {
            break;
        }
    }
    Arc::make_mut(&mut m.state.loans).lent = lent;
    reached.retain(|(id, _)| !is_fixed(m.program, *id));
    Ok(reached)
}

pub fn is_fixed(program: &Program, id: CellId) -> bool {
    matches!(id, CellId::Global(id) if program.global(id).fixed) || matches!(id, CellId::Function(_))
}

/// The cell that a plain pointer leads to, and its offset if that is constant.
pub fn target(m: &Machine<'_>, pointer: &Value) -> Option<(CellId, Option<i64>)> {
    let (id, offset) = match pointer {
        Value::Pointer(Base::Cell(id), offset) => (*id, offset.clone()),
        _ => {
            let (root, offset) =
                root_of(pointer).filter(|(root, _)| m.state.inputs.contains_key(&root.id()))?;
            (CellId::behind(root), offset)
        }
    };
    Some((id, offset.signed_value().map(|offset| offset as i64)))
}

/// The unknown that an input pointer starts from, and what is added to it.
fn root_of(pointer: &Value) -> Option<(&Term, Term)> {
    let (base, offset) = match pointer {
        Value::Number(base) => (base, Term::constant(base.bits(), 0)),
        Value::Pointer(Base::Address(base), offset) => (base, offset.clone()),
        _ => return None,
    };
    let (root, constant) = base.split_constant();
    Some((root?, offset.plus(&Term::constant(offset.bits(), constant))))
}

fn is_live(m: &Machine<'_>, id: CellId) -> bool {
    m.cell(id).is_some_and(|cell| !cell.live.is_zero())
}

/// The input pointers in use that came from the outside, from a global that it can see, or from these cells.
fn inputs_behind(m: &Machine<'_>, reached: &BTreeSet<(CellId, Option<i64>)>) -> Vec<Term> {
    let holders: FxHashSet<Symbol> = reached.iter().map(|(id, _)| id.bytes()).collect();
    let is_known_outside = |pointer: &Term| match pointer.as_read() {
        Some((from, _)) if holders.contains(&from) => true,
        Some((from, _)) => match Supplier::of(from) {
            Supplier::Global => {
                matches!(CellId::of_code(from), CellId::Global(id) if m.program.global(id).exported)
            }
            supplier => matches!(supplier, Supplier::Environment | Supplier::Overwritten),
        },
        None => false,
    };
    let used = m.state.inputs.values().filter(|input| input.used).filter_map(|input| input.term.as_ref());
    let is_new = |pointer: &&Term| {
        let id = CellId::behind(pointer);
        !reached.contains(&(id, Some(0))) && is_live(m, id)
    };
    used.filter(is_new).filter(|pointer| m.state.lineage(pointer).any(is_known_outside)).cloned().collect()
}
