//! Which of its own cells the checked function has lost when it returns.

use std::collections::BTreeMap;

use finder::Term;

use crate::ledger::reason::Key;
use crate::machine::access::references_in;
use crate::machine::core::Machine;
use crate::machine::names::CellId;
use crate::machine::pace::Step;
use crate::machine::value::{Base, Value};

/// Cells that joined paths disagree on are followed no further than this.
const MOST_UNCERTAIN_STEPS: usize = 24;

/// For each allocation, the condition under which one of its cells is lost.
pub fn lost_cells(m: &mut Machine<'_>, results: &[Value]) -> Step<BTreeMap<Key, Term>> {
    if m.state.heap_cells().next().is_none() {
        return Ok(BTreeMap::new());
    }
    let held = held_cells(m, results)?;
    let mut lost: BTreeMap<Key, Term> = BTreeMap::new();
    for (id, cell) in m.state.heap_cells() {
        let astray = cell.live.and(&held.get(id).map_or(Term::truth(true), Term::not));
        let any = lost.entry(Key::Leak(cell.allocated)).or_insert(Term::truth(false));
        *any = any.or(&astray);
    }
    Ok(lost)
}

/// The condition under which each heap cell can still be reached.
fn held_cells(m: &mut Machine<'_>, results: &[Value]) -> Step<BTreeMap<CellId, Term>> {
    let mut roots = Vec::new();
    results.iter().for_each(|result| result.references(&Term::truth(true), &mut roots));
    let mut edges = BTreeMap::new();
    for (id, cell) in m.state.cells.clone().iter() {
        match id {
            CellId::Heap(_) => {
                roots.push((cell.kept.clone(), Base::Cell(*id)));
                edges.insert(*id, references_in(m, cell)?);
            }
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
