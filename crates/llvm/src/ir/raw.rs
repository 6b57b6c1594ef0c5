//! The enums, strings and lists of LLVM's C interface.

use std::borrow::Cow;
use std::ffi::{CStr, c_char};

pub use llvm_sys::debuginfo::LLVMMetadataKind as NodeKind;
pub use llvm_sys::{
    LLVMAtomicRMWBinOp as AtomicOperator, LLVMIntPredicate as IntegerPredicate, LLVMOpcode as Opcode,
    LLVMValueKind as ValueKind,
};

/// # Safety
/// `start` is null, or points to `length` bytes that live for `'a`.
pub(super) unsafe fn bytes<'a>(start: *const c_char, length: usize) -> &'a [u8] {
    if start.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(start.cast(), length) } }
}

/// # Safety
/// `get` returns null, or a pointer to as many bytes as it reports, which live for `'a`.
pub(super) unsafe fn text<'a, Length: Default + TryInto<usize>>(
    get: impl FnOnce(&mut Length) -> *const c_char,
) -> Cow<'a, str> {
    let mut length = Length::default();
    let start = get(&mut length);
    String::from_utf8_lossy(unsafe { bytes(start, length.try_into().unwrap_or(0)) })
}

/// # Safety
/// `message` is null, or a string that LLVM allocated and left to the caller.
pub(super) unsafe fn take_message(message: *mut c_char) -> String {
    if message.is_null() {
        return String::new();
    }
    let copy = unsafe { CStr::from_ptr(message) }.to_string_lossy().into_owned();
    unsafe { llvm_sys::core::LLVMDisposeMessage(message) };
    copy
}

/// Follows one of LLVM's linked lists.
pub(super) fn chain<T>(
    first: *mut T,
    next: unsafe extern "C" fn(*mut T) -> *mut T,
) -> impl Iterator<Item = *mut T> {
    let present = |item: *mut T| (!item.is_null()).then_some(item);
    std::iter::successors(present(first), move |item| present(unsafe { next(*item) }))
}
