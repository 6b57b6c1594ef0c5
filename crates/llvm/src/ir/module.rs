//! Parses and verifies a module.

use std::borrow::Cow;
use std::ffi::c_void;
use std::sync::Once;

use inkwell::context::Context;
use inkwell::memory_buffer::MemoryBuffer;
use llvm_sys::core::*;
use llvm_sys::debuginfo::{LLVMDebugMetadataVersion, LLVMGetModuleDebugMetadataVersion};
use llvm_sys::prelude::{LLVMDiagnosticInfoRef, LLVMModuleRef};
use llvm_sys::target::LLVMGetModuleDataLayout;

use super::metadata::Node;
use super::raw::{chain, take_message, text};
use super::ty::Layout;
use super::value::Value;

/// The newest LLVM whose IR can be read.
pub const LLVM_MAJOR: u32 = 22;

pub struct Module<'c>(inkwell::module::Module<'c>);

impl<'c> Module<'c> {
    /// The error says why the bytes are no valid module.
    pub fn parse(context: &'c Context, bytes: &[u8]) -> Result<Self, String> {
        let is_bitcode = recognise(bytes)?;
        configure(context);
        let buffer = MemoryBuffer::create_from_memory_range_copy(bytes, "input");
        let (mut raw, mut message) = (std::ptr::null_mut(), std::ptr::null_mut());
        let parse = llvm_sys::ir_reader::LLVMParseIRInContext2;
        if unsafe { parse(context.raw(), buffer.as_mut_ptr(), &mut raw, &mut message) } != 0 {
            return Err(explain(&unsafe { take_message(message) }, is_bitcode));
        }
        let module = Self(unsafe { inkwell::module::Module::new(raw) });
        // As LLVM's own tools do, go on without debug info that is outdated or broken.
        if unsafe { LLVMGetModuleDebugMetadataVersion(raw) != LLVMDebugMetadataVersion() }
            || module.0.verify().is_err()
        {
            module.0.strip_debug_info();
            if let Err(problem) = module.0.verify() {
                let problem = String::from_utf8_lossy(problem.to_bytes()).into_owned();
                return Err(format!("the IR fails LLVM's verifier: {}", first_line(&problem)));
            }
        }
        Ok(module)
    }

    pub fn source_name(&self) -> Cow<'_, str> {
        unsafe { text(|length| LLVMGetSourceFileName(self.raw(), length)) }
    }

    pub fn triple(&self) -> String {
        unsafe { std::ffi::CStr::from_ptr(LLVMGetTarget(self.raw())) }.to_string_lossy().into_owned()
    }

    pub fn layout(&self) -> Layout<'_> {
        unsafe { Layout::new(LLVMGetModuleDataLayout(self.raw())) }
    }

    pub fn functions(&self) -> impl Iterator<Item = Value<'_>> {
        let all = chain(unsafe { LLVMGetFirstFunction(self.raw()) }, LLVMGetNextFunction);
        all.filter_map(|raw| unsafe { Value::new(raw) })
    }

    pub fn globals(&self) -> impl Iterator<Item = Value<'_>> {
        let all = chain(unsafe { LLVMGetFirstGlobal(self.raw()) }, LLVMGetNextGlobal);
        all.filter_map(|raw| unsafe { Value::new(raw) })
    }

    pub fn aliases(&self) -> impl Iterator<Item = Value<'_>> {
        let all = chain(unsafe { LLVMGetFirstGlobalAlias(self.raw()) }, LLVMGetNextGlobalAlias);
        all.filter_map(|raw| unsafe { Value::new(raw) })
    }

    pub fn compile_units(&self) -> Vec<Node<'_>> {
        let name = c"llvm.dbg.cu".as_ptr();
        unsafe {
            let mut all =
                vec![std::ptr::null_mut(); LLVMGetNamedMetadataNumOperands(self.raw(), name) as usize];
            LLVMGetNamedMetadataOperands(self.raw(), name, all.as_mut_ptr());
            all.into_iter().filter_map(|raw| Node::from_value(raw)).collect()
        }
    }

    fn raw(&self) -> LLVMModuleRef {
        self.0.as_mut_ptr()
    }
}

fn configure(context: &Context) {
    // Left alone, the reader verifies a module that has debug info, and ends the process if that fails.
    static OPTIONS: Once = Once::new();
    OPTIONS.call_once(|| {
        let words = [c"heapbmc".as_ptr(), c"-disable-auto-upgrade-debug-info".as_ptr()];
        unsafe { llvm_sys::support::LLVMParseCommandLineOptions(2, words.as_ptr(), c"".as_ptr()) };
    });
    // So does the default handler of diagnostics. Errors also come back from the reader.
    extern "C" fn ignore(_: LLVMDiagnosticInfoRef, _: *mut c_void) {}
    unsafe { LLVMContextSetDiagnosticHandler(context.raw(), Some(ignore), std::ptr::null_mut()) };
}

/// Says whether the bytes are bitcode rather than text, or what else they are.
fn recognise(bytes: &[u8]) -> Result<bool, String> {
    const OBJECTS: [&[u8]; 6] =
        [b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xce\xfa\xed\xfe", b"\x64\x86", b"MZ\x90", b"\0asm"];
    if bytes.trim_ascii().is_empty() {
        Err("the file is empty".into())
    } else if bytes.starts_with(b"BC\xc0\xde") || bytes.starts_with(b"\xde\xc0\x17\x0b") {
        Ok(true)
    } else if OBJECTS.iter().any(|magic| bytes.starts_with(magic)) {
        Err("this is an object file, not LLVM IR; compile with `clang -g -c -emit-llvm`".into())
    } else if bytes.starts_with(b"!<arch>") {
        Err("this is an archive, not LLVM IR; compile with `clang -g -c -emit-llvm`".into())
    } else if b"BC\xc0\xde".starts_with(bytes) {
        Err("the bitcode is truncated".into())
    } else if bytes.iter().take(64).any(|byte| *byte < b'\t') {
        Err("this is neither LLVM bitcode nor textual IR, or its header is corrupt".into())
    } else {
        Ok(false)
    }
}

fn explain(message: &str, is_bitcode: bool) -> String {
    let line = first_line(message);
    let (position, cause) = line.split_once("error: ").unwrap_or(("", line));
    if !is_bitcode {
        return match position.split(':').nth(1).filter(|line| line.parse::<u32>().is_ok()) {
            Some(line) => format!("the IR is truncated or malformed at line {line}: {cause}"),
            None => format!("the IR is truncated or malformed: {cause}"),
        };
    }
    let producer = cause.split_once("Producer: 'LLVM").and_then(|(_, rest)| rest.split('.').next());
    match producer.and_then(|major| major.parse::<u32>().ok()) {
        Some(major) if major > LLVM_MAJOR => format!(
            "the bitcode is from LLVM {major}, which is newer than this reader; \
             compile with clang {LLVM_MAJOR} or older"
        ),
        _ => {
            let cause = cause.split(" (Producer: ").next().unwrap_or(cause);
            format!("the bitcode is truncated or corrupt: {}", cause.replace(char::is_control, "?"))
        }
    }
}

fn first_line(text: &str) -> &str {
    text.lines().next().unwrap_or_default().trim()
}
