//! Parses the values and types of an `extern` declaration.

use super::scope::Scope;
use super::tree::{Block, CType, Operator, Value};
use crate::Span;
use crate::error::{Checked, Mistake};
use crate::syntax::{Name, Parser, TokenKind};

/// From loosest to tightest.
const LEVELS: &[&[(&str, Operator)]] = &[
    &[("||", Operator::Or)],
    &[("&&", Operator::And)],
    &[
        ("==", Operator::Equal),
        ("!=", Operator::NotEqual),
        ("<", Operator::Less),
        ("<=", Operator::LessOrEqual),
        (">", Operator::Greater),
        (">=", Operator::GreaterOrEqual),
    ],
    &[("&", Operator::BitAnd)],
    &[("+", Operator::Add), ("-", Operator::Subtract)],
    &[("*", Operator::Multiply)],
];

const WORDS: [&str; 7] = ["NULL", "any", "new", "sizeof", "some", "static", "strlen"];

/// The words and stars of a C declaration, without its qualifiers.
pub fn words(parser: &mut Parser) -> Vec<Name> {
    let mut words = Vec::new();
    while parser.at_word(0) || parser.at("*") {
        let token = parser.advance();
        if !matches!(token.text, "const" | "volatile" | "restrict" | "__restrict") {
            words.push(Name { text: token.text.into(), span: token.span });
        }
    }
    words
}

/// `None` for no words.
pub fn type_from(words: &[Name]) -> Checked<Option<CType>> {
    let (name, stars) =
        words.split_at(words.iter().position(|word| &*word.text == "*").unwrap_or(words.len()));
    if let Some(stray) = stars.iter().find(|word| &*word.text != "*" || name.is_empty()) {
        return Err(Mistake::new(stray.span, "expected a type such as `struct stat *`"));
    }
    let name = name.iter().map(|word| &*word.text).collect::<Vec<_>>().join(" ");
    Ok((!name.is_empty()).then_some(CType { name, stars: stars.len() }))
}

fn c_type(parser: &mut Parser) -> Checked<CType> {
    type_from(&words(parser))?.ok_or_else(|| parser.unexpected("a type"))
}

/// Runs a rule, and gives the span that it covered too.
pub fn spanned<T>(parser: &mut Parser, rule: impl FnOnce(&mut Parser) -> Checked<T>) -> Checked<(T, Span)> {
    let start = parser.peek(0).span;
    let item = rule(parser)?;
    Ok((item, start.to(parser.previous())))
}

/// What is returned or stored: an expression, a choice, or a block of memory.
pub fn outcome(parser: &mut Parser, scope: &mut Scope) -> Checked<Value> {
    let keyword = Some(parser.peek(0).text).filter(|word| scope.find(word).is_none() || parser.at_word(1));
    match keyword {
        Some(word @ ("new" | "static")) => {
            parser.advance();
            let (block, span) = spanned(parser, |parser| block(parser, scope))?;
            match (word, &block) {
                ("new", _) => Ok(Value::New(block)),
                (_, Block::Array(_, count)) if !matches!(**count, Value::Number(_)) => {
                    Err(Mistake::new(span, "the length of a static array must be a literal"))
                }
                _ => Ok(Value::Static(block)),
            }
        }
        Some("any") => {
            parser.advance();
            Ok(Value::Choice { range: None, is_exact: true })
        }
        Some("some") => {
            parser.advance();
            if parser.at(";") {
                return Ok(Value::Choice { range: None, is_exact: false });
            }
            if parser.eat("NULL") {
                return Ok(Value::RareNull);
            }
            let low = number(parser, scope)?;
            range(parser, scope, low, false)
        }
        _ => {
            let (value, span) = spanned(parser, |parser| expression(parser, scope))?;
            if !parser.at("..") {
                return Ok(value);
            }
            scope.require(&value, false, span)?;
            range(parser, scope, value, true)
        }
    }
}

fn range(parser: &mut Parser, scope: &mut Scope, low: Value, is_exact: bool) -> Checked<Value> {
    parser.expect("..")?;
    let (high, span) =
        spanned(parser, |parser| (!parser.at(";")).then(|| number(parser, scope)).transpose())?;
    if matches!((&low, &high), (Value::Number(low), Some(Value::Number(high))) if high < low) {
        return Err(Mistake::new(span, "this range is empty"));
    }
    Ok(Value::Choice { range: Some((Box::new(low), high.map(Box::new))), is_exact })
}

fn block(parser: &mut Parser, scope: &mut Scope) -> Checked<Block> {
    if !parser.at_word(0) {
        return Err(parser.unexpected("`handle`, `string` or a type"));
    }
    let ty = c_type(parser)?;
    if parser.eat("[") {
        let count = number(parser, scope)?;
        parser.expect("]")?;
        return Ok(Block::Array(ty, Box::new(count)));
    }
    Ok(match (&*ty.name, ty.stars) {
        ("handle", 0) => Block::Handle,
        ("string", 0) => Block::String,
        _ => Block::Array(ty, Box::new(Value::Number(1))),
    })
}

pub fn number(parser: &mut Parser, scope: &mut Scope) -> Checked<Value> {
    let (value, span) = spanned(parser, |parser| expression(parser, scope))?;
    scope.require(&value, false, span).map(|()| value)
}

pub fn pointer(parser: &mut Parser, scope: &mut Scope) -> Checked<Value> {
    let (value, span) = spanned(parser, |parser| expression(parser, scope))?;
    scope.require(&value, true, span).map(|()| value)
}

pub fn expression(parser: &mut Parser, scope: &mut Scope) -> Checked<Value> {
    level(parser, scope, 0)
}

fn level(parser: &mut Parser, scope: &mut Scope, index: usize) -> Checked<Value> {
    if index == LEVELS.len() {
        let (value, span) = spanned(parser, |parser| unary(parser, scope))?;
        return scope.require_typed(&value, span).map(|()| value);
    }
    let first = spanned(parser, |parser| level(parser, scope, index + 1))?;
    rest_of_level(parser, scope, index, first)
}

/// Each further operand counts as a level of nesting, since the tree grows by one.
fn rest_of_level(
    parser: &mut Parser,
    scope: &mut Scope,
    index: usize,
    left: (Value, Span),
) -> Checked<Value> {
    let Some(&(_, operator)) = LEVELS[index].iter().find(|(symbol, _)| parser.at(symbol)) else {
        return Ok(left.0);
    };
    parser.advance();
    parser.nested(|parser| {
        let right = spanned(parser, |parser| level(parser, scope, index + 1))?;
        for (value, span) in [&left, &right] {
            match operator {
                Operator::Or | Operator::And | Operator::Equal | Operator::NotEqual => {}
                _ => scope.require(value, false, *span)?,
            }
        }
        let whole = Value::Binary(operator, Box::new(left.0), Box::new(right.0));
        rest_of_level(parser, scope, index, (whole, left.1.to(right.1)))
    })
}

/// A value without a binary operator. If it is an element, that may still lack a type.
pub fn unary(parser: &mut Parser, scope: &mut Scope) -> Checked<Value> {
    parser.nested(|parser| {
        let symbol = parser.peek(0).text;
        if !matches!(symbol, "*" | "&" | "-" | "!") {
            let first = spanned(parser, |parser| primary(parser, scope))?;
            return postfix(parser, scope, first);
        }
        parser.advance();
        let (value, span) = spanned(parser, |parser| unary(parser, scope))?;
        let zero = Box::new(Value::Number(0));
        if symbol == "&" {
            return match value.is_place() {
                true => Ok(Value::Address(Box::new(value))),
                false => Err(Mistake::new(span, "only an element or a member has an address")),
            };
        }
        scope.require_typed(&value, span)?;
        if symbol != "!" {
            scope.require(&value, symbol == "*", span)?;
        }
        Ok(match (symbol, value) {
            ("*", pointer) => Value::Element(Box::new(pointer), zero),
            ("!", value) => Value::Binary(Operator::Equal, Box::new(value), zero),
            (_, Value::Number(number)) => Value::Number(-number),
            (_, value) => Value::Binary(Operator::Subtract, zero, Box::new(value)),
        })
    })
}

fn postfix(parser: &mut Parser, scope: &mut Scope, (value, span): (Value, Span)) -> Checked<Value> {
    let symbol = parser.peek(0).text;
    if !matches!(symbol, "[" | "->" | ".") {
        return Ok(value);
    }
    parser.advance();
    scope.require_typed(&value, span)?;
    if symbol != "." {
        scope.require(&value, true, span)?;
    } else if !value.is_place() {
        return Err(Mistake::new(span, "this is no struct").help("`->` leads from a pointer to a member"));
    }
    parser.nested(|parser| {
        let longer = match symbol {
            "[" => {
                let index = number(parser, scope)?;
                parser.expect("]")?;
                Value::Element(Box::new(value), Box::new(index))
            }
            _ => {
                let object = if symbol == "." {
                    value
                } else {
                    Value::Element(Box::new(value), Box::new(Value::Number(0)))
                };
                scope.require_typed(&object, span)?;
                Value::Member(Box::new(object), parser.name("a member")?.text.to_string())
            }
        };
        let span = span.to(parser.previous());
        postfix(parser, scope, (longer, span))
    })
}

fn primary(parser: &mut Parser, scope: &mut Scope) -> Checked<Value> {
    if let TokenKind::Number(number) = parser.peek(0).kind {
        parser.advance();
        return Ok(Value::Number(number.into()));
    }
    let value = if parser.eat("(") {
        expression(parser, scope)?
    } else {
        let name = parser.name("a value")?;
        match (scope.find(&name.text), &*name.text) {
            (Some(index), _) if parser.at("(") => {
                scope.require(&Value::Local(index), true, name.span)?;
                return Ok(Value::Call(index, parser.parenthesised(|parser| expression(parser, scope))?));
            }
            (Some(index), _) => return Ok(Value::Local(index)),
            (None, "NULL") => return Ok(Value::Null),
            (None, "sizeof") => parser.expect("(").and_then(|()| c_type(parser)).map(Value::SizeOf)?,
            (None, "strlen") => {
                Value::Length(Box::new(parser.expect("(").and_then(|()| pointer(parser, scope))?))
            }
            (None, word) if WORDS.contains(&word) => {
                return Err(Mistake::new(name.span, format!("`{word}` cannot be part of an expression"))
                    .help(format!("give it a name first: `let x = {word} ...;`")));
            }
            (None, word) => {
                let mistake = Mistake::new(name.span, format!("no parameter is called `{word}`"))
                    .suggesting(word, scope.names().chain(WORDS));
                let is_macro = !word.contains(char::is_lowercase);
                return Err(if is_macro {
                    mistake.help("macros are not known; write the number")
                } else {
                    mistake
                });
            }
        }
    };
    parser.expect(")").map(|()| value)
}
