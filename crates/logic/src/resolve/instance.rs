//! Resolves an instance against the spec's own structs, relations, labels and constants.

use rustc_hash::FxHashMap;

use super::resolver::Resolver;
use crate::error::{Checked, Mistake};
use crate::expand::{self, Node, Path};
use crate::names::Names;
use crate::syntax::{Action, Name};
use crate::{ConstantId, Field, Fields, Instance, Range, Sort, SortId, Step, Term, Vocabulary};

/// `size` adds up the sizes of all of a spec's instances.
pub fn instance(
    names: &Names,
    programs: &[expand::Program],
    written: &expand::Instance,
    size: &mut usize,
) -> Checked<Instance> {
    let mut resolver = Resolver::new(names, programs, vocabulary(names));
    let symbols = names.structs.len() + resolver.vocabulary().fields.len() + names.constants.len();
    resolver.charge(*size + symbols, written.name.span)?;
    for name in names.constants.iter().chain(written.actions.iter().filter_map(Action::assigned)) {
        if &*name.text == "NULL" {
            return Err(Mistake::new(name.span, "`NULL` cannot be assigned"));
        }
        resolver.declared_constant(&name.text);
    }
    let pre = resolver.conjunction(&written.pre)?;
    let steps = written.actions.iter().map(|action| resolver.step(action)).collect::<Checked<_>>()?;
    let post = resolver.conjunction(&written.post)?;
    *size = resolver.size;
    Ok(Instance { name: written.name.text.to_string(), theory: resolver.theory, pre, steps, post })
}

fn vocabulary(names: &Names) -> Vocabulary {
    let numbered = || names.structs.iter().zip((0..).map(SortId));
    let sorts: FxHashMap<&str, SortId> =
        numbered().map(|(structure, id)| (&*structure.name.text, id)).collect();
    let mut vocabulary = Vocabulary::default();
    for (structure, id) in numbered() {
        let name = &structure.name.text;
        vocabulary.sorts.push(Sort { names: vec![name.to_string()], title: format!("struct {name}") });
        vocabulary.fields.extend(structure.fields.iter().map(|(field, target)| Field {
            name: field.text.to_string(),
            owner: Some(id),
            range: Range::Element(sorts.get(&*target.text).copied()),
        }));
    }
    vocabulary
}

impl Resolver<'_> {
    fn step(&mut self, action: &Action<Node, Path>) -> Checked<Step> {
        Ok(match action {
            Action::Assume(formula) => Step::Assume(self.formula(formula)?),
            Action::Assign { to, value } => {
                Step::Assign { to: self.variable(to)?, value: self.operand(value)? }
            }
            Action::Load { to, field, from } => Step::Load {
                to: self.variable(to)?,
                fields: self.accessed(field)?,
                from: self.variable(from)?,
            },
            Action::Store { field, cell, value } => Step::Store {
                fields: self.accessed(field)?,
                cell: self.variable(cell)?,
                value: self.operand(value)?,
            },
            Action::Free(cell) => Step::Free(self.variable(cell)?),
            Action::New { to, sort: Some(name), .. } => {
                let sort = self.sorts.get(&*name.text).and_then(|sorts| sorts.first().copied());
                Step::New {
                    to: self.variable(to)?,
                    sort: Some(sort.ok_or_else(|| self.names.unknown_struct(name))?),
                }
            }
            // `new` is a common name for a C variable.
            Action::New { to, keyword, sort: None } => {
                match (self.names.structs.first(), self.constants.get("new")) {
                    (None, _) => Step::New { to: self.variable(to)?, sort: None },
                    (_, Some(&variable)) => {
                        Step::Assign { to: self.variable(to)?, value: Term::Constant(variable) }
                    }
                    (Some(first), None) => {
                        return Err(Mistake::new(
                            *keyword,
                            "`new` needs a struct, since this spec declares some",
                        )
                        .help(format!("write `new {}`", first.name.text)));
                    }
                }
            }
        })
    }

    fn accessed(&mut self, path: &Path) -> Checked<Fields> {
        let fields = self.pointer_fields(std::slice::from_ref(path), None)?;
        self.require_functional(&fields, path.span)?;
        Ok(fields)
    }

    fn operand(&self, name: &Name) -> Checked<Term> {
        if &*name.text == "NULL" { Ok(Term::Null) } else { self.variable(name).map(Term::Constant) }
    }

    fn variable(&self, name: &Name) -> Checked<ConstantId> {
        if &*name.text == "NULL" {
            return Err(Mistake::new(
                name.span,
                "an action accesses a cell through a variable, not through `NULL`",
            ));
        }
        self.constants.get(&*name.text).copied().ok_or_else(|| self.unknown_value(&name.text, name.span))
    }
}
