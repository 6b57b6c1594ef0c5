//! Finds the `return` statement that a path took.

use crate::{Action, BlockId, Exit, Function, Operand, Place};

impl Function {
    /// The place of a block's exit, when the block was entered from `previous`.
    ///
    /// Clang compiles each `return` of a function that has several into a jump to one shared block, which
    /// lies at the closing brace. The jump's place is then the one to show.
    pub fn exit_place(&self, previous: Option<BlockId>, id: BlockId) -> Place {
        let block = self.block(id);
        let (Exit::Return(results), Some(from)) = (&block.exit, previous.map(|id| self.block(id))) else {
            return block.exit_place;
        };
        let is_temporary = |var| self.variable(var).name.is_none();
        let only_returns =
            block.actions.iter().all(|(_, place)| *place == block.exit_place || place.line == 0)
                && results.iter().all(|result| matches!(result, Operand::Var(var) if is_temporary(*var)));
        // The jump that ends an `if` without braces has the place of the statement before it.
        let ends_a_statement = results.is_empty()
            && from.actions.iter().any(|(action, place)| {
                !matches!(action, Action::Scope { .. })
                    && place.line == from.exit_place.line
                    && place.column >= from.exit_place.column
            });
        let jumps_forwards = matches!(from.exit, Exit::Jump(_))
            && from.exit_place.file == block.exit_place.file
            && (1..=block.exit_place.line).contains(&from.exit_place.line);
        if only_returns && jumps_forwards && !ends_a_statement { from.exit_place } else { block.exit_place }
    }
}
