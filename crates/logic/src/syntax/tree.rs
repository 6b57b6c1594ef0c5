//! The declarations and expressions of a spec, as the parser finds them.

use std::sync::Arc;

use crate::Span;
use crate::externs::Extern;

#[derive(Debug, Clone)]
pub struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct Declarations {
    pub includes: Vec<Name>,
    pub contracts: Vec<Contract>,
    pub defines: Vec<Define>,
    pub programs: Vec<Program>,
    pub instances: Vec<Instance>,
    pub structs: Vec<Struct>,
    /// Each with whether it is `many`.
    pub relations: Vec<(Name, bool)>,
    pub labels: Vec<Name>,
    pub constants: Vec<Name>,
    pub embeds: Vec<Embed>,
    pub allocators: Vec<(Allocator, Span)>,
    pub externs: Vec<Extern>,
}

/// `embed container::member;`
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Embed {
    pub container: String,
    /// A path such as `link` or `links.all`.
    pub member: String,
    pub span: Span,
}

/// A project's own allocation function, with the positions of its parameters.
///
/// It frees if it has a `pointer` and no `size`, and reallocates if it has both. With neither, it allocates
/// a cell of unknown size. Calls use this in place of the function's body.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Allocator {
    pub name: String,
    pub size: Option<usize>,
    /// Multiplies the size, as in `calloc`.
    pub count: Option<usize>,
    pub pointer: Option<usize>,
    pub zeroed: bool,
    pub never_fails: bool,
}

#[derive(Debug)]
pub struct Contract {
    /// Each with its parameters.
    pub functions: Vec<(Name, Vec<Name>)>,
    pub requires: Vec<Expression>,
    pub ensures: Vec<Expression>,
}

#[derive(Debug)]
pub struct Define {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Expression,
}

#[derive(Debug)]
pub struct Program {
    pub name: Name,
    pub clauses: Vec<Clause>,
}

#[derive(Debug)]
pub struct Clause {
    pub predicate: Name,
    pub variable: Name,
    pub body: Vec<Expression>,
}

#[derive(Debug)]
pub struct Instance {
    pub name: Name,
    pub pre: Vec<Expression>,
    pub actions: Vec<Action<Expression, Expression>>,
    pub post: Vec<Expression>,
}

/// Generic over formulas and field paths, so that it serves before and after expansion.
#[derive(Debug)]
pub enum Action<Formula, Path> {
    Assume(Formula),
    Assign { to: Name, value: Name },
    Load { to: Name, field: Path, from: Name },
    Store { field: Path, cell: Name, value: Name },
    Free(Name),
    New { to: Name, keyword: Span, sort: Option<Name> },
}

#[derive(Debug)]
pub struct Struct {
    pub name: Name,
    /// Each with the struct that it points at.
    pub fields: Vec<(Name, Name)>,
}

/// A formula, a value or the name of a field or predicate: only expansion can tell which.
#[derive(Debug)]
pub struct Expression {
    pub span: Span,
    pub kind: Kind,
    pub(super) height: usize,
}

#[derive(Debug)]
pub enum Kind {
    Name(Arc<str>),
    /// `t::f`
    Scoped(Box<Expression>, Box<Expression>),
    Literal(i128),
    Not(Box<Expression>),
    And(Vec<Expression>),
    Or(Vec<Expression>),
    Implies(Box<Expression>, Box<Expression>),
    Iff(Box<Expression>, Box<Expression>),
    Quantified(Quantifier, Name, Box<Expression>),
    Count(Name, Box<Expression>),
    /// `#p`
    Size(Box<Expression>),
    Compare(Comparison, Box<Expression>, Box<Expression>),
    Sum(Vec<Expression>),
    Negated(Box<Expression>),
    Product(Box<Expression>, Box<Expression>),
    Dereference(Box<Expression>),
    Address(Box<Expression>),
    /// `a.f`; `a->f` is read as `(*a).f`.
    Member(Box<Expression>, Box<Expression>),
    Index(Box<Expression>, Box<Expression>),
    Call(Box<Expression>, Vec<Expression>),
}

#[derive(Debug, Clone, Copy)]
pub enum Quantifier {
    All,
    AtLeast(u32),
    FewerThan(u32),
    Exactly(u32),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Expression {
    pub fn named(name: &str, span: Span) -> Self {
        Self { span, kind: Kind::Name(name.into()), height: 1 }
    }

    pub fn name(&self) -> Option<&str> {
        match &self.kind {
            Kind::Name(text) => Some(text),
            _ => None,
        }
    }
}

impl Kind {
    pub fn children(&self) -> Vec<&Expression> {
        match self {
            Kind::Name(_) | Kind::Literal(_) => vec![],
            Kind::Not(only)
            | Kind::Quantified(_, _, only)
            | Kind::Count(_, only)
            | Kind::Size(only)
            | Kind::Negated(only)
            | Kind::Dereference(only)
            | Kind::Address(only) => vec![only],
            Kind::Scoped(left, right)
            | Kind::Implies(left, right)
            | Kind::Iff(left, right)
            | Kind::Compare(_, left, right)
            | Kind::Product(left, right)
            | Kind::Member(left, right)
            | Kind::Index(left, right) => vec![left, right],
            Kind::And(parts) | Kind::Or(parts) | Kind::Sum(parts) => parts.iter().collect(),
            Kind::Call(callee, arguments) => [&**callee].into_iter().chain(arguments).collect(),
        }
    }
}

impl Declarations {
    pub fn append(&mut self, other: Declarations) {
        self.contracts.extend(other.contracts);
        self.defines.extend(other.defines);
        self.programs.extend(other.programs);
        self.instances.extend(other.instances);
        self.structs.extend(other.structs);
        self.relations.extend(other.relations);
        self.labels.extend(other.labels);
        self.constants.extend(other.constants);
        self.embeds.extend(other.embeds);
        self.allocators.extend(other.allocators);
        self.externs.extend(other.externs);
    }
}

impl<Formula, Path> Action<Formula, Path> {
    pub fn assigned(&self) -> Option<&Name> {
        match self {
            Action::Assign { to, .. } | Action::Load { to, .. } | Action::New { to, .. } => Some(to),
            Action::Assume(_) | Action::Store { .. } | Action::Free(_) => None,
        }
    }
}
