//! The return of the checked function, where cells may have leaked.

use std::collections::BTreeMap;

use finder::Term;

use super::{Executor, Step};
use crate::names::CellId;
use crate::search::Key;
use crate::value::{Base, Value};

/// Cells that joined paths disagree on are followed no further than this.
const MOST_UNCERTAIN_STEPS: usize = 24;

impl Executor<'_> {
    pub(super) fn finish(&mut self, results: &[Value]) -> Step {
        match self.context.schema {
            _ if self.listed.is_some() => {}
            Some(schema) => self.check_contract(schema, results)?,
            None => self.check_leaks(results)?,
        }
        self.end_path(&Term::truth(true), "returns")
    }

    /// Without a contract only the function's own cells can leak.
    fn check_leaks(&mut self, results: &[Value]) -> Step {
        if self.state.heap_cells().next().is_none() {
            return Ok(());
        }
        let held = self.held(results)?;
        let mut lost: BTreeMap<Key, Term> = BTreeMap::new();
        for (id, cell) in self.state.heap_cells() {
            let astray = cell.live.and(&held.get(id).map_or(Term::truth(true), Term::not));
            let any = lost.entry(Key::Leak(cell.allocated)).or_insert(Term::truth(false));
            *any = any.or(&astray);
        }
        for (key, condition) in lost {
            if self.wants(key) && self.allows(&condition)? {
                self.suspect(key, &condition, None)?;
            }
        }
        Ok(())
    }

    /// The condition under which each heap cell can still be reached.
    fn held(&mut self, results: &[Value]) -> Step<BTreeMap<CellId, Term>> {
        let mut roots = Vec::new();
        results.iter().for_each(|result| result.references(&Term::truth(true), &mut roots));
        let mut edges = BTreeMap::new();
        for (id, cell) in self.state.cells.clone().iter() {
            match id {
                CellId::Heap(_) => {
                    roots.push((cell.kept.clone(), Base::Cell(*id)));
                    edges.insert(*id, self.references(cell)?);
                }
                _ => roots.extend(self.references(cell)?),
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
            self.spend(next.len() as u64)?;
            if std::mem::replace(&mut held, next) == held {
                break;
            }
        }
        Ok(held)
    }
}
