//! Gives equal types one id, across all units.

use std::hash::Hash;

use actions::{Action, Program, Type, TypeId, Types};
use rustc_hash::{FxHashMap, FxHashSet};

pub fn unify_types(program: &mut Program) {
    let types = &mut program.types;
    let shapes = number(types.all.iter().map(|ty| {
        let mut shape = ty.clone();
        parts(&mut shape, |part| *part = TypeId(0));
        shape
    }));
    let completed = complete(types, &shapes.0);
    let mut edges = vec![Vec::new(); types.all.len()];
    for (ty, edges) in types.all.iter_mut().zip(&mut edges) {
        parts(ty, |part| {
            *part = completed[part.0 as usize];
            edges.push(part.0 as usize);
        });
    }
    // Types are cyclic, so start from those that look alike and split them until their parts agree.
    let (mut classes, mut count) = shapes;
    loop {
        let key = |(own, edges): (&u32, &Vec<usize>)| {
            (*own, edges.iter().map(|to| classes[*to]).collect::<Vec<_>>())
        };
        let (finer, finer_count) = number(classes.iter().zip(&edges).map(key));
        if finer_count == count {
            break;
        }
        (classes, count) = (finer, finer_count);
    }

    let (ids, _) = number(completed.iter().map(|id| classes[id.0 as usize]));
    let renumber = |id: &mut TypeId| id.0 = ids[id.0 as usize];
    let mut merged = Vec::new();
    for (id, complete) in ids.iter().zip(&completed) {
        if *id as usize == merged.len() {
            let mut ty = types.get(*complete).clone();
            parts(&mut ty, renumber);
            merged.push(ty);
        }
    }
    types.all = merged;
    types.aliases.iter_mut().for_each(|(_, ty)| renumber(ty));
    drop_repeats(&mut types.aliases);
    drop_repeats(&mut types.enumerators);
    mentions(program, renumber);
}

/// Numbers the distinct keys in order of appearance, and counts them.
fn number<Key: Hash + Eq>(keys: impl Iterator<Item = Key>) -> (Vec<u32>, usize) {
    let mut seen = FxHashMap::default();
    let numbers = keys.map(|key| {
        let next = seen.len() as u32;
        *seen.entry(key).or_insert(next)
    });
    (numbers.collect(), seen.len())
}

/// Maps a declared struct to its definition, if all definitions of that tag look alike.
fn complete(types: &Types, shapes: &[u32]) -> Vec<TypeId> {
    let mut definitions = FxHashMap::<_, Option<usize>>::default();
    for (index, ty) in types.all.iter().enumerate() {
        if let Type::Record(record) = ty
            && record.tagged
            && record.bytes.is_some()
        {
            let chosen = definitions.entry((&record.name, record.is_union)).or_insert(Some(index));
            chosen.take_if(|chosen| shapes[*chosen] != shapes[index]);
        }
    }
    let definition = |ty: &Type| match ty {
        Type::Record(record) if record.bytes.is_none() => {
            *definitions.get(&(&record.name, record.is_union))?
        }
        _ => None,
    };
    types.all.iter().enumerate().map(|(index, ty)| TypeId(definition(ty).unwrap_or(index) as u32)).collect()
}

fn drop_repeats<Item: Clone + Hash + Eq>(items: &mut Vec<Item>) {
    let mut seen = FxHashSet::default();
    items.retain(|item| seen.insert(item.clone()));
}

fn parts(ty: &mut Type, mut visit: impl FnMut(&mut TypeId)) {
    match ty {
        Type::Pointer { to: part, .. } | Type::Array { of: part, .. } => visit(part),
        Type::Record(record) => record.members.iter_mut().for_each(|member| visit(&mut member.ty)),
        _ => {}
    }
}

fn mentions(program: &mut Program, visit: impl Fn(&mut TypeId) + Copy) {
    program.globals.iter_mut().flat_map(|global| &mut global.ty).for_each(visit);
    for function in &mut program.functions {
        function.variables.iter_mut().flat_map(|variable| &mut variable.ty).for_each(visit);
        if let Some(signature) = &mut function.signature {
            signature
                .parameters
                .iter_mut()
                .map(|parameter| &mut parameter.ty)
                .chain(&mut signature.result)
                .for_each(visit);
        }
        for (action, _) in function.blocks.iter_mut().flat_map(|block| &mut block.actions) {
            if let Action::New { ty: Some(ty), .. } = action {
                visit(ty);
            }
        }
    }
}
