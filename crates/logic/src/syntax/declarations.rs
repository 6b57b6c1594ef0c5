//! Parses the declarations of a file.

use std::ops::Range;

use super::comments::{Comment, comments};
use super::expressions::{expression, postfixed};
use super::lexer::TokenKind;
use super::parser::Parser;
use super::{
    Action, Clause, Contract, Declarations, Define, Expression, Instance, Kind, Name, Program, Struct,
};
use crate::error::{Checked, Mistake};
use crate::{Allocator, Embed, Span, externs, limits};

const KEYWORDS: &[&str] = &[
    "allocator",
    "const",
    "contract",
    "deallocator",
    "define",
    "embed",
    "extern",
    "include",
    "instance",
    "label",
    "program",
    "relation",
    "struct",
];

pub fn parse(file: u32, text: &str) -> Checked<Declarations> {
    let mut parser = Parser::new(file, text);
    let mut declarations = Declarations::default();
    if parser.eat("version") {
        parser.version()?;
    }
    while parser.peek(0).kind != TokenKind::End {
        // C programmers put a semicolon after a closing brace.
        if !parser.eat(";") {
            parser.declaration(&mut declarations)?;
        }
    }
    Ok(declarations)
}

/// Parses the `/*@ heapbmc ... */` comments of a C file. Clauses belong to the function that follows.
pub fn parse_comments(file: u32, text: &str) -> Checked<Declarations> {
    let span = |range: Range<usize>| Span { file, start: range.start as u32, end: range.end as u32 };
    let mut all = Declarations::default();
    for Comment { body, flaw, function } in comments(text) {
        let marker = span(body.start - "heapbmc".len()..body.start);
        if let Some(flaw) = flaw {
            return Err(Mistake::new(marker, flaw));
        }
        // Blanks keep each word at its place in the file.
        let inside = " ".repeat(body.start) + &without_margin(&text[body]);
        let mut parser = Parser::new(file, &inside);
        let mut contract = Contract { functions: Vec::new(), requires: Vec::new(), ensures: Vec::new() };
        while parser.peek(0).kind != TokenKind::End {
            if KEYWORDS.contains(&parser.peek(0).text) {
                parser.declaration(&mut all)?;
            } else if !parser.eat(";") {
                parser.clause(&mut contract, "`requires` or `ensures`")?;
            }
        }
        if contract.requires.is_empty() && contract.ensures.is_empty() {
            continue;
        }
        let function = function.ok_or_else(|| {
            Mistake::new(marker, "no function follows this contract")
                .help("put it just above the function's declaration or definition")
        })?;
        let name = |range: Range<usize>| Name { text: text[range.clone()].into(), span: span(range) };
        let mut parameters: Vec<Name> = Vec::new();
        for written in function.parameters {
            // The name of a type may stand alone, and twice.
            let named = written.map(name).filter(|new| parameters.iter().all(|other| other.text != new.text));
            parameters.push(named.unwrap_or_else(|| Name { text: "_".into(), span: marker }));
        }
        contract.functions.push((name(function.name), parameters));
        all.contracts.push(contract);
    }
    Ok(all)
}

/// Blanks the `*` or `@` with which the lines of a comment often start.
fn without_margin(body: &str) -> String {
    let blank = |line: &str| match line.trim_start().strip_prefix(['*', '@']) {
        Some(rest) if rest.is_empty() || rest.starts_with(char::is_whitespace) => {
            " ".repeat(line.len() - rest.len()) + rest
        }
        _ => line.to_owned(),
    };
    body.trim_end_matches('@').split('\n').map(blank).collect::<Vec<_>>().join("\n")
}

impl Parser<'_> {
    fn version(&mut self) -> Checked<()> {
        let TokenKind::Number(version @ 1..) = self.peek(0).kind else {
            return Err(self.unexpected("a version, counted from 1"));
        };
        if i128::from(version) > limits::VERSION {
            let message = format!(
                "this spec is in version {version} of the language, but this heapbmc reads only version {}",
                limits::VERSION
            );
            return Err(Mistake::new(self.peek(0).span, message).help("use a newer heapbmc"));
        }
        self.advance();
        self.expect(";")
    }

    fn declaration(&mut self, all: &mut Declarations) -> Checked<()> {
        if !KEYWORDS.contains(&self.peek(0).text) {
            let mistake = self.unexpected_keyword("a declaration", KEYWORDS);
            return Err(mistake.help(match self.peek(0).text {
                "version" => "`version` comes first in a file".to_owned(),
                "#" => "comments start with `//`, and `include \"file.heap\";` takes no `#`".to_owned(),
                _ => format!("a declaration starts with one of: {}", KEYWORDS.join(", ")),
            }));
        }
        let keyword = self.advance().text;
        match keyword {
            "contract" => return self.contract().map(|contract| all.contracts.push(contract)),
            "extern" => return externs::declaration(self).map(|declared| all.externs.extend(declared)),
            "program" => return self.program().map(|program| all.programs.push(program)),
            "instance" => return self.instance().map(|instance| all.instances.push(instance)),
            "struct" => return self.structure().map(|structure| all.structs.push(structure)),
            "define" => all.defines.push(self.define()?),
            "include" => all.includes.push(self.include()?),
            "embed" => all.embeds.extend(self.separated(Self::embed)?),
            "label" => all.labels.extend(self.names("a label")?),
            "const" => all.constants.extend(self.names("a constant")?),
            "relation" => {
                let many = self.at_word(1) && self.eat("many");
                all.relations.extend(self.names("a relation")?.into_iter().map(|name| (name, many)));
            }
            _ => all.allocators.push(self.allocator(keyword == "deallocator")?),
        }
        self.expect(";")
    }

    fn names(&mut self, what: &str) -> Checked<Vec<Name>> {
        self.separated(|parser| parser.name(what))
    }

    fn parameters(&mut self) -> Checked<Vec<Name>> {
        let mut parameters = self.parenthesised(|parser| {
            let name = parser.name("a parameter")?;
            if parser.at_word(0) || parser.at("*") {
                return Err(parser
                    .unexpected("`,` or `)`")
                    .help("write the parameters' names without types"));
            }
            Ok(name)
        })?;
        if matches!(&parameters[..], [only] if &*only.text == "void") {
            parameters.clear();
        }
        for (position, name) in parameters.iter().enumerate() {
            if &*name.text != "_" && parameters[..position].iter().any(|other| other.text == name.text) {
                return Err(Mistake::new(name.span, format!("two parameters are called `{}`", name.text)));
            }
        }
        Ok(parameters)
    }

    fn terminated_formula(&mut self) -> Checked<Expression> {
        let formula = expression(self)?;
        self.expect(";")?;
        Ok(formula)
    }

    fn contract(&mut self) -> Checked<Contract> {
        let functions = self.separated(|parser| Ok((parser.name("a function")?, parser.parameters()?)))?;
        let mut contract = Contract { functions, requires: Vec::new(), ensures: Vec::new() };
        self.expect("{")?;
        while !self.eat("}") {
            self.clause(&mut contract, "`requires`, `ensures` or `}`")?;
        }
        Ok(contract)
    }

    fn clause(&mut self, contract: &mut Contract, expected: &str) -> Checked<()> {
        if self.eat("requires") {
            contract.requires.push(self.terminated_formula()?);
        } else if self.eat("ensures") {
            contract.ensures.push(self.terminated_formula()?);
        } else {
            return Err(self.unexpected_keyword(expected, &["requires", "ensures"]));
        }
        Ok(())
    }

    fn define(&mut self) -> Checked<Define> {
        let name = self.name("a name")?;
        let parameters = if self.at("(") { self.parameters()? } else { Vec::new() };
        self.expect("=")?;
        Ok(Define { name, parameters, body: expression(self)? })
    }

    fn include(&mut self) -> Checked<Name> {
        if self.peek(0).kind != TokenKind::Quoted {
            return Err(self.unexpected("a file name in double quotes"));
        }
        let token = self.advance();
        Ok(Name { text: token.text.trim_matches('"').into(), span: token.span })
    }

    fn embed(&mut self) -> Checked<Embed> {
        let container = self.name("a struct")?;
        self.expect("::").map_err(|mistake| mistake.help("write `embed job::link;`"))?;
        let member = self.field_path()?;
        let span = container.span.to(member.span);
        Ok(Embed { container: container.text.to_string(), member: member.text.to_string(), span })
    }

    fn allocator(&mut self, frees: bool) -> Checked<(Allocator, Span)> {
        let name = self.name("a function")?;
        let parameters = self.parameters()?;
        let roles: &[&str] = if frees { &["pointer", "_"] } else { &["size", "count", "pointer", "_"] };
        if let Some(unknown) = parameters.iter().find(|parameter| !roles.contains(&&*parameter.text)) {
            return Err(Mistake::new(unknown.span, format!("`{}` is not a parameter's role", unknown.text))
                .suggesting(&unknown.text, roles.iter().copied())
                .help(format!("call each parameter one of: {}", roles.join(", "))));
        }
        let position = |role: &str| parameters.iter().position(|parameter| &*parameter.text == role);
        let (size, count, pointer) = (position("size"), position("count"), position("pointer"));
        if frees && pointer.is_none() {
            return Err(Mistake::new(name.span, "a deallocator needs a `pointer` parameter"));
        }
        if !frees && size.is_none() {
            return Err(Mistake::new(name.span, "an allocator needs a `size` parameter")
                .help("for one without, pass a C file that defines it by calling `malloc`"));
        }
        let (mut zeroed, mut never_fails) = (false, false);
        while !frees && !self.at(";") {
            if self.eat("zeroed") {
                zeroed = true;
            } else if self.eat("never_fails") {
                never_fails = true;
            } else {
                return Err(
                    self.unexpected_keyword("`zeroed`, `never_fails` or `;`", &["zeroed", "never_fails"])
                );
            }
        }
        Ok((Allocator { name: name.text.to_string(), size, count, pointer, zeroed, never_fails }, name.span))
    }

    fn structure(&mut self) -> Checked<Struct> {
        let mut structure = Struct { name: self.name("a name")?, fields: Vec::new() };
        self.expect("{")?;
        while !self.eat("}") {
            let names = self.separated(Self::field_path)?;
            self.expect(":").map_err(|mistake| mistake.help("a field is written `next: node;`"))?;
            let target = self.name("a struct")?;
            structure.fields.extend(names.into_iter().map(|name| (name, target.clone())));
            if !self.at("}") {
                self.expect(";")?;
            }
        }
        Ok(structure)
    }

    fn program(&mut self) -> Checked<Program> {
        let mut program = Program { name: self.name("a name")?, clauses: Vec::new() };
        self.expect("{")?;
        self.in_program = true;
        while !self.eat("}") {
            let predicate = self.name("a clause or `}`")?;
            let arguments = self.parenthesised(expression)?;
            let variable = match <[Expression; 1]>::try_from(arguments).map(|[only]| variable(only)) {
                Ok(Ok(variable)) => variable,
                _ => {
                    let message =
                        "the head of a clause is a unary predicate of a variable (Definition 1, condition 1)";
                    let mistake = Mistake::new(predicate.span.to(self.previous()), message);
                    return Err(mistake.help(format!("write `{}(u)`", predicate.text)));
                }
            };
            let body = if self.eat(":-") { self.separated(expression)? } else { Vec::new() };
            self.expect(".")?;
            program.clauses.push(Clause { predicate, variable, body });
        }
        self.in_program = false;
        Ok(program)
    }

    fn instance(&mut self) -> Checked<Instance> {
        let name = self.name("a name")?;
        let mut instance = Instance { name, pre: Vec::new(), actions: Vec::new(), post: Vec::new() };
        self.expect("{")?;
        while !self.eat("}") {
            if self.eat("pre") {
                instance.pre.push(self.terminated_formula()?);
            } else if self.eat("post") {
                instance.post.push(self.terminated_formula()?);
            } else if self.eat("do") {
                self.expect("{")?;
                while !self.eat("}") {
                    instance.actions.push(self.action()?);
                    if !self.at("}") {
                        self.expect(";")?;
                    }
                }
                self.eat(";");
            } else {
                return Err(self.unexpected_keyword("`pre`, `do`, `post` or `}`", &["pre", "do", "post"]));
            }
        }
        Ok(instance)
    }

    fn action(&mut self) -> Checked<Action<Expression, Expression>> {
        let left = postfixed(self)?;
        if !self.eat(":=") {
            if let Kind::Call(callee, mut arguments) = left.kind
                && let (Some(argument), None) = (arguments.pop(), arguments.pop())
            {
                match callee.name() {
                    Some("assume") => return Ok(Action::Assume(argument)),
                    Some("free") => return Ok(Action::Free(variable(argument)?)),
                    _ => {}
                }
            }
            return Err(if self.at(";") { malformed_action(left.span) } else { self.unexpected("`:=`") });
        }
        if left.name().is_none() {
            let (field, cell) = access(left)?;
            return Ok(Action::Store { field, cell, value: variable(postfixed(self)?)? });
        }
        let to = variable(left)?;
        if self.at("new") && !matches!(self.peek(1).text, "(" | "->") {
            let keyword = self.advance().span;
            let sort = if self.at_word(0) { Some(self.name("a struct")?) } else { None };
            return Ok(Action::New { to, keyword, sort });
        }
        let right = postfixed(self)?;
        if matches!(right.kind, Kind::Name(_) | Kind::Literal(_)) {
            return Ok(Action::Assign { to, value: variable(right)? });
        }
        let (field, from) = access(right)?;
        Ok(Action::Load { to, field, from })
    }

    /// `next`, `all.le_next` or `child[0]`, as one name.
    fn field_path(&mut self) -> Checked<Name> {
        let first = self.name("a field")?;
        let mut path = first.text.to_string();
        loop {
            if self.eat(".") {
                path += &format!(".{}", self.name("a field")?.text);
            } else if self.eat("[") {
                let TokenKind::Number(index) = self.peek(0).kind else {
                    return Err(self.unexpected("a number"));
                };
                self.advance();
                self.expect("]")?;
                path += &format!("[{index}]");
            } else {
                return Ok(Name { text: path.into(), span: first.span.to(self.previous()) });
            }
        }
    }
}

/// Splits `f(x)` or `x->f` into the field and the variable.
fn access(expression: Expression) -> Checked<(Expression, Name)> {
    match expression.kind {
        Kind::Call(field, mut arguments) if arguments.len() == 1 => {
            Ok((*field, variable(arguments.remove(0))?))
        }
        Kind::Member(cell, field) => match cell.kind {
            Kind::Dereference(pointer) => Ok((*field, variable(*pointer)?)),
            _ => Err(malformed_action(expression.span)),
        },
        _ => Err(malformed_action(expression.span)),
    }
}

fn variable(expression: Expression) -> Checked<Name> {
    match expression.kind {
        Kind::Name(text) => Ok(Name { text, span: expression.span }),
        _ => Err(Mistake::new(expression.span, "expected a variable or `NULL`")
            .help("an action makes one access; load other values into variables first")),
    }
}

fn malformed_action(span: Span) -> Mistake {
    Mistake::new(span, "this is not an action")
        .help("the actions are `assume(F)`, `y := e`, `y := f(x)`, `f(x) := e`, `free(x)` and `y := new t`")
}
