//! The arguments for a `...`. They are packed in one stack cell, to which a `va_list` leads.

use actions::Operand;
use actions::graph::Builder;

/// The layout of a `va_list`.
#[derive(Clone, Copy, PartialEq)]
pub enum ArgumentList {
    Pointer,
    X86_64,
    Arm64,
}

impl ArgumentList {
    pub fn of(triple: &str, pointer_bits: u32) -> Option<Self> {
        const PLAIN: &str = "i386 i486 i586 i686 arm thumb riscv wasm mips loongarch powerpc64";
        let is = |prefixes: &str| prefixes.split(' ').any(|prefix| triple.starts_with(prefix));
        if triple.contains("windows") || is("aarch64 arm64") && triple.contains("apple") {
            Some(Self::Pointer)
        } else if pointer_bits == 64 && (is("x86_64") || triple.is_empty()) {
            Some(Self::X86_64)
        } else if pointer_bits == 64 && is("aarch64 arm64") {
            Some(Self::Arm64)
        } else {
            is(PLAIN).then_some(Self::Pointer)
        }
    }

    /// Where the next argument lies, given a `va_list` as a function gets it.
    pub(crate) fn next(self, code: &mut Builder, list: Operand) -> Operand {
        let word = code.pointer_bits();
        match self {
            Self::Pointer => list,
            Self::X86_64 => code.load(list, 8, word, true),
            Self::Arm64 => code.load(list, 0, word, true),
        }
    }

    /// On x86-64 the callee uses up the caller's own list, so a second use of it reads past the arguments.
    pub(crate) fn advance(self, code: &mut Builder, list: Operand, next: Operand) {
        if self == Self::X86_64 {
            code.store(list, 8, next);
        }
    }
}
