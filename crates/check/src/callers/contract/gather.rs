//! Collects the variables and the types that a contract's starting heap can consist of.

use std::collections::{BTreeMap, BTreeSet};

use actions::{FunctionId, GlobalId, Leaf, Operand, Program, Signature, Type, TypeId, Types};
use logic::Spec;

use crate::callers::contract::kinds::Variable;

pub struct Gathered {
    pub variables: Vec<(Variable, TypeId)>,
    /// The types of the other cells, with their scalars.
    pub cells: BTreeMap<TypeId, Vec<Leaf>>,
    pub embeds: Vec<Embed>,
    /// The pointer types to which a field may point, so that a member of one needs an address.
    pub addressed: BTreeSet<TypeId>,
}

pub struct Embed {
    pub container: TypeId,
    /// As the spec calls the container.
    pub name: String,
    pub path: String,
    pub offset: u64,
    pub ty: TypeId,
}

/// The scalars of a type beyond these have no name in a spec.
const MOST_LEAVES: usize = 512;

pub fn gather(
    program: &Program,
    spec: &Spec,
    entry: FunctionId,
    signature: &Signature,
    names: &BTreeSet<String>,
) -> Result<Gathered, logic::Error> {
    let types = &program.types;
    let mut variables: Vec<(Variable, TypeId)> = globals(program, entry, names);
    let by_value =
        signature.parameters.iter().enumerate().filter(|(_, parameter)| is_record(types, parameter.ty));
    variables.extend(by_value.map(|(position, parameter)| (Variable::Parameter(position), parameter.ty)));

    let embeds = embeds(types, spec)?;
    let mut gathered =
        Gathered { variables, cells: BTreeMap::new(), embeds: Vec::new(), addressed: BTreeSet::new() };
    let mut pending: Vec<TypeId> =
        signature.parameters.iter().filter_map(|parameter| types.pointee(parameter.ty)).collect();
    pending.extend(names.iter().flat_map(|name| records_named(types, name)));
    pending.extend(signature.result.filter(|ty| is_record(types, *ty)));
    let mut holders: Vec<Vec<Leaf>> =
        gathered.variables.iter().map(|(_, ty)| leaves(types, *ty, names)).collect();
    holders.extend(signature.result.map(|ty| leaves(types, ty, names)));
    loop {
        for target in holders.drain(..).flatten().filter_map(|leaf| link_target(types, &leaf)) {
            gathered.addressed.extend(types.pointee(target).map(|_| target));
            pending.push(target);
        }
        let Some(ty) = pending.pop() else { break };
        if let std::collections::btree_map::Entry::Vacant(entry) = gathered.cells.entry(ty) {
            holders.push(entry.insert(leaves(types, ty, names)).clone());
            pending.extend(embeds.iter().filter(|embed| embed.ty == ty).map(|embed| embed.container));
            pending.extend(embeds.iter().filter(|embed| embed.container == ty).map(|embed| embed.ty));
        }
    }
    gathered.embeds = embeds;
    Ok(gathered)
}

/// A pointer in a union counts as any other if the contract names it, and none before it in its place.
pub fn leaves(types: &Types, ty: TypeId, names: &BTreeSet<String>) -> Vec<Leaf> {
    let (mut leaves, mut taken) = (types.leaves(ty), BTreeSet::new());
    for leaf in leaves.iter_mut().filter(|leaf| leaf.in_union && types.pointee(leaf.ty).is_some()) {
        leaf.in_union = !(is_named(leaf, names) && taken.insert(leaf.bit_offset));
    }
    if leaves.len() > MOST_LEAVES {
        leaves.sort_by_key(|leaf| leaf.path.contains('[') && types.pointee(leaf.ty).is_none());
        leaves.truncate(MOST_LEAVES);
    }
    leaves
}

pub fn is_named(leaf: &Leaf, names: &BTreeSet<String>) -> bool {
    let mut words = leaf.path.split(['.', '[']).filter(|word| !word.is_empty() && !word.ends_with(']'));
    words.all(|word| names.contains(word))
}

/// What a scalar points to, if the contract's heap describes that. A pointer in a union may be no pointer.
pub fn link_target(types: &Types, leaf: &Leaf) -> Option<TypeId> {
    types.pointee(leaf.ty).filter(|_| !leaf.in_union)
}

/// What a spec may call a type.
pub fn names_of(types: &Types, ty: TypeId) -> Vec<String> {
    let Type::Record(record) = types.get(ty) else { return Vec::new() };
    let aliases = types.aliases.iter().filter(|(_, other)| *other == ty).map(|(name, _)| name);
    let names: BTreeSet<&String> = aliases.chain([&record.name]).filter(|name| !name.is_empty()).collect();
    names.into_iter().cloned().collect()
}

fn is_record(types: &Types, ty: TypeId) -> bool {
    matches!(types.get(ty), Type::Record(_))
}

fn records_named(types: &Types, name: &str) -> BTreeSet<TypeId> {
    let tagged = (0..).map(TypeId).zip(&types.all);
    let tagged =
        tagged.filter(|(_, ty)| matches!(ty, Type::Record(record) if record.name == name)).map(|(id, _)| id);
    let aliased = types.aliases.iter().filter(|(alias, _)| alias == name).map(|(_, ty)| *ty);
    tagged.chain(aliased).filter(|ty| is_record(types, *ty) && types.size(*ty).is_some()).collect()
}

/// Those that the spec names, and those with pointers that the function can reach.
fn globals(program: &Program, entry: FunctionId, names: &BTreeSet<String>) -> Vec<(Variable, TypeId)> {
    let (mut functions, mut used) = (BTreeSet::new(), BTreeSet::new());
    let mut pending = vec![Operand::Function(entry)];
    while let Some(operand) = pending.pop() {
        match operand {
            Operand::Function(id) if functions.insert(id) => {
                actions::graph::each_operand(program.function(id), |operand| {
                    pending.extend(
                        Some(*operand)
                            .filter(|_| !matches!(operand, Operand::Var(_) | Operand::Number { .. })),
                    );
                });
            }
            Operand::Global { id, .. } if used.insert(id) => {
                pending.extend(program.global(id).initial.iter().flatten().map(|part| part.value));
            }
            _ => {}
        }
    }
    let all = || (0..).map(GlobalId).zip(&program.globals);
    let unit = program.function(entry).unit;
    let named = names.iter().filter_map(|name| {
        let visible =
            all().filter(|(_, global)| global.name == *name && (global.unit == unit || global.exported));
        visible.min_by_key(|(_, global)| global.unit != unit).map(|(id, _)| id)
    });
    let has_links = |ty: TypeId| {
        leaves(&program.types, ty, names).iter().any(|leaf| link_target(&program.types, leaf).is_some())
    };
    let linked = used
        .iter()
        .copied()
        .filter(|id| !program.global(*id).fixed && program.global(*id).ty.is_some_and(has_links));
    let chosen: BTreeSet<GlobalId> = named.chain(linked).collect();
    chosen.into_iter().filter_map(|id| Some((Variable::Global(id), program.global(id).ty?))).collect()
}

/// A container that the input lacks is no mistake, since specs are shared between files.
fn embeds(types: &Types, spec: &Spec) -> Result<Vec<Embed>, logic::Error> {
    let mut embeds = Vec::new();
    for embed in spec.embeds() {
        for container in records_named(types, &embed.container) {
            let members = members(types, container, "", 0);
            // The name of an array stands for all its elements.
            let is_element =
                |path: &str| path.rsplit_once('[').is_some_and(|(array, _)| array == embed.member);
            let is_meant = |path: &str| path == embed.member || path.ends_with(']') && is_element(path);
            let meant: Vec<_> = members.iter().filter(|(path, ..)| is_meant(path)).cloned().collect();
            if meant.is_empty() {
                let close = logic::suggest(&embed.member, members.iter().map(|(path, ..)| path.as_str()));
                let hint = close.map(|close| format!("; did you mean `{close}`?")).unwrap_or_default();
                let message = format!(
                    "`{}` has no member `{}` that is a struct{hint}",
                    types.name(container),
                    embed.member
                );
                return Err(spec.error(embed.span, message, None));
            }
            let name = &embed.container;
            embeds.extend(meant.into_iter().map(|(path, offset, ty)| Embed {
                container,
                name: name.clone(),
                path,
                offset,
                ty,
            }));
        }
    }
    Ok(embeds)
}

/// The structs inside a struct, each with its path and offset.
fn members(types: &Types, ty: TypeId, prefix: &str, offset: u64) -> Vec<(String, u64, TypeId)> {
    let Type::Record(record) = types.get(ty) else { return Vec::new() };
    let mut found = Vec::new();
    for member in &record.members {
        let dot = if prefix.is_empty() || member.name.is_empty() { "" } else { "." };
        let (path, offset) = (format!("{prefix}{dot}{}", member.name), offset + member.bit_offset / 8);
        let inner = match *types.get(member.ty) {
            Type::Array { of, count: Some(count @ ..=Types::LONGEST_LISTED_ARRAY) } => {
                let at =
                    |index: u64| offset.saturating_add(index.saturating_mul(types.size(of).unwrap_or(0)));
                (0..count).map(|index| (format!("{path}[{index}]"), at(index), of)).collect()
            }
            _ => vec![(path, offset, member.ty)],
        };
        for (path, offset, ty) in inner.into_iter().filter(|(.., ty)| is_record(types, *ty)) {
            found.extend(members(types, ty, &path, offset));
            found.extend((!member.name.is_empty()).then_some((path, offset, ty)));
        }
    }
    found
}
