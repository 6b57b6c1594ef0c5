//! How far it is from one block of a function to others.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use actions::{BlockId, Exit, FunctionId, Program};

use crate::facts::Facts;

/// The distance from a block that leads to no goal.
pub const UNREACHABLE: u32 = u32::MAX;
/// Most paths through a heavy function are far shorter than its weight.
const DEAREST_CALL: u32 = 400;

pub struct Roads {
    predecessors: Vec<Vec<usize>>,
    /// Of running each block, with its calls.
    costs: Vec<u32>,
    /// By block.
    pub to_return: Vec<u32>,
}

impl Roads {
    pub fn of(program: &Program, facts: &Facts, id: FunctionId) -> Roads {
        let blocks = &program.function(id).blocks;
        let mut predecessors = vec![Vec::new(); blocks.len()];
        for (index, block) in blocks.iter().enumerate() {
            actions::graph::each_target(&block.exit, |next| predecessors[next.index()].push(index));
        }
        let mut costs: Vec<u32> = blocks.iter().map(|block| 2 + block.actions.len() as u32).collect();
        for (block, callee) in facts.calls(id) {
            costs[block.index()] += facts.summary(*callee).weight.min(DEAREST_CALL);
        }
        let roads = Roads { predecessors, costs, to_return: Vec::new() };
        Roads { to_return: roads.to(|block| matches!(blocks[block.index()].exit, Exit::Return(_))), ..roads }
    }

    /// By block, the cost of the cheapest way into a goal.
    pub fn to(&self, is_goal: impl Fn(BlockId) -> bool) -> Vec<u32> {
        let mut distances = vec![UNREACHABLE; self.costs.len()];
        let goals = (0..self.costs.len()).filter(|index| is_goal(BlockId(*index as u32)));
        let mut pending: BinaryHeap<_> = goals.map(|index| Reverse((0u32, index))).collect();
        while let Some(Reverse((distance, index))) = pending.pop() {
            if distance < distances[index] {
                distances[index] = distance;
                let earlier = self.predecessors[index].iter();
                pending
                    .extend(earlier.map(|from| Reverse((distance.saturating_add(self.costs[*from]), *from))));
            }
        }
        distances
    }
}
