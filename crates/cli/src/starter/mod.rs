//! Writes a first spec from a program's debug info.

mod shape;

use std::collections::{BTreeMap, HashSet};

use actions::{FunctionId, Program, Signature, Type, TypeId, Types};
use check::Task;
use logic::Spec;

use shape::{Shape, pointers_to, suggests};

const PREFACE: &str = "\
// A starter spec, guessed from the names of struct members. Make each `requires` say what callers
// promise, and each `ensures` what they may rely on. Memory faults and leaks are checked in any case.
// A shape admits NULL; where a function does not, add `requires head != NULL;`.
";

const NOTHING: &str = "
// No function here takes a struct that points to itself. Such code needs no spec, and a contract has this form:
//
// contract reverse(head) {
//   requires sll(head, next);
//   ensures sll(result, next);
// }
";

const TAKES_A_MEMBER: [&str; 7] = ["erase", "remove", "delete", "del", "unlink", "detach", "contains"];
const LAST: [&str; 5] = ["tail", "last", "end", "back", "rear"];

pub fn spec(program: &Program) -> String {
    let types = &program.types;
    let records =
        (0..types.all.len() as u32).map(TypeId).filter(|id| matches!(types.get(*id), Type::Record(_)));
    let shapes: BTreeMap<TypeId, Shape> =
        records.filter_map(|id| Some((id, Shape::guess(types, id)?))).collect();

    let mut functions: Vec<_> = program.functions.iter().zip((0..).map(FunctionId)).collect();
    functions.retain(|(function, _)| function.is_the_users());
    functions.sort_by_key(|(function, _)| (function.unit, function.place));
    let (mut contracts, mut written, mut used) = (String::new(), HashSet::new(), BTreeMap::new());
    for (function, id) in functions {
        let Some(signature) = function.signature.as_ref().filter(|_| written.insert(&function.name)) else {
            continue;
        };
        let draft = |cautious| Draft::new(types, &shapes, &function.name, cautious).fill(signature);
        let Some((plain, mentioned)) = draft(false) else { continue };
        used.extend(mentioned.into_iter().map(|ty| (types.name(ty), &shapes[&ty])));
        // A C name may be a word of the spec language, or belong to several structs.
        let runs =
            |text: &String| Spec::parse("init", text).is_ok_and(|spec| Task::new(program, &spec, id).is_ok());
        let mut candidates = [Some(plain.clone()), draft(true).map(|(text, _)| text)].into_iter().flatten();
        let text = candidates
            .find(runs)
            .unwrap_or_else(|| plain.lines().map(|line| format!("// {line}\n")).collect());
        contracts += &format!("\n// {}\n{text}", prototype(types, &function.name, signature));
    }
    if contracts.is_empty() {
        return format!("{PREFACE}{NOTHING}");
    }
    let mut text = format!("{PREFACE}\n");
    for (name, shape) in used {
        text += &format!("// `{name}` looks like {}.\n", shape.description());
        if !shape.unused.is_empty() {
            text += &format!("// Nothing is said of its `{}`.\n", shape.unused.join("`, `"));
        }
        for hook in &shape.hooks {
            text += &format!("// If the list holds them, say `{hook}(u)` of its cells.\nembed {hook};\n");
        }
    }
    text + &contracts
}

/// One contract in the making.
struct Draft<'a> {
    types: &'a Types,
    shapes: &'a BTreeMap<TypeId, Shape>,
    function: &'a str,
    /// Rename the parameters and qualify the fields.
    cautious: bool,
    requires: Vec<String>,
    ensures: Vec<String>,
    /// The first cell of each structure, with its type.
    roots: Vec<(String, TypeId)>,
}

impl<'a> Draft<'a> {
    fn new(types: &'a Types, shapes: &'a BTreeMap<TypeId, Shape>, function: &'a str, cautious: bool) -> Self {
        Self {
            types,
            shapes,
            function,
            cautious,
            requires: Vec::new(),
            ensures: Vec::new(),
            roots: Vec::new(),
        }
    }

    /// The contract and the structs that it speaks of, unless the function takes none.
    fn fill(mut self, signature: &Signature) -> Option<(String, Vec<TypeId>)> {
        let mut names = Vec::new();
        for (position, parameter) in signature.parameters.iter().enumerate() {
            names.push(match parameter.name.as_str() {
                "" => format!("p{position}"),
                name if self.cautious => format!("the_{name}"),
                name => name.to_owned(),
            });
            self.types.pointee(parameter.ty).inspect(|target| self.parameter(&names[position], *target));
        }
        self.roots.first()?;
        let result = signature.result.and_then(|ty| self.types.pointee(ty));
        self.ensures.extend(result.and_then(|ty| self.shaped("result", ty)));
        let requires = self.requires.iter().map(|clause| format!("  requires {clause}\n"));
        let ensures = self.ensures.iter().map(|clause| format!("  // ensures {clause}\n"));
        let clauses: String = requires.chain(ensures).collect();
        let text = format!("contract {}({}) {{\n{clauses}}}\n", self.function, names.join(", "));
        Some((text, self.roots.iter().map(|(_, ty)| *ty).collect()))
    }

    fn parameter(&mut self, name: &str, target: TypeId) {
        if self.shapes.contains_key(&target) {
            return self.root(name.to_owned(), target, false);
        }
        let inner = self.types.pointee(target).filter(|inner| self.shapes.contains_key(inner));
        let mut holders = self.shapes.keys().map(|node| (*node, pointers_to(self.types, target, *node)));
        let held = holders.find(|(_, members)| !members.is_empty());
        // A `void *` is mostly passed on unread, and a callback is often optional.
        if !matches!(self.types.get(target), Type::Void | Type::Function) {
            self.requires.push(format!("{name} != NULL;"));
        }
        let Some((node, members)) = held else { return };
        if inner.is_some() {
            return self.root(format!("*{name}"), node, true);
        }
        let (lasts, firsts): (Vec<_>, Vec<_>) = members.iter().partition(|member| suggests(member, &LAST));
        let head = format!("{name}->{}", firsts.first().unwrap_or(&&members[0]));
        self.root(head.clone(), node, true);
        if let ([last, ..], [_, ..], [next]) = (&lasts[..], &firsts[..], self.shapes[&node].spanning_links())
        {
            let (last, link) = (format!("{name}->{last}"), self.fields(node, std::slice::from_ref(next)));
            self.requires.push(format!("{head} == NULL <==> {last} == NULL;"));
            self.requires
                .push(format!("{last} != NULL ==> reach({head}, {last}, {link}) && {link}({last}, NULL);"));
        }
    }

    /// A root that the caller holds can be spoken of after the call too.
    fn root(&mut self, root: String, node: TypeId, is_held: bool) {
        let links = self.fields(node, self.shapes[&node].spanning_links());
        let earlier: Vec<&String> =
            self.roots.iter().filter(|(_, ty)| *ty == node).map(|(it, _)| it).collect();
        if let Some(whole) = earlier.first().filter(|_| !is_held && suggests(self.function, &TAKES_A_MEMBER))
        {
            return self
                .requires
                .push(format!("reach({whole}, {root}, {links}); // it lies in the structure"));
        }
        let clause = self.shaped(&root, node);
        self.ensures.extend(clause.clone().filter(|_| is_held));
        self.requires.extend(clause);
        self.requires.extend(
            earlier.iter().map(|other| format!("disjoint({other}, {root}, {links}); // they share no cell")),
        );
        for string in &self.shapes[&node].strings {
            self.requires.push(format!(
                "forall u, v. reach({root}, u, {links}) && reach({root}, v, {links}) && u != v\n    \
                 ==> u->{field} == NULL || u->{field} != v->{field}; // each has its own `{string}`",
                field = self.fields(node, std::slice::from_ref(string))
            ));
        }
        self.roots.push((root, node));
    }

    fn shaped(&self, root: &str, node: TypeId) -> Option<String> {
        let shape = self.shapes.get(&node)?;
        Some(format!("{}({root}, {});", shape.name, self.fields(node, &shape.links)))
    }

    fn fields(&self, node: TypeId, links: &[String]) -> String {
        let owner = match self.types.get(node) {
            Type::Record(record) if self.cautious => format!("{}::", record.name),
            _ => String::new(),
        };
        links.iter().map(|link| format!("{owner}{link}")).collect::<Vec<_>>().join(", ")
    }
}

fn prototype(types: &Types, function: &str, signature: &Signature) -> String {
    let declare = |ty: String, name: &str| if ty.ends_with('*') { ty + name } else { format!("{ty} {name}") };
    let parameters =
        signature.parameters.iter().map(|parameter| declare(types.name(parameter.ty), &parameter.name));
    let result = signature.result.map_or_else(|| "void".to_owned(), |ty| types.name(ty));
    format!("{}({})", declare(result, function), parameters.collect::<Vec<_>>().join(", "))
}
