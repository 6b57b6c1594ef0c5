//! The actions. A value is a bit-vector of up to 128 bits that may also remember the cell it points
//! into, so a pointer survives a trip through integers and bytes. Structs and vectors are split into scalars.

use crate::{BlockId, FunctionId, GlobalId, TypeId, Var};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operand {
    Var(Var),
    /// Zero above `bits`. NULL is the number 0.
    Number {
        bits: u32,
        value: u128,
    },
    Global {
        id: GlobalId,
        offset: i64,
    },
    Function(FunctionId),
}

/// A pointer plus a constant number of bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Address {
    pub base: Operand,
    pub offset: i64,
}

/// Sizes, lengths and offsets are as wide as a pointer.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Action {
    Assign {
        to: Var,
        value: Expr,
    },
    /// Reads as many whole bytes as `to` needs.
    Load {
        to: Var,
        from: Address,
    },
    /// Writes as many whole bytes as `value` needs, padded with zeros.
    Store {
        to: Address,
        value: Operand,
    },
    /// A stack cell dies when its function returns. `name` is the C variable, or the allocator.
    New {
        to: Var,
        size: Operand,
        region: Region,
        zeroed: bool,
        alignment: u64,
        ty: Option<TypeId>,
        name: String,
    },
    /// Does nothing for NULL.
    Free {
        pointer: Operand,
    },
    /// The size of the heap cell that `pointer` starts, with the faults of `Free`; 0 for NULL.
    /// For a cell of unknown extent it is `otherwise`.
    Size {
        to: Var,
        pointer: Operand,
        otherwise: Operand,
    },
    /// The block of a stack cell is entered or left; it cannot be used in between.
    Scope {
        pointer: Operand,
        inside: bool,
    },
    /// The stack cells that this call has made since the one at `mark` end, as variable-length arrays do.
    Restore {
        mark: Operand,
    },
    /// Gives 0, and makes this the place at which an [`Action::Leap`] to the stack cell at `mark` lands, as `setjmp` does.
    Landing {
        to: Var,
        mark: Operand,
    },
    /// Ends the calls made since the landing of `mark`, and goes on after it with this value. It does nothing for a
    /// mark that no running call has made.
    Leap {
        mark: Operand,
        value: Operand,
    },
    /// As `memmove`. This and the next three touch nothing when the length is 0.
    Copy {
        to: Operand,
        from: Operand,
        length: Operand,
    },
    /// `byte` has 8 bits.
    Fill {
        to: Operand,
        byte: Operand,
        length: Operand,
    },
    /// Overwrites bytes with input, as `read` does.
    Receive {
        to: Operand,
        length: Operand,
        origin: Origin,
    },
    /// Has the faults of a read of these bytes, or of a write, and no other effect.
    Touch {
        pointer: Operand,
        length: Operand,
        writes: bool,
    },
    Scan(Box<Scan>),
    /// Where the counts or widths of arguments or results disagree with the callee's, extra ones are
    /// dropped and the rest are cut or zero-extended; a missing one cannot be modelled.
    Call {
        results: Vec<Var>,
        callee: Operand,
        arguments: Vec<Operand>,
    },
    /// The cell is handed to a library that keeps it, so it does not leak.
    Keep {
        pointer: Operand,
        grounds: Grounds,
    },
    /// The runs on which the one-bit condition is 0 are left out.
    Assume {
        condition: Operand,
        grounds: Grounds,
    },
    /// What follows rests on these grounds. No run is left out.
    Rely(Grounds),
}

/// Why runs may be left out, or a cell kept from leaking. The verdict takes it into account.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Grounds {
    /// C, POSIX or glibc rules the other case out.
    Guaranteed,
    /// The program says so, as with `__builtin_assume` and `__builtin_unreachable`.
    Stated,
    /// The allocator is said never to fail.
    Allocates,
    /// The user's declaration of this function says so.
    Declared(String),
    /// The model covers no more. The text names what lies beyond, such as "a word of over 16,384 bytes".
    Limit(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Region {
    Stack,
    Heap { may_fail: bool },
}

/// Reads bytes upwards from `from` until one of the given stops: the core of `strlen`, `strchr` and `memcmp`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Scan {
    pub from: Operand,
    pub stop_at_zero: bool,
    /// Stop at this 8-bit value.
    pub stop_at: Option<Operand>,
    /// Read this block in step, and stop where the two differ.
    pub against: Option<Operand>,
    /// Stop after this many bytes.
    pub limit: Option<Operand>,
    /// Gets the number of bytes before the stop.
    pub length: Option<Var>,
    /// Gets, in 32 bits, the unsigned byte at the stop minus that of `against` if any; 0 at the limit.
    pub last: Option<Var>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Expr {
    /// Cut or zero-extended to the width of the variable.
    Copy(Operand),
    SignExtend(Operand),
    /// Operands are as wide as the result, which wraps.
    Binary(Binary, Operand, Operand),
    Compare(Comparison),
    /// A pointer moved by a number of bytes.
    Offset(Operand, Operand),
    Select {
        condition: Operand,
        then: Operand,
        otherwise: Operand,
    },
    /// Arbitrary unless the operands are constants.
    Float(Float, Vec<Operand>),
    /// One bit: whether two blocks, each a pointer and a length, share a byte. It has no faults.
    Overlap(Box<[(Operand, Operand); 2]>),
    /// The [`Storage`] that a pointer leads into, in 8 bits. It has no faults.
    Storage(Operand),
    /// Never initialised: arbitrary as a number, a fault to follow as a pointer.
    Undefined,
    /// Any value, chosen anew each time by the named source. As a pointer it is an input.
    Arbitrary {
        source: String,
        origin: Origin,
        /// The source gives the same value for the same number or constant string.
        key: Option<Operand>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Storage {
    Other,
    /// A global that always has its initial value, such as a string literal.
    Fixed,
    /// A cell of unknown extent, which other code has made.
    Unsized,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Origin {
    /// The program asks for every value to be tried, as with `__VERIFIER_nondet_int`.
    Nondeterminism,
    /// The outside world supplies it, as with `getchar`.
    Environment,
    /// Likewise, but it is a pointer that is NULL on failure, as with `fopen`.
    Fallible,
    /// The model allows more values than the real function gives, so a fault is no finding if its own
    /// pointer, length or assertion depends on this one.
    Unspecified,
    /// It stands for a value that is not modelled, so a fault that depends on it may not be real.
    Approximation,
}

/// Division by zero ends the path. A shift by the width or more gives an approximated value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    UnsignedDiv,
    SignedDiv,
    UnsignedRem,
    SignedRem,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    SignedShiftRight,
}

/// Gives one bit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Comparison {
    pub relation: Relation,
    pub left: Operand,
    pub right: Operand,
    /// The operands are typed as pointers.
    pub pointers: bool,
    /// The function's own source makes this test: not an inlined helper, a library model or the optimiser.
    pub own: bool,
    /// It comes from the expansion of a macro.
    pub in_macro: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    NotEqual,
    Less { signed: bool },
    LessOrEqual { signed: bool },
}

/// The formats follow from the widths of the operands and of the result.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Float {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    /// True when the operands stand in one of the chosen relations.
    Compare {
        less: bool,
        equal: bool,
        greater: bool,
        unordered: bool,
    },
    Resize,
    FromInteger {
        signed: bool,
    },
    ToInteger {
        signed: bool,
    },
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Exit {
    Jump(BlockId),
    Branch {
        condition: Operand,
        then: BlockId,
        otherwise: BlockId,
    },
    Switch {
        value: Operand,
        cases: Vec<(u128, BlockId)>,
        otherwise: BlockId,
    },
    Return(Vec<Operand>),
    /// The program ends, as with `exit` and `abort`. Nothing leaks.
    Halt(Grounds),
    /// An assertion fails. `explicit` is for `reach_error` and its like, which are never assumed away.
    Fail {
        text: String,
        explicit: bool,
    },
    /// What comes next cannot be modelled; the text names the construct.
    Unsupported(String),
}
