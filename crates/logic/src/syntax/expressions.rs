//! Parses formulas and values, from the loosest operator to the tightest.

use super::lexer::TokenKind;
use super::parser::Parser;
use super::{Comparison, Expression, Kind, Quantifier};
use crate::error::{Checked, Mistake};
use crate::limits;

pub fn expression(parser: &mut Parser) -> Checked<Expression> {
    parser.nested(|parser| {
        let start = parser.peek(0).span;
        let mut left = implication(parser)?;
        while parser.eat("<==>") {
            let right = implication(parser)?;
            left = parser.node(start, Kind::Iff(left.into(), right.into()))?;
        }
        Ok(left)
    })
}

fn implication(parser: &mut Parser) -> Checked<Expression> {
    let start = parser.peek(0).span;
    let left = chain(parser, "||", Kind::Or, |parser| chain(parser, "&&", Kind::And, negation))?;
    if !parser.eat("==>") {
        return Ok(left);
    }
    let right = parser.nested(implication)?;
    parser.node(start, Kind::Implies(left.into(), right.into()))
}

fn chain(
    parser: &mut Parser,
    operator: &str,
    kind: fn(Vec<Expression>) -> Kind,
    operand: fn(&mut Parser) -> Checked<Expression>,
) -> Checked<Expression> {
    let start = parser.peek(0).span;
    let first = operand(parser)?;
    if !parser.at(operator) {
        return Ok(first);
    }
    let mut parts = vec![first];
    while parser.eat(operator) {
        parts.push(operand(parser)?);
    }
    parser.node(start, kind(parts))
}

fn negation(parser: &mut Parser) -> Checked<Expression> {
    let start = parser.peek(0).span;
    if parser.eat("!") {
        let operand = parser.nested(negation)?;
        return parser.node(start, Kind::Not(operand.into()));
    }
    if at_quantifier(parser) {
        return quantified(parser);
    }
    let left = sum(parser)?;
    let Some(comparison) = comparison(parser.peek(0).text) else { return Ok(left) };
    parser.advance();
    let right = sum(parser)?;
    if self::comparison(parser.peek(0).text).is_some() {
        return Err(
            Mistake::new(parser.peek(0).span, "comparisons do not chain").help("write `a < b && b < c`")
        );
    }
    parser.node(start, Kind::Compare(comparison, left.into(), right.into()))
}

/// `exists == 1` compares a C variable, and `exists==1 u.` counts.
fn at_quantifier(parser: &Parser) -> bool {
    let counts = comparison(parser.peek(1).text).is_some() && parser.at_word(3);
    (parser.at("forall") || parser.at("exists")) && (parser.at_word(1) || counts)
}

fn quantified(parser: &mut Parser) -> Checked<Expression> {
    let keyword = parser.advance();
    let counting = comparison(parser.peek(0).text).filter(|_| keyword.text == "exists");
    let quantifier = match counting {
        Some(comparison) => counting_quantifier(parser, comparison)?,
        None if keyword.text == "exists" => Quantifier::AtLeast(1),
        None => Quantifier::All,
    };
    let variables = parser.separated(|parser| parser.name("a variable"))?;
    if let (Some(_), Some(second)) = (counting, variables.get(1)) {
        return Err(Mistake::new(second.span, "a counting quantifier binds one variable"));
    }
    if !parser.eat(".") {
        return Err(parser.unexpected("`.`").help("a quantifier is written `forall u, v. F`"));
    }
    let mut body = expression(parser)?;
    for variable in variables.into_iter().rev() {
        body = parser.node(keyword.span, Kind::Quantified(quantifier, variable, body.into()))?;
    }
    Ok(body)
}

fn counting_quantifier(parser: &mut Parser, comparison: Comparison) -> Checked<Quantifier> {
    let operator = parser.advance();
    let TokenKind::Number(count) = parser.peek(0).kind else { return Err(parser.unexpected("a number")) };
    let span = parser.advance().span;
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

fn sum(parser: &mut Parser) -> Checked<Expression> {
    let start = parser.peek(0).span;
    let first = product(parser)?;
    if !parser.at("+") && !parser.at("-") {
        return Ok(first);
    }
    let mut parts = vec![first];
    while parser.at("+") || parser.at("-") {
        let sign = parser.advance();
        let part = product(parser)?;
        parts.push(if sign.text == "-" { parser.node(sign.span, Kind::Negated(part.into()))? } else { part });
    }
    parser.node(start, Kind::Sum(parts))
}

fn product(parser: &mut Parser) -> Checked<Expression> {
    let start = parser.peek(0).span;
    let mut left = prefixed(parser)?;
    while parser.eat("*") {
        let right = prefixed(parser)?;
        left = parser.node(start, Kind::Product(left.into(), right.into()))?;
    }
    Ok(left)
}

fn prefixed(parser: &mut Parser) -> Checked<Expression> {
    let kind = match parser.peek(0).text {
        "-" => Kind::Negated,
        "*" => Kind::Dereference,
        "&" => Kind::Address,
        "#" => Kind::Size,
        _ => return postfixed(parser),
    };
    let start = parser.advance().span;
    let operand = parser.nested(prefixed)?;
    parser.node(start, kind(operand.into()))
}

pub fn postfixed(parser: &mut Parser) -> Checked<Expression> {
    let start = parser.peek(0).span;
    let mut base = primary(parser)?;
    loop {
        let kind = if parser.at("->") {
            let cell = parser.node(start, Kind::Dereference(base.into()))?;
            parser.advance();
            Kind::Member(cell.into(), scoped_name(parser, "a field")?.into())
        } else if parser.at(".") && !at_end_of_clause(parser) {
            parser.advance();
            Kind::Member(base.into(), scoped_name(parser, "a field")?.into())
        } else if parser.eat("[") {
            let index = expression(parser)?;
            parser.expect("]")?;
            Kind::Index(base.into(), index.into())
        } else if parser.at("(") {
            Kind::Call(base.into(), parser.parenthesised(expression)?)
        } else {
            return Ok(base);
        };
        base = parser.node(start, kind)?;
    }
}

/// In a program, a `.` selects a member only if a name follows at once and starts no new clause.
fn at_end_of_clause(parser: &Parser) -> bool {
    let tight = parser.at_word(1) && parser.peek(0).span.end == parser.peek(1).span.start;
    parser.in_program && (!tight || parser.peek(2).text == "(" && parser.peek(5).text == ":-")
}

fn primary(parser: &mut Parser) -> Checked<Expression> {
    let token = parser.peek(0);
    if let TokenKind::Number(value) = token.kind {
        parser.advance();
        return parser.node(token.span, Kind::Literal(value.into()));
    }
    if parser.eat("(") {
        let inner = expression(parser)?;
        parser.expect(")")?;
        return Ok(inner);
    }
    // `count(p.f)` calls a define of that name.
    let binds = parser.peek(1).text == "(" && parser.at_word(2) && parser.peek(3).text == ".";
    let passes_member =
        parser.peek(3).span.end == parser.peek(4).span.start && matches!(parser.peek(5).text, ")" | ",");
    if parser.at("count") && binds && !passes_member {
        parser.advance();
        parser.expect("(")?;
        let variable = parser.name("a variable")?;
        parser.expect(".")?;
        let body = expression(parser)?;
        parser.expect(")")?;
        return parser.node(token.span, Kind::Count(variable, body.into()));
    }
    scoped_name(parser, "a formula or a value")
}

fn scoped_name(parser: &mut Parser, what: &str) -> Checked<Expression> {
    let name = parser.name(what)?;
    let first = parser.node(name.span, Kind::Name(name.text))?;
    if !parser.eat("::") {
        return Ok(first);
    }
    let member = parser.name("a field")?;
    let second = parser.node(member.span, Kind::Name(member.text))?;
    parser.node(name.span, Kind::Scoped(first.into(), second.into()))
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
