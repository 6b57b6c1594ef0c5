//! Builds the graph of a function, and brings it into the form that [`Function`] promises.

mod builder;
mod compact;
mod flow;
mod fold;
mod liveness;
mod order;
mod propagate;
mod prune;
mod validate;
mod visit;

pub use builder::Builder;
pub use validate::validate;

use crate::{Block, Function, Operand};

/// Each round threads one more level of nested `&&` and `||`. Stopping early only leaves the graph less tidy.
const MOST_ROUNDS: usize = 12;

/// Visits every operand of the block's actions and of its exit.
pub fn each_operand_mut(block: &mut Block, mut visit: impl FnMut(&mut Operand)) {
    block.actions.iter_mut().for_each(|(action, _)| visit::operands_mut(action, &mut visit));
    visit::exit_operands_mut(&mut block.exit, visit);
}

/// Visits every operand that a function reads.
pub fn each_operand(function: &Function, mut visit: impl FnMut(&Operand)) {
    for block in &function.blocks {
        block.actions.iter().for_each(|(action, _)| visit::operands(action, &mut visit));
        visit::exit_operands(&block.exit, &mut visit);
    }
}

fn tidy(function: &mut Function, pointer_bits: u32) {
    flow::simplify(function);
    for _ in 0..MOST_ROUNDS {
        propagate::propagate(function, pointer_bits);
        let pruned = prune::prune(function);
        let threaded = flow::thread_tests(function);
        if !(flow::simplify(function) || pruned || threaded) {
            break;
        }
    }
    order::order(function);
    compact::compact(function);
    liveness::list_dead(function);
}

fn mask(bits: u32) -> u128 {
    u128::MAX >> (128 - bits.clamp(1, 128))
}

fn signed(value: u128, bits: u32) -> i128 {
    let spare = 128 - bits.clamp(1, 128);
    (value << spare) as i128 >> spare
}
