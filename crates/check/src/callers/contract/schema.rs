//! A contract together with the C types that it speaks of.

use std::collections::BTreeSet;

use actions::{FunctionId, GlobalId, Operand, Program, Type, TypeId};
use finder::{Arity, Bits, Known, Layout, Link, LinkId, Mentions, Source, Term};
use logic::{Contract, FieldId, Range, Role, Spec};

use crate::callers::contract::gather::gather;
use crate::callers::contract::kinds::{CellType, Meaning, Variable};
use crate::callers::contract::vocabulary::draft;
use crate::machine::memory::cell::Cell;
use crate::machine::names::CellId;

pub struct Schema {
    pub contract: Contract,
    pub layout: Layout,
    /// In step with the kinds of `layout`.
    pub kinds: Vec<CellType>,
    /// What is known before the first action: the cells of `variables`.
    pub start: Known,
    pub variables: Vec<Variable>,
    /// What each constant of the vocabulary stands for.
    pub meanings: Vec<Meaning>,
    pub in_requires: Mentions,
    pub in_ensures: Mentions,
}

impl Schema {
    /// `None` for a function without a contract.
    pub fn new(program: &Program, spec: &Spec, entry: FunctionId) -> Result<Option<Schema>, logic::Error> {
        let function = program.function(entry);
        if !spec.has_contract(&function.name) {
            return Ok(None);
        }
        let Some((_, span)) = spec.contracts().find(|(name, _)| *name == function.name) else {
            return Ok(None);
        };
        let Some(signature) = &function.signature else {
            let message =
                format!("`{}` has no debug info, so its types and fields have no names", function.name);
            return Err(spec.error(span, message, Some("compile with `-g`".to_owned())));
        };
        let names = spec.mentions(&function.name);
        let gathered = gather(program, spec, entry, signature, &names)?;
        let draft = draft(program, signature, &gathered, &names);
        let contract = spec.contract(&function.name, draft.vocabulary, signature.parameters.len())?;
        let mut schema = Schema {
            in_requires: Mentions::of(&contract.theory, &contract.requires),
            in_ensures: Mentions::of(&contract.theory, &contract.ensures),
            contract,
            layout: draft.layout,
            kinds: draft.kinds,
            start: Known::default(),
            variables: gathered.variables.iter().map(|(variable, _)| *variable).collect(),
            meanings: draft.meanings,
        };
        schema.start.cells = (0..schema.variables.len()).collect();
        schema.add_ghosts();
        schema.know_fixed_links(program);
        Ok(Some(schema))
    }

    pub fn cell_id(&self, index: usize) -> CellId {
        match self.variables.get(index) {
            Some(Variable::Global(id)) => CellId::Global(*id),
            _ => CellId::Start(index),
        }
    }

    pub fn globals(&self) -> impl Iterator<Item = GlobalId> {
        self.variables
            .iter()
            .filter_map(|variable| if let Variable::Global(id) = variable { Some(*id) } else { None })
    }

    pub fn cell_of_global(&self, id: GlobalId) -> Option<usize> {
        self.variables.iter().position(|variable| *variable == Variable::Global(id))
    }

    /// Whether some pointer of the starting heap may lead to the global.
    pub fn may_point_to(&self, id: GlobalId) -> bool {
        let mut links = self.layout.kinds.iter().flat_map(|kind| &kind.links).chain(&self.layout.roots);
        self.cell_of_global(id)
            .is_some_and(|cell| links.any(|link| link.domain.iter().any(|(kind, _)| *kind == cell)))
    }

    /// Whether the contract may read a number in some cell that the link leads to, directly or not.
    pub fn has_numbers_behind(&self, known: &Known, link: LinkId) -> bool {
        let links = link.cell.map_or(&self.layout.roots, |cell| &self.layout.kinds[known.cells[cell]].links);
        let (mut pending, mut seen) = (vec![&links[link.index]], BTreeSet::new());
        while let Some(link) = pending.pop() {
            let new = link.domain.iter().map(|(kind, _)| *kind).filter(|kind| seen.insert(*kind));
            pending
                .extend(new.flat_map(|kind| &self.layout.kinds[kind].links[..self.kinds[kind].links.len()]));
        }
        seen.into_iter().any(|kind| self.integers(kind).next().is_some())
    }

    /// Whether `ensures` may read this link of a kind.
    pub fn ensures_reads_link(&self, kind: usize, link: usize) -> bool {
        let mut fields = self.layout.kinds[kind].parts.iter().flat_map(|part| &part.fields);
        fields.any(|(field, source)| {
            matches!(source, Source::Link(it) if *it == link) && self.in_ensures.fields.contains(field)
        })
    }

    /// Whether `ensures` may read what an object of this type holds.
    pub fn ensures_looks_into(&self, ty: TypeId) -> bool {
        let kinds = self.kinds.iter().zip(&self.layout.kinds);
        let parts =
            kinds.flat_map(|(own, kind)| own.parts.iter().zip(&kind.parts)).filter(|((_, of), _)| *of == ty);
        !self.contract.ensures.is_empty()
            && parts.flat_map(|(_, part)| &part.fields).any(|(field, source)| {
                matches!(source, Source::Integer(_)) || self.in_ensures.fields.contains(field)
            })
    }

    pub fn cell_of_parameter(&self, position: usize) -> Option<usize> {
        self.variables.iter().position(|variable| *variable == Variable::Parameter(position))
    }

    pub fn root_of_parameter(&self, position: usize) -> Option<usize> {
        self.parameter_roots().find(|(parameter, _)| *parameter == position).map(|(_, root)| root)
    }

    /// The position of each pointer parameter, and its root.
    pub fn parameter_roots(&self) -> impl Iterator<Item = (usize, usize)> {
        let constants = self.contract.theory.vocabulary.constants.iter().zip(&self.meanings);
        constants.filter_map(|(constant, meaning)| match (constant.role, meaning) {
            (Role::Parameter(position), Meaning::Root(root)) => Some((position, *root)),
            _ => None,
        })
    }

    /// The integer fields of a kind that the contract may read, each with its part.
    pub fn integers(&self, kind: usize) -> impl Iterator<Item = (usize, FieldId, Bits)> {
        self.layout.kinds[kind].parts.iter().enumerate().flat_map(|(index, part)| {
            part.fields.iter().filter_map(move |(field, source)| match source {
                Source::Integer(bits) => Some((index, *field, *bits)),
                _ => None,
            })
        })
    }

    /// How many cells count towards `--cells`.
    pub fn size_of(&self, known: &Known) -> usize {
        known.cells.len() - self.variables.len()
    }

    /// Where a cell has links that the contract speaks of, which code without a body leaves alone.
    pub fn guarded_offsets(&self, id: CellId, cell: &Cell) -> BTreeSet<i64> {
        let fits = |kind: &CellType| match id {
            CellId::Heap(_) => kind.size.is_some_and(|size| cell.fixed_size().is_none_or(|own| own == size)),
            CellId::Input(_) | CellId::Function(_) => false,
            _ => cell.ty == Some(kind.ty),
        };
        let is_spoken_of =
            |field| self.in_requires.fields.contains(field) || self.in_ensures.fields.contains(field);
        let kinds = self.kinds.iter().zip(&self.layout.kinds).filter(|(kind, _)| fits(kind));
        let offsets = kinds.flat_map(|(kind, cell)| {
            cell.parts.iter().flat_map(|part| &part.fields).filter_map(move |(field, source)| match source {
                Source::Link(link) if is_spoken_of(field) => kind.links.get(*link).map(|(offset, _)| *offset),
                _ => None,
            })
        });
        offsets.collect()
    }

    /// The kind of a cell that the function made, and that a pointer to `target` points into at `offset`.
    pub fn kind_for(
        &self,
        program: &Program,
        target: TypeId,
        offset: i64,
        size: Option<u64>,
    ) -> Option<usize> {
        if matches!(program.types.get(target), Type::Void) {
            return None;
        }
        let kinds = self.kinds.iter().enumerate().skip(self.variables.len());
        let fitting = kinds.filter(|(_, kind)| kind.parts.contains(&(offset, target)));
        // A block that is too small for a struct is not one.
        let fitting = fitting.filter(|(_, kind)| size.is_none() || kind.size <= size);
        // A member at offset 0 and its container look alike but for their sizes.
        let rank = |kind: &CellType| (kind.size != size, kind.ty != target);
        fitting.min_by_key(|(_, kind)| rank(kind)).map(|(index, _)| index)
    }

    /// What C promises of a starting cell: each `bool` is 0 or 1.
    pub fn facts_about(&self, cell: usize, kind: usize) -> impl Iterator<Item = Term> {
        let byte = move |offset: &i64| Term::read(Known::array(cell), &Term::signed(64, (*offset).into()), 1);
        self.kinds[kind].booleans.iter().map(move |offset| byte(offset).extract(1, 7).equals_zero())
    }

    /// The links of a global that never changes are what it was initialised with.
    fn know_fixed_links(&mut self, program: &Program) {
        for (cell, id) in self.globals().enumerate().collect::<Vec<_>>() {
            let global = program.global(id);
            let Some(initial) = global.initial.as_ref().filter(|_| global.fixed) else { continue };
            for (index, (at, target)) in self.kinds[cell].links.iter().enumerate() {
                let destination =
                    match initial.iter().find(|part| part.offset as i64 == *at).map(|it| it.value) {
                        None | Some(Operand::Number { value: 0, .. }) => Some(None),
                        Some(Operand::Global { id, offset }) => self.cell_of_global(id).and_then(|other| {
                            let part =
                                self.kinds[other].parts.iter().position(|part| *part == (offset, *target))?;
                            Some(Some((other, part)))
                        }),
                        Some(_) => None,
                    };
                self.start.links.extend(destination.map(|it| (LinkId { cell: Some(cell), index }, it)));
            }
        }
    }

    /// Gives the spec's own relations and constants, which C knows nothing of, a place in the layout.
    fn add_ghosts(&mut self) {
        let vocabulary = &self.contract.theory.vocabulary;
        let variables = (0..self.variables.len()).map(|kind| (kind, 0));
        let domain: finder::Domain = variables.chain(self.layout.everything().iter().copied()).collect();
        for (id, field) in
            (0..).map(FieldId).zip(&vocabulary.fields).filter(|(_, field)| field.owner.is_none())
        {
            let arity = if field.range == Range::Many { Arity::Many } else { Arity::Optional };
            for kind in &mut self.layout.kinds {
                for part in kind.parts.iter_mut().filter(|part| !part.auxiliary) {
                    part.fields.push((id, Source::Link(kind.links.len())));
                    kind.links.push(Link { domain: domain.clone(), arity });
                }
            }
        }
        for _ in self.meanings.len()..vocabulary.constants.len() {
            self.meanings.push(Meaning::Root(self.layout.roots.len()));
            self.layout.roots.push(Link { domain: domain.clone(), arity: Arity::One });
        }
    }
}
