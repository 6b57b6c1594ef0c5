//! Follows the actions of one call, and knows each temporary by the C expression that it holds.

use std::rc::Rc;

use super::members::{Index, scalar};
use super::term::{COMPARISON, CONDITIONAL, Form, Hint, PREFIX, Term, binary_symbol, relation_symbol};
use crate::released;
use actions::{
    Action, Address, Binary, Comparison, Expr, Float, Function, Operand, Program, Region, Relation, Scan, Var,
};

/// Longer string literals are cut.
const LONGEST_LITERAL: usize = 24;

pub(crate) struct Terms<'a> {
    program: &'a Program,
    function: &'a Function,
    temporaries: Vec<Option<Term>>,
    /// The parameters that go by the caller's expressions.
    passed: Vec<Var>,
}

impl<'a> Terms<'a> {
    pub fn new(program: &'a Program, function: &'a Function) -> Self {
        let mut terms =
            Self { program, function, temporaries: vec![None; function.variables.len()], passed: Vec::new() };
        for (position, parameter) in function.parameters.iter().enumerate() {
            let (name, ty) = function.parameter(position);
            terms.set(*parameter, Term::name(name, ty));
        }
        terms
    }

    pub fn set(&mut self, var: Var, term: Term) {
        self.temporaries[var.index()] = Some(term);
    }

    pub fn pass(&mut self, parameter: Var, term: Term) {
        self.passed.push(parameter);
        self.set(parameter, term);
    }

    pub fn term(&self, operand: Operand) -> Term {
        match operand {
            Operand::Var(var) => match self.function.variable(var) {
                actions::Variable { name: Some(name), ty, .. } if !self.passed.contains(&var) => {
                    Term::name(name, *ty)
                }
                _ => self.temporaries[var.index()].clone().unwrap_or_else(Term::unnamed),
            },
            Operand::Number { bits, value } => Term::number(bits, value),
            Operand::Function(id) => Term::name(&self.program.function(id).name, None),
            Operand::Global { id, offset } => {
                let (global, types) = (self.program.global(id), &self.program.types);
                let name = global.literal().map_or_else(|| global.name.clone(), |text| quoted(&text));
                Term::object(types, &name, global.ty).location().moved(offset).address(types, None)
            }
        }
    }

    /// The lvalue that an access of `like` reads or writes.
    pub fn object(&self, address: Address, like: Operand, hint: Hint) -> Term {
        let location = self.term(address.base).location().moved(address.offset);
        location.object(&self.program.types, scalar(self.function, like, self.program), hint)
    }

    /// Notes what an action gives its result, and returns that.
    pub fn record(&mut self, action: &Action, hint: Hint) -> Option<Term> {
        let (to, term) = match action {
            Action::Assign { to, value } => (*to, self.expression(value)),
            Action::Load { to, from } => (*to, self.object(*from, Operand::Var(*to), hint)),
            Action::New { to, region: Region::Stack, name, ty, .. } => (
                *to,
                Term::object(&self.program.types, if name.is_empty() { "(temporary)" } else { name }, *ty),
            ),
            Action::New { to, name, .. } => (*to, Term::name(format!("{name}(...)"), None)),
            Action::Size { to, .. } => (*to, Term::unnamed()),
            Action::Landing { to, .. } => (*to, Term::name("setjmp(...)", None)),
            Action::Scan(scan) => return self.scan(scan),
            Action::Call { results, callee, arguments } => {
                let term = self.call(*callee, arguments);
                results.iter().for_each(|result| self.set(*result, term.clone()));
                return Some(term);
            }
            _ => return None,
        };
        self.set(to, term.clone());
        Some(term)
    }

    fn scan(&mut self, scan: &Scan) -> Option<Term> {
        let from = self.term(scan.from).text;
        let (length, last) = match (scan.against, scan.stop_at) {
            (Some(other), _) => {
                let name = if scan.stop_at_zero { "strcmp" } else { "memcmp" };
                (Term::unnamed(), Term::name(format!("{name}({from}, {})", self.term(other).text), None))
            }
            (None, None) => (Term::name(format!("strlen({from})"), None), Term::unnamed()),
            (None, Some(_)) => (Term::unnamed(), Term::unnamed()),
        };
        let results = [(scan.length, length), (scan.last, last)];
        let mut named = None;
        for (var, term) in results.into_iter().filter_map(|(var, term)| Some((var?, term))) {
            self.set(var, term.clone());
            named = Some(term);
        }
        named
    }

    fn call(&self, callee: Operand, arguments: &[Operand]) -> Term {
        let function = match callee {
            Operand::Function(id) => Some(self.program.function(id)),
            _ => None,
        };
        if let Some(callee) =
            function.filter(|it| it.grounds().is_some() && released::accesses(&it.name).is_some())
        {
            return Term::name(format!("{}(...)", callee.name.trim_end_matches("_unlocked")), None);
        }
        // A described function reads as code without a body does, since fingerprints hold this text.
        let function = function.filter(|callee| !callee.library);
        let shown = arguments.iter().enumerate().map(|(position, argument)| {
            let parameter =
                function.and_then(|callee| Some(callee.variable(*callee.parameters.get(position)?)));
            let (ty, is_pointer) = parameter.map_or((None, false), |it| (it.ty, it.is_pointer));
            self.term(*argument).converted(&self.program.types, ty, is_pointer).text
        });
        let name = self.term(callee).within(PREFIX + 1);
        let ty = function.and_then(|callee| callee.signature.as_ref()?.result);
        let whole = Term::name(format!("{name}({})", shown.collect::<Vec<_>>().join(", ")), ty);
        if whole.is_unnamed() { Term::name(format!("{name}(...)"), ty) } else { whole }
    }

    fn expression(&self, expression: &Expr) -> Term {
        match expression {
            Expr::Copy(operand) | Expr::SignExtend(operand) => self.term(*operand),
            Expr::Binary(operator, left, right) => binary(*operator, self.term(*left), self.term(*right)),
            Expr::Compare(test) => self.comparison(test),
            Expr::Offset(pointer, bytes) => {
                let (mut location, bytes) = (self.term(*pointer).location(), self.term(*bytes));
                match bytes.form {
                    Form::Number { bits, value } => location = location.moved(signed(bits, value)),
                    Form::Scaled(index) => location.indices.push(index),
                    _ => location.indices.push(Index { text: bytes.text, stride: 1 }),
                }
                // A temporary that a loop advances would grow without end.
                if location.indices.len() > 4 {
                    Term::unnamed()
                } else {
                    location.address(&self.program.types, None)
                }
            }
            Expr::Select { condition, then, otherwise } => {
                let [condition, then, otherwise] = [condition, then, otherwise].map(|it| self.term(*it));
                let text = format!("{} ? {} : {}", condition.within(1), then.text, otherwise.text);
                Term::new(text, CONDITIONAL, then.ty.or(otherwise.ty))
            }
            Expr::Float(Float::Resize | Float::FromInteger { .. } | Float::ToInteger { .. }, operands) => {
                operands.first().map_or_else(Term::unnamed, |operand| {
                    Term::name(self.term(*operand).within(PREFIX), None)
                })
            }
            Expr::Arbitrary { source, .. } if source.contains(", ") => Term::unnamed(),
            Expr::Arbitrary { source, .. } => Term::name(format!("{}(...)", source.trim_matches('`')), None),
            Expr::Float(..) | Expr::Overlap(_) | Expr::Storage(_) | Expr::Undefined => Term::unnamed(),
        }
    }

    fn comparison(&self, test: &Comparison) -> Term {
        let (left, right) = (self.term(test.left), self.term(test.right));
        let (types, relation) = (&self.program.types, test.relation);
        let constant = |term: &Term| matches!(term.form, Form::Number { .. });
        let like = |term: Term, other: &Term| match constant(&term) {
            true if other.ty.is_some_and(|ty| types.is_character(ty)) => term.as_character(),
            true => term.converted(types, other.ty, test.pointers),
            false => term,
        };
        let (left, right) = (like(left.clone(), &right), like(right, &left));
        if left.is_unnamed() || right.is_unnamed() {
            return Term::unnamed();
        }
        let term = Term::infix(&left, (relation_symbol(relation, true), COMPARISON), &right);
        let form = match (relation, &right.form) {
            (Relation::Equal | Relation::NotEqual, Form::Number { value: 0, .. }) if test.pointers => {
                Form::NullTest { pointer: Rc::new(left), is_null: relation == Relation::Equal }
            }
            _ => Form::Test { left: Rc::new(left), relation, right: Rc::new(right) },
        };
        Term { form, ..term }
    }
}

fn binary(operator: Binary, left: Term, right: Term) -> Term {
    if let (Form::Bits(word), Form::Number { bits, value }) = (&left.form, &right.form)
        && let Some(rest) = word.after(operator, *bits, *value)
    {
        let unresolved =
            || Term { form: Form::Bits(rest.clone()), ..Term::infix(&left, binary_symbol(operator), &right) };
        return rest.field().map(|name| Term::name(name, None)).unwrap_or_else(unresolved);
    }
    let scaled = |stride: u128| Form::Scaled(Index { text: left.text.clone(), stride: stride as u64 });
    let form = match (operator, &right.form) {
        (Binary::Mul, Form::Number { value, .. }) => scaled(*value),
        (Binary::ShiftLeft, Form::Number { value: distance @ ..64, .. }) => scaled(1 << distance),
        (Binary::Xor, Form::Number { bits: 1, value: 1 }) => {
            return Term::new(format!("!{}", left.within(PREFIX)), PREFIX, None);
        }
        (Binary::Xor, Form::Number { .. }) if right.text == "-1" => {
            return Term::new(format!("~{}", left.within(PREFIX)), PREFIX, None);
        }
        (Binary::Add, Form::Number { bits, value }) if right.text.starts_with('-') => {
            let amount = Term::name(signed(*bits, *value).unsigned_abs().to_string(), None);
            return Term::infix(&left, binary_symbol(Binary::Sub), &amount);
        }
        _ => Form::Plain,
    };
    Term { form, ..Term::infix(&left, binary_symbol(operator), &right) }
}

pub(super) fn signed(bits: u32, value: u128) -> i64 {
    let spare = 128 - bits.clamp(1, 128);
    ((value << spare) as i128 >> spare) as i64
}

fn quoted(text: &str) -> String {
    let start: String = text.chars().take(LONGEST_LITERAL).collect();
    format!("{start:?}{}", if start.len() < text.len() { "..." } else { "" })
}
