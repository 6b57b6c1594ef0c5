//! A path, as the turns that it takes.

use crate::{BlockId, FunctionId};

/// One turn of a path, which starts in block 0 of its entry. Returns need no mention. An `action` is a
/// position in the block that is running.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Visit {
    /// The exit of the running block leads here. Plain jumps are listed too.
    Block(BlockId),
    /// This call enters block 0 of `callee`. A call that is not listed runs code without a body.
    Call { action: usize, callee: FunctionId },
    /// This allocation returns NULL. One that is not listed succeeds.
    AllocationFails { action: usize },
    /// The path ends at this action, as by a fault. Without it, the path runs on to the first exit that
    /// no visit accounts for.
    Stop { action: usize },
}

impl Visit {
    /// The position of the action that it speaks of, if any.
    pub fn action(self) -> Option<usize> {
        match self {
            Self::Block(_) => None,
            Self::Call { action, .. } | Self::AllocationFails { action } | Self::Stop { action } => {
                Some(action)
            }
        }
    }
}
