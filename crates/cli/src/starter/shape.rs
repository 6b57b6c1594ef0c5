//! Guesses, from the names of its links, which shape a self-referential struct is meant to have.

use actions::{Type, TypeId, Types};

const FORWARD: [&str; 7] = ["next", "nxt", "succ", "fwd", "forw", "flink", "link"];
const BACKWARD: [&str; 6] = ["prev", "prv", "pred", "back", "bwd", "blink"];
const UPWARD: [&str; 4] = ["parent", "up", "father", "owner"];
const DOWNWARD: [&str; 4] = ["left", "right", "child", "kid"];

#[derive(Debug, Clone)]
pub struct Shape {
    /// `sll`, `dll`, `cdll` or `tree`.
    pub name: &'static str,
    /// In the order that the shape takes them.
    pub links: Vec<String>,
    /// The struct's other pointers to itself.
    pub unused: Vec<String>,
    /// Where a struct of nothing but links is a member of another, as `job::link`.
    pub hooks: Vec<String>,
    /// Its `char *` members.
    pub strings: Vec<String>,
}

impl Shape {
    pub fn guess(types: &Types, id: TypeId) -> Option<Self> {
        // glibc's `FILE` has links, but they are the library's business.
        if types.name(id) == "struct _IO_FILE" {
            return None;
        }
        let all = pointers_to(types, id, id);
        let named =
            |words: &[&str]| -> Vec<&String> { all.iter().filter(|link| suggests(link, words)).collect() };
        let (backward, upward, downward) = (named(&BACKWARD), named(&UPWARD), named(&DOWNWARD));
        let onward: Vec<_> =
            all.iter().filter(|link| !backward.contains(link) && !upward.contains(link)).collect();
        let forward =
            onward.iter().copied().find(|link| suggests(link, &FORWARD) && !downward.contains(link));
        let (name, links) = match (forward, &backward[..], &downward[..], &onward[..]) {
            (_, _, [left, right, ..], _) => ("tree", vec![*left, *right]),
            (Some(next), [prev, ..], _, _) | (None, [prev, ..], [], &[next]) => ("dll", vec![next, *prev]),
            (Some(next), [], [], _) => ("sll", vec![next]),
            (_, _, _, [left, right, ..]) => ("tree", vec![*left, *right]),
            _ => ("sll", vec![onward.first().copied().or(all.first())?]),
        };
        let hooks = if types.leaves(id).len() == all.len() { hooks(types, id) } else { Vec::new() };
        // Such a list is nearly always a ring through a head that is no element.
        let name = if name == "dll" && !hooks.is_empty() { "cdll" } else { name };
        let unused = all.iter().filter(|link| !links.contains(link)).cloned().collect();
        let is_string = |ty| types.pointee(ty).is_some_and(|target| types.name(target) == "char");
        let strings = types.leaves(id).into_iter().filter(|leaf| !leaf.in_union && is_string(leaf.ty));
        let strings = strings.map(|leaf| leaf.path).collect();
        Some(Self { name, links: links.into_iter().cloned().collect(), unused, hooks, strings })
    }

    pub fn description(&self) -> &'static str {
        match self.name {
            "sll" => "a singly linked list that ends in NULL. For a ring, write `csll`",
            "dll" => "a doubly linked list that ends in NULL. For a ring, write `cdll`",
            "cdll" => "a doubly linked ring. If it ends in NULL, write `dll`",
            _ => "a binary tree",
        }
    }

    /// The links that lead from the first cell to all the others.
    pub fn spanning_links(&self) -> &[String] {
        &self.links[..if self.name == "tree" { 2 } else { 1 }]
    }
}

fn hooks(types: &Types, hook: TypeId) -> Vec<String> {
    let mut hooks = Vec::new();
    for ty in &types.all {
        if let Type::Record(record) = ty {
            let members = record.members.iter().filter(|member| member.ty == hook && !member.name.is_empty());
            hooks.extend(members.map(|member| format!("{}::{}", record.name, member.name)));
        }
    }
    hooks.retain(|hook| !hook.starts_with(':'));
    hooks
}

/// The members of `holder` that point to a `target`.
pub fn pointers_to(types: &Types, holder: TypeId, target: TypeId) -> Vec<String> {
    let leaves = types.leaves(holder).into_iter();
    let pointers = leaves.filter(|leaf| !leaf.in_union && types.pointee(leaf.ty) == Some(target));
    pointers.map(|leaf| leaf.path).collect()
}

/// A short word must be a whole part of the name: `up` is in `up_link`, but not in `group`.
pub fn suggests(path: &str, words: &[&str]) -> bool {
    let name = path.rsplit('.').next().unwrap_or(path).to_lowercase();
    let is_part =
        |word: &str| name.split(|character: char| !character.is_alphabetic()).any(|part| part == word);
    words.iter().any(|word| if word.len() > 3 { name.contains(word) } else { is_part(word) })
}
