//! Blocks from which a function cannot return.

use actions::{BlockId, Exit, Function};

/// A longer way to a failed assertion is not recognised.
const MOST_BLOCKS: u32 = 12;

/// Whether the block can only fail an assertion or end the program.
pub fn is_dead_end(function: &Function, id: BlockId) -> bool {
    let mut exits = std::iter::successors(Some(&function.block(id).exit), |exit| match exit {
        Exit::Jump(next) => Some(&function.block(*next).exit),
        _ => None,
    });
    exits.by_ref().take(4).any(|exit| matches!(exit, Exit::Fail { .. } | Exit::Halt(_)))
}

/// Whether every way on from the block fails an `assert`.
pub fn is_doomed(function: &Function, id: BlockId) -> bool {
    let (mut pending, mut fuel) = (vec![id], MOST_BLOCKS);
    while let Some(id) = pending.pop() {
        match function.block(id).exit {
            Exit::Fail { explicit: false, .. } => continue,
            Exit::Jump(next) if fuel > 0 && next > id => pending.push(next),
            Exit::Branch { then, otherwise, .. } if fuel > 0 && then.min(otherwise) > id => {
                pending.extend([then, otherwise])
            }
            _ => return false,
        }
        fuel -= 1;
    }
    true
}
