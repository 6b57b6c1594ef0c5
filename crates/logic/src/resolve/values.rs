//! Resolves values, and checks that pointers and integers are not mixed up.

use super::places::Operand;
use super::resolver::Resolver;
use super::typed::{Integer, Pointer, Value};
use crate::error::{Checked, Mistake};
use crate::expand::{Form, Node};
use crate::syntax::Comparison;
use crate::{Formula, Number, Order, Span, Term, limits};

impl Resolver<'_> {
    pub(super) fn comparison(
        &mut self,
        comparison: Comparison,
        left: &Node,
        right: &Node,
        span: Span,
    ) -> Checked<Formula> {
        let (order, left, right) = match comparison {
            Comparison::Equal => return self.equality(left, right, span),
            Comparison::NotEqual => return Ok(Formula::Not(self.equality(left, right, span)?.into())),
            Comparison::Less => (Order::Less, left, right),
            Comparison::LessOrEqual => (Order::LessOrEqual, left, right),
            Comparison::Greater => (Order::Less, right, left),
            Comparison::GreaterOrEqual => (Order::LessOrEqual, right, left),
        };
        Ok(Formula::Compare(order, self.integer(left)?.number, self.integer(right)?.number))
    }

    fn equality(&mut self, left: &Node, right: &Node, span: Span) -> Checked<Formula> {
        let (first, second) = (self.value(left)?, self.value(right)?);
        let integer_span = if first.pointer.is_none() { left.span } else { right.span };
        let mut readings = Vec::new();
        if let (Some(first), Some(second)) = (first.pointer, second.pointer) {
            readings.push(Formula::Equal(first.term, second.term));
        }
        if let (Some(first), Some(second)) = (first.integer, second.integer) {
            readings.push(Formula::Compare(Order::Equal, first.number, second.number));
        }
        if readings.is_empty() {
            // The operand may have been passed from elsewhere, and is then the likelier mistake.
            let in_shape = left.span == span || right.span == span;
            let inside = !in_shape
                && integer_span.file == span.file
                && (span.start..span.end).contains(&integer_span.start);
            return Err(Mistake::new(
                if inside { span } else { integer_span },
                "a pointer cannot be compared with an integer",
            ));
        }
        Ok(only_or(readings, Formula::Or))
    }

    pub(super) fn pointer(&mut self, node: &Node) -> Checked<Pointer> {
        self.value(node)?
            .pointer
            .ok_or_else(|| Mistake::new(node.span, "expected a pointer, found an integer"))
    }

    fn integer(&mut self, node: &Node) -> Checked<Integer> {
        self.value(node)?.integer.ok_or_else(|| {
            Mistake::new(node.span, "expected an integer, found a pointer")
                .help("pointers have no order and no arithmetic; they are compared with `==` and `!=`")
        })
    }

    pub(super) fn index(&mut self, node: &Node) -> Checked<i128> {
        match self.integer(node)?.number {
            Number::Literal(index) => Ok(index),
            _ => Err(Mistake::new(node.span, "an index must be a constant")),
        }
    }

    fn value(&mut self, node: &Node) -> Checked<Value> {
        match self.operand_of(node)? {
            Operand::Value(value) => Ok(value),
            Operand::Place(place) => self.read(place),
        }
    }

    /// A value that is computed, not stored in a cell.
    #[inline(never)]
    pub(super) fn computed(&mut self, node: &Node) -> Checked<Value> {
        let integer = match &node.form {
            Form::Null => return Ok(Value::pointer(Term::Null, None)),
            Form::Variable(variable) => return Ok(Value::pointer(Term::Variable(*variable), None)),
            Form::Literal(0) => {
                return Ok(Value { integer: Some(Integer::literal(0)), ..Value::pointer(Term::Null, None) });
            }
            Form::Old(inner) => return self.value(inner).map(Value::in_pre_state),
            Form::Literal(value) => Integer::literal(*value),
            Form::Count(variable, body) => {
                Integer { number: Number::Count(*variable, self.boxed(body)?), magnitude: 1 << 32 }
            }
            Form::Sum(parts) => self.sum(parts)?,
            Form::Negated(operand) => self.integer(operand)?.scaled(-1),
            Form::Product(left, right) => match (self.integer(left)?, self.integer(right)?) {
                (Integer { number: Number::Literal(factor), .. }, other)
                | (other, Integer { number: Number::Literal(factor), .. }) => other.scaled(factor),
                _ => {
                    return Err(Mistake::new(
                        node.span,
                        "arithmetic is linear: one side of `*` must be a constant",
                    ));
                }
            },
            _ => return Err(Mistake::new(node.span, "expected a pointer or an integer, found a formula")),
        };
        if integer.magnitude >= 1 << (limits::INTEGER_BITS - 1) {
            let message = format!("this value may exceed the limit of {} bits", limits::INTEGER_BITS);
            return Err(Mistake::new(node.span, message));
        }
        Ok(Value::integer(integer))
    }

    /// Halves the list, so that a long sum makes a shallow tree.
    fn sum(&mut self, parts: &[Node]) -> Checked<Integer> {
        let (left, right) = match parts {
            [] => return Ok(Integer::literal(0)),
            [only] => return self.integer(only),
            _ => parts.split_at(parts.len().div_ceil(2)),
        };
        let (left, right) = (self.sum(left)?, self.sum(right)?);
        Ok(match (left.number, right.number) {
            (Number::Literal(left), Number::Literal(right)) if left.checked_add(right).is_some() => {
                Integer::literal(left + right)
            }
            (first, second) => Integer {
                number: Number::Sum(first.into(), second.into()),
                magnitude: left.magnitude.saturating_add(right.magnitude),
            },
        })
    }
}

pub(super) fn only_or(parts: Vec<Formula>, several: fn(Vec<Formula>) -> Formula) -> Formula {
    <[Formula; 1]>::try_from(parts).map_or_else(several, |[only]| only)
}
