//! Removes blocks and edges that say nothing.

use super::visit::{self, predecessors, rearrange};
use crate::{Block, BlockId, Exit, Function, Operand};

/// Decides constant tests, skips empty blocks and joins straight lines. Leaves the reachable blocks in
/// reverse post-order, and says whether any went.
pub(super) fn simplify(function: &mut Function) -> bool {
    let blocks = &mut function.blocks;
    let before = blocks.len();
    blocks.iter_mut().for_each(decide);
    sort(blocks);
    skip_empty(blocks);
    blocks.iter_mut().for_each(decide);
    sort(blocks);
    if join_lines(blocks) {
        sort(blocks);
    }
    blocks.len() < before
}

/// Where a block only tests a temporary, gives that test to each predecessor that sets the temporary.
/// This turns the value of `a && b` back into two branches. Says whether anything changed.
pub(super) fn thread_tests(function: &mut Function) -> bool {
    let heads = loop_heads(&function.blocks);
    let mut changed = false;
    for index in (0..function.blocks.len()).rev() {
        let Exit::Jump(target) = function.blocks[index].exit else { continue };
        let test = function.block(target);
        let (Exit::Branch { condition: Operand::Var(tested), .. }
        | Exit::Switch { value: Operand::Var(tested), .. }) = test.exit
        else {
            continue;
        };
        if heads[target.index()] || !test.actions.is_empty() || function.variable(tested).name.is_some() {
            continue;
        }
        let mut sets = false;
        for (action, _) in &function.blocks[index].actions {
            visit::results(action, |result| sets |= *result == tested);
        }
        // A copy of a large switch in every predecessor would take quadratic space.
        if sets && !matches!(&test.exit, Exit::Switch { cases, .. } if cases.len() > 8) {
            let (exit, place) = (test.exit.clone(), test.exit_place);
            let block = &mut function.blocks[index];
            block.exit = exit;
            block.exit_place = block.actions.iter().last().map_or(place, |(_, last)| *last);
            changed = true;
        }
    }
    changed
}

fn decide(block: &mut Block) {
    let target = match &block.exit {
        Exit::Branch { condition: Operand::Number { value: 0, .. }, otherwise, .. } => *otherwise,
        Exit::Branch { condition: Operand::Number { .. }, then, .. } => *then,
        Exit::Branch { then, otherwise, .. } if then == otherwise => *then,
        Exit::Switch { value: Operand::Number { value, .. }, cases, otherwise } => {
            cases.iter().find(|(case, _)| case == value).map_or(*otherwise, |(_, target)| *target)
        }
        Exit::Switch { cases, otherwise, .. } if cases.iter().all(|(_, target)| target == otherwise) => {
            *otherwise
        }
        _ => return,
    };
    block.exit = Exit::Jump(target);
}

/// Visits later blocks first, so that the order of the source is kept where the edges allow it.
fn sort(blocks: &mut Vec<Block>) {
    let mut seen = vec![false; blocks.len()];
    let mut order = Vec::with_capacity(blocks.len());
    let mut stack = vec![(0, false)];
    while let Some((index, finished)) = stack.pop() {
        if finished {
            order.push(index);
        } else if !std::mem::replace(&mut seen[index], true) {
            stack.push((index, true));
            let first = stack.len();
            visit::targets(&blocks[index].exit, |target| stack.push((target.index(), false)));
            stack[first..].sort_unstable();
        }
    }
    order.reverse();
    if !order.iter().copied().eq(0..blocks.len()) {
        rearrange(blocks, &order);
    }
}

fn loop_heads(blocks: &[Block]) -> Vec<bool> {
    let mut heads = vec![false; blocks.len()];
    for (index, block) in blocks.iter().enumerate() {
        visit::targets(&block.exit, |target| heads[target.index()] |= target.index() <= index);
    }
    heads
}

/// An empty loop head stays: without it two nested loops would become one, and share their bound.
fn skip_empty(blocks: &mut [Block]) {
    let heads = loop_heads(blocks);
    let mut destination: Vec<_> = (0..blocks.len() as u32).map(BlockId).collect();
    for (index, block) in blocks.iter().enumerate().rev() {
        if let Exit::Jump(target) = block.exit
            && block.actions.is_empty()
            && !heads[index]
        {
            destination[index] = destination[target.index()];
        }
    }
    for block in blocks {
        visit::targets_mut(&mut block.exit, |target| *target = destination[target.index()]);
    }
}

fn join_lines(blocks: &mut [Block]) -> bool {
    let predecessors = predecessors(blocks);
    let mut changed = false;
    for index in 0..blocks.len() {
        while let Exit::Jump(next) = blocks[index].exit
            && next.index() > index
            && predecessors[next.index()].len() == 1
        {
            let (earlier, later) = blocks.split_at_mut(next.index());
            let (block, next) = (&mut earlier[index], &mut later[0]);
            block.actions.append(&mut next.actions);
            block.exit = std::mem::replace(&mut next.exit, Exit::Return(Vec::new()));
            block.exit_place = next.exit_place;
            changed = true;
        }
    }
    changed
}
