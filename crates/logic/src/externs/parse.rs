//! Parses the parameters and statements of an `extern` declaration.

use std::sync::Arc;

use super::scope::Scope;
use super::tree::{CType, Effects, Extern, Meaning, Operator, Region, Statement, Value, Verb};
use super::values::{expression, number, outcome, pointer, spanned, type_from, unary, words};
use crate::error::{Checked, Mistake};
use crate::syntax::{Name, Parser, TokenKind};

const VERBS: [(&str, Verb); 5] = [
    ("reads", Verb::Reads),
    ("needs", Verb::Needs),
    ("writes", Verb::Writes),
    ("receives", Verb::Receives),
    ("clears", Verb::Clears),
];

const KEYWORDS: &[&str] = &[
    "calls", "changes", "clears", "copies", "exits", "exposes", "fails", "for", "frees", "if", "keeps",
    "let", "maybe", "needs", "omits", "reads", "receives", "returns", "while", "writes",
];

/// Reads one declaration, given from just after its word `extern`. The error is the message alone.
pub fn meaning(text: &str) -> Result<Meaning, String> {
    let mut declared = declaration(&mut Parser::new(0, text)).map_err(|mistake| mistake.message)?;
    Ok(declared.swap_remove(0).meaning)
}

/// What follows the word `extern`.
pub fn declaration(parser: &mut Parser) -> Checked<Vec<Extern>> {
    let names = parser.separated(|parser| parser.name("a function"))?;
    if parser.at_word(0) || parser.at("*") {
        return Err(parser.unexpected("`(`").help("write the function's name without its result type"));
    }
    let meaning = if parser.eat("=") {
        let other = parser.name("a function")?;
        parser.expect(";")?;
        Meaning::Alias(other.text.to_string(), other.span)
    } else {
        Meaning::Effects(Arc::new(effects(parser)?))
    };
    let named =
        |name: Name| Extern { name: name.text.to_string(), span: name.span, meaning: meaning.clone() };
    Ok(names.into_iter().map(named).collect())
}

fn effects(parser: &mut Parser) -> Checked<Effects> {
    let (mut scope, mut body, mut is_variadic) = (Scope::default(), Vec::new(), false);
    parser.parenthesised(|parser| {
        if is_variadic {
            return Err(Mistake::new(parser.peek(0).span, "nothing may follow `...`"));
        }
        is_variadic = parser.eat("...");
        let is_void = scope.locals.is_empty() && parser.peek(1).text == ")" && parser.eat("void");
        if is_variadic || is_void { Ok(()) } else { parameter(parser, &mut scope, &mut body) }
    })?;
    scope.parameters = scope.locals.len();
    if !parser.eat(";") {
        if !parser.at("{") {
            return Err(parser.unexpected("`{` or `;`"));
        }
        statement(parser, &mut scope, &mut body)?;
    }
    Ok(Effects {
        locals: scope.locals,
        parameters: scope.parameters,
        is_variadic,
        returns_value: scope.returns_value,
        returns_pointer: scope.returns_pointer,
        body,
    })
}

/// A `string`, a `wstring` or a `handle` is read before anything else happens.
fn parameter(parser: &mut Parser, scope: &mut Scope, body: &mut Vec<Statement>) -> Checked<()> {
    let (mut words, name) = typed_name(parser, "a parameter")?;
    if parser.at("(") || parser.at("[") {
        return Err(parser
            .unexpected("`,` or `)`")
            .help("write a callback by its name alone, and an array with `*`"));
    }
    let is_optional = words.first().is_some_and(|word| &*word.text == "optional");
    words.drain(..usize::from(is_optional));
    let (written, own) = (type_from(&words)?, || Value::Local(scope.locals.len()));
    let (element, region) = match written.as_ref().map(|ty| (&*ty.name, ty.stars)) {
        Some(("string", 0)) => (Some("char"), Some(Region::String(own(), None))),
        Some(("wstring", 0)) => (Some("wchar_t"), Some(Region::String(own(), None))),
        Some(("handle", 0)) => (Some("void"), Some(Region::Array(own(), Value::Number(1)))),
        _ => (None, None),
    };
    body.extend(region.map(|region| Statement::Access(Verb::Reads, region)));
    let index = scope.add(&name, element.map(|name| CType { name: name.into(), stars: 1 }).or(written))?;
    scope.locals[index].is_optional = is_optional;
    if is_optional { scope.require(&Value::Local(index), true, name.span) } else { Ok(()) }
}

fn typed_name(parser: &mut Parser, what: &str) -> Checked<(Vec<Name>, Name)> {
    let mut words = words(parser);
    let name = words.pop().filter(|name| &*name.text != "*").ok_or_else(|| parser.unexpected(what))?;
    Ok((words, name))
}

/// One statement or a block, whose names end with it.
fn branch(parser: &mut Parser, scope: &mut Scope) -> Checked<Vec<Statement>> {
    let (mut body, visible) = (Vec::new(), scope.visible.len());
    parser.nested(|parser| statement(parser, scope, &mut body))?;
    scope.visible.truncate(visible);
    Ok(body)
}

fn otherwise(parser: &mut Parser, scope: &mut Scope) -> Checked<Vec<Statement>> {
    if parser.eat("else") { branch(parser, scope) } else { Ok(Vec::new()) }
}

fn condition(parser: &mut Parser, scope: &mut Scope) -> Checked<Value> {
    parser.expect("(")?;
    let value = expression(parser, scope)?;
    parser.expect(")").map(|()| value)
}

fn statement(parser: &mut Parser, scope: &mut Scope, body: &mut Vec<Statement>) -> Checked<()> {
    if parser.eat("{") {
        while !parser.eat("}") {
            if matches!(body.last(), Some(Statement::Returns(_) | Statement::Fails(_) | Statement::Exits))
                && KEYWORDS.contains(&parser.peek(0).text)
            {
                return Err(Mistake::new(parser.peek(0).span, "the call has ended before this statement")
                    .help("statements run in order; put `maybe` before one that need not happen"));
            }
            parser.nested(|parser| statement(parser, scope, body))?;
        }
        return Ok(());
    }
    let word = parser.peek(0).text;
    let is_keyword = KEYWORDS.contains(&word);
    let is_local =
        scope.find(word).is_some() && (!is_keyword || matches!(parser.peek(1).text, "=" | "->" | "["));
    if word == "*" || is_local {
        body.push(assignment(parser, scope)?);
        return parser.expect(";");
    }
    if !is_keyword {
        let mistake = parser.unexpected_keyword("a statement or `}`", KEYWORDS);
        return Err(mistake
            .help(format!("a statement is an assignment, or starts with one of: {}", KEYWORDS.join(", "))));
    }
    parser.advance();
    match word {
        "if" => body.push(Statement::If(
            condition(parser, scope)?,
            branch(parser, scope)?,
            otherwise(parser, scope)?,
        )),
        "maybe" => body.push(Statement::Maybe(branch(parser, scope)?, otherwise(parser, scope)?)),
        "while" => body.push(Statement::While(condition(parser, scope)?, branch(parser, scope)?)),
        "for" => body.extend(counting_loop(parser, scope)?),
        _ => {
            body.extend(simple(parser, scope, word)?);
            parser.expect(";")?;
        }
    }
    Ok(())
}

fn simple(parser: &mut Parser, scope: &mut Scope, keyword: &str) -> Checked<Vec<Statement>> {
    if let Some(&(_, verb)) = VERBS.iter().find(|(word, _)| *word == keyword) {
        return parser.separated(|parser| Ok(Statement::Access(verb, region(parser, scope, verb)?)));
    }
    let mut each = |make: fn(Value) -> Statement| parser.separated(|parser| pointer(parser, scope).map(make));
    Ok(vec![match keyword {
        "frees" => return each(Statement::Frees),
        "keeps" => return each(Statement::Keeps),
        "exposes" => return each(Statement::Exposes),
        "copies" => {
            let to = region(parser, scope, Verb::Clears)?;
            parser.expect("from")?;
            Statement::Copies { to, from: pointer(parser, scope)? }
        }
        "calls" => match spanned(parser, |parser| expression(parser, scope))? {
            (Value::Call(callee, arguments), _) => Statement::Calls(callee, arguments),
            (_, span) => return Err(Mistake::new(span, "expected a call, as in `calls visit(data)`")),
        },
        "let" => {
            let (words, name) = typed_name(parser, "a name")?;
            parser.expect("=")?;
            let (value, span) = spanned(parser, |parser| outcome(parser, scope))?;
            let index = scope.add(&name, type_from(&words)?.or_else(|| scope.type_of(&value)))?;
            store(scope, Value::Local(index), value, span)?
        }
        "returns" if parser.at(";") => Statement::Returns(None),
        "returns" | "fails" => {
            let value = outcome(parser, scope)?;
            scope.returns_value = true;
            scope.returns_pointer |= scope.is_pointer(&value) == Some(true);
            if keyword == "fails" { Statement::Fails(value) } else { Statement::Returns(Some(value)) }
        }
        "changes" => parser.expect("errno").map(|()| Statement::ChangesErrno)?,
        "omits" if parser.peek(0).kind == TokenKind::Quoted => {
            Statement::Omits(parser.advance().text.trim_matches('"').to_owned())
        }
        "omits" => return Err(parser.unexpected("what is left out, in double quotes")),
        _ => Statement::Exits,
    }])
}

fn region(parser: &mut Parser, scope: &mut Scope, verb: Verb) -> Checked<Region> {
    if parser.at("string") && parser.peek(1).text == "(" {
        let start = parser.advance().span;
        parser.advance();
        let text = pointer(parser, scope)?;
        let most = parser.eat(",").then(|| number(parser, scope)).transpose()?;
        parser.expect(")")?;
        return match (verb, &most) {
            (Verb::Reads, _) | (Verb::Writes | Verb::Receives, Some(_)) => Ok(Region::String(text, most)),
            _ => Err(Mistake::new(start.to(parser.previous()), "nothing says how much is written here")
                .help("write `writes string(buffer, size)` for a string, or `buffer[size]` for bytes")),
        };
    }
    let is_starred = parser.at("*");
    match spanned(parser, |parser| unary(parser, scope))? {
        (Value::Element(pointer, count), _) if !is_starred => Ok(Region::Array(*pointer, *count)),
        (place, span) if place.is_place() => {
            scope.require_typed(&place, span).map(|()| Region::Object(place))
        }
        (_, span) => Err(Mistake::new(span, "nothing says how far this access goes")
            .help("write `*p` for one object, `p[count]` for an array, or `string(p)`")),
    }
}

fn assignment(parser: &mut Parser, scope: &mut Scope) -> Checked<Statement> {
    let (target, span) = spanned(parser, |parser| unary(parser, scope))?;
    match target {
        Value::Local(index) => scope.locals[index].is_assigned = true,
        _ if target.is_place() => scope.require_typed(&target, span)?,
        _ => return Err(Mistake::new(span, "only a name, an element or a member can be assigned")),
    }
    parser.expect("=")?;
    let (value, span) = spanned(parser, |parser| outcome(parser, scope))?;
    store(scope, target, value, span)
}

fn store(scope: &mut Scope, target: Value, value: Value, span: crate::Span) -> Checked<Statement> {
    match (scope.is_pointer(&target), scope.is_pointer(&value)) {
        (Some(pointer), _) => scope.require(&value, pointer, span)?,
        (None, Some(pointer)) => scope.require(&target, pointer, span)?,
        (None, None) => {}
    }
    Ok(Statement::Assign(target, value))
}

/// `for (i < count) BODY` counts from 0.
fn counting_loop(parser: &mut Parser, scope: &mut Scope) -> Checked<[Statement; 2]> {
    let help = |mistake: Mistake| mistake.help("a loop is written `for (i < count)`, and counts from 0");
    parser.expect("(")?;
    let name = parser.name("a name")?;
    parser.expect("<").map_err(help)?;
    let (count, visible) = (number(parser, scope)?, scope.visible.len());
    parser.expect(")").map_err(help)?;
    let index = scope.add(&name, None)?;
    (scope.locals[index].is_pointer, scope.locals[index].is_assigned) = (Some(false), true);
    let mut body = branch(parser, scope)?;
    scope.visible.truncate(visible);
    let with = |operator, other| Value::Binary(operator, Box::new(Value::Local(index)), Box::new(other));
    body.push(Statement::Assign(Value::Local(index), with(Operator::Add, Value::Number(1))));
    Ok([
        Statement::Assign(Value::Local(index), Value::Number(0)),
        Statement::While(with(Operator::Less, count), body),
    ])
}
