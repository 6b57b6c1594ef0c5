//! The state of an expansion, and the declarations that it starts from.

use super::scope::{Frame, Scope};
use super::tree::{Contract, Instance, Node};
use crate::error::{Checked, Mistake};
use crate::names::Names;
use crate::syntax::{self, Action, Expression, Name};
use crate::{Span, limits};

pub struct Expander<'a> {
    pub(super) names: &'a Names,
    /// Outside a contract, `result` may be a variable of the actions.
    pub(super) in_contract: bool,
    pub(super) position: Position,
    /// The number of the next bound variable.
    pub(super) binders: u32,
    depth: usize,
    declaration: Span,
    declaration_size: usize,
    spec_size: usize,
}

/// Where a formula stands, which decides whether it may use `result` and `old`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Position {
    /// `requires`, `pre`, `assume` or a Datalog clause.
    OneState,
    Post,
    Ensures,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Want {
    Formula,
    Value,
    /// The body of a define, checked apart from any call.
    Either,
}

impl<'a> Expander<'a> {
    pub fn new(names: &'a Names) -> Self {
        Self {
            names,
            in_contract: false,
            position: Position::OneState,
            binders: 0,
            depth: 0,
            declaration: Span::default(),
            declaration_size: 0,
            spec_size: 0,
        }
    }

    /// Finds the mistakes that any call of the define would meet.
    pub fn check_define(&mut self, index: usize) -> Checked<()> {
        let define = &self.names.defines[index];
        self.begin(define.name.span);
        self.position = Position::Ensures;
        let frame = Frame { define: Some((define, &self.names.value_parameters[index])), ..Frame::default() };
        self.expand(&define.body, Scope::new(&frame), Want::Either).map(drop)
    }

    pub fn contract(
        &mut self,
        written: &syntax::Contract,
        function: &Name,
        parameters: &[Name],
    ) -> Checked<Contract> {
        self.begin(function.span);
        self.in_contract = true;
        let frame = Frame { contract_parameters: parameters, ..Frame::default() };
        Ok(Contract {
            function: function.clone(),
            parameters: parameters.to_vec(),
            requires: self.formulas(&written.requires, &frame, Position::OneState)?,
            ensures: self.formulas(&written.ensures, &frame, Position::Ensures)?,
        })
    }

    pub fn instance(&mut self, written: syntax::Instance) -> Checked<Instance> {
        self.begin(written.name.span);
        let frame = Frame::default();
        let scope = Scope::new(&frame);
        let pre = self.formulas(&written.pre, &frame, Position::OneState)?;
        let mut actions = Vec::new();
        for action in written.actions {
            actions.push(match action {
                Action::Assume(formula) => Action::Assume(self.expand(&formula, scope, Want::Formula)?),
                Action::Assign { to, value } => Action::Assign { to, value },
                Action::Load { to, field, from } => {
                    Action::Load { to, field: self.path(&field, scope)?.0, from }
                }
                Action::Store { field, cell, value } => {
                    Action::Store { field: self.path(&field, scope)?.0, cell, value }
                }
                Action::Free(cell) => Action::Free(cell),
                Action::New { to, keyword, sort } => Action::New { to, keyword, sort },
            });
        }
        let post = self.formulas(&written.post, &frame, Position::Post)?;
        Ok(Instance { name: written.name, pre, actions, post })
    }

    pub(super) fn begin(&mut self, declaration: Span) {
        self.declaration = declaration;
        self.declaration_size = 0;
        self.in_contract = false;
    }

    pub(super) fn formulas(
        &mut self,
        written: &[Expression],
        frame: &Frame,
        position: Position,
    ) -> Checked<Vec<Node>> {
        self.position = position;
        written.iter().map(|formula| self.expand(formula, Scope::new(frame), Want::Formula)).collect()
    }

    /// Every recursion goes through here, which bounds the stack, the time and the result's size.
    pub(super) fn nested<T>(&mut self, span: Span, step: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        self.declaration_size += 1;
        self.spec_size += 1;
        if self.depth >= limits::EXPANDED_NESTING
            || self.declaration_size > limits::DECLARATION_SIZE
            || self.spec_size > limits::SPEC_SIZE
        {
            return Err(self.past_a_limit(span));
        }
        self.depth += 1;
        let result = step(self);
        self.depth -= 1;
        result
    }

    fn past_a_limit(&self, span: Span) -> Mistake {
        let (span, what, limit, unit) = if self.depth >= limits::EXPANDED_NESTING {
            (span, "this formula", limits::EXPANDED_NESTING, "levels of nesting")
        } else if self.spec_size > limits::SPEC_SIZE {
            (self.declaration, "the spec", limits::SPEC_SIZE, "operators and operands")
        } else {
            (self.declaration, "this declaration", limits::DECLARATION_SIZE, "operators and operands")
        };
        Mistake::new(span, format!("with its defines expanded, {what} exceeds the limit of {limit} {unit}"))
    }
}
