//! What names mean at one point of an expansion. An argument is expanded where the define uses it, but in
//! the scope where it was written, so no quantifier captures another's variable.

use crate::syntax::{Define, Expression, Name};
use crate::{Span, Variable};

#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub frame: &'a Frame<'a>,
    pub innermost: Option<&'a Binder<'a>>,
}

/// One call of a define, or the declaration that the expansion started from.
#[derive(Default)]
pub struct Frame<'a> {
    /// With which of its parameters stand for values.
    pub define: Option<(&'a Define, &'a [bool])>,
    /// `None` while a define is checked apart from any call.
    pub arguments: Option<(&'a [Expression], Scope<'a>)>,
    /// The frame whose text names this define.
    pub parent: Option<&'a Frame<'a>>,
    /// Inside a standard shape: the user's call that led here.
    pub standard: Option<Span>,
    pub contract_parameters: &'a [Name],
    pub in_program: bool,
}

pub struct Binder<'a> {
    pub name: &'a str,
    pub variable: Variable,
    pub outer: Option<&'a Binder<'a>>,
}

impl<'a> Scope<'a> {
    pub fn new(frame: &'a Frame<'a>) -> Self {
        Self { frame, innermost: None }
    }

    /// Where to blame text of this scope.
    pub fn blame(&self, span: Span) -> Span {
        self.frame.standard.unwrap_or(span)
    }

    pub fn variable(&self, name: &str) -> Option<Variable> {
        std::iter::successors(self.innermost, |binder| binder.outer)
            .find(|binder| binder.name == name)
            .map(|binder| binder.variable)
    }

    /// The position of the define's parameter of this name, and whether it stands for a value.
    pub fn parameter(&self, name: &str) -> Option<(usize, bool)> {
        let (define, values) = self.frame.define?;
        let position = define.parameters.iter().position(|parameter| &*parameter.text == name)?;
        Some((position, values[position]))
    }

    pub fn argument(&self, position: usize) -> Option<(&'a Expression, Scope<'a>)> {
        self.frame.arguments.map(|(arguments, caller)| (&arguments[position], caller))
    }

    /// The defines whose expansion led here, innermost first.
    pub fn callers(&self) -> impl Iterator<Item = &'a Define> {
        std::iter::successors(Some(self.frame), |frame| frame.parent)
            .filter_map(|frame| Some(frame.define?.0))
    }
}
