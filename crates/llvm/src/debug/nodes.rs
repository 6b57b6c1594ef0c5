//! Finds the fields of a node of debug info.

use crate::ir::Node;

/// Positions among a node's operands, as LLVM 22 numbers them.
pub mod operand {
    pub const FILE_NAME: usize = 0;
    pub const FILE_DIRECTORY: usize = 1;
    pub const VARIABLE_NAME: usize = 1;
    pub const VARIABLE_TYPE: usize = 3;
    pub const FUNCTION_TYPE: usize = 4;
    pub const FUNCTION_VARIABLES: usize = 7;
    pub const UNIT_ENUMS: usize = 4;
    pub const UNIT_TYPES: usize = 5;
    /// Also a function type's list of result and parameters.
    pub const BASE_TYPE: usize = 5;
    pub const ELEMENTS: usize = 6;
    pub const ENUMERATOR_NAME: usize = 0;
    pub const SUBRANGE_COUNT: usize = 0;
}

pub fn text(node: Node, index: usize) -> String {
    node.operand(index).map(|text| text.string().into_owned()).unwrap_or_default()
}

pub fn list(node: Node<'_>, index: usize) -> impl Iterator<Item = Node<'_>> {
    node.operand(index).map(Node::operands).unwrap_or_default().into_iter().flatten()
}
