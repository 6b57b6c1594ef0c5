//! Debug info. The C interface has few getters, so most fields are reached as numbered operands.

use std::borrow::Cow;
use std::marker::PhantomData;

use llvm_sys::LLVMDbgRecordKind;
use llvm_sys::core::*;
use llvm_sys::debuginfo::*;
use llvm_sys::prelude::{LLVMContextRef, LLVMDbgRecordRef, LLVMMetadataRef, LLVMValueRef};

use super::NodeKind::*;
use super::{NodeKind, Value, ValueKind, chain, take_message, text};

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
        unsafe { Value::new(raw)?.node(LLVMValueAsMetadata(raw)) }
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
        let (_, rest) = printed.rsplit_once(&format!(" {name}: "))?;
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

    /// Of a location, a scope or a variable.
    pub fn file(self) -> Option<Self> {
        let raw = match self.kind() {
            LLVMDILocationMetadataKind => {
                return self.sibling(unsafe { LLVMDILocationGetScope(self.raw) })?.file();
            }
            LLVMDISubprogramMetadataKind
            | LLVMDILexicalBlockMetadataKind
            | LLVMDILexicalBlockFileMetadataKind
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

impl<'m> Value<'m> {
    pub fn location(self) -> Option<Node<'m>> {
        self.is_instruction().then(|| self.node(unsafe { LLVMInstructionGetDebugLoc(self.0) }))?
    }

    pub fn subprogram(self) -> Option<Node<'m>> {
        self.is_function().then(|| self.node(unsafe { LLVMGetSubprogram(self.0) }))?
    }

    /// The C variable that a global is, with the expression that relates the two.
    pub fn global_variable(self) -> Option<(Node<'m>, Option<Node<'m>>)> {
        if self.kind() != ValueKind::LLVMGlobalVariableValueKind {
            return None;
        }
        let mut count = 0;
        let entries = unsafe { LLVMGlobalCopyAllMetadata(self.0, &mut count) };
        let found = (0..count as u32)
            .filter_map(|index| self.node(unsafe { LLVMValueMetadataEntriesGetMetadata(entries, index) }))
            .find(|node| matches!(node.kind(), LLVMDIGlobalVariableExpressionMetadataKind));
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
        let expression = self.node(unsafe { LLVMDbgVariableRecordGetExpression(raw) });
        // Only with an empty expression is there sure to be a first value, or none at all.
        let is_plain = expression.is_some_and(Node::is_empty_expression);
        Some(Record {
            variable: self.node(unsafe { LLVMDbgVariableRecordGetVariable(raw) })?,
            value: is_plain.then(|| unsafe { Value::new(LLVMDbgVariableRecordGetValue(raw, 0)) }).flatten(),
            is_address,
            location: self.node(unsafe { LLVMDbgRecordGetDebugLoc(raw) }),
        })
    }

    fn node(self, raw: LLVMMetadataRef) -> Option<Node<'m>> {
        let context = unsafe { LLVMGetTypeContext(self.ty().0) };
        (!raw.is_null()).then_some(Node { raw, context, module: PhantomData })
    }
}
