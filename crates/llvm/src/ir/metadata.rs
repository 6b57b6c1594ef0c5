//! Debug info. The C interface has few getters, so most fields are reached as numbered operands.

use std::borrow::Cow;
use std::marker::PhantomData;

use llvm_sys::core::*;
use llvm_sys::debuginfo::*;
use llvm_sys::prelude::{LLVMContextRef, LLVMMetadataRef, LLVMValueRef};

use super::raw::NodeKind::*;
use super::raw::{NodeKind, take_message, text};
use super::value::Value;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node<'m> {
    raw: LLVMMetadataRef,
    context: LLVMContextRef,
    module: PhantomData<&'m ()>,
}

/// Says which C variable a value is, or is the address of. The reader turns the `llvm.dbg.*` calls of
/// older IR into these.
pub struct Record<'m> {
    pub variable: Node<'m>,
    /// `None` where the variable is only computed from values, or is only partly described.
    pub value: Option<Value<'m>>,
    pub is_address: bool,
    pub location: Option<Node<'m>>,
}

impl<'m> Node<'m> {
    /// # Safety
    /// `raw` is null, or a value of a module that lives for `'m`.
    pub(super) unsafe fn from_value(raw: LLVMValueRef) -> Option<Self> {
        unsafe { Self::beside(Value::new(raw)?, LLVMValueAsMetadata(raw)) }
    }

    /// `raw` is null, or metadata of the value's module.
    pub(super) fn beside(value: Value<'m>, raw: LLVMMetadataRef) -> Option<Self> {
        let context = unsafe { LLVMGetTypeContext(value.ty().0) };
        (!raw.is_null()).then_some(Node { raw, context, module: PhantomData })
    }

    pub fn kind(self) -> NodeKind {
        unsafe { LLVMGetMetadataKind(self.raw) }
    }

    pub fn operands(self) -> Vec<Option<Self>> {
        self.raw_operands().into_iter().map(|raw| unsafe { Self::from_value(raw) }).collect()
    }

    pub fn operand(self, index: usize) -> Option<Self> {
        unsafe { Self::from_value(*self.raw_operands().get(index)?) }
    }

    pub fn string(self) -> Cow<'m, str> {
        unsafe { text(|length| LLVMGetMDString(self.as_value(), length)) }
    }

    /// The operand at this index, if it is an integer.
    pub fn number(self, index: usize) -> Option<u128> {
        unsafe { Value::new(*self.raw_operands().get(index)?) }?.number()
    }

    /// A field for which there is neither a getter nor an operand, as the textual IR writes it.
    pub fn printed_field(self, name: &str) -> Option<String> {
        let printed = unsafe { take_message(LLVMPrintValueToString(self.as_value())) };
        let (_, rest) = printed
            .rsplit_once(&format!(" {name}: "))
            .or_else(|| printed.split_once(&format!("({name}: ")))?;
        rest.split([',', ')']).next().map(str::to_owned)
    }

    pub fn is_empty_expression(self) -> bool {
        unsafe { take_message(LLVMPrintValueToString(self.as_value())) }.ends_with("()")
    }

    /// The DWARF tag of a type, and otherwise 0.
    pub fn tag(self) -> u16 {
        if self.is_type() { unsafe { LLVMGetDINodeTag(self.raw) } } else { 0 }
    }

    pub fn type_name(self) -> Cow<'m, str> {
        if self.is_type() { unsafe { text(|length| LLVMDITypeGetName(self.raw, length)) } } else { "".into() }
    }

    pub fn size_in_bits(self) -> u64 {
        if self.is_type() { unsafe { LLVMDITypeGetSizeInBits(self.raw) } } else { 0 }
    }

    pub fn offset_in_bits(self) -> u64 {
        if self.is_type() { unsafe { LLVMDITypeGetOffsetInBits(self.raw) } } else { 0 }
    }

    pub fn is_declaration(self) -> bool {
        self.has_flag(LLVMDIFlagFwdDecl)
    }

    pub fn is_bit_field(self) -> bool {
        self.has_flag(LLVMDIFlagBitField)
    }

    /// Of a location, a function or a variable.
    pub fn line(self) -> u32 {
        match self.kind() {
            LLVMDILocationMetadataKind => unsafe { LLVMDILocationGetLine(self.raw) },
            LLVMDISubprogramMetadataKind => unsafe { LLVMDISubprogramGetLine(self.raw) },
            LLVMDIGlobalVariableMetadataKind | LLVMDILocalVariableMetadataKind => unsafe {
                LLVMDIVariableGetLine(self.raw)
            },
            _ => 0,
        }
    }

    pub fn column(self) -> u32 {
        if self.is_location() { unsafe { LLVMDILocationGetColumn(self.raw) } } else { 0 }
    }

    /// The call that this location was inlined into.
    pub fn inlined_at(self) -> Option<Self> {
        self.is_location().then(|| self.sibling(unsafe { LLVMDILocationGetInlinedAt(self.raw) }))?
    }

    /// Of a location, a scope, a type or a variable.
    pub fn file(self) -> Option<Self> {
        let raw = match self.kind() {
            LLVMDILocationMetadataKind => {
                return self.sibling(unsafe { LLVMDILocationGetScope(self.raw) })?.file();
            }
            LLVMDISubprogramMetadataKind
            | LLVMDILexicalBlockMetadataKind
            | LLVMDILexicalBlockFileMetadataKind
            | LLVMDICompositeTypeMetadataKind
            | LLVMDIDerivedTypeMetadataKind
            | LLVMDICompileUnitMetadataKind => unsafe { LLVMDIScopeGetFile(self.raw) },
            LLVMDIGlobalVariableMetadataKind | LLVMDILocalVariableMetadataKind => unsafe {
                LLVMDIVariableGetFile(self.raw)
            },
            _ => return None,
        };
        self.sibling(raw).filter(|file| matches!(file.kind(), LLVMDIFileMetadataKind))
    }

    fn is_location(self) -> bool {
        matches!(self.kind(), LLVMDILocationMetadataKind)
    }

    fn is_type(self) -> bool {
        matches!(
            self.kind(),
            LLVMDIBasicTypeMetadataKind
                | LLVMDIDerivedTypeMetadataKind
                | LLVMDICompositeTypeMetadataKind
                | LLVMDISubroutineTypeMetadataKind
        )
    }

    fn has_flag(self, flag: LLVMDIFlags) -> bool {
        self.is_type() && unsafe { LLVMDITypeGetFlags(self.raw) } & flag != 0
    }

    fn sibling(self, raw: LLVMMetadataRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self { raw, ..self })
    }

    fn as_value(self) -> LLVMValueRef {
        unsafe { LLVMMetadataAsValue(self.context, self.raw) }
    }

    fn raw_operands(self) -> Vec<LLVMValueRef> {
        let value = self.as_value();
        if unsafe { LLVMIsAMDNode(value) }.is_null() {
            return Vec::new();
        }
        let mut all = vec![std::ptr::null_mut(); unsafe { LLVMGetMDNodeNumOperands(value) } as usize];
        unsafe { LLVMGetMDNodeOperands(value, all.as_mut_ptr()) };
        all
    }
}
