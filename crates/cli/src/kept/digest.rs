//! Hashes a function together with all the code, data and types that it can reach.
//!
//! Positions in the program's tables shift when unrelated code changes. So each item is hashed with its
//! references blanked out, and then with the hashes of what they refer to.

use std::collections::{BTreeSet, HashMap, HashSet};

use actions::{Action, FunctionId, Global, GlobalId, Operand, Place, Program, Type, TypeId};
use facts::Facts;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::kept::cache::Key;

pub struct Digests<'a> {
    program: &'a Program,
    facts: &'a Facts,
    /// Functions, then globals, then types.
    keys: Vec<Key>,
    /// In the same order.
    nodes: Vec<Node>,
}

impl<'a> Digests<'a> {
    pub fn new(program: &'a Program, facts: &'a Facts) -> Self {
        let files: Vec<Key> = program.files.iter().map(|file| Key::of(&file.name)).collect();
        let blanker = || Blanker {
            program,
            files: &files,
            references: Vec::new(),
            positions: HashMap::new(),
            places: Vec::new(),
        };
        let functions =
            (0..program.functions.len() as u32).map(|id| blanker().function(facts, FunctionId(id)));
        let globals = program.globals.iter().map(|global| blanker().global(global.clone()));
        let types = program.types.all.iter().map(|ty| blanker().ty(ty.clone()));
        let nodes: Vec<Node> = functions.chain(globals).chain(types).collect();
        Self { program, facts, keys: close(&nodes), nodes }
    }

    /// The functions that can reach one of these functions or globals.
    pub fn reaching(&self, functions: &BTreeSet<FunctionId>, globals: &[GlobalId]) -> HashSet<FunctionId> {
        let count = self.program.functions.len();
        let mut users = vec![Vec::new(); self.nodes.len()];
        for (from, node) in self.nodes.iter().enumerate() {
            node.references.iter().for_each(|to| users[*to].push(from));
        }
        let mut pending: Vec<usize> = functions
            .iter()
            .map(|id| id.index())
            .chain(globals.iter().map(|id| count + id.index()))
            .collect();
        let mut reached = HashSet::new();
        while let Some(node) = pending.pop() {
            reached.extend((node < count).then_some(FunctionId(node as u32)));
            pending.append(&mut users[node]);
        }
        reached
    }

    pub fn of(&self, id: FunctionId) -> Key {
        Key::of(&(self.program.pointer_bits, self.keys[id.index()]))
    }

    /// Covers the functions from which a search may start to see what they bring about in this one.
    pub fn of_callers(&self, id: FunctionId) -> Key {
        let (mut level, mut keys) = (BTreeSet::from([id]), Vec::new());
        for _ in 0..check::MOST_CALLER_LEVELS {
            level = level.iter().flat_map(|id| self.facts.callers(*id)).copied().collect();
            keys.push(level.iter().map(|id| self.keys[id.index()]).collect::<Vec<_>>());
        }
        Key::of(&keys)
    }

    /// A contract also depends on the globals and enumerators that it names, and may name any type.
    pub fn with_names(&self, id: FunctionId, names: &BTreeSet<String>) -> Key {
        let Program { functions, globals, types, .. } = self.program;
        let (global_keys, type_keys) = self.keys[functions.len()..].split_at(globals.len());
        let named_globals =
            globals.iter().zip(global_keys).filter(|(global, _)| names.contains(&global.name));
        let named_globals: Vec<_> = named_globals.map(|(_, key)| key).collect();
        let enumerators: Vec<_> = types.enumerators.iter().filter(|(name, _)| names.contains(name)).collect();
        let aliases: BTreeSet<_> =
            types.aliases.iter().map(|(name, ty)| (name, type_keys[ty.0 as usize])).collect();
        let records = types.all.iter().zip(type_keys).filter(|(ty, _)| matches!(ty, Type::Record(_)));
        let records: BTreeSet<_> = records.map(|(_, key)| key).collect();
        Key::of(&(self.of(id), named_globals, enumerators, aliases, records))
    }
}

/// An item by itself.
struct Node {
    key: Key,
    references: Vec<usize>,
}

/// Gives each node a key that covers all it can reach, taking the members of a cycle together.
fn close(nodes: &[Node]) -> Vec<Key> {
    let mut graph = DiGraph::<(), ()>::new();
    let indices: Vec<NodeIndex> = nodes.iter().map(|_| graph.add_node(())).collect();
    for (node, from) in nodes.iter().zip(&indices) {
        graph.extend_with_edges(node.references.iter().map(|to| (*from, indices[*to])));
    }
    let mut keys: Vec<Key> = nodes.iter().map(|node| node.key).collect();
    // Components come after those that they refer to.
    for component in kosaraju_scc(&graph) {
        let with_references = |member: &NodeIndex| {
            let node = &nodes[member.index()];
            Key::of(&(node.key, node.references.iter().map(|to| keys[*to]).collect::<Vec<_>>()))
        };
        let members: Vec<Key> = component.iter().map(with_references).collect();
        let whole = Key::of(&members.iter().collect::<BTreeSet<_>>());
        for (member, key) in component.iter().zip(members) {
            keys[member.index()] = Key::of(&(key, whole));
        }
    }
    keys
}

struct Blanker<'a> {
    program: &'a Program,
    files: &'a [Key],
    references: Vec<usize>,
    /// The inverse of `references`.
    positions: HashMap<usize, u32>,
    /// The file of each place.
    places: Vec<Option<&'a Key>>,
}

impl Blanker<'_> {
    fn function(mut self, facts: &Facts, id: FunctionId) -> Node {
        let (mut function, shown) = (self.program.function(id).clone(), self.shown_by_the_program(facts, id));
        let unit = self.program.units.get(std::mem::take(&mut function.unit) as usize);
        self.place(&mut function.place);
        if let Some(signature) = &mut function.signature {
            let parameters = signature.parameters.iter_mut().map(|parameter| &mut parameter.ty);
            parameters.chain(&mut signature.result).for_each(|ty| self.type_id(ty));
        }
        function.variables.iter_mut().flat_map(|variable| &mut variable.ty).for_each(|ty| self.type_id(ty));
        for block in &mut function.blocks {
            actions::graph::each_operand_mut(block, |operand| self.operand(operand));
            self.place(&mut block.exit_place);
            for (action, place) in &mut block.actions {
                self.place(place);
                if let Action::New { ty: Some(ty), .. } = action {
                    self.type_id(ty);
                }
            }
        }
        // A declaration is attributed to whichever unit mentions it first.
        let unit = unit.filter(|_| function.has_body()).map(|unit| (unit.has_debug_info, unit.optimised));
        self.finish(&(function, unit, shown))
    }

    /// What the rest of the program shows about a function: where its pointers lead, and what it must free.
    fn shown_by_the_program(&mut self, facts: &Facts, id: FunctionId) -> Key {
        let mut calls = Vec::new();
        for (index, block) in (0..).zip(&self.program.function(id).blocks) {
            for position in 0..block.actions.len() as u32 {
                let Some(mut targets) = facts.targets((id, index, position)).cloned() else { continue };
                targets.functions.iter_mut().for_each(|FunctionId(index)| self.refer(0, index));
                calls.push((index, position, targets.functions, targets.is_open, targets.is_hook));
            }
        }
        let mut duties = facts.duties(id).to_vec();
        for duty in &mut duties {
            self.type_id(&mut duty.ty);
            self.place(&mut duty.evidence);
        }
        Key::of(&(calls, duties, facts.summary(id), facts.audience(id)))
    }

    fn global(mut self, mut global: Global) -> Node {
        global.unit = 0;
        self.place(&mut global.place);
        global.ty.iter_mut().for_each(|ty| self.type_id(ty));
        global.initial.iter_mut().flatten().for_each(|initial| self.operand(&mut initial.value));
        self.finish(&global)
    }

    fn ty(mut self, mut ty: Type) -> Node {
        match &mut ty {
            Type::Pointer { to: inner, .. } | Type::Array { of: inner, .. } => self.type_id(inner),
            Type::Record(record) => record.members.iter_mut().for_each(|member| self.type_id(&mut member.ty)),
            Type::Void | Type::Integer { .. } | Type::Float { .. } | Type::Function => {}
        }
        self.finish(&ty)
    }

    fn operand(&mut self, operand: &mut Operand) {
        match operand {
            Operand::Function(FunctionId(index)) => self.refer(0, index),
            Operand::Global { id: GlobalId(index), .. } => self.refer(self.program.functions.len(), index),
            Operand::Var(_) | Operand::Number { .. } => {}
        }
    }

    fn type_id(&mut self, TypeId(index): &mut TypeId) {
        self.refer(self.program.functions.len() + self.program.globals.len(), index);
    }

    /// Leaves the position of the first equal reference, so that two equal items stay apart from one.
    fn refer(&mut self, table: usize, index: &mut u32) {
        let target = table + *index as usize;
        *index = *self.positions.entry(target).or_insert_with(|| {
            self.references.push(target);
            self.references.len() as u32
        });
    }

    fn place(&mut self, place: &mut Place) {
        let file = self.files.get(std::mem::take(&mut place.file) as usize);
        self.places.push(file);
    }

    fn finish(self, blanked: &impl std::hash::Hash) -> Node {
        Node { key: Key::of(&(blanked, self.places)), references: self.references }
    }
}
