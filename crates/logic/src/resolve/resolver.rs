//! The vocabulary that names are resolved against, and what has been added to it.

use rustc_hash::FxHashMap;

use crate::error::{Checked, Mistake};
use crate::names::Names;
use crate::syntax::Name;
use crate::{
    Constant, ConstantId, FieldId, LabelId, Range, Role, SortId, Span, Term, Theory, Vocabulary, expand,
    limits,
};

pub(super) struct Resolver<'a> {
    pub names: &'a Names,
    pub programs: &'a [expand::Program],
    pub theory: Theory,
    /// The function and the parameters of the contract; `None` in an instance.
    pub contract: Option<(&'a Name, &'a [Name])>,
    /// From the spec's numbering of programs to the theory's.
    pub used_programs: FxHashMap<usize, usize>,
    pub fields: FxHashMap<String, Vec<FieldId>>,
    pub sorts: FxHashMap<String, Vec<SortId>>,
    pub labels: FxHashMap<String, LabelId>,
    /// Those that a name stands for: parameters go by position.
    pub constants: FxHashMap<String, ConstantId>,
    pub size: usize,
}

impl<'a> Resolver<'a> {
    pub fn new(names: &'a Names, programs: &'a [expand::Program], vocabulary: Vocabulary) -> Self {
        let mut fields = FxHashMap::<String, Vec<FieldId>>::default();
        for (id, field) in (0..).map(FieldId).zip(&vocabulary.fields) {
            fields.entry(field.name.clone()).or_default().push(id);
        }
        let mut sorts = FxHashMap::<String, Vec<SortId>>::default();
        for (id, sort) in (0..).map(SortId).zip(&vocabulary.sorts) {
            for name in &sort.names {
                let ids = sorts.entry(name.clone()).or_default();
                if ids.last() != Some(&id) {
                    ids.push(id);
                }
            }
        }
        let constants = (0..).map(ConstantId).zip(&vocabulary.constants);
        let constants = constants
            .filter(|(_, constant)| matches!(constant.role, Role::Global | Role::Declared))
            .map(|(id, constant)| (constant.name.clone(), id))
            .collect();
        let theory = Theory { vocabulary, programs: Vec::new(), exempt: Vec::new() };
        Self {
            names,
            programs,
            theory,
            contract: None,
            used_programs: FxHashMap::default(),
            fields,
            sorts,
            labels: FxHashMap::default(),
            constants,
            size: 0,
        }
    }

    pub fn vocabulary(&self) -> &Vocabulary {
        &self.theory.vocabulary
    }

    /// The constant of a `const` or of an action's variable, added on first use.
    pub fn declared_constant(&mut self, name: &str) -> ConstantId {
        let constants = &mut self.theory.vocabulary.constants;
        if let Some(&id) = self.constants.get(name).filter(|id| constants[id.index()].role == Role::Declared)
        {
            return id;
        }
        let id = ConstantId(constants.len() as u32);
        let range = Range::Element(None);
        constants.push(Constant { name: name.to_owned(), range, role: Role::Declared });
        self.constants.insert(name.to_owned(), id);
        self.theory.exempt.push(Term::Constant(id));
        id
    }

    pub fn exempt(&mut self, term: &Term) {
        if !self.theory.exempt.contains(term) {
            self.theory.exempt.push(term.clone());
        }
    }

    /// Resolving multiplies: each instance copies the structs and its programs, and a name may be many fields.
    pub fn charge(&mut self, amount: usize, span: Span) -> Checked<()> {
        self.size += amount;
        if self.size > limits::SPEC_SIZE {
            let message = format!(
                "with its names resolved, the spec exceeds the limit of {} symbols",
                limits::SPEC_SIZE
            );
            return Err(Mistake::new(span, message));
        }
        Ok(())
    }
}
