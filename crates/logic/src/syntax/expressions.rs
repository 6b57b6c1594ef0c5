//! Parses formulas and values, from the loosest operator to the tightest.

use super::lexer::TokenKind;
use super::parser::Parser;
use super::{Comparison, Expression, Kind, Quantifier};
use crate::error::{Checked, Mistake};
use crate::limits;

impl Parser<'_> {
    pub fn expression(&mut self) -> Checked<Expression> {
        self.nested(|parser| {
            let start = parser.peek(0).span;
            let mut left = parser.implication()?;
            while parser.eat("<==>") {
                let right = parser.implication()?;
                left = parser.node(start, Kind::Iff(left.into(), right.into()))?;
            }
            Ok(left)
        })
    }

    fn implication(&mut self) -> Checked<Expression> {
        let start = self.peek(0).span;
        let left = self.chain("||", Kind::Or, |parser| parser.chain("&&", Kind::And, Self::negation))?;
        if !self.eat("==>") {
            return Ok(left);
        }
        let right = self.nested(Self::implication)?;
        self.node(start, Kind::Implies(left.into(), right.into()))
    }

    fn chain(
        &mut self,
        operator: &str,
        kind: fn(Vec<Expression>) -> Kind,
        operand: fn(&mut Self) -> Checked<Expression>,
    ) -> Checked<Expression> {
        let start = self.peek(0).span;
        let first = operand(self)?;
        if !self.at(operator) {
            return Ok(first);
        }
        let mut parts = vec![first];
        while self.eat(operator) {
            parts.push(operand(self)?);
        }
        self.node(start, kind(parts))
    }

    fn negation(&mut self) -> Checked<Expression> {
        let start = self.peek(0).span;
        if self.eat("!") {
            let operand = self.nested(Self::negation)?;
            return self.node(start, Kind::Not(operand.into()));
        }
        if self.at_quantifier() {
            return self.quantified();
        }
        let left = self.sum()?;
        let Some(comparison) = comparison(self.peek(0).text) else { return Ok(left) };
        self.advance();
        let right = self.sum()?;
        if self::comparison(self.peek(0).text).is_some() {
            return Err(
                Mistake::new(self.peek(0).span, "comparisons do not chain").help("write `a < b && b < c`")
            );
        }
        self.node(start, Kind::Compare(comparison, left.into(), right.into()))
    }

    /// `exists == 1` compares a C variable, and `exists==1 u.` counts.
    fn at_quantifier(&self) -> bool {
        let counts = comparison(self.peek(1).text).is_some() && self.at_word(3);
        (self.at("forall") || self.at("exists")) && (self.at_word(1) || counts)
    }

    fn quantified(&mut self) -> Checked<Expression> {
        let keyword = self.advance();
        let counting = comparison(self.peek(0).text).filter(|_| keyword.text == "exists");
        let quantifier = match counting {
            Some(comparison) => self.counting_quantifier(comparison)?,
            None if keyword.text == "exists" => Quantifier::AtLeast(1),
            None => Quantifier::All,
        };
        let variables = self.separated(|parser| parser.name("a variable"))?;
        if let (Some(_), Some(second)) = (counting, variables.get(1)) {
            return Err(Mistake::new(second.span, "a counting quantifier binds one variable"));
        }
        if !self.eat(".") {
            return Err(self.unexpected("`.`").help("a quantifier is written `forall u, v. F`"));
        }
        let mut body = self.expression()?;
        for variable in variables.into_iter().rev() {
            body = self.node(keyword.span, Kind::Quantified(quantifier, variable, body.into()))?;
        }
        Ok(body)
    }

    fn counting_quantifier(&mut self, comparison: Comparison) -> Checked<Quantifier> {
        let operator = self.advance();
        let TokenKind::Number(count) = self.peek(0).kind else { return Err(self.unexpected("a number")) };
        let span = self.advance().span;
        if i128::from(count) > limits::COUNTING_CONSTANT {
            let limit = limits::COUNTING_CONSTANT;
            return Err(Mistake::new(span, format!("this counting constant exceeds the limit of {limit}")));
        }
        let count = count as u32;
        match comparison {
            Comparison::Equal => Ok(Quantifier::Exactly(count)),
            Comparison::Less => Ok(Quantifier::FewerThan(count)),
            Comparison::LessOrEqual => Ok(Quantifier::FewerThan(count + 1)),
            Comparison::Greater => Ok(Quantifier::AtLeast(count + 1)),
            Comparison::GreaterOrEqual => Ok(Quantifier::AtLeast(count)),
            Comparison::NotEqual => {
                Err(Mistake::new(operator.span, "there is no `exists!=`").help("write `!exists==k u. F`"))
            }
        }
    }

    fn sum(&mut self) -> Checked<Expression> {
        let start = self.peek(0).span;
        let first = self.product()?;
        if !self.at("+") && !self.at("-") {
            return Ok(first);
        }
        let mut parts = vec![first];
        while self.at("+") || self.at("-") {
            let sign = self.advance();
            let part = self.product()?;
            parts.push(if sign.text == "-" {
                self.node(sign.span, Kind::Negated(part.into()))?
            } else {
                part
            });
        }
        self.node(start, Kind::Sum(parts))
    }

    fn product(&mut self) -> Checked<Expression> {
        let start = self.peek(0).span;
        let mut left = self.prefixed()?;
        while self.eat("*") {
            let right = self.prefixed()?;
            left = self.node(start, Kind::Product(left.into(), right.into()))?;
        }
        Ok(left)
    }

    fn prefixed(&mut self) -> Checked<Expression> {
        let kind = match self.peek(0).text {
            "-" => Kind::Negated,
            "*" => Kind::Dereference,
            "&" => Kind::Address,
            "#" => Kind::Size,
            _ => return self.postfixed(),
        };
        let start = self.advance().span;
        let operand = self.nested(Self::prefixed)?;
        self.node(start, kind(operand.into()))
    }

    pub fn postfixed(&mut self) -> Checked<Expression> {
        let start = self.peek(0).span;
        let mut base = self.primary()?;
        loop {
            let kind = if self.at("->") {
                let cell = self.node(start, Kind::Dereference(base.into()))?;
                self.advance();
                Kind::Member(cell.into(), self.scoped_name("a field")?.into())
            } else if self.at(".") && !self.at_end_of_clause() {
                self.advance();
                Kind::Member(base.into(), self.scoped_name("a field")?.into())
            } else if self.eat("[") {
                let index = self.expression()?;
                self.expect("]")?;
                Kind::Index(base.into(), index.into())
            } else if self.at("(") {
                Kind::Call(base.into(), self.parenthesised(Self::expression)?)
            } else {
                return Ok(base);
            };
            base = self.node(start, kind)?;
        }
    }

    /// In a program, a `.` selects a member only if a name follows at once and starts no new clause.
    fn at_end_of_clause(&self) -> bool {
        let tight = self.at_word(1) && self.peek(0).span.end == self.peek(1).span.start;
        self.in_program && (!tight || self.peek(2).text == "(" && self.peek(5).text == ":-")
    }

    fn primary(&mut self) -> Checked<Expression> {
        let token = self.peek(0);
        if let TokenKind::Number(value) = token.kind {
            self.advance();
            return self.node(token.span, Kind::Literal(value.into()));
        }
        if self.eat("(") {
            let inner = self.expression()?;
            self.expect(")")?;
            return Ok(inner);
        }
        // `count(p.f)` calls a define of that name.
        let binds = self.peek(1).text == "(" && self.at_word(2) && self.peek(3).text == ".";
        let passes_member =
            self.peek(3).span.end == self.peek(4).span.start && matches!(self.peek(5).text, ")" | ",");
        if self.at("count") && binds && !passes_member {
            self.advance();
            self.expect("(")?;
            let variable = self.name("a variable")?;
            self.expect(".")?;
            let body = self.expression()?;
            self.expect(")")?;
            return self.node(token.span, Kind::Count(variable, body.into()));
        }
        self.scoped_name("a formula or a value")
    }

    fn scoped_name(&mut self, what: &str) -> Checked<Expression> {
        let name = self.name(what)?;
        let first = self.node(name.span, Kind::Name(name.text))?;
        if !self.eat("::") {
            return Ok(first);
        }
        let member = self.name("a field")?;
        let second = self.node(member.span, Kind::Name(member.text))?;
        self.node(name.span, Kind::Scoped(first.into(), second.into()))
    }
}

fn comparison(text: &str) -> Option<Comparison> {
    Some(match text {
        "==" => Comparison::Equal,
        "!=" => Comparison::NotEqual,
        "<" => Comparison::Less,
        "<=" => Comparison::LessOrEqual,
        ">" => Comparison::Greater,
        ">=" => Comparison::GreaterOrEqual,
        _ => return None,
    })
}
