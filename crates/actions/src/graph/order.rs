//! Puts blocks in weak topological order: each strongly connected component is a loop, its first block is
//! the head, and the rest is ordered in the same way. A loop with several entries needs no special case.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::visit::{self, predecessors, rearrange};
use crate::{Block, BlockId, Function};

/// The blocks must be in reverse post-order. Fills [`Block::loops`].
pub(super) fn order(function: &mut Function) {
    let blocks = &mut function.blocks;
    let mut regions = Regions { predecessors: predecessors(blocks), of: vec![0; blocks.len()], count: 1 };
    let mut order = Vec::with_capacity(blocks.len());
    let mut pending = regions.split(&(0..blocks.len()).collect::<Vec<_>>(), blocks);
    while let Some(component) = pending.pop() {
        let head = component[0];
        order.push(head);
        if component.len() > 1 || regions.predecessors[head].contains(&head) {
            component.iter().for_each(|member| blocks[*member].loops.push(BlockId(head as u32)));
            pending.extend(regions.split(&component[1..], blocks));
        }
    }
    rearrange(blocks, &order);
}

struct Regions {
    predecessors: Vec<Vec<usize>>,
    /// The number of the set of blocks that each was last put in.
    of: Vec<usize>,
    count: usize,
}

impl Regions {
    /// The components of these blocks, last first; each is in rising order.
    fn split(&mut self, members: &[usize], blocks: &[Block]) -> Vec<Vec<usize>> {
        let unvisited = self.fresh();
        members.iter().for_each(|member| self.of[*member] = unvisited);
        let visited = self.fresh();
        let mut finished = Vec::with_capacity(members.len());
        let mut stack: Vec<_> = members.iter().rev().map(|member| (*member, false)).collect();
        while let Some((block, done)) = stack.pop() {
            if done {
                finished.push(block);
            } else if self.of[block] == unvisited {
                self.of[block] = visited;
                stack.push((block, true));
                visit::targets(&blocks[block].exit, |target| stack.push((target.index(), false)));
            }
        }
        // Kosaraju's second pass, against the edges.
        let first = self.count;
        let mut components = Vec::new();
        for root in finished.into_iter().rev() {
            if self.of[root] != visited {
                continue;
            }
            self.of[root] = self.fresh();
            let mut component = vec![root];
            let mut next = 0;
            while let Some(&block) = component.get(next) {
                for &from in &self.predecessors[block] {
                    if self.of[from] == visited {
                        self.of[from] = self.of[root];
                        component.push(from);
                    }
                }
                next += 1;
            }
            component.sort_unstable();
            components.push(component);
        }
        self.sort(components, first, blocks)
    }

    /// Of the topological orders, takes the one nearest to the present order, and reverses it.
    fn sort(&self, mut components: Vec<Vec<usize>>, first: usize, blocks: &[Block]) -> Vec<Vec<usize>> {
        let edges = |component: &[usize], each: &mut dyn FnMut(usize)| {
            for &block in component {
                visit::targets(&blocks[block].exit, |target| {
                    let region = self.of[target.index()];
                    if region >= first && region != self.of[block] {
                        each(region - first);
                    }
                });
            }
        };
        let mut waiting = vec![0; components.len()];
        components.iter().for_each(|component| edges(component, &mut |to| waiting[to] += 1));
        let mut ready: BinaryHeap<_> = (0..components.len())
            .filter(|index| waiting[*index] == 0)
            .map(|index| Reverse((components[index][0], index)))
            .collect();
        let mut sorted = Vec::with_capacity(components.len());
        while let Some(Reverse((_, index))) = ready.pop() {
            let component = std::mem::take(&mut components[index]);
            edges(&component, &mut |to| {
                waiting[to] -= 1;
                if waiting[to] == 0 {
                    ready.push(Reverse((components[to][0], to)));
                }
            });
            sorted.push(component);
        }
        sorted.reverse();
        sorted
    }

    fn fresh(&mut self) -> usize {
        self.count += 1;
        self.count - 1
    }
}
