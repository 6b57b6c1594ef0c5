//! Checks formulas against Definition 2, the decidable fragment.

use std::collections::{BTreeSet, HashSet};

use crate::{Fields, Formula, Number, Span, Term, Theory, Variable};

/// A rule of the fragment, and a place that breaks it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Breach {
    pub rule: String,
    pub span: Span,
}

/// Where the formulas of the two states leave the fragment; empty if they lie inside it.
pub fn fragment(theory: &Theory, pre: &[&Formula], post: &[&Formula]) -> Vec<Breach> {
    let mut inventory = Inventory {
        theory,
        reported: HashSet::new(),
        breaches: Vec::new(),
        privileged: Vec::new(),
        guards_seen: BTreeSet::new(),
    };
    for (formulas, in_post) in [(pre, false), (post, true)] {
        for formula in formulas {
            let outermost = Occurrence { existential: true, universal: true };
            let context = Context {
                span: Span::default(),
                in_post,
                in_count: false,
                positive: Some(outermost),
                negative: None,
            };
            inventory.formula(formula, context);
        }
    }
    inventory.breaches
}

const TWO_VARIABLES: &str = "a formula has at most two free variables, but this one needs a third";
const TRANSITIVE: &str =
    "`reach` and the shapes need a constant at one end, since Datalog predicates are unary";
const INTEGERS: &str = "the fragment has no integer fields or parameters";
const OPEN_COUNT: &str = "a linear constraint counts unary predicates, but this count depends on a variable";

struct Inventory<'a> {
    theory: &'a Theory,
    breaches: Vec<Breach>,
    reported: HashSet<(String, Span)>,
    /// Each with whether it is the post-state's copy.
    privileged: Vec<(Inductive<'a>, bool)>,
    guards_seen: BTreeSet<usize>,
}

/// A Datalog program, or a built-in atom that would be written as one.
#[derive(PartialEq)]
enum Inductive<'a> {
    Program(usize),
    From(&'a Term, &'a Fields),
    To(&'a Term, &'a Fields),
    Unshared(&'a Fields),
}

#[derive(Clone, Copy)]
struct Context {
    span: Span,
    in_post: bool,
    in_count: bool,
    /// The formula's occurrences in negation normal form. Under `<==>` it has both kinds.
    positive: Option<Occurrence>,
    negative: Option<Occurrence>,
}

/// Whether all the quantifiers above are existential, and whether all are universal.
#[derive(Clone, Copy)]
struct Occurrence {
    existential: bool,
    universal: bool,
}

type Variables = BTreeSet<Variable>;

impl<'a> Inventory<'a> {
    /// Returns the free variables.
    fn formula(&mut self, formula: &'a Formula, context: Context) -> Variables {
        let known = self.breaches.len();
        let free = match formula {
            Formula::At(span, body) => return self.formula(body, Context { span: *span, ..context }),
            Formula::Not(body) => return self.formula(body, context.negated()),
            Formula::Old(body) => return self.formula(body, Context { in_post: false, ..context }),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().flat_map(|part| self.formula(part, context)).collect()
            }
            Formula::Iff(left, right) => {
                &self.formula(left, context.both()) | &self.formula(right, context.both())
            }
            Formula::AtLeast(count, variable, body) => {
                let mut free = self.formula(body, context.quantified(*count == 1));
                free.remove(variable);
                free
            }
            atom => self.atom(atom, context),
        };
        // Only the innermost formula with a third variable is reported.
        if free.len() > 2 && self.breaches[known..].iter().all(|breach| breach.rule != TWO_VARIABLES) {
            self.breach(TWO_VARIABLES, context);
        }
        free
    }

    #[inline(never)]
    fn atom(&mut self, atom: &'a Formula, context: Context) -> Variables {
        let terms = match atom {
            Formula::Compare(_, left, right) => {
                return &self.number(left, context) | &self.number(right, context);
            }
            Formula::Equal(left, right) | Formula::Edge(_, left, right) => {
                if needs_third_variable(left, right, matches!(atom, Formula::Edge(..))) {
                    self.breach(TWO_VARIABLES, context);
                }
                vec![left, right]
            }
            Formula::Leads(from, to, fields) => {
                match (variable(from), variable(to)) {
                    (Some(_), Some(_)) => self.breach(TRANSITIVE, context),
                    (None, _) => self.inductive(Inductive::From(from, fields), to, context),
                    (_, None) => self.inductive(Inductive::To(to, fields), from, context),
                }
                vec![from, to]
            }
            Formula::Unshared(root, fields) => {
                self.inductive(Inductive::Unshared(fields), root, context);
                vec![root]
            }
            Formula::Derived { program, term, .. } => {
                self.inductive(Inductive::Program(*program), term, context);
                if self.guards_seen.insert(*program) {
                    for clause in &self.theory.programs[*program].clauses {
                        self.formula(&clause.guard, context);
                    }
                }
                vec![term]
            }
            Formula::Is(_, term) => vec![term],
            compound => return self.formula(compound, context),
        };
        terms.into_iter().filter_map(variable).collect()
    }

    fn number(&mut self, number: &'a Number, context: Context) -> Variables {
        match number {
            Number::Literal(_) => Variables::new(),
            Number::Constant(_) | Number::Field(..) => {
                self.breach(INTEGERS, context);
                Variables::new()
            }
            // A fresh label can name the body, at the price of using it in both polarities.
            Number::Count(bound, body) => {
                let mut free = self.formula(body, Context { in_count: true, ..context.quantified(false) });
                free.remove(bound);
                if !free.is_empty() {
                    self.breach(OPEN_COUNT, context);
                }
                free
            }
            Number::Sum(left, right) => &self.number(left, context) | &self.number(right, context),
            Number::Scaled(_, operand) => self.number(operand, context),
            Number::Old(operand) => self.number(operand, Context { in_post: false, ..context }),
        }
    }

    fn inductive(&mut self, inductive: Inductive<'a>, argument: &Term, context: Context) {
        let key = (inductive, context.in_post);
        if variable(argument).is_none() || context.is_restricted() || self.privileged.contains(&key) {
            return;
        }
        if self.privileged.len() >= 2 {
            let (first, second) = (self.describe(&self.privileged[0]), self.describe(&self.privileged[1]));
            let reason = if context.in_count {
                "is counted in a linear constraint"
            } else {
                "has an occurrence that is not restricted"
            };
            let third = self.describe(&key);
            self.breach(
                &format!(
                    "at most two programs are privileged, but after {first} and {second}, {third} {reason}"
                ),
                context,
            );
        }
        self.privileged.push(key);
    }

    fn describe(&self, (inductive, in_post): &(Inductive, bool)) -> String {
        let state = if *in_post { " in the post-state" } else { "" };
        let (atom, fields) = match inductive {
            Inductive::Program(program) => {
                return format!("`{}`{state}", self.theory.programs[*program].name);
            }
            Inductive::From(_, fields) | Inductive::To(_, fields) => ("reach", fields),
            Inductive::Unshared(fields) => ("unshared", fields),
        };
        let names: BTreeSet<&str> =
            fields.iter().map(|field| &*self.theory.vocabulary.fields[field.index()].name).collect();
        format!("a `{atom}` along `{}`{state}", Vec::from_iter(names).join("`, `"))
    }

    fn breach(&mut self, rule: &str, context: Context) {
        if self.reported.insert((rule.to_owned(), context.span)) {
            self.breaches.push(Breach { rule: rule.to_owned(), span: context.span });
        }
    }
}

impl Context {
    fn negated(self) -> Self {
        Self { positive: self.negative, negative: self.positive, ..self }
    }

    fn both(self) -> Self {
        let worst = self.positive.into_iter().chain(self.negative).reduce(|first, second| Occurrence {
            existential: first.existential && second.existential,
            universal: first.universal && second.universal,
        });
        Self { positive: worst, negative: worst, ..self }
    }

    /// Below `exists`, if `plain`. A quantifier that counts is neither existential nor universal.
    fn quantified(self, plain: bool) -> Self {
        Self {
            positive: self
                .positive
                .map(|above| Occurrence { existential: plain && above.existential, universal: false }),
            negative: self
                .negative
                .map(|above| Occurrence { existential: false, universal: plain && above.universal }),
            ..self
        }
    }

    fn is_restricted(self) -> bool {
        self.positive.is_none_or(|above| above.existential)
            && self.negative.is_none_or(|above| above.universal)
    }
}

/// A term without a variable counts as a constant, since a fresh constant can name it.
fn variable(term: &Term) -> Option<Variable> {
    match term {
        Term::Null | Term::Constant(_) => None,
        Term::Variable(variable) => Some(*variable),
        Term::Field(inner, _) | Term::Old(inner) => variable(inner),
    }
}

/// The fields that a term follows, first step first.
fn steps(term: &Term) -> Vec<&Fields> {
    match term {
        Term::Field(inner, fields) => steps(inner).into_iter().chain([fields]).collect(),
        Term::Old(inner) => steps(inner),
        _ => Vec::new(),
    }
}

/// Each `->` hides a variable. Two suffice for one edge between two variables, or a loop of two edges at one.
fn needs_third_variable(left: &Term, right: &Term, joined_by_edge: bool) -> bool {
    let (Some(first), Some(second)) = (variable(left), variable(right)) else { return false };
    let (left, right) = (steps(left), steps(right));
    let edges = left.len() + right.len() + usize::from(joined_by_edge);
    let shared = left.iter().zip(&right).take_while(|(left, right)| left == right).count();
    if first == second { edges - 2 * shared > 2 } else { edges > 1 }
}
