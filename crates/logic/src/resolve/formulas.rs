//! Resolves formulas and the programs that they use.

use super::resolver::Resolver;
use super::typed::Pointer;
use super::values::only_or;
use crate::error::{Checked, Mistake};
use crate::expand::{self, Form, Node, Path, shape_arity_mistake};
use crate::names::{BUILT_IN, STANDARD, Symbol};
use crate::{Class, Clause, Formula, LabelId, Program, Span, suggest};

impl Resolver<'_> {
    pub(super) fn formulas(&mut self, nodes: &[Node]) -> Checked<Vec<Formula>> {
        nodes.iter().map(|node| self.formula(node)).collect()
    }

    pub(super) fn conjunction(&mut self, nodes: &[Node]) -> Checked<Formula> {
        Ok(only_or(self.formulas(nodes)?, Formula::And))
    }

    pub(super) fn formula(&mut self, node: &Node) -> Checked<Formula> {
        self.charge(1, node.span)?;
        Ok(match &node.form {
            Form::Not(operand) => Formula::Not(self.boxed(operand)?),
            Form::And(parts) => Formula::And(self.formulas(parts)?),
            Form::Or(parts) => Formula::Or(self.formulas(parts)?),
            Form::Iff(left, right) => Formula::Iff(self.boxed(left)?, self.boxed(right)?),
            Form::AtLeast(count, variable, body) => Formula::AtLeast(*count, *variable, self.boxed(body)?),
            Form::Old(body) => Formula::Old(self.boxed(body)?),
            Form::Written(body) => Formula::At(node.span, self.boxed(body)?),
            _ => return self.atom(node),
        })
    }

    pub(super) fn boxed(&mut self, node: &Node) -> Checked<Box<Formula>> {
        self.formula(node).map(Box::new)
    }

    #[inline(never)]
    fn atom(&mut self, node: &Node) -> Checked<Formula> {
        Ok(match &node.form {
            Form::Compare(comparison, left, right) => self.comparison(*comparison, left, right, node.span)?,
            Form::Live(term) => Formula::Is(Class::Live, self.pointer(term)?.term),
            Form::Class(path, term) => {
                let classes = self.classes(path, node.span)?;
                let term = self.pointer(term)?.term;
                only_or(
                    classes.into_iter().map(|class| Formula::Is(class, term.clone())).collect(),
                    Formula::Or,
                )
            }
            Form::Edge(path, from, to) => {
                let Pointer { term, sort } = self.pointer(from)?;
                self.require_binary(path)?;
                Formula::Edge(
                    self.pointer_fields(std::slice::from_ref(path), sort)?,
                    term,
                    self.pointer(to)?.term,
                )
            }
            Form::Leads(from, to, paths) => {
                let Pointer { term, sort } = self.pointer(from)?;
                Formula::Leads(term, self.pointer(to)?.term, self.pointer_fields(paths, sort)?)
            }
            Form::Unshared(root, paths) => {
                let Pointer { term, sort } = self.pointer(root)?;
                Formula::Unshared(term, self.pointer_fields(paths, sort)?)
            }
            Form::Derived { program, predicate, term } => {
                let term = self.pointer(term)?.term;
                Formula::Derived { program: self.program(*program)?, predicate: *predicate, term }
            }
            _ => return Err(Mistake::new(node.span, "expected a formula, found a value")),
        })
    }

    fn classes(&mut self, path: &Path, span: Span) -> Checked<Vec<Class>> {
        let name = self.spell(path)?;
        if self.names.symbol(&name) == Some(Symbol::Label) {
            let labels = &mut self.theory.vocabulary.labels;
            let label = self.labels.entry(name).or_insert_with_key(|name| {
                labels.push(name.clone());
                LabelId(labels.len() as u32 - 1)
            });
            return Ok(vec![Class::Label(*label)]);
        }
        if let Some(sorts) = self.sorts.get(&name) {
            return Ok(sorts.iter().copied().map(Class::Sort).collect());
        }
        if self.fields.contains_key(&name) {
            return Err(Mistake::new(span, format!("`{name}` is a field and takes 2 arguments, not 1"))
                .help(format!("write `{name}(a, b)` or `a->{name}`")));
        }
        Err(shape_arity_mistake(&name, span).unwrap_or_else(|| {
            let known = self.callable().chain(self.sorts.keys().map(String::as_str));
            let mistake =
                Mistake::new(path.span, format!("no predicate, struct or define is called `{name}`"));
            match mistake.suggesting(&name, known) {
                mistake if name.contains("::") => {
                    mistake.help(format!("an embedded member needs `embed {name};`"))
                }
                mistake => mistake,
            }
        }))
    }

    /// `f(a, b)` with no such field may as well be a misspelt define.
    fn require_binary(&self, path: &Path) -> Checked<()> {
        let Some(name) = path.name() else { return Ok(()) };
        let fields = || self.fields.keys().map(String::as_str);
        if self.fields.contains_key(name) || matches!(self.names.symbol(name), Some(Symbol::Relation { .. }))
        {
            return Ok(());
        }
        if self.sorts.contains_key(name) {
            return Err(Mistake::new(path.span, format!("`{name}` is a struct and takes 1 argument, not 2")));
        }
        if suggest(name, fields()).is_some() || suggest(name, self.callable()).is_none() {
            return Ok(());
        }
        Err(Mistake::new(path.span, format!("no field, relation or define is called `{name}`"))
            .suggesting(name, self.callable()))
    }

    fn callable(&self) -> impl Iterator<Item = &str> {
        let built_in = BUILT_IN.iter().map(|built_in| built_in.name);
        self.names.symbol_names().chain(STANDARD.symbol_names()).chain(built_in)
    }

    /// The program's number in the theory, to which it is added on first use.
    fn program(&mut self, index: usize) -> Checked<usize> {
        if let Some(&known) = self.used_programs.get(&index) {
            return Ok(known);
        }
        let written = &self.programs[index];
        let program = Program {
            name: written.name.text.to_string(),
            predicates: self.names.predicates[index].clone(),
            clauses: written.clauses.iter().map(|clause| self.clause(clause)).collect::<Checked<_>>()?,
        };
        let programs = &mut self.theory.programs;
        let position = programs.iter().position(|other| *other == program).unwrap_or_else(|| {
            programs.push(program);
            programs.len() - 1
        });
        self.used_programs.insert(index, position);
        Ok(position)
    }

    fn clause(&mut self, written: &expand::Clause) -> Checked<Clause> {
        self.charge(1, written.span)?;
        let mut steps: Vec<(crate::Fields, usize)> = Vec::new();
        for (path, predicate) in &written.steps {
            let fields = self.pointer_fields(std::slice::from_ref(path), None)?;
            if steps
                .iter()
                .any(|(earlier, _)| earlier.iter().any(|field| fields.binary_search(field).is_ok()))
            {
                return Err(expand::Clause::repeated_field(path.span));
            }
            steps.push((fields, *predicate));
        }
        Ok(Clause { head: written.head, guard: self.conjunction(&written.guard)?, steps })
    }
}
