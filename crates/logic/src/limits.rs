//! What a spec may not exceed. `docs/spec-language.md` lists the same numbers.

/// The newest version of the language that can be read.
pub const VERSION: i128 = 1;
/// Bytes in all files together.
pub const BYTES: usize = 4 << 20;
pub const FILES: usize = 1024;
pub const INCLUDE_DEPTH: usize = 64;
/// Bytes in a name, and in a path such as `a.b[0]`.
pub const NAME: usize = 1024;
/// Parameters of a define or a function, and conditions of a Datalog clause.
pub const LIST: usize = 256;
/// Levels of a formula as it is written.
pub const NESTING: usize = 128;
/// Levels of a formula once its defines are expanded. Every later pass recurses this deep.
pub const EXPANDED_NESTING: usize = 256;
/// Operators and operands of one declaration once its defines are expanded.
pub const DECLARATION_SIZE: usize = 100_000;
/// The same for a whole spec.
pub const SPEC_SIZE: usize = 2_000_000;
/// The `k` of `exists>=k`.
pub const COUNTING_CONSTANT: i128 = 10_000;
/// Bits, the sign included, that hold any integer expression.
pub const INTEGER_BITS: u32 = 120;
