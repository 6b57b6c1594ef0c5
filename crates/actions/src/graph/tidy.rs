//! The passes that tidy a finished graph, in their order.

use super::{compact, flow, liveness, order, propagate, prune};
use crate::Function;

/// Each round threads one more level of nested `&&` and `||`. Stopping early only leaves the graph less tidy.
const MOST_ROUNDS: usize = 12;

pub fn tidy(function: &mut Function, pointer_bits: u32) {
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
