//! An `extern` declaration with its names resolved. The sizes and members of its types depend on the program.

use std::sync::Arc;

use crate::Span;

/// One function. Those that were declared together share their meaning.
#[derive(Debug, Clone)]
pub struct Extern {
    pub name: String,
    pub span: Span,
    pub meaning: Meaning,
}

#[derive(Debug, Clone)]
pub enum Meaning {
    /// It is another name for this function of the library.
    Alias(String, Span),
    Effects(Arc<Effects>),
}

#[derive(Debug)]
pub struct Effects {
    /// The parameters, and then the names that the body introduces.
    pub locals: Vec<Local>,
    pub parameters: usize,
    pub is_variadic: bool,
    pub returns_value: bool,
    /// Some `returns` gives what can only be a pointer.
    pub returns_pointer: bool,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub struct Local {
    pub name: String,
    pub ty: Option<CType>,
    /// `None` where neither its type nor its uses tell.
    pub is_pointer: Option<bool>,
    /// An access through it is skipped when it is NULL.
    pub is_optional: bool,
    pub is_assigned: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CType {
    /// Without qualifiers, as `struct stat` or `unsigned int`.
    pub name: String,
    pub stars: usize,
}

#[derive(Debug)]
pub enum Statement {
    Access(Verb, Region),
    Copies {
        to: Region,
        from: Value,
    },
    Frees(Value),
    Keeps(Value),
    /// The pointer is given to code without a body.
    Exposes(Value),
    Calls(usize, Vec<Value>),
    Assign(Value, Value),
    Returns(Option<Value>),
    /// Returns the value, with a reason in `errno`.
    Fails(Value),
    ChangesErrno,
    Exits,
    /// The declaration leaves this out.
    Omits(String),
    If(Value, Vec<Statement>, Vec<Statement>),
    Maybe(Vec<Statement>, Vec<Statement>),
    While(Value, Vec<Statement>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verb {
    Reads,
    /// The bytes must be there to be written, though they may not be.
    Needs,
    /// With bytes that the declaration does not specify.
    Writes,
    /// With input, which can be any bytes at all.
    Receives,
    Clears,
}

#[derive(Debug)]
pub enum Region {
    /// `*p` or `p->member`
    Object(Value),
    /// `p[count]`
    Array(Value, Value),
    /// `string(p)` or `string(p, most)`
    String(Value, Option<Value>),
}

#[derive(Debug)]
pub enum Value {
    Number(i128),
    Null,
    /// `some NULL`: the real function gives it too rarely for a finding to rest on it.
    RareNull,
    Local(usize),
    /// `*p` is `p[0]`.
    Element(Box<Value>, Box<Value>),
    /// `p->member` is the member of `p[0]`.
    Member(Box<Value>, String),
    Address(Box<Value>),
    Binary(Operator, Box<Value>, Box<Value>),
    SizeOf(CType),
    Length(Box<Value>),
    Call(usize, Vec<Value>),
    /// With `is_exact` each value can occur, and otherwise only some do.
    Choice {
        range: Option<(Box<Value>, Option<Box<Value>>)>,
        is_exact: bool,
    },
    /// The caller must release it.
    New(Block),
    /// The library owns it.
    Static(Block),
}

#[derive(Debug)]
pub enum Block {
    Handle,
    String,
    Array(CType, Box<Value>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    BitAnd,
    Add,
    Subtract,
    Multiply,
}

impl Value {
    pub fn is_place(&self) -> bool {
        matches!(self, Value::Element(..) | Value::Member(..))
    }

    /// The local that an address is computed from.
    pub fn root(&self) -> Option<usize> {
        match self {
            Value::Local(index) => Some(*index),
            Value::Element(inner, _) | Value::Member(inner, _) | Value::Address(inner) => inner.root(),
            _ => None,
        }
    }
}
