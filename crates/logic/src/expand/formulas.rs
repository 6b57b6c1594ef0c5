//! Expands everything but calls.

use std::sync::Arc;

use super::expander::{Expander, Position, Want};
use super::scope::{Binder, Scope};
use super::{Form, Node, Part, Path};
use crate::error::{Checked, Mistake};
use crate::names::Symbol;
use crate::syntax::{Expression, Kind, Name, Quantifier};
use crate::{Span, Variable, limits};

impl Expander<'_> {
    pub(super) fn expand(&mut self, expression: &Expression, scope: Scope, want: Want) -> Checked<Node> {
        let span = scope.blame(expression.span);
        let node = self.nested(span, |this| match &expression.kind {
            Kind::Name(name) => this.name(name, span, scope, want),
            Kind::Call(callee, arguments) => this.call(callee, arguments, span, scope, want),
            Kind::Not(_)
            | Kind::And(_)
            | Kind::Or(_)
            | Kind::Implies(..)
            | Kind::Iff(..)
            | Kind::Quantified(..)
            | Kind::Compare(..) => {
                want.accept_formula(span)?;
                Ok(Node::new(span, this.connective(&expression.kind, span, scope)?))
            }
            other => {
                want.accept_value(span)?;
                Ok(Node::new(span, this.operation(other, span, scope)?))
            }
        })?;
        let repeated = node.span == span && matches!(node.form, Form::Written(_));
        let written = want == Want::Formula && scope.frame.standard.is_none() && !repeated;
        Ok(if written { Node::new(span, Form::Written(node.into())) } else { node })
    }

    pub(super) fn value(&mut self, expression: &Expression, scope: Scope) -> Checked<Box<Node>> {
        self.expand(expression, scope, Want::Value).map(Box::new)
    }

    fn formula(&mut self, expression: &Expression, scope: Scope) -> Checked<Node> {
        self.expand(expression, scope, Want::Formula)
    }

    fn all(&mut self, parts: &[Expression], scope: Scope, want: Want) -> Checked<Vec<Node>> {
        parts.iter().map(|part| self.expand(part, scope, want)).collect()
    }

    #[inline(never)]
    fn connective(&mut self, kind: &Kind, span: Span, scope: Scope) -> Checked<Form> {
        Ok(match kind {
            Kind::Not(operand) => Form::Not(self.formula(operand, scope)?.into()),
            Kind::And(parts) => Form::And(self.all(parts, scope, Want::Formula)?),
            Kind::Or(parts) => Form::Or(self.all(parts, scope, Want::Formula)?),
            Kind::Implies(left, right) => {
                Form::Or(vec![self.formula(left, scope)?.negated(), self.formula(right, scope)?])
            }
            Kind::Iff(left, right) => {
                Form::Iff(self.formula(left, scope)?.into(), self.formula(right, scope)?.into())
            }
            Kind::Compare(comparison, left, right) => {
                Form::Compare(*comparison, self.value(left, scope)?, self.value(right, scope)?)
            }
            Kind::Quantified(quantifier, variable, body) => {
                let mut at_least = |count, negate: bool| {
                    let (variable, body) = self.bind(variable, body, scope)?;
                    let body = if negate { body.negated() } else { body };
                    Ok(Node::new(span, Form::AtLeast(count, variable, body.into())))
                };
                match *quantifier {
                    Quantifier::All => at_least(1, true)?.negated().form,
                    Quantifier::AtLeast(count) => at_least(count, false)?.form,
                    Quantifier::FewerThan(count) => at_least(count, false)?.negated().form,
                    Quantifier::Exactly(count) => {
                        Form::And(vec![at_least(count, false)?, at_least(count + 1, false)?.negated()])
                    }
                }
            }
            _ => return Err(not_a_formula(span)),
        })
    }

    #[inline(never)]
    fn operation(&mut self, kind: &Kind, span: Span, scope: Scope) -> Checked<Form> {
        Ok(match kind {
            Kind::Literal(value) => Form::Literal(*value),
            Kind::Sum(parts) => Form::Sum(self.all(parts, scope, Want::Value)?),
            Kind::Negated(operand) => Form::Negated(self.value(operand, scope)?),
            Kind::Product(left, right) => Form::Product(self.value(left, scope)?, self.value(right, scope)?),
            Kind::Dereference(operand) => Form::Dereference(self.value(operand, scope)?),
            Kind::Address(operand) => Form::Address(self.value(operand, scope)?),
            Kind::Member(base, field) => Form::Member(self.value(base, scope)?, self.path(field, scope)?.0),
            Kind::Index(base, index) => {
                let base = self.value(base, scope)?;
                Form::Member(base, Path { span, parts: vec![Part::Index(*self.value(index, scope)?)] })
            }
            Kind::Count(variable, body) => {
                let (variable, body) = self.bind(variable, body, scope)?;
                Form::Count(variable, body.into())
            }
            Kind::Size(predicate) => {
                let (variable, body) = self.size(predicate, span, scope)?;
                Form::Count(variable, body.into())
            }
            _ => return Err(Mistake::new(span, "expected a value, found the name of a field or a member")),
        })
    }

    fn bind(&mut self, name: &Name, body: &Expression, scope: Scope) -> Checked<(Variable, Node)> {
        if &*name.text == "NULL" {
            return Err(Mistake::new(name.span, "`NULL` cannot name a variable"));
        }
        self.with_variable(&name.text, scope, |this, scope| this.formula(body, scope))
    }

    pub(super) fn with_variable(
        &mut self,
        name: &str,
        scope: Scope,
        body: impl FnOnce(&mut Self, Scope) -> Checked<Node>,
    ) -> Checked<(Variable, Node)> {
        let binder = Binder { name, variable: Variable(self.binders), outer: scope.innermost };
        self.binders += 1;
        let body = body(self, Scope { frame: scope.frame, innermost: Some(&binder) });
        self.binders -= 1;
        Ok((binder.variable, body?))
    }

    #[inline(never)]
    fn name(&mut self, name: &Arc<str>, span: Span, scope: Scope, want: Want) -> Checked<Node> {
        let contract_parameters = scope.frame.contract_parameters;
        let form = if let Some(variable) = scope.variable(name) {
            Form::Variable(variable)
        } else if let Some((position, _)) = scope.parameter(name) {
            return match scope.argument(position) {
                Some((argument, caller)) => self.expand(argument, caller, want),
                None => Ok(Node::new(span, Form::Unknown)),
            };
        } else if let Some(position) = contract_parameters.iter().position(|other| other.text == *name) {
            Form::Parameter(position)
        } else if &**name == "NULL" {
            Form::Null
        } else if let Some(Symbol::Define(index)) = self.names.symbol(name)
            && (want == Want::Formula || self.names.defines[index].parameters.is_empty())
        {
            return self.call_define((self.names, index), &[], span, scope, scope, want);
        } else if self.names.constant_names.contains(name) {
            Form::Free { name: name.clone(), in_program: scope.frame.in_program }
        } else {
            match (&**name, want) {
                ("true", Want::Formula) => return Ok(Node::new(span, Form::And(Vec::new()))),
                ("false", Want::Formula) => return Ok(Node::new(span, Form::Or(Vec::new()))),
                ("true", _) => Form::Literal(1),
                ("false", _) => Form::Literal(0),
                ("result", _) if self.position == Position::Ensures => Form::Result,
                ("result", _) if self.in_contract => {
                    return Err(Mistake::new(span, "`result` can only be used in `ensures`"));
                }
                _ => Form::Free { name: name.clone(), in_program: scope.frame.in_program },
            }
        };
        if want == Want::Formula {
            let defines = self.names.defines.iter().map(|define| &*define.name.text);
            return Err(not_a_formula(span).suggesting(name, defines.chain(["true", "false"])));
        }
        Ok(Node::new(span, form))
    }

    /// Reads an expression as the name of a field or a predicate. Also gives the scope that wrote the name.
    pub(super) fn path<'s>(
        &mut self,
        expression: &Expression,
        scope: Scope<'s>,
    ) -> Checked<(Path, Scope<'s>)> {
        let span = scope.blame(expression.span);
        self.nested(span, |this| {
            let (base, rest) = match &expression.kind {
                Kind::Name(name) => {
                    let part = match scope.parameter(name) {
                        Some((position, false)) => match scope.argument(position) {
                            Some((argument, caller)) => return this.path(argument, caller),
                            None => Part::Unknown,
                        },
                        _ => Part::Name(name.clone()),
                    };
                    return Ok((Path { span, parts: vec![part] }, scope));
                }
                Kind::Member(base, member) => (base, this.after(".", member, scope)?),
                Kind::Scoped(base, member) => (base, this.after("::", member, scope)?),
                Kind::Index(base, index) => (base, vec![Part::Index(*this.value(index, scope)?)]),
                _ => {
                    return Err(Mistake::new(span, "expected the name of a field or a predicate")
                        .help("a field is named without its cell: `next`, `link.next` or `node::next`"));
                }
            };
            let mut parts = this.path(base, scope)?.0.parts;
            parts.extend(rest);
            if parts.len() > limits::LIST {
                return Err(Mistake::new(
                    span,
                    format!("this path exceeds the limit of {} parts", limits::LIST),
                ));
            }
            Ok((Path { span, parts }, scope))
        })
    }

    fn after(&mut self, separator: &'static str, member: &Expression, scope: Scope) -> Checked<Vec<Part>> {
        Ok([Part::Separator(separator)].into_iter().chain(self.path(member, scope)?.0.parts).collect())
    }
}

impl Want {
    pub(super) fn accept_formula(self, span: Span) -> Checked<()> {
        if self == Want::Value {
            return Err(Mistake::new(span, "expected a pointer or an integer, found a formula")
                .help("`<==>` compares formulas, and `count(u. F)` counts the elements that satisfy one"));
        }
        Ok(())
    }

    fn accept_value(self, span: Span) -> Checked<()> {
        if self == Want::Formula { Err(not_a_formula(span)) } else { Ok(()) }
    }
}

fn not_a_formula(span: Span) -> Mistake {
    Mistake::new(span, "expected a formula, found a value").help("compare it, as in `p != NULL` or `n != 0`")
}
