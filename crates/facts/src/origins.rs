//! Where the value of each variable may come from, at each point of one function.

use std::collections::BTreeMap;

use actions::{Action, Binary, Exit, Expr, Function, FunctionId, GlobalId, Operand, Region, Var};

/// An action, by its block and its position there.
pub type At = (u32, u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Root {
    Number(u64),
    Parameter(usize),
    Function(FunctionId),
    Global(GlobalId),
    Stack(At),
    Heap(At),
    Loaded(At),
    Result(At),
    Unknown,
}

/// A root, and what was added to it if that is constant.
pub type Origin = (Root, Option<i64>);

/// Sorted.
pub type Origins = Vec<Origin>;

/// A variable that is missing has [`Root::Unknown`] alone.
pub type Known = BTreeMap<Var, Origins>;

/// More origins than this count as unknown.
const MOST_ORIGINS: usize = 12;
/// A value takes one pass to get round each loop that it lies in.
const MOST_PASSES: usize = 4;

pub fn origins_of(known: &Known, operand: Operand) -> Origins {
    vec![match operand {
        Operand::Var(var) => match known.get(&var) {
            Some(origins) => return origins.clone(),
            None => (Root::Unknown, None),
        },
        Operand::Number { value, .. } => (Root::Number(value as u64), Some(0)),
        Operand::Global { id, offset } => (Root::Global(id), Some(offset)),
        Operand::Function(id) => (Root::Function(id), Some(0)),
    }]
}

pub fn moved(origins: Origins, by: Option<i64>) -> Origins {
    let each = origins.into_iter().map(|(root, offset)| match root {
        Root::Number(_) if by != Some(0) => (Root::Unknown, None),
        _ => (root, offset.zip(by).map(|(offset, by)| offset.wrapping_add(by))),
    });
    union(each.collect(), &[])
}

/// What is known on the way into each block.
pub fn on_entry(function: &Function) -> Vec<Option<Known>> {
    let mut entries: Vec<Option<Known>> = vec![None; function.blocks.len()];
    let given = function
        .parameters
        .iter()
        .enumerate()
        .map(|(position, var)| (*var, vec![(Root::Parameter(position), Some(0))]));
    entries[0] = Some(given.collect());
    for _ in 0..MOST_PASSES {
        let mut is_stale = false;
        for (index, block) in function.blocks.iter().enumerate() {
            let Some(mut known) = entries[index].clone() else { continue };
            for (position, (action, _)) in block.actions.iter().enumerate() {
                step(&mut known, action, (index as u32, position as u32));
            }
            for next in successors(&block.exit) {
                let mut arriving = known.clone();
                function.blocks[next].dead.iter().for_each(|var| drop(arriving.remove(var)));
                let merged =
                    entries[next].as_ref().map(|earlier| merge(earlier, &arriving)).unwrap_or(arriving);
                is_stale |= next <= index && entries[next].as_ref() != Some(&merged);
                entries[next] = Some(merged);
            }
        }
        if !is_stale {
            break;
        }
    }
    entries
}

pub fn step(known: &mut Known, action: &Action, at: At) {
    let of = |operand: &Operand| origins_of(known, *operand);
    let constant = |operand: &Operand| {
        if let Operand::Number { value, .. } = operand { Some(*value as i64) } else { None }
    };
    let (to, origins) = match action {
        Action::Assign { to, value } => (
            to,
            match value {
                Expr::Copy(operand) => of(operand),
                Expr::Offset(base, bytes) => moved(of(base), constant(bytes)),
                Expr::Binary(Binary::Add | Binary::And | Binary::Or, base, _) => moved(of(base), None),
                Expr::Select { then, otherwise, .. } => union(of(then), &of(otherwise)),
                Expr::Undefined => Vec::new(),
                _ => return drop(known.remove(to)),
            },
        ),
        Action::Load { to, .. } => (to, vec![(Root::Loaded(at), Some(0))]),
        Action::New { to, region: Region::Stack, .. } => (to, vec![(Root::Stack(at), Some(0))]),
        Action::New { to, .. } => (to, vec![(Root::Number(0), Some(0)), (Root::Heap(at), Some(0))]),
        Action::Call { results, .. } if let [to] = &results[..] => (to, vec![(Root::Result(at), Some(0))]),
        _ => return actions::graph::each_result(action, |var| drop(known.remove(var))),
    };
    known.insert(*to, origins);
}

fn successors(exit: &Exit) -> Vec<usize> {
    let mut all = Vec::new();
    actions::graph::each_target(exit, |next| all.push(next.index()));
    all
}

fn merge(a: &Known, b: &Known) -> Known {
    let vars = a.keys().chain(b.keys());
    vars.map(|var| (*var, union(origins_of(a, Operand::Var(*var)), &origins_of(b, Operand::Var(*var)))))
        .collect()
}

/// A root with several offsets has an unknown one, so a cursor does not grow the set with each step.
fn union(mut all: Origins, more: &[Origin]) -> Origins {
    all.extend(more);
    all.sort_unstable();
    all.dedup();
    all.dedup_by(|later, earlier| {
        let is_same = later.0 == earlier.0;
        earlier.1 = earlier.1.filter(|_| !is_same);
        is_same
    });
    if all.len() > MOST_ORIGINS {
        all.retain(|(root, _)| !matches!(root, Root::Number(_) | Root::Unknown));
        all.truncate(MOST_ORIGINS - 1);
        all.push((Root::Unknown, None));
    }
    all
}
