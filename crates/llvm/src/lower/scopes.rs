//! Where the blocks of local variables begin and end, in unoptimised IR, which has no lifetime markers.

use rustc_hash::{FxHashMap, FxHashSet};

use super::locals::is_lifetime_marker;
use crate::ir::{BasicBlock, Node, NodeKind, Opcode::*, Value};

/// Before an instruction, the `alloca`s whose blocks are entered (true) or left.
pub(super) type ScopeChanges<'m> = FxHashMap<Value<'m>, Vec<(Value<'m>, bool)>>;

/// Broken debug info may nest a scope in itself.
const DEEPEST: usize = 256;

/// `is_cell` tells the `alloca`s that stay in memory.
pub(super) fn scope_changes<'m>(
    function: Value<'m>,
    is_cell: impl Fn(Value<'m>) -> bool,
) -> ScopeChanges<'m> {
    let mut locals: FxHashMap<Node<'m>, Vec<Value<'m>>> = FxHashMap::default();
    let entry = function.blocks().next();
    for record in function.blocks().flat_map(|block| block.instructions()).flat_map(Value::records) {
        if let (true, Some(alloca), Some(scope)) =
            (record.is_address, record.value, record.variable.operand(0))
            && alloca.is(LLVMAlloca)
            && alloca.block() == entry
            && is_cell(alloca)
            && is_block(scope)
            && is_named_only_inside(alloca, scope)
        {
            locals.entry(scope).or_default().push(alloca);
        }
    }
    // A compound literal has no name, but lives in the block in which it is written.
    let named: FxHashSet<Value<'m>> = function
        .blocks()
        .flat_map(|block| block.instructions())
        .flat_map(Value::records)
        .filter_map(|record| record.value)
        .collect();
    let allocas = entry
        .into_iter()
        .flat_map(|block| block.instructions())
        .filter(|instruction| instruction.is(LLVMAlloca));
    for alloca in allocas.filter(|alloca| is_cell(*alloca) && !named.contains(alloca)) {
        let around = alloca.users().next().and_then(blocks_around).unwrap_or_default();
        if let Some(scope) = around.into_iter().find(|scope| is_named_only_inside(alloca, *scope)) {
            locals.entry(scope).or_default().push(alloca);
        }
    }
    let mut changes = ScopeChanges::default();
    if locals.is_empty() {
        return changes;
    }
    let mut step = |from: &[Node<'m>], (instruction, to): &(Value<'m>, Vec<Node<'m>>)| {
        for (ours, theirs, inside) in [(from, &to[..], false), (&to[..], from, true)] {
            let crossed = ours.iter().filter(|scope| !theirs.contains(scope));
            for alloca in crossed.filter_map(|scope| locals.get(scope)).flatten() {
                let before = changes.entry(*instruction).or_default();
                before.extend(Some((*alloca, inside)).filter(|change| !before.contains(change)));
            }
        }
    };
    let located = |block: BasicBlock<'m>| {
        block.instructions().filter_map(|instruction| Some((instruction, blocks_around(instruction)?)))
    };
    for block in function.blocks() {
        let own: Vec<_> = located(block).collect();
        own.windows(2).for_each(|pair| step(&pair[0].1, &pair[1]));
        let Some((_, last)) = own.last() else { continue };
        let successors =
            |block: BasicBlock<'m>| block.instructions().last().into_iter().flat_map(Value::successors);
        let (mut pending, mut seen): (Vec<_>, _) = (successors(block).collect(), FxHashSet::default());
        while let Some(next) = pending.pop() {
            match located(next).next() {
                Some(first) => step(last, &first),
                None => pending.extend(successors(next).filter(|further| seen.insert(*further))),
            }
        }
    }
    changes
}

fn is_block(scope: Node) -> bool {
    matches!(
        scope.kind(),
        NodeKind::LLVMDILexicalBlockMetadataKind | NodeKind::LLVMDILexicalBlockFileMetadataKind
    )
}

/// `None` for an instruction without a line. Inlined code stands where its call does.
fn blocks_around(instruction: Value<'_>) -> Option<Vec<Node<'_>>> {
    let calls = std::iter::successors(instruction.location(), |location| location.inlined_at());
    let location = calls.take(DEEPEST).last().filter(|location| location.line() != 0)?;
    let scopes = std::iter::successors(location.operand(0), |scope| scope.operand(1));
    Some(scopes.take_while(|scope| is_block(*scope)).take(DEEPEST).collect())
}

/// The compiler itself may use a variable after its block, as when it is the one that is returned.
fn is_named_only_inside(alloca: Value, scope: Node) -> bool {
    let mut pointers = vec![alloca];
    while let Some(pointer) = pointers.pop() {
        for user in pointer.users() {
            if is_lifetime_marker(user) || blocks_around(user).is_none_or(|around| !around.contains(&scope)) {
                return false;
            }
            pointers.extend(Some(user).filter(|user| user.is(LLVMGetElementPtr) || user.is(LLVMBitCast)));
        }
    }
    true
}
