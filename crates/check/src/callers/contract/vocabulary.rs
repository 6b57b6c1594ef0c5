//! Turns C types into the vocabulary of the logic and the layout of the finder.

use std::collections::{BTreeMap, BTreeSet};

use actions::{Leaf, Passing, Program, Signature, Type, TypeId, Types};
use finder::{Arity, Bits, CellKind, Domain, Layout, Link, Part, Source};
use logic::{Constant, Field, FieldId, Range, Role, Sort, SortId, Vocabulary};

use crate::callers::contract::gather::{Gathered, is_named, leaves, link_target, names_of};
use crate::callers::contract::holes::undescribed;
use crate::callers::contract::kinds::{CellType, Meaning, Variable};

/// The variables' kinds come first, in their order.
#[derive(Default)]
pub struct Draft {
    pub vocabulary: Vocabulary,
    pub layout: Layout,
    pub kinds: Vec<CellType>,
    pub meanings: Vec<Meaning>,
}

struct Builder<'a> {
    program: &'a Program,
    types: &'a Types,
    gathered: &'a Gathered,
    /// The identifiers in the contract.
    names: &'a BTreeSet<String>,
    draft: Draft,
    sorts: BTreeMap<TypeId, SortId>,
    fields: BTreeMap<(SortId, String), FieldId>,
}

/// Leads from a part back to its whole cell, so that a pointer into a cell keeps all of it. No spec can spell it.
const WHOLE: &str = "&";

pub fn draft(
    program: &Program,
    signature: &Signature,
    gathered: &Gathered,
    names: &BTreeSet<String>,
) -> Draft {
    let (sorts, fields) = Default::default();
    let mut builder =
        Builder { program, types: &program.types, gathered, names, draft: Draft::default(), sorts, fields };
    gathered.variables.iter().for_each(|(variable, ty)| builder.add_kind(*ty, Some(*variable)));
    gathered.cells.keys().for_each(|ty| builder.add_kind(*ty, None));
    builder.add_links();
    builder.add_constants(signature);
    let enumerators = program.types.enumerators.iter().filter(|(name, _)| names.contains(name));
    builder.draft.vocabulary.literals = enumerators.cloned().collect();
    builder.draft.layout.finite = true;
    builder.draft
}

impl Builder<'_> {
    fn sort(&mut self, ty: TypeId) -> SortId {
        let sorts = &mut self.draft.vocabulary.sorts;
        *self.sorts.entry(ty).or_insert_with(|| {
            sorts.push(Sort { names: names_of(self.types, ty), title: self.types.name(ty) });
            SortId(sorts.len() as u32 - 1)
        })
    }

    /// The sort of an embedded member, such as `job::link`.
    fn member_sort(&mut self, container: TypeId, name: &str, path: &str) -> SortId {
        let (sorts, title) = (&mut self.draft.vocabulary.sorts, format!("{name}::{path}"));
        let position = sorts.iter().position(|sort| sort.title == title).unwrap_or_else(|| {
            let names =
                names_of(self.types, container).iter().map(|name| format!("{name}::{path}")).collect();
            sorts.push(Sort { names, title });
            sorts.len() - 1
        });
        SortId(position as u32)
    }

    fn field(&mut self, owner: TypeId, name: &str, target: Option<TypeId>) -> FieldId {
        let (owner, range) =
            (self.sort(owner), target.map_or(Range::Integer, |ty| Range::Element(Some(self.sort(ty)))));
        let range = if name == WHOLE { Range::Element(None) } else { range };
        let fields = &mut self.draft.vocabulary.fields;
        *self.fields.entry((owner, name.to_owned())).or_insert_with(|| {
            fields.push(Field { name: name.to_owned(), owner: Some(owner), range });
            FieldId(fields.len() as u32 - 1)
        })
    }

    fn add_kind(&mut self, ty: TypeId, variable: Option<Variable>) {
        let plentiful = variable.is_none();
        let at = |leaf: &Leaf| (leaf.bit_offset / 8) as i64;
        // What a constant points to cannot leak, and may be no cell of the contract's.
        let is_fixed = matches!(variable, Some(Variable::Global(id)) if self.program.global(id).fixed);
        let scalars = leaves(self.types, ty, self.names);
        let pointers = scalars.iter().filter(|leaf| !is_fixed || is_named(leaf, self.names));
        let links: Vec<_> =
            pointers.filter_map(|leaf| Some((at(leaf), link_target(self.types, leaf)?))).collect();
        let in_unions = self.types.leaves(ty).into_iter().filter(|leaf| leaf.in_union).map(|leaf| at(&leaf));
        let in_unions = in_unions.filter(|at| links.iter().any(|(link, _)| link == at));
        let booleans = scalars.iter().filter(|leaf| !leaf.in_union && self.is_boolean(leaf));
        let size = self.types.size(ty).filter(|_| !plentiful || self.has_known_extent(ty));
        let can_leak = plentiful && !matches!(self.types.get(ty), Type::Function);
        let mut kind = CellType {
            undescribed: undescribed(self.types, ty, &links),
            links_in_unions: in_unions.map(|at| at..at + i64::from(self.program.pointer_bytes())).collect(),
            booleans: booleans.map(at).collect(),
            parts: Vec::new(),
            ty,
            size,
            links,
            can_leak,
        };
        let mut parts = Vec::new();
        self.add_part(&mut kind, &mut parts, 0, ty, false);
        self.draft.layout.kinds.push(CellKind { live: true, plentiful, parts, links: Vec::new() });
        self.draft.kinds.push(kind);
    }

    /// A whole byte, and no bit-field.
    fn is_boolean(&self, leaf: &Leaf) -> bool {
        leaf.bits == 8
            && matches!(self.types.get(leaf.ty), Type::Integer { name, .. } if name == "_Bool" || name == "bool")
    }

    fn has_known_extent(&self, ty: TypeId) -> bool {
        match self.types.get(ty) {
            Type::Pointer { .. } => true,
            // The last member may be a flexible array, also in its older spellings.
            Type::Record(record) => {
                record.members.last().is_none_or(|last| match self.types.get(last.ty) {
                    Type::Array { count, .. } => count.is_some_and(|count| count > 1),
                    Type::Record(_) => self.has_known_extent(last.ty),
                    _ => true,
                }) && record.bytes.is_some()
            }
            _ => false,
        }
    }

    /// Adds the element at this offset of a cell, and those inside it. Gives its position.
    fn add_part(
        &mut self,
        kind: &mut CellType,
        parts: &mut Vec<Part>,
        offset: i64,
        ty: TypeId,
        auxiliary: bool,
    ) -> usize {
        if let Some(position) = kind.parts.iter().position(|part| *part == (offset, ty)) {
            return position;
        }
        let position = parts.len();
        kind.parts.push((offset, ty));
        parts.push(Part { sorts: vec![self.sort(ty)], auxiliary, fields: Vec::new() });
        let mut fields = Vec::new();
        if position > 0 {
            fields.push((self.field(ty, WHOLE, None), Source::Part(0)));
        }
        for leaf in leaves(self.types, ty, self.names) {
            let (name, at) =
                (if leaf.path.is_empty() { "*" } else { &leaf.path }, offset + (leaf.bit_offset / 8) as i64);
            let Some(target) = link_target(self.types, &leaf) else {
                fields.extend(self.integer(ty, name, offset, &leaf));
                continue;
            };
            let Some(link) = kind.links.iter().position(|(offset, _)| *offset == at) else { continue };
            fields.push((self.field(ty, name, Some(target)), Source::Link(link)));
            if !leaf.path.is_empty() && self.gathered.addressed.contains(&leaf.ty) {
                let member = self.add_part(kind, parts, at, leaf.ty, true);
                fields.push((self.field(ty, &format!("&{name}"), Some(leaf.ty)), Source::Part(member)));
            }
        }
        for embed in self.gathered.embeds.iter().filter(|embed| embed.container == ty) {
            let member = self.add_part(kind, parts, offset + embed.offset as i64, embed.ty, false);
            parts[member].sorts.push(self.member_sort(ty, &embed.name, &embed.path));
            fields.push((self.field(ty, &format!("&{}", embed.path), Some(embed.ty)), Source::Part(member)));
        }
        parts[position].fields = fields;
        position
    }

    /// Every integer field gets a name, but only one that the contract may read gets a place in the finder.
    fn integer(&mut self, owner: TypeId, name: &str, offset: i64, leaf: &Leaf) -> Option<(FieldId, Source)> {
        let signed = self.signedness(leaf.ty)?;
        let field = self.field(owner, name, None);
        let count = if self.is_boolean(leaf) { 1 } else { leaf.bits };
        let bits = Bits { offset: offset as u64 * 8 + leaf.bit_offset, count, signed };
        is_named(leaf, self.names).then_some((field, Source::Integer(bits)))
    }

    /// `None` unless it is an integer that a spec can speak of.
    fn signedness(&self, ty: TypeId) -> Option<bool> {
        match self.types.get(ty) {
            Type::Integer { signed, bytes: 1..=8, .. } => Some(*signed),
            _ => None,
        }
    }

    /// Where a pointer to `target` may point. A global is among those only if the contract names it.
    fn domain(&self, target: TypeId, to_members: bool) -> Domain {
        let is_open = |kind: usize| match self.gathered.variables.get(kind) {
            Some((Variable::Global(id), ty)) => {
                // A parameter is kept from pointing at a global link, as it is from any other.
                let is_link = self.types.pointee(*ty).is_some();
                self.names.contains(&self.program.global(*id).name) && (to_members || !is_link)
            }
            Some((Variable::Parameter(_), _)) => false,
            None => true,
        };
        let kinds = self.draft.kinds.iter().enumerate().filter(|(kind, _)| is_open(*kind));
        let parts = kinds.flat_map(|(kind, cell)| {
            cell.parts.iter().enumerate().map(move |(part, (_, ty))| (kind, part, *ty))
        });
        let is_allowed =
            |kind: usize, part: usize| to_members || !self.draft.layout.kinds[kind].parts[part].auxiliary;
        parts
            .filter(|&(kind, part, ty)| ty == target && is_allowed(kind, part))
            .map(|(kind, part, _)| (kind, part))
            .collect()
    }

    fn add_links(&mut self) {
        let mut domains = BTreeMap::new();
        for kind in 0..self.draft.kinds.len() {
            let links = self.draft.kinds[kind].links.iter().map(|(_, target)| {
                let domain: &Domain = domains.entry(*target).or_insert_with(|| self.domain(*target, true));
                Link { domain: domain.clone(), arity: Arity::One }
            });
            self.draft.layout.kinds[kind].links = links.collect();
        }
    }

    fn add_constant(&mut self, name: &str, role: Role, target: Option<TypeId>, meaning: Meaning) {
        let range = target.map_or(Range::Integer, |ty| Range::Element(Some(self.sort(ty))));
        self.draft.vocabulary.constants.push(Constant { name: name.to_owned(), range, role });
        self.draft.meanings.push(meaning);
    }

    fn add_constants(&mut self, signature: &Signature) {
        for (index, parameter) in signature.parameters.iter().enumerate() {
            let (name, role) = (&parameter.name, Role::Parameter(index));
            let Passing::Scalar(position) = parameter.passing else { continue };
            if let Some(target) = self.types.pointee(parameter.ty) {
                self.add_constant(name, role, Some(target), Meaning::Root(self.draft.layout.roots.len()));
                self.draft.layout.roots.push(Link { domain: self.domain(target, false), arity: Arity::One });
            } else if let Some(signed) = self.signedness(parameter.ty) {
                self.add_constant(name, role, None, Meaning::Number { position, signed });
            }
        }
        for (cell, (variable, ty)) in self.gathered.variables.iter().enumerate() {
            let (name, role) = match variable {
                Variable::Global(id) => (&self.program.global(*id).name, Role::Global),
                Variable::Parameter(index) => {
                    (&signature.parameters[*index].name, Role::StructParameter(*index))
                }
            };
            self.add_constant(name, role, Some(*ty), Meaning::Cell(cell));
        }
        let Some(result) = signature.result else { return };
        if let Some(target) = self.types.pointee(result) {
            self.add_constant("result", Role::Result, Some(target), Meaning::PointerResult(target));
        } else if let Some(signed) = self.signedness(result) {
            self.add_constant("result", Role::Result, None, Meaning::NumberResult { signed });
        } else if matches!(self.types.get(result), Type::Record(_)) {
            self.add_constant("result", Role::StructResult, Some(result), Meaning::StructResult(result));
        }
    }
}
