//! Values in general, constants, globals and functions.

use std::borrow::Cow;
use std::marker::PhantomData;

use llvm_sys::LLVMLinkage::*;
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMAttributeRef, LLVMBasicBlockRef, LLVMValueRef};

use super::raw::ValueKind::*;
use super::raw::{Opcode, ValueKind, bytes, chain, take_message, text};
use super::ty::{Shape, Type};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Value<'m>(pub(super) LLVMValueRef, PhantomData<&'m ()>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct BasicBlock<'m>(pub(super) LLVMBasicBlockRef, pub(super) PhantomData<&'m ()>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Linkage {
    /// Defined elsewhere.
    Declared,
    /// A copy, for inlining, of a definition elsewhere.
    Copied,
    Local,
    Weak,
    Strong,
}

impl<'m> Value<'m> {
    /// # Safety
    /// `raw` is null, or a value of a module that lives for `'m`.
    pub(super) unsafe fn new(raw: LLVMValueRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self(raw, PhantomData))
    }

    pub fn kind(self) -> ValueKind {
        unsafe { LLVMGetValueKind(self.0) }
    }

    pub fn ty(self) -> Type<'m> {
        Type(unsafe { LLVMTypeOf(self.0) }, PhantomData)
    }

    /// Without the mark that an `asm` label puts before it.
    pub fn name(self) -> Cow<'m, str> {
        match unsafe { text(|length| LLVMGetValueName2(self.0, length)) } {
            Cow::Borrowed(name) => Cow::Borrowed(name.trim_start_matches('\x01')),
            owned => owned,
        }
    }

    /// Of an instruction or a constant expression.
    pub fn opcode(self) -> Option<Opcode> {
        match self.kind() {
            LLVMInstructionValueKind => Some(unsafe { LLVMGetInstructionOpcode(self.0) }),
            LLVMConstantExprValueKind => Some(unsafe { LLVMGetConstOpcode(self.0) }),
            _ => None,
        }
    }

    pub fn is(self, opcode: Opcode) -> bool {
        self.opcode() == Some(opcode)
    }

    pub fn operand(self, index: usize) -> Option<Self> {
        (index < self.operand_count()).then(|| unsafe { Self::new(LLVMGetOperand(self.0, index as u32)) })?
    }

    pub fn operands(self) -> impl Iterator<Item = Self> {
        (0..self.operand_count())
            .filter_map(move |index| unsafe { Self::new(LLVMGetOperand(self.0, index as u32)) })
    }

    fn operand_count(self) -> usize {
        unsafe { if LLVMIsAUser(self.0).is_null() { 0 } else { LLVMGetNumOperands(self.0) as usize } }
    }

    /// Once for each use. LLVM keeps no list for plain constants.
    pub fn users(self) -> impl Iterator<Item = Self> {
        let listed = self.is_global()
            || matches!(
                self.kind(),
                LLVMInstructionValueKind | LLVMArgumentValueKind | LLVMConstantExprValueKind
            );
        let first = if listed { unsafe { LLVMGetFirstUse(self.0) } } else { std::ptr::null_mut() };
        chain(first, LLVMGetNextUse).filter_map(|used| unsafe { Self::new(LLVMGetUser(used)) })
    }

    /// Looks through casts from a pointer to a pointer, which old IR is full of.
    pub fn without_casts(mut self) -> Self {
        while self.is(Opcode::LLVMBitCast)
            && self.ty().shape() == Shape::Pointer
            && let Some(source) = self.operand(0).filter(|source| *source != self)
        {
            self = source;
        }
        self
    }

    /// The bits of an integer or floating-point constant of at most 128 bits.
    pub fn number(self) -> Option<u128> {
        match (self.kind(), self.ty().shape()) {
            (LLVMConstantIntValueKind, Shape::Integer(..=64)) => {
                Some(unsafe { LLVMConstIntGetZExtValue(self.0) }.into())
            }
            // The C interface gives wider numbers only as text.
            (LLVMConstantIntValueKind, Shape::Integer(bits @ ..=128)) => {
                let printed = unsafe { take_message(LLVMPrintValueToString(self.0)) };
                let value: i128 = printed.rsplit(' ').next()?.parse().ok()?;
                Some(value as u128 & u128::MAX >> (128 - bits))
            }
            (LLVMConstantFPValueKind, Shape::Float { bits, .. }) => unsafe {
                let integer = LLVMIntTypeInContext(LLVMGetTypeContext(self.ty().0), bits);
                Self::new(LLVMConstBitCast(self.0, integer))?.number()
            },
            _ => None,
        }
    }

    /// A part of a constant struct, array or vector.
    pub fn element(self, index: u64) -> Option<Self> {
        let is_composite =
            matches!(self.ty().shape(), Shape::Struct { .. } | Shape::Array(..) | Shape::Vector(..));
        let index = u32::try_from(index).ok()?;
        unsafe {
            (is_composite && LLVMIsConstant(self.0) != 0)
                .then(|| Self::new(LLVMGetAggregateElement(self.0, index)))?
        }
    }

    /// The contents of a constant array of bytes.
    pub fn string(self) -> Option<&'m [u8]> {
        (self.kind() == LLVMConstantDataArrayValueKind && unsafe { LLVMIsConstantString(self.0) } != 0).then(
            || unsafe {
                let mut length = 0;
                bytes(LLVMGetAsString(self.0, &mut length), length)
            },
        )
    }

    /// The block whose address this constant is.
    pub fn addressed_block(self) -> Option<BasicBlock<'m>> {
        (self.kind() == LLVMBlockAddressValueKind)
            .then(|| BasicBlock(unsafe { LLVMGetBlockAddressBasicBlock(self.0) }, PhantomData))
    }

    /// The template of inline assembly.
    pub fn assembly(self) -> Option<Cow<'m, str>> {
        (self.kind() == LLVMInlineAsmValueKind)
            .then(|| unsafe { text(|length| LLVMGetInlineAsmAsmString(self.0, length)) })
    }

    pub fn is_global(self) -> bool {
        unsafe { !LLVMIsAGlobalValue(self.0).is_null() }
    }

    pub fn is_function(self) -> bool {
        self.kind() == LLVMFunctionValueKind
    }

    pub fn linkage(self) -> Linkage {
        if !self.is_global() || unsafe { LLVMIsDeclaration(self.0) } != 0 {
            return Linkage::Declared;
        }
        match unsafe { LLVMGetLinkage(self.0) } {
            LLVMExternalLinkage => Linkage::Strong,
            LLVMAvailableExternallyLinkage => Linkage::Copied,
            LLVMInternalLinkage | LLVMPrivateLinkage => Linkage::Local,
            _ => Linkage::Weak,
        }
    }

    /// Whether it is a weak declaration, whose address is NULL if nothing defines it.
    pub fn is_optional(self) -> bool {
        self.is_global() && unsafe { LLVMGetLinkage(self.0) } == LLVMExternalWeakLinkage
    }

    /// The type of what a global or a function holds, where [`Value::ty`] is that of its address.
    pub fn held_type(self) -> Option<Type<'m>> {
        self.is_global().then(|| Type(unsafe { LLVMGlobalGetValueType(self.0) }, PhantomData))
    }

    pub fn initializer(self) -> Option<Self> {
        (self.kind() == LLVMGlobalVariableValueKind)
            .then(|| unsafe { Self::new(LLVMGetInitializer(self.0)) })?
    }

    pub fn is_constant_global(self) -> bool {
        self.kind() == LLVMGlobalVariableValueKind && unsafe { LLVMIsGlobalConstant(self.0) } != 0
    }

    /// LLVM has found that nothing depends on the address of this global.
    pub fn has_unnamed_address(self) -> bool {
        self.is_global()
            && unsafe { LLVMGetUnnamedAddress(self.0) } != llvm_sys::LLVMUnnamedAddr::LLVMNoUnnamedAddr
    }

    /// Of a global variable or an `alloca`; 0 where none is stated.
    pub fn alignment(self) -> u64 {
        let has_one = self.kind() == LLVMGlobalVariableValueKind || self.is(Opcode::LLVMAlloca);
        if has_one { unsafe { LLVMGetAlignment(self.0) }.into() } else { 0 }
    }

    pub fn parameters(self) -> impl Iterator<Item = Self> {
        let first =
            if self.is_function() { unsafe { LLVMGetFirstParam(self.0) } } else { std::ptr::null_mut() };
        chain(first, LLVMGetNextParam).filter_map(|raw| unsafe { Self::new(raw) })
    }

    pub fn blocks(self) -> impl Iterator<Item = BasicBlock<'m>> {
        let first =
            if self.is_function() { unsafe { LLVMGetFirstBasicBlock(self.0) } } else { std::ptr::null_mut() };
        chain(first, LLVMGetNextBasicBlock).map(|raw| BasicBlock(raw, PhantomData))
    }

    /// Of a function or a call as a whole.
    pub fn has_attribute(self, name: &str) -> bool {
        !self.attribute(llvm_sys::LLVMAttributeFunctionIndex, name).is_null()
    }

    /// The number that an attribute of a function or a call as a whole carries.
    fn attribute_value(self, name: &str) -> Option<u64> {
        let attribute = self.attribute(llvm_sys::LLVMAttributeFunctionIndex, name);
        (!attribute.is_null()).then(|| unsafe { LLVMGetEnumAttributeValue(attribute) })
    }

    /// Of a function that C declares `pure` or `const`.
    pub fn writes_nothing(self) -> bool {
        // Each kind of memory has a bit for reading and, above it, one for writing.
        self.attribute_value("memory").is_some_and(|effects| effects & 0xaaaa_aaaa == 0)
    }

    /// The positions of the one or two arguments whose product `alloc_size` makes the size of the result.
    pub fn allocated_size(self) -> Option<(usize, Option<usize>)> {
        let packed = self.attribute_value("allocsize")?;
        Some((
            (packed >> 32) as usize,
            Some(packed as u32).filter(|count| *count != u32::MAX).map(|count| count as usize),
        ))
    }

    /// The type that `byval` or `sret` gives to a parameter of a function, or to an argument of a call.
    pub fn type_attribute(self, position: usize, name: &str) -> Option<Type<'m>> {
        let attribute = self.attribute(position as u32 + 1, name);
        unsafe {
            (!attribute.is_null() && LLVMIsTypeAttribute(attribute) != 0)
                .then(|| Type(LLVMGetTypeAttributeValue(attribute), PhantomData))
        }
    }

    fn attribute(self, index: u32, name: &str) -> LLVMAttributeRef {
        unsafe {
            let kind = LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len());
            if self.is_function() {
                LLVMGetEnumAttributeAtIndex(self.0, index, kind)
            } else if self.is_call() {
                LLVMGetCallSiteEnumAttribute(self.0, index, kind)
            } else {
                std::ptr::null_mut()
            }
        }
    }
}
