//! Declarations with their defines expanded.

use std::sync::Arc;

use crate::syntax::{Action, Comparison, Name};
use crate::{Span, Variable};

/// One function's share of a `contract` declaration.
#[derive(Debug)]
pub struct Contract {
    pub function: Name,
    pub parameters: Vec<Name>,
    pub requires: Vec<Node>,
    pub ensures: Vec<Node>,
}

#[derive(Debug)]
pub struct Instance {
    pub name: Name,
    pub pre: Vec<Node>,
    pub actions: Vec<Action<Node, Path>>,
    pub post: Vec<Node>,
}

#[derive(Debug)]
pub struct Program {
    pub name: Name,
    pub clauses: Vec<Clause>,
}

#[derive(Debug)]
pub struct Clause {
    pub span: Span,
    pub head: usize,
    pub guard: Vec<Node>,
    pub steps: Vec<(Path, usize)>,
}

/// The span is always in the user's text.
#[derive(Debug)]
pub struct Node {
    pub span: Span,
    pub form: Form,
}

#[derive(Debug)]
pub enum Form {
    // Formulas.
    Not(Box<Node>),
    And(Vec<Node>),
    Or(Vec<Node>),
    Iff(Box<Node>, Box<Node>),
    AtLeast(u32, Variable, Box<Node>),
    /// A formula that the user wrote, unlike those inside a standard shape.
    Written(Box<Node>),
    Compare(Comparison, Box<Node>, Box<Node>),
    /// A label or a struct.
    Class(Path, Box<Node>),
    Edge(Path, Box<Node>, Box<Node>),
    Live(Box<Node>),
    Derived {
        program: usize,
        predicate: usize,
        term: Box<Node>,
    },
    Leads(Box<Node>, Box<Node>, Vec<Path>),
    Unshared(Box<Node>, Vec<Path>),
    // Values.
    Null,
    Literal(i128),
    Variable(Variable),
    Parameter(usize),
    Result,
    /// A constant, a global, an enumerator, or a parameter that a define or a program names.
    Free {
        name: Arc<str>,
        in_program: bool,
    },
    Member(Box<Node>, Path),
    Dereference(Box<Node>),
    Address(Box<Node>),
    Sum(Vec<Node>),
    Negated(Box<Node>),
    Product(Box<Node>, Box<Node>),
    Count(Variable, Box<Node>),
    // Either.
    Old(Box<Node>),
    /// Depends on a parameter of a define that is being checked apart from any call.
    Unknown,
}

/// The name of a field or a predicate, such as `job::link.next` or `child[LEFT]`.
#[derive(Debug)]
pub struct Path {
    pub span: Span,
    pub parts: Vec<Part>,
}

#[derive(Debug)]
pub enum Part {
    Name(Arc<str>),
    /// `.` or `::`.
    Separator(&'static str),
    Index(Node),
    /// As [`Form::Unknown`].
    Unknown,
}

impl Path {
    pub fn indices(&self) -> impl Iterator<Item = &Node> {
        self.parts.iter().filter_map(|part| match part {
            Part::Index(index) => Some(index),
            _ => None,
        })
    }

    pub fn name(&self) -> Option<&str> {
        match &self.parts[..] {
            [Part::Name(name)] => Some(name),
            _ => None,
        }
    }
}

impl Node {
    pub fn new(span: Span, form: Form) -> Self {
        Self { span, form }
    }

    pub fn negated(self) -> Self {
        Self::new(self.span, Form::Not(self.into()))
    }

    pub fn paths(&self) -> &[Path] {
        match &self.form {
            Form::Class(path, _) | Form::Edge(path, ..) | Form::Member(_, path) => std::slice::from_ref(path),
            Form::Leads(_, _, paths) | Form::Unshared(_, paths) => paths,
            _ => &[],
        }
    }

    /// This node and all below it, outermost first.
    pub fn descendants(&self) -> impl Iterator<Item = &Node> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.children().into_iter().rev());
            pending.extend(node.paths().iter().flat_map(Path::indices));
            Some(node)
        })
    }

    fn children(&self) -> Vec<&Node> {
        match &self.form {
            Form::Null
            | Form::Literal(_)
            | Form::Variable(_)
            | Form::Parameter(_)
            | Form::Result
            | Form::Free { .. }
            | Form::Unknown => vec![],
            Form::Not(only)
            | Form::AtLeast(_, _, only)
            | Form::Written(only)
            | Form::Class(_, only)
            | Form::Live(only)
            | Form::Derived { term: only, .. }
            | Form::Unshared(only, _)
            | Form::Member(only, _)
            | Form::Dereference(only)
            | Form::Address(only)
            | Form::Negated(only)
            | Form::Count(_, only)
            | Form::Old(only) => vec![only],
            Form::Iff(left, right)
            | Form::Compare(_, left, right)
            | Form::Edge(_, left, right)
            | Form::Leads(left, right, _)
            | Form::Product(left, right) => vec![left, right],
            Form::And(parts) | Form::Or(parts) | Form::Sum(parts) => parts.iter().collect(),
        }
    }
}
