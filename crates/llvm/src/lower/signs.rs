//! Whether the result of a function such as `strcmp` is used for more than its sign.

use crate::ir::{Opcode, Value};

/// How many copies a result is followed through.
const DEEPEST: u32 = 3;

/// Where this holds, the model's result may stay a plain number, which costs the search nothing.
pub(super) fn is_only_compared_with_zero(value: Value) -> bool {
    follow(value, DEEPEST)
}

fn follow(value: Value, depth: u32) -> bool {
    let is_copy = |copy: Value| depth > 0 && follow(copy, depth - 1);
    value.users().all(|user| match user.opcode() {
        Some(Opcode::LLVMICmp) => user.operands().any(|operand| operand.number() == Some(0)),
        Some(Opcode::LLVMPHI | Opcode::LLVMSExt | Opcode::LLVMFreeze) => is_copy(user),
        Some(Opcode::LLVMStore) => {
            user.operand(1).filter(|to| to.is(Opcode::LLVMAlloca)).is_some_and(|local| {
                local.users().all(|user| match user.opcode() {
                    Some(Opcode::LLVMLoad) => user.ty() == value.ty() && is_copy(user),
                    Some(Opcode::LLVMStore) => user.operand(0) != Some(local),
                    _ => user.intrinsic().is_some_and(|name| name.starts_with("lifetime")),
                })
            })
        }
        _ => false,
    })
}
