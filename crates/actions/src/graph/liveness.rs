//! Which variables may still be read. The cost is the total size of the answer.

use super::visit::{self, predecessors};
use crate::{Function, Var};

/// A set that is emptied in constant time.
pub(super) struct VarSet {
    marks: Vec<u32>,
    mark: u32,
}

impl VarSet {
    pub(super) fn new(variables: usize) -> Self {
        Self { marks: vec![0; variables], mark: 1 }
    }

    pub(super) fn clear(&mut self) {
        self.mark += 1;
    }

    pub(super) fn insert(&mut self, var: Var) {
        self.marks[var.index()] = self.mark;
    }

    pub(super) fn remove(&mut self, var: Var) {
        self.marks[var.index()] = 0;
    }

    pub(super) fn contains(&self, var: Var) -> bool {
        self.marks[var.index()] == self.mark
    }
}

/// For each block, in rising order.
pub(super) fn live_on_entry(function: &Function) -> Vec<Vec<Var>> {
    // A write sorts before a read, so a variable's writes are marked before the walk from its reads.
    let mut events: Vec<(Var, bool, usize)> = Vec::new();
    let mut written = VarSet::new(function.variables.len());
    for (index, block) in function.blocks.iter().enumerate() {
        written.clear();
        for (action, _) in &block.actions {
            visit::reads(action, |var| events.extend((!written.contains(var)).then_some((var, true, index))));
            visit::results(action, |var| {
                written.insert(*var);
                events.push((*var, false, index));
            });
        }
        visit::exit_reads(&block.exit, |var| {
            events.extend((!written.contains(var)).then_some((var, true, index)));
        });
    }
    written.clear();
    events.iter().filter(|(_, is_read, _)| *is_read).for_each(|(var, ..)| written.insert(*var));
    events.retain(|(var, ..)| written.contains(*var));
    events.sort_unstable();

    let predecessors = predecessors(&function.blocks);
    let mut live: Vec<Vec<Var>> = vec![Vec::new(); function.blocks.len()];
    let mut writes = vec![None; function.blocks.len()];
    let mut pending = Vec::new();
    for (var, is_read, block) in events {
        if is_read {
            pending.push(block);
        } else {
            writes[block] = Some(var);
        }
        while let Some(block) = pending.pop() {
            if live[block].last() != Some(&var) {
                live[block].push(var);
                pending.extend(predecessors[block].iter().filter(|from| writes[**from] != Some(var)));
            }
        }
    }
    live
}

/// Fills [`crate::Block::dead`].
pub(super) fn list_dead(function: &mut Function) {
    let live = live_on_entry(function);
    let mut held = live.clone();
    for (block, held) in function.blocks.iter().zip(&mut held) {
        block.actions.iter().for_each(|(action, _)| visit::results(action, |var| held.push(*var)));
        held.sort_unstable();
        held.dedup();
    }
    let mut seen = VarSet::new(function.variables.len());
    for (index, from) in predecessors(&function.blocks).iter().enumerate() {
        seen.clear();
        live[index].iter().for_each(|var| seen.insert(*var));
        let parameters = if index == 0 { &function.parameters[..] } else { &[] };
        let dead = &mut function.blocks[index].dead;
        for &var in from.iter().flat_map(|from| &held[*from]).chain(parameters) {
            if !seen.contains(var) {
                seen.insert(var);
                dead.push(var);
            }
        }
        dead.sort_unstable();
    }
}
