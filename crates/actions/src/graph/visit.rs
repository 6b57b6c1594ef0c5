//! What each action reads and writes, and where each exit leads.

use crate::{Action, Block, BlockId, Exit, Expr, Function, Operand, Var, Variable};

/// Defines one walk twice, over shared and over mutable references.
macro_rules! walks {
    ($expr:ident, $operands:ident, $results:ident, $exit:ident, $targets:ident $(, $mutable:tt)?) => {
        pub(super) fn $expr(expr: &$($mutable)? Expr, mut visit: impl FnMut(&$($mutable)? Operand)) {
            match expr {
                Expr::Copy(operand) | Expr::SignExtend(operand) | Expr::Storage(operand) => visit(operand),
                Expr::Overlap(blocks) => {
                    let [(first, its_length), (second, length)] = &$($mutable)? **blocks;
                    [first, its_length, second, length].into_iter().for_each(visit)
                }
                Expr::Binary(_, left, right) | Expr::Offset(left, right) => {
                    [left, right].into_iter().for_each(visit)
                }
                Expr::Compare(test) => {
                    [&$($mutable)? test.left, &$($mutable)? test.right].into_iter().for_each(visit)
                }
                Expr::Select { condition, then, otherwise } => {
                    [condition, then, otherwise].into_iter().for_each(visit)
                }
                Expr::Float(_, operands) => operands.into_iter().for_each(visit),
                Expr::Arbitrary { key: Some(key), .. } => visit(key),
                Expr::Undefined | Expr::Arbitrary { .. } => {}
            }
        }

        pub(super) fn $operands(action: &$($mutable)? Action, mut visit: impl FnMut(&$($mutable)? Operand)) {
            match action {
                Action::Assign { value, .. } => $expr(value, visit),
                Action::Load { from, .. } => visit(&$($mutable)? from.base),
                Action::Store { to, value } => [&$($mutable)? to.base, value].into_iter().for_each(visit),
                Action::New { size: operand, .. }
                | Action::Free { pointer: operand }
                | Action::Scope { pointer: operand, .. }
                | Action::Restore { mark: operand }
                | Action::Landing { mark: operand, .. }
                | Action::Keep { pointer: operand, .. }
                | Action::Assume { condition: operand, .. } => visit(operand),
                Action::Rely(_) => {}
                Action::Leap { mark, value } => [mark, value].into_iter().for_each(visit),
                Action::Size { pointer, otherwise: length, .. }
                | Action::Receive { to: pointer, length, .. }
                | Action::Touch { pointer, length, .. } => [pointer, length].into_iter().for_each(visit),
                Action::Copy { to, from, length } | Action::Fill { to, byte: from, length } => {
                    [to, from, length].into_iter().for_each(visit)
                }
                Action::Scan(scan) => {
                    visit(&$($mutable)? scan.from);
                    [&$($mutable)? scan.stop_at, &$($mutable)? scan.against, &$($mutable)? scan.limit]
                        .into_iter()
                        .flatten()
                        .for_each(visit)
                }
                Action::Call { callee, arguments, .. } => {
                    visit(callee);
                    arguments.into_iter().for_each(visit)
                }
            }
        }

        pub(super) fn $results(action: &$($mutable)? Action, mut visit: impl FnMut(&$($mutable)? Var)) {
            match action {
                Action::Assign { to, .. }
                | Action::Load { to, .. }
                | Action::New { to, .. }
                | Action::Landing { to, .. }
                | Action::Size { to, .. } => visit(to),
                Action::Scan(scan) => {
                    [&$($mutable)? scan.length, &$($mutable)? scan.last].into_iter().flatten().for_each(visit)
                }
                Action::Call { results, .. } => results.into_iter().for_each(visit),
                Action::Store { .. }
                | Action::Free { .. }
                | Action::Scope { .. }
                | Action::Copy { .. }
                | Action::Fill { .. }
                | Action::Receive { .. }
                | Action::Touch { .. }
                | Action::Restore { .. }
                | Action::Leap { .. }
                | Action::Rely(_)
                | Action::Keep { .. }
                | Action::Assume { .. } => {}
            }
        }

        pub(super) fn $exit(exit: &$($mutable)? Exit, mut visit: impl FnMut(&$($mutable)? Operand)) {
            match exit {
                Exit::Branch { condition: operand, .. } | Exit::Switch { value: operand, .. } => visit(operand),
                Exit::Return(operands) => operands.into_iter().for_each(visit),
                Exit::Jump(_) | Exit::Halt(_) | Exit::Fail { .. } | Exit::Unsupported(_) => {}
            }
        }

        pub(super) fn $targets(exit: &$($mutable)? Exit, mut visit: impl FnMut(&$($mutable)? BlockId)) {
            match exit {
                Exit::Jump(target) => visit(target),
                Exit::Branch { then, otherwise, .. } => [then, otherwise].into_iter().for_each(visit),
                Exit::Switch { cases, otherwise, .. } => {
                    for (_, target) in cases {
                        visit(target);
                    }
                    visit(otherwise)
                }
                Exit::Return(_) | Exit::Halt(_) | Exit::Fail { .. } | Exit::Unsupported(_) => {}
            }
        }
    };
}
walks!(expr_operands, operands, results, exit_operands, targets);
walks!(expr_operands_mut, operands_mut, results_mut, exit_operands_mut, targets_mut, mut);

/// Visits every variable that an action reads.
pub fn reads(action: &Action, mut visit: impl FnMut(Var)) {
    operands(action, |operand| variable(operand).into_iter().for_each(&mut visit));
}

pub(super) fn exit_reads(exit: &Exit, mut visit: impl FnMut(Var)) {
    exit_operands(exit, |operand| variable(operand).into_iter().for_each(&mut visit));
}

pub(super) fn variable(operand: &Operand) -> Option<Var> {
    match operand {
        Operand::Var(var) => Some(*var),
        _ => None,
    }
}

pub(super) fn width(operand: Operand, variables: &[Variable], pointer_bits: u32) -> u32 {
    match operand {
        Operand::Var(var) => variables[var.index()].bits,
        Operand::Number { bits, .. } => bits,
        Operand::Global { .. } | Operand::Function(_) => pointer_bits,
    }
}

/// For each block, in rising order and without repeats.
pub(super) fn predecessors(blocks: &[Block]) -> Vec<Vec<usize>> {
    let mut all = vec![Vec::new(); blocks.len()];
    for (index, block) in blocks.iter().enumerate() {
        targets(&block.exit, |target| {
            if all[target.index()].last() != Some(&index) {
                all[target.index()].push(index);
            }
        });
    }
    all
}

/// Keeps the listed blocks, in that order. They must lead only to each other.
pub(super) fn rearrange(blocks: &mut Vec<Block>, order: &[usize]) {
    let mut position = vec![0; blocks.len()];
    for (new, old) in order.iter().enumerate() {
        position[*old] = new as u32;
    }
    let mut old: Vec<_> = blocks.drain(..).map(Some).collect();
    *blocks = order.iter().filter_map(|index| old[*index].take()).collect();
    for block in blocks {
        targets_mut(&mut block.exit, |target| target.0 = position[target.index()]);
        block.loops.iter_mut().for_each(|head| head.0 = position[head.index()]);
    }
}

/// Visits every operand of the block's actions and of its exit.
pub fn each_operand_mut(block: &mut Block, mut visit: impl FnMut(&mut Operand)) {
    block.actions.iter_mut().for_each(|(action, _)| operands_mut(action, &mut visit));
    exit_operands_mut(&mut block.exit, visit);
}

/// Visits every operand that a function reads.
pub fn each_operand(function: &Function, mut visit: impl FnMut(&Operand)) {
    for block in &function.blocks {
        block.actions.iter().for_each(|(action, _)| operands(action, &mut visit));
        exit_operands(&block.exit, &mut visit);
    }
}

/// Visits every variable that an action writes.
pub fn each_result(action: &Action, visit: impl FnMut(&Var)) {
    results(action, visit);
}

/// Visits every block that an exit leads to.
pub fn each_target(exit: &Exit, visit: impl FnMut(&BlockId)) {
    targets(exit, visit);
}
