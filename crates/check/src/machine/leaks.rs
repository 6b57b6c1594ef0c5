//! Which of its own cells the checked function has lost when it returns.

use std::collections::BTreeMap;

use finder::Term;

use crate::ledger::reason::{Gap, Key};
use crate::machine::access::references_in;
use crate::machine::core::Machine;
use crate::machine::memory::cell::Cell;
use crate::machine::names::CellId;
use crate::machine::path::stop::Step;
use crate::machine::value::{Base, Value};

/// Cells that joined paths disagree on are followed no further than this.
const MOST_UNCERTAIN_STEPS: usize = 24;

/// For each allocation, the condition under which one of its cells is lost.
pub fn lost_cells(m: &mut Machine<'_>, results: &[Value]) -> Step<BTreeMap<Key, Term>> {
    if m.state.heap_cells().next().is_none() {
        return Ok(BTreeMap::new());
    }
    if m.state.heap_cells().any(|(_, cell)| cell.hidden) {
        let held = held_cells(m, results, false)?;
        let hidden = m.state.heap_cells().filter(|(_, cell)| cell.hidden);
        let astray =
            hidden.fold(Term::truth(false), |any, (id, cell)| any.or(&is_astray(cell, held.get(id))));
        m.book_if(&astray, Gap::Hidden)?;
    }
    let held = held_cells(m, results, true)?;
    let mut lost: BTreeMap<Key, Term> = BTreeMap::new();
    for (id, cell) in m.state.heap_cells() {
        let astray = is_astray(cell, held.get(id));
        let any = lost.entry(Key::Leak(cell.allocated)).or_insert(Term::truth(false));
        *any = any.or(&astray);
    }
    Ok(lost)
}

fn is_astray(cell: &Cell, held: Option<&Term>) -> Term {
    cell.live.and(&held.map_or(Term::truth(true), Term::not))
}

/// The condition under which each heap cell can still be reached. `with_hidden` trusts the numbers that were
/// computed from addresses to lead back to their cells.
fn held_cells(m: &mut Machine<'_>, results: &[Value], with_hidden: bool) -> Step<BTreeMap<CellId, Term>> {
    let mut roots = Vec::new();
    results.iter().for_each(|result| result.references(&Term::truth(true), &mut roots));
    let mut edges = BTreeMap::new();
    for (id, cell) in m.state.cells.clone().iter() {
        match id {
            CellId::Heap(_) => {
                roots.push((cell.kept.or(&Term::truth(with_hidden && cell.hidden)), Base::Cell(*id)));
                edges.insert(*id, references_in(m, cell)?);
            }
            CellId::Global(id) if m.program.global(*id).borrows => {}
            _ => roots.extend(references_in(m, cell)?),
        }
    }
    let mut certain = BTreeMap::new();
    let mut pending: Vec<&(Term, Base)> = roots.iter().collect();
    while let Some((guard, base)) = pending.pop() {
        if let (true, Base::Cell(id)) = (guard.is_true(), base)
            && certain.insert(*id, guard.clone()).is_none()
        {
            pending.extend(edges.get(id).into_iter().flatten());
        }
    }
    let mut held = certain.clone();
    for _ in 0..MOST_UNCERTAIN_STEPS.min(edges.len()) {
        let onward = held.iter().flat_map(|(id, here)| {
            edges.get(id).into_iter().flatten().map(|(guard, base)| (here.and(guard), base))
        });
        let mut next = certain.clone();
        for (guard, base) in roots.iter().map(|(guard, base)| (guard.clone(), base)).chain(onward) {
            if let (false, Base::Cell(id)) = (guard.is_zero(), base) {
                let any = next.entry(*id).or_insert(Term::truth(false));
                *any = any.or(&guard);
            }
        }
        m.spend(next.len() as u64)?;
        if std::mem::replace(&mut held, next) == held {
            break;
        }
    }
    Ok(held)
}
