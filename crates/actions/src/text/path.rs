//! A path in the action language.

use crate::{BlockId, FunctionId, Program};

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

/// The actions of a path, one a line, each with its source line in a comment.
pub fn path_text(program: &Program, entry: FunctionId, visits: &[Visit]) -> String {
    format!("// {}: {visits:?}\n", program.function(entry).name)
}
