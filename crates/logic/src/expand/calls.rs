//! Expands calls: of defines, of built-in atoms, and of the predicates and fields of the heap.

use super::expander::{Expander, Position, Want};
use super::scope::{Frame, Scope};
use super::{Form, Node, Part, Path};
use crate::error::{Checked, Mistake, counted};
use crate::names::{BUILT_IN, BuiltIn, Names, STANDARD, Symbol};
use crate::syntax::{Comparison, Define, Expression};
use crate::{Span, Variable};

/// `tree(u)` may test for a C struct called `tree`. This is the mistake if there turns out to be none.
pub fn shape_arity_mistake(name: &str, span: Span) -> Option<Mistake> {
    let shape = STANDARD.defines.iter().find(|shape| &*shape.name.text == name)?;
    Some(arity_mistake(shape, 1, span))
}

impl Expander<'_> {
    #[inline(never)]
    pub(super) fn call(
        &mut self,
        callee: &Expression,
        arguments: &[Expression],
        span: Span,
        scope: Scope,
        want: Want,
    ) -> Checked<Node> {
        let (path, author) = self.path(callee, scope)?;
        if path.parts.iter().any(|part| matches!(part, Part::Unknown)) {
            return Ok(Node::new(span, Form::Unknown));
        }
        let name = path.name().unwrap_or_default();
        // A standard shape does not see the user's declarations.
        let declared = self.names.symbol(name).filter(|_| author.frame.standard.is_none());
        let is_field = author.frame.standard.is_none() && self.names.field_names.contains(name);
        let is_heap_atom = match arguments.len() {
            1 => matches!(declared, Some(Symbol::Predicate { .. } | Symbol::Label | Symbol::Struct)),
            2 => is_field || matches!(declared, Some(Symbol::Relation { .. })),
            _ => false,
        };
        // A shape's own atoms, such as `prev(v, u)`, are about the field that was passed, whatever its name.
        let is_passed_field = scope.frame.standard.is_some() && author.frame.standard.is_none();
        if !is_passed_field {
            if let Some(Symbol::Define(index)) = declared {
                return self.call_define((self.names, index), arguments, span, scope, author, want);
            }
            if !is_heap_atom {
                if let Some(Symbol::Define(index)) = STANDARD.symbol(name).filter(|_| arguments.len() != 1) {
                    return self.call_define((&STANDARD, index), arguments, span, scope, author, want);
                }
                if let Some(built_in) = BUILT_IN.iter().find(|built_in| built_in.name == name) {
                    return Ok(Node::new(span, self.built_in(built_in, arguments, span, scope, want)?));
                }
            }
        }
        let declared = declared.filter(|_| !is_passed_field);
        Ok(Node::new(span, self.heap_atom(path, declared, arguments, span, scope, want)?))
    }

    /// `author` is the scope that names the define: not the caller's, if it was passed as an argument.
    pub(super) fn call_define(
        &mut self,
        (names, index): (&Names, usize),
        arguments: &[Expression],
        span: Span,
        caller: Scope,
        author: Scope,
        want: Want,
    ) -> Checked<Node> {
        let define = &names.defines[index];
        if define.parameters.len() != arguments.len() {
            return Err(arity_mistake(define, arguments.len(), span));
        }
        if author.callers().any(|outer| std::ptr::eq(outer, define)) {
            return Err(Mistake::new(span, format!("the define `{}` is recursive", define.name.text))
                .help("use `reach` or a `program` to say something of a whole structure"));
        }
        let frame = Frame {
            define: Some((define, &names.value_parameters[index])),
            arguments: Some((arguments, caller)),
            parent: Some(author.frame),
            standard: std::ptr::eq(names, &*STANDARD).then_some(span),
            ..Frame::default()
        };
        let body = self.expand(&define.body, Scope::new(&frame), want)?;
        // A value of the wrong type is the caller's mistake.
        Ok(if want == Want::Value { Node { span, ..body } } else { body })
    }

    /// `#p` is `count(u. p(u))`.
    pub(super) fn size(
        &mut self,
        predicate: &Expression,
        span: Span,
        scope: Scope,
    ) -> Checked<(Variable, Node)> {
        // No name that the user can write is empty.
        let element = [Expression::named("", span)];
        self.with_variable("", scope, |this, scope| {
            this.call(predicate, &element, span, scope, Want::Formula)
        })
    }

    #[inline(never)]
    fn heap_atom(
        &mut self,
        path: Path,
        declared: Option<Symbol>,
        arguments: &[Expression],
        span: Span,
        scope: Scope,
        want: Want,
    ) -> Checked<Form> {
        let name = path.name().unwrap_or("this");
        if let Some(symbol) = declared {
            let arity = if matches!(symbol, Symbol::Relation { .. }) { 2 } else { 1 };
            // A field may share its name with a struct or a label.
            let may_be_field = arguments.len() == 2 && self.names.field_names.contains(name);
            if arguments.len() != arity && !may_be_field {
                let (what, takes) = (symbol.describe(), counted(arity, "argument"));
                let message = format!("`{name}` is {what} and takes {takes}, not {}", arguments.len());
                return Err(Mistake::new(span, message));
            }
            want.accept_formula(span)?;
        }
        match (arguments, declared) {
            ([term], Some(Symbol::Predicate { program, predicate })) => {
                Ok(Form::Derived { program, predicate, term: self.value(term, scope)? })
            }
            ([term], _) if want != Want::Value => Ok(Form::Class(path, self.value(term, scope)?)),
            ([from, to], _) if want != Want::Value => {
                Ok(Form::Edge(path, self.value(from, scope)?, self.value(to, scope)?))
            }
            _ if name == "count" => Err(Mistake::new(span, "`count` is written `count(u. F)`")),
            _ if want == Want::Value && STANDARD.symbol(name).is_some() => {
                want.accept_formula(span).map(|()| Form::Unknown)
            }
            _ => {
                let known = self.names.symbol_names().chain(STANDARD.symbol_names());
                let message = match path.name() {
                    Some(name) => format!("no define is called `{name}`"),
                    None => "this is not the name of a define".to_owned(),
                };
                Err(Mistake::new(path.span, message)
                    .suggesting(name, known.chain(BUILT_IN.iter().map(|built_in| built_in.name)))
                    .help("a field is read as `a->f`, and tested as `f(a, b)`"))
            }
        }
    }

    #[inline(never)]
    fn built_in(
        &mut self,
        built_in: &BuiltIn,
        arguments: &[Expression],
        span: Span,
        scope: Scope,
        want: Want,
    ) -> Checked<Form> {
        let least = built_in.values + usize::from(built_in.fields);
        if arguments.len() < least || arguments.len() > least && !built_in.fields {
            let at_least = if built_in.fields { "at least " } else { "" };
            let (name, takes) = (built_in.name, counted(least, "argument"));
            return Err(Mistake::new(
                span,
                format!("`{name}` takes {at_least}{takes}, not {}", arguments.len()),
            )
            .help(format!("write `{}`", built_in.usage)));
        }
        let (values, fields) = arguments.split_at(built_in.values);
        if built_in.name == "old" {
            if self.position == Position::OneState {
                return Err(Mistake::new(span, "`old` can only be used in `ensures` and `post`"));
            }
            return Ok(Form::Old(self.expand(&values[0], scope, want)?.into()));
        }
        want.accept_formula(span)?;
        let node = |form| Node::new(span, form);
        // An operand that is needed twice is expanded twice, so that the limit on size sees both.
        Ok(match built_in.name {
            "alloc" => Form::Live(self.value(&values[0], scope)?),
            "unshared" => Form::Unshared(self.value(&values[0], scope)?, self.paths(fields, scope)?),
            "leads" => self.leads(&values[0], &values[1], fields, scope)?,
            "reach" => Form::And(vec![
                node(self.leads(&values[0], &values[1], fields, scope)?),
                node(Form::Live(self.value(&values[1], scope)?)),
            ]),
            _ => self.disjoint(values, fields, span, scope)?,
        })
    }

    fn leads(
        &mut self,
        from: &Expression,
        to: &Expression,
        fields: &[Expression],
        scope: Scope,
    ) -> Checked<Form> {
        Ok(Form::Leads(self.value(from, scope)?, self.value(to, scope)?, self.paths(fields, scope)?))
    }

    fn disjoint(
        &mut self,
        starts: &[Expression],
        fields: &[Expression],
        span: Span,
        scope: Scope,
    ) -> Checked<Form> {
        let node = |form| Node::new(span, form);
        let mut conjuncts = Vec::new();
        for start in starts {
            // A term equals itself exactly when it has a value.
            conjuncts.push(node(Form::Compare(
                Comparison::Equal,
                self.value(start, scope)?,
                self.value(start, scope)?,
            )));
        }
        let cell = Expression::named("", span);
        let (variable, in_both) = self.with_variable("", scope, |this, scope| {
            Ok(node(Form::And(vec![
                node(this.leads(&starts[0], &cell, fields, scope)?),
                node(this.leads(&starts[1], &cell, fields, scope)?),
                node(Form::Live(this.value(&cell, scope)?)),
            ])))
        })?;
        conjuncts.push(node(Form::AtLeast(1, variable, in_both.into())).negated());
        Ok(Form::And(conjuncts))
    }

    fn paths(&mut self, fields: &[Expression], scope: Scope) -> Checked<Vec<Path>> {
        fields.iter().map(|field| Ok(self.path(field, scope)?.0)).collect()
    }
}

fn arity_mistake(define: &Define, given: usize, span: Span) -> Mistake {
    let (name, takes) = (&define.name.text, counted(define.parameters.len(), "argument"));
    let parameters: Vec<&str> = define.parameters.iter().map(|parameter| &*parameter.text).collect();
    Mistake::new(span, format!("`{name}` takes {takes}, not {given}"))
        .help(format!("write `{name}({})`", parameters.join(", ")))
}
