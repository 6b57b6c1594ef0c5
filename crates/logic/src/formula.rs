//! Formulas with every name resolved and every `define` expanded.

use crate::{ConstantId, FieldId, LabelId, SortId};

/// Bytes of one spec file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

/// A bound variable. Binders that are nested in one another have different numbers, counted from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(pub u32);

/// The fields that one name stands for, sorted. An element has at most one field of a name.
pub type Fields = Vec<FieldId>;

/// An element, or nothing if it reads through NULL, a dead cell or a field without a value.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Term {
    Null,
    Constant(ConstantId),
    Variable(Variable),
    Field(Box<Term>, Fields),
    Old(Box<Term>),
}

/// A mathematical integer, or nothing as for [`Term`].
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Number {
    Literal(i128),
    Constant(ConstantId),
    Field(Term, Fields),
    Count(Variable, Box<Formula>),
    Sum(Box<Number>, Box<Number>),
    Scaled(i128, Box<Number>),
    Old(Box<Number>),
}

/// An atom is false when one of its operands is nothing.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Formula {
    Not(Box<Formula>),
    /// True when empty.
    And(Vec<Formula>),
    /// False when empty.
    Or(Vec<Formula>),
    Iff(Box<Formula>, Box<Formula>),
    /// At least so many of the state's elements, NULL and dead cells included, satisfy the body.
    AtLeast(u32, Variable, Box<Formula>),
    /// Evaluated in the pre-state, whose quantifiers do not see the cells made later.
    Old(Box<Formula>),
    /// Means its body; records where the user wrote it.
    At(Span, Box<Formula>),
    Equal(Term, Term),
    Compare(Order, Number, Number),
    Edge(Fields, Term, Term),
    Is(Class, Term),
    /// Zero or more steps along the fields, each out of a live cell, lead from the first to the second.
    Leads(Term, Term, Fields),
    /// The walk from the term along the fields arrives at no element twice, NULL aside. The start counts
    /// as one arrival, and so does each edge out of a live cell that the term leads to.
    Unshared(Term, Fields),
    /// A predicate of one of [`Theory::programs`], in its least fixed point.
    Derived {
        program: usize,
        predicate: usize,
        term: Term,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Order {
    Equal,
    Less,
    LessOrEqual,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Class {
    Live,
    /// Live, and of this sort.
    Sort(SortId),
    Label(LabelId),
}

/// A monadic Datalog program.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Program {
    pub name: String,
    pub predicates: Vec<String>,
    pub clauses: Vec<Clause>,
}

/// `head(u) :- guard(u), f1(u, v1), q1(v1), ...`
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Clause {
    pub head: usize,
    /// Free of quantifiers and derived predicates; `u` is `Variable(0)`.
    pub guard: Formula,
    pub steps: Vec<(Fields, usize)>,
}

/// What the formulas of one contract or instance refer to.
#[derive(Debug, Clone, Default)]
pub struct Theory {
    pub vocabulary: crate::Vocabulary,
    pub programs: Vec<Program>,
    /// The elements that bounded sharing and bounded intersection exempt, besides NULL.
    pub exempt: Vec<Term>,
}

/// A contract, resolved against one C function.
#[derive(Debug, Clone)]
pub struct Contract {
    pub theory: Theory,
    pub requires: Vec<Formula>,
    /// Each is a [`Formula::At`].
    pub ensures: Vec<Formula>,
}

/// The model checking problem: is there a pre-state from which the steps reach such a post-state?
#[derive(Debug, Clone)]
pub struct Instance {
    pub name: String,
    pub theory: Theory,
    pub pre: Formula,
    pub steps: Vec<Step>,
    pub post: Formula,
}

/// The paper's actions. Values are NULL or constants. An access or a `Free` first assumes that its cell is
/// live; a `Load` also assumes that the field has a value, and a `Store` that the cell has the field.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Step {
    Assume(Formula),
    Assign {
        to: ConstantId,
        value: Term,
    },
    Load {
        to: ConstantId,
        fields: Fields,
        from: ConstantId,
    },
    Store {
        fields: Fields,
        cell: ConstantId,
        value: Term,
    },
    Free(ConstantId),
    /// The new cell has no label, and its fields have no value.
    New {
        to: ConstantId,
        sort: Option<SortId>,
    },
}

impl Program {
    /// The fields that bounded sharing restricts, sorted.
    pub fn fields(&self) -> Fields {
        let steps = self.clauses.iter().flat_map(|clause| &clause.steps);
        let mut fields: Fields = steps.flat_map(|(fields, _)| fields.iter().copied()).collect();
        fields.sort();
        fields.dedup();
        fields
    }
}
