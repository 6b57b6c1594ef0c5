//! Checks Datalog clauses against Definition 1, and splits each into its guard and its steps.

use super::expander::{Expander, Position, Want};
use super::scope::{Frame, Scope};
use super::{Clause, Form, Node, Part, Path, Program};
use crate::error::{Checked, Mistake};
use crate::names::Symbol;
use crate::syntax::{self, Expression, Kind};
use crate::{Span, limits};

/// An atom `q(v)` in the body of a clause.
struct Recursion<'a> {
    variable: &'a str,
    predicate: usize,
    span: Span,
    /// The field `f` of its `f(u, v)`.
    field: Option<Path>,
}

impl Expander<'_> {
    pub fn program(&mut self, index: usize, written: &syntax::Program) -> Checked<Program> {
        self.begin(written.name.span);
        self.position = Position::OneState;
        let clauses =
            written.clauses.iter().map(|clause| self.clause(index, clause)).collect::<Checked<_>>()?;
        Ok(Program { name: written.name.clone(), clauses })
    }

    fn clause(&mut self, program: usize, written: &syntax::Clause) -> Checked<Clause> {
        let subject = &*written.variable.text;
        let Some(Symbol::Predicate { predicate: head, .. }) = self.names.symbol(&written.predicate.text)
        else {
            return Err(broken(
                written.predicate.span,
                1,
                "the head of a clause is a predicate of its program",
            ));
        };
        if subject == "NULL" {
            return Err(broken(written.variable.span, 4, "the head's argument is a variable")
                .help(format!("write `{}(u) :- u == NULL.`", written.predicate.text)));
        }
        let mut conditions = Vec::new();
        written.body.iter().for_each(|condition| conjuncts(condition, &mut conditions));
        if conditions.len() > limits::LIST {
            let message = format!("this clause exceeds the limit of {} conditions", limits::LIST);
            return Err(Mistake::new(written.predicate.span, message));
        }
        let mut recursions = Vec::new();
        let mut others = Vec::new();
        for condition in conditions {
            match self.recursion(program, subject, condition, &recursions)? {
                Some(recursion) => recursions.push(recursion),
                None => others.push(condition),
            }
        }
        let frame = Frame { in_program: true, ..Frame::default() };
        let mut guard = Vec::new();
        for condition in others {
            if !self.step(subject, condition, &mut recursions, Scope::new(&frame))? {
                let expand = |this: &mut Self, scope: Scope| this.expand(condition, scope, Want::Formula);
                let (_, node) = self.with_variable(subject, Scope::new(&frame), expand)?;
                check_guard(&node, &recursions)?;
                guard.push(node);
            }
        }
        let steps = recursions.into_iter().map(|Recursion { variable, predicate, span, field }| {
            let message = format!("no field leads from `{subject}` to `{variable}`");
            let mistake = || broken(span, 2, &message).help(format!("add `FIELD({subject}, {variable})`"));
            Ok((field.ok_or_else(mistake)?, predicate))
        });
        Ok(Clause { span: written.predicate.span, head, guard, steps: steps.collect::<Checked<_>>()? })
    }

    fn recursion<'e>(
        &self,
        own_program: usize,
        subject: &str,
        condition: &'e Expression,
        earlier: &[Recursion],
    ) -> Checked<Option<Recursion<'e>>> {
        let span = condition.span;
        let Kind::Call(callee, arguments) = &condition.kind else { return Ok(None) };
        let symbol = callee.name().and_then(|name| self.names.symbol(name));
        let Some(Symbol::Predicate { program, predicate }) = symbol else { return Ok(None) };
        if program != own_program {
            return Err(broken(span, 1, "a clause uses only the predicates of its own program"));
        }
        let [argument] = &arguments[..] else {
            return Err(broken(span, 1, "a program's predicates are unary"));
        };
        let variable =
            argument.name().filter(|name| *name != "NULL" && !self.names.constant_names.contains(*name));
        let Some(variable) = variable else {
            return Err(broken(argument.span, 4, "a predicate in the body is applied to a variable").help(
                format!("name the successor: `FIELD({subject}, v), {}(v)`", callee.name().unwrap_or("q")),
            ));
        };
        if variable == subject || earlier.iter().any(|other| other.variable == variable) {
            return Err(broken(
                span,
                4,
                &format!("the variables of a clause are distinct, but `{variable}` is used again"),
            )
            .help("each predicate in the body speaks of a successor of its own"));
        }
        Ok(Some(Recursion { variable, predicate, span, field: None }))
    }

    /// Takes the condition if it is the `f(u, v)` of some `q(v)`.
    fn step(
        &mut self,
        subject: &str,
        condition: &Expression,
        recursions: &mut [Recursion],
        scope: Scope,
    ) -> Checked<bool> {
        let span = condition.span;
        let Kind::Call(callee, arguments) = &condition.kind else { return Ok(false) };
        let [from, to] = &arguments[..] else { return Ok(false) };
        let position =
            |end: &Expression| recursions.iter().position(|other| Some(other.variable) == end.name());
        if position(from).or(position(to)).is_none() {
            return Ok(false);
        }
        let Some(position) = position(to).filter(|_| from.name() == Some(subject)) else {
            return Err(broken(
                span,
                2,
                &format!("each field leads from the head's variable `{subject}` to a successor"),
            ));
        };
        let field = self.path(callee, scope)?.0;
        if let Some(symbol @ Symbol::Define(_)) = field.name().and_then(|name| self.names.symbol(name)) {
            return Err(broken(
                field.span,
                2,
                &format!("a step follows a field, but this is {}", symbol.describe()),
            ));
        }
        if recursions.iter().filter_map(|other| other.field.as_ref()).any(|other| same_path(other, &field)) {
            return Err(Clause::repeated_field(field.span));
        }
        let recursion = &mut recursions[position];
        if recursion.field.replace(field).is_some() {
            let message = format!(
                "the variables of a clause are distinct, but two fields lead to `{}`",
                recursion.variable
            );
            return Err(broken(span, 4, &message));
        }
        Ok(true)
    }
}

impl Clause {
    pub fn repeated_field(span: Span) -> Mistake {
        broken(span, 2, "the fields of a clause are distinct, but this one is used again")
    }

    /// The names `v` of the guard's conditions `f(u, v)`. Each is a constant, or a successor that lacks its `q(v)`.
    pub fn edge_targets(&self) -> impl Iterator<Item = (&str, Span)> {
        self.guard.iter().filter_map(|condition| {
            let Form::Written(atom) = &condition.form else { return None };
            let Form::Edge(_, _, target) = &atom.form else { return None };
            let Form::Free { name, .. } = &target.form else { return None };
            Some((&**name, target.span))
        })
    }

    pub fn unknown_name(name: &str, span: Span) -> Mistake {
        broken(span, 3, &format!("`{name}` is neither a constant nor the head's variable")).help(format!(
            "a successor needs a field and a predicate of this program: `f(u, {name}), q({name})`"
        ))
    }
}

fn conjuncts<'e>(expression: &'e Expression, all: &mut Vec<&'e Expression>) {
    match &expression.kind {
        Kind::And(parts) => parts.iter().for_each(|part| conjuncts(part, all)),
        _ => all.push(expression),
    }
}

fn same_path(first: &Path, second: &Path) -> bool {
    let same_part = |(first, second): (&Part, &Part)| match (first, second) {
        (Part::Name(first), Part::Name(second)) => first == second,
        (Part::Separator(first), Part::Separator(second)) => first == second,
        (Part::Index(first), Part::Index(second)) => {
            matches!((&first.form, &second.form), (Form::Literal(first), Form::Literal(second)) if first == second)
        }
        _ => false,
    };
    first.parts.len() == second.parts.len() && first.parts.iter().zip(&second.parts).all(same_part)
}

fn check_guard(guard: &Node, recursions: &[Recursion]) -> Checked<()> {
    for node in guard.descendants() {
        let message = match &node.form {
            Form::AtLeast(..) | Form::Count(..) => "a clause's guard is free of quantifiers".to_owned(),
            Form::Leads(..) | Form::Unshared(..) => {
                "a clause's guard is first-order, so it has no `reach` or shape".to_owned()
            }
            Form::Derived { .. } => {
                "a program's predicate cannot stand under `!`, `||` or a define".to_owned()
            }
            Form::Free { name, in_program: true }
                if recursions.iter().any(|other| other.variable == &**name) =>
            {
                format!("a clause's guard speaks only of constants and the head's variable, not of `{name}`")
            }
            _ => continue,
        };
        return Err(broken(node.span, 3, &message));
    }
    Ok(())
}

fn broken(span: Span, condition: u8, rule: &str) -> Mistake {
    Mistake::new(span, format!("{rule} (Definition 1, condition {condition})"))
        .help("a clause is `p(u) :- GUARD, f1(u, v1), q1(v1), f2(u, v2), q2(v2).`")
}
