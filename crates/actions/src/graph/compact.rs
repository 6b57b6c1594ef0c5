//! Renumbers variables densely, and lets those that look alike and are never live together share a number.
//! A frame is copied at every fork, so it should be small.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::liveness::live_on_entry;
use super::visit;
use crate::{Action, Expr, Function, Operand, Var, Variable};

pub(super) fn compact(function: &mut Function) {
    let spans = spans(function);
    let is_local = |index: &usize| spans[*index].0 != 0 && spans[*index].0 != usize::MAX;
    let mut locals: Vec<_> = (0..spans.len()).filter(is_local).collect();
    locals.sort_by_key(|index| spans[*index].0);

    let mut numbers = vec![Var(0); spans.len()];
    let mut variables: Vec<Variable> = Vec::new();
    let mut in_use = BTreeMap::<_, BinaryHeap<Reverse<(usize, Var)>>>::new();
    for index in function.parameters.iter().map(|parameter| parameter.index()).chain(locals) {
        let (variable, (first, last)) = (&function.variables[index], spans[index]);
        let alike =
            in_use.entry((&variable.name, variable.ty, variable.bits, variable.is_pointer)).or_default();
        numbers[index] = match alike.peek() {
            Some(&Reverse((end, number))) if end < first => {
                alike.pop();
                number
            }
            _ => {
                variables.push(variable.clone());
                Var(variables.len() as u32 - 1)
            }
        };
        // A parameter without a name is still shown as a parameter, so no temporary takes its number.
        if first != 0 || variable.name.is_some() {
            alike.push(Reverse((last, numbers[index])));
        }
    }

    let renumber = |var: &mut Var| *var = numbers[var.index()];
    let renumber_operand = |operand: &mut Operand| {
        if let Operand::Var(var) = operand {
            renumber(var);
        }
    };
    function.variables = variables;
    function.parameters.iter_mut().for_each(renumber);
    for block in &mut function.blocks {
        block.actions.retain_mut(|(action, _)| {
            visit::operands_mut(action, renumber_operand);
            visit::results_mut(action, renumber);
            !matches!(action, Action::Assign { to, value: Expr::Copy(Operand::Var(from)) } if to == from)
        });
        block.actions.shrink_to_fit();
        visit::exit_operands_mut(&mut block.exit, renumber_operand);
    }
}

/// The first and last moment at which each variable is written or live, with the blocks laid end to end.
/// Only parameters start at 0.
fn spans(function: &Function) -> Vec<(usize, usize)> {
    let live = live_on_entry(function);
    let mut spans = vec![(usize::MAX, 0); function.variables.len()];
    let mut cover = |var: Var, moment: usize| {
        let (first, last) = &mut spans[var.index()];
        (*first, *last) = (moment.min(*first), moment.max(*last));
    };
    function.parameters.iter().for_each(|parameter| cover(*parameter, 0));
    let mut moment = 1;
    for (block, on_entry) in function.blocks.iter().zip(&live) {
        on_entry.iter().for_each(|var| cover(*var, moment));
        for (action, _) in &block.actions {
            visit::reads(action, |var| cover(var, moment));
            visit::results(action, |var| cover(*var, moment + 1));
            moment += 2;
        }
        visit::exit_reads(&block.exit, |var| cover(var, moment));
        visit::targets(&block.exit, |target| live[target.index()].iter().for_each(|var| cover(*var, moment)));
        moment += 1;
    }
    spans
}
