//! Blocks, the parts of an instruction that are not operands, and the debug info that hangs on a value.

use std::marker::PhantomData;

use llvm_sys::core::*;
use llvm_sys::debuginfo::*;
use llvm_sys::prelude::LLVMDbgRecordRef;
use llvm_sys::{LLVMAtomicRMWBinOp, LLVMDbgRecordKind, LLVMIntPredicate};

use super::metadata::{Node, Record};
use super::raw::Opcode::*;
use super::raw::{NodeKind, ValueKind, chain};
use super::ty::Type;
use super::value::{BasicBlock, Value};

impl<'m> BasicBlock<'m> {
    pub fn instructions(self) -> impl Iterator<Item = Value<'m>> {
        let all = chain(unsafe { LLVMGetFirstInstruction(self.0) }, LLVMGetNextInstruction);
        all.filter_map(|raw| unsafe { Value::new(raw) })
    }
}

impl<'m> Value<'m> {
    pub fn is_instruction(self) -> bool {
        self.kind() == ValueKind::LLVMInstructionValueKind
    }

    pub fn block(self) -> Option<BasicBlock<'m>> {
        self.is_instruction().then(|| BasicBlock(unsafe { LLVMGetInstructionParent(self.0) }, PhantomData))
    }

    /// A branch lists its true side first, and a switch its default.
    pub fn successors(self) -> impl Iterator<Item = BasicBlock<'m>> {
        let count =
            unsafe { if LLVMIsATerminatorInst(self.0).is_null() { 0 } else { LLVMGetNumSuccessors(self.0) } };
        (0..count).map(move |index| BasicBlock(unsafe { LLVMGetSuccessor(self.0, index) }, PhantomData))
    }

    /// The values for which a switch takes its second and later successors.
    pub fn cases(self) -> impl Iterator<Item = Self> {
        let count = if self.is(LLVMSwitch) { unsafe { LLVMGetNumSuccessors(self.0) } } else { 0 };
        (1..count).filter_map(move |index| unsafe { Self::new(LLVMGetSwitchCaseValue(self.0, index)) })
    }

    /// What a phi takes from each predecessor.
    pub fn incoming(self) -> impl Iterator<Item = (BasicBlock<'m>, Self)> {
        let count = if self.is(LLVMPHI) { unsafe { LLVMCountIncoming(self.0) } } else { 0 };
        (0..count).filter_map(move |index| unsafe {
            let block = BasicBlock(LLVMGetIncomingBlock(self.0, index), PhantomData);
            Some((block, Self::new(LLVMGetIncomingValue(self.0, index))?))
        })
    }

    pub fn is_call(self) -> bool {
        matches!(self.opcode(), Some(LLVMCall | LLVMInvoke | LLVMCallBr))
    }

    pub fn callee(self) -> Option<Self> {
        Some(self.is_call().then(|| unsafe { Self::new(LLVMGetCalledValue(self.0)) })??.without_casts())
    }

    /// The name of the LLVM intrinsic that is called, after `llvm.`.
    pub fn intrinsic(self) -> Option<&'m str> {
        match self.callee().filter(|callee| callee.is_function())?.name() {
            std::borrow::Cow::Borrowed(name) => name.strip_prefix("llvm."),
            std::borrow::Cow::Owned(_) => None,
        }
    }

    pub fn arguments(self) -> impl Iterator<Item = Self> {
        self.operands().take(if self.is_call() {
            unsafe { LLVMGetNumArgOperands(self.0) as usize }
        } else {
            0
        })
    }

    /// The function type of a call, the type that an `alloca` makes room for, or the one that a
    /// `getelementptr` counts in.
    pub fn stated_type(self) -> Option<Type<'m>> {
        let raw = match self.opcode()? {
            LLVMCall | LLVMInvoke | LLVMCallBr => unsafe { LLVMGetCalledFunctionType(self.0) },
            LLVMAlloca => unsafe { LLVMGetAllocatedType(self.0) },
            LLVMGetElementPtr => unsafe { LLVMGetGEPSourceElementType(self.0) },
            _ => return None,
        };
        Some(Type(raw, PhantomData))
    }

    pub fn is_volatile_load(self) -> bool {
        self.is(LLVMLoad) && unsafe { LLVMGetVolatile(self.0) } != 0
    }

    pub fn integer_predicate(self) -> Option<LLVMIntPredicate> {
        self.is(LLVMICmp).then(|| unsafe { LLVMGetICmpPredicate(self.0) })
    }

    /// One bit each for equal, greater, less and unordered, from the lowest up.
    pub fn float_predicate(self) -> Option<u32> {
        self.is(LLVMFCmp).then(|| unsafe { LLVMGetFCmpPredicate(self.0) } as u32)
    }

    pub fn atomic_operator(self) -> Option<LLVMAtomicRMWBinOp> {
        self.is(LLVMAtomicRMW).then(|| unsafe { LLVMGetAtomicRMWBinOp(self.0) })
    }

    /// Of `extractvalue` and `insertvalue`.
    pub fn indices(self) -> &'m [u32] {
        if !matches!(self.opcode(), Some(LLVMExtractValue | LLVMInsertValue)) {
            return &[];
        }
        unsafe { std::slice::from_raw_parts(LLVMGetIndices(self.0), LLVMGetNumIndices(self.0) as usize) }
    }

    /// The lanes that a `shufflevector` picks; `None` for poison.
    pub fn mask(self) -> impl Iterator<Item = Option<usize>> {
        let count = if self.is(LLVMShuffleVector) { unsafe { LLVMGetNumMaskElements(self.0) } } else { 0 };
        (0..count).map(move |lane| usize::try_from(unsafe { LLVMGetMaskValue(self.0, lane) }).ok())
    }

    pub fn location(self) -> Option<Node<'m>> {
        self.is_instruction().then(|| Node::beside(self, unsafe { LLVMInstructionGetDebugLoc(self.0) }))?
    }

    pub fn subprogram(self) -> Option<Node<'m>> {
        self.is_function().then(|| Node::beside(self, unsafe { LLVMGetSubprogram(self.0) }))?
    }

    /// The C variable that a global is, with the expression that relates the two.
    pub fn global_variable(self) -> Option<(Node<'m>, Option<Node<'m>>)> {
        if self.kind() != ValueKind::LLVMGlobalVariableValueKind {
            return None;
        }
        let mut count = 0;
        let entries = unsafe { LLVMGlobalCopyAllMetadata(self.0, &mut count) };
        let found = (0..count as u32)
            .filter_map(|index| {
                Node::beside(self, unsafe { LLVMValueMetadataEntriesGetMetadata(entries, index) })
            })
            .find(|node| matches!(node.kind(), NodeKind::LLVMDIGlobalVariableExpressionMetadataKind));
        unsafe { LLVMDisposeValueMetadataEntries(entries) };
        Some((found?.operand(0)?, found?.operand(1)))
    }

    /// The records that stand before this instruction.
    pub fn records(self) -> impl Iterator<Item = Record<'m>> {
        let first = if self.is_instruction() {
            unsafe { LLVMGetFirstDbgRecord(self.0) }
        } else {
            std::ptr::null_mut()
        };
        chain(first, LLVMGetNextDbgRecord).filter_map(move |raw| self.record(raw))
    }

    fn record(self, raw: LLVMDbgRecordRef) -> Option<Record<'m>> {
        let is_address = match unsafe { LLVMDbgRecordGetKind(raw) } {
            LLVMDbgRecordKind::LLVMDbgRecordLabel => return None,
            kind => kind == LLVMDbgRecordKind::LLVMDbgRecordDeclare,
        };
        let expression = Node::beside(self, unsafe { LLVMDbgVariableRecordGetExpression(raw) });
        // Only with an empty expression is there sure to be a first value, or none at all.
        let is_plain = expression.is_some_and(Node::is_empty_expression);
        Some(Record {
            variable: Node::beside(self, unsafe { LLVMDbgVariableRecordGetVariable(raw) })?,
            value: is_plain.then(|| unsafe { Value::new(LLVMDbgVariableRecordGetValue(raw, 0)) }).flatten(),
            is_address,
            location: Node::beside(self, unsafe { LLVMDbgRecordGetDebugLoc(raw) }),
        })
    }
}
