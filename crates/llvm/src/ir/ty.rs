//! LLVM's types and their layout in memory.

use std::marker::PhantomData;

use llvm_sys::LLVMTypeKind::*;
use llvm_sys::core::*;
use llvm_sys::prelude::LLVMTypeRef;
use llvm_sys::target::*;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Type<'m>(pub(super) LLVMTypeRef, pub(super) PhantomData<&'m ()>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape<'m> {
    Void,
    Integer(u32),
    /// `standard` where the width alone tells the format.
    Float {
        bits: u32,
        standard: bool,
    },
    Pointer,
    Struct {
        fields: u32,
    },
    Array(Type<'m>, u64),
    Vector(Type<'m>, u64),
    Other,
}

#[derive(Clone, Copy)]
pub struct Layout<'m>(LLVMTargetDataRef, PhantomData<&'m ()>);

impl<'m> Type<'m> {
    pub fn shape(self) -> Shape<'m> {
        let float = |bits, standard| Shape::Float { bits, standard };
        unsafe {
            let element = || Type(LLVMGetElementType(self.0), PhantomData);
            match LLVMGetTypeKind(self.0) {
                LLVMVoidTypeKind => Shape::Void,
                LLVMIntegerTypeKind => Shape::Integer(LLVMGetIntTypeWidth(self.0)),
                LLVMHalfTypeKind => float(16, true),
                LLVMBFloatTypeKind => float(16, false),
                LLVMFloatTypeKind => float(32, true),
                LLVMDoubleTypeKind => float(64, true),
                LLVMX86_FP80TypeKind => float(80, true),
                LLVMFP128TypeKind => float(128, true),
                LLVMPPC_FP128TypeKind => float(128, false),
                LLVMPointerTypeKind => Shape::Pointer,
                LLVMStructTypeKind => Shape::Struct { fields: LLVMCountStructElementTypes(self.0) },
                LLVMArrayTypeKind => Shape::Array(element(), LLVMGetArrayLength2(self.0)),
                LLVMVectorTypeKind => Shape::Vector(element(), LLVMGetVectorSize(self.0).into()),
                _ => Shape::Other,
            }
        }
    }

    pub fn is_variadic(self) -> bool {
        self.is_function() && unsafe { LLVMIsFunctionVarArg(self.0) != 0 }
    }

    /// How many parameters a function type names.
    pub fn parameter_count(self) -> usize {
        if self.is_function() { unsafe { LLVMCountParamTypes(self.0) as usize } } else { 0 }
    }

    /// What a function type returns.
    pub fn result(self) -> Option<Self> {
        self.is_function().then(|| Type(unsafe { LLVMGetReturnType(self.0) }, PhantomData))
    }

    fn is_function(self) -> bool {
        unsafe { LLVMGetTypeKind(self.0) == LLVMFunctionTypeKind }
    }
}

impl std::fmt::Display for Type<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&unsafe { super::raw::take_message(LLVMPrintTypeToString(self.0)) })
    }
}

impl<'m> Layout<'m> {
    /// # Safety
    /// `raw` is the layout of a module that lives for `'m`.
    pub(super) unsafe fn new(raw: LLVMTargetDataRef) -> Self {
        Self(raw, PhantomData)
    }

    pub fn is_big_endian(self) -> bool {
        unsafe { LLVMByteOrder(self.0) == LLVMByteOrdering::LLVMBigEndian }
    }

    pub fn pointer_bits(self) -> u32 {
        unsafe { LLVMPointerSize(self.0) * 8 }
    }

    /// The distance between two elements of an array of this type.
    pub fn size(self, ty: Type<'m>) -> Option<u64> {
        Self::is_sized(ty).then(|| unsafe { LLVMABISizeOfType(self.0, ty.0) })
    }

    pub fn alignment(self, ty: Type<'m>) -> u64 {
        if Self::is_sized(ty) { unsafe { LLVMABIAlignmentOfType(self.0, ty.0) }.into() } else { 1 }
    }

    /// The type and offset of one part of a struct, an array or a vector.
    pub fn element(self, ty: Type<'m>, index: u64) -> Option<(Type<'m>, u64)> {
        match ty.shape() {
            Shape::Struct { fields } if index < fields.into() && Self::is_sized(ty) => unsafe {
                let field = Type(LLVMStructGetTypeAtIndex(ty.0, index as u32), PhantomData);
                Some((field, LLVMOffsetOfElement(self.0, ty.0, index as u32)))
            },
            Shape::Array(of, _) | Shape::Vector(of, _) => Some((of, self.size(of)?.wrapping_mul(index))),
            _ => None,
        }
    }

    fn is_sized(ty: Type<'m>) -> bool {
        // LLVM gives up when asked for a size that is known only at run time.
        let is_fixed = |raw| unsafe { LLVMGetTypeKind(raw) != LLVMScalableVectorTypeKind };
        let parts_are_fixed = match ty.shape() {
            Shape::Struct { fields: 1.. } => is_fixed(unsafe { LLVMStructGetTypeAtIndex(ty.0, 0) }),
            Shape::Array(of, _) => Self::is_sized(of),
            Shape::Other => false,
            _ => true,
        };
        parts_are_fixed && unsafe { LLVMTypeIsSized(ty.0) != 0 }
    }
}
