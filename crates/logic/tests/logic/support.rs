//! A vocabulary like the one that debug info gives, and short ways to build structures.

use heapbmc_logic::*;

/// The vocabulary of:
///
/// ```c
/// typedef struct node { struct node *next, *prev, *left, *right, *child[2]; int key; long data; } node_t;
/// struct queue { struct node *head, *tail; int size; struct node *data; };
/// struct hook { struct hook *next; };
/// struct job { struct hook link; };
/// struct node *first; struct queue pool; int total; enum { LEFT, RIGHT };
/// struct node *f(struct node *, struct queue *, struct node **, int, struct job *, double, struct queue);
/// ```
pub fn vocabulary() -> Vocabulary {
    let sort = |names: &[&str], title: &str| Sort {
        names: names.iter().map(|name| name.to_string()).collect(),
        title: title.into(),
    };
    let to = |sort| Range::Element(Some(SortId(sort)));
    let field = |name: &str, owner, range| Field { name: name.into(), owner: Some(SortId(owner)), range };
    let constant = |name: &str, range, role| Constant { name: name.into(), range, role };
    let links = ["next", "prev", "left", "right", "child[0]", "child[1]"].map(|name| field(name, 0, to(0)));
    let others = [
        field("key", 0, Range::Integer),
        field("data", 0, Range::Integer),
        field("head", 1, to(0)),
        field("tail", 1, to(0)),
        field("size", 1, Range::Integer),
        field("data", 1, to(0)),
        field("next", 2, to(2)),
        field("link.next", 3, to(2)),
        field("&link", 3, to(2)),
        field("*", 5, to(0)),
        field("*", 6, Range::Integer),
    ];
    Vocabulary {
        sorts: vec![
            sort(&["node", "node_t"], "struct node"),
            sort(&["queue"], "struct queue"),
            sort(&["hook"], "struct hook"),
            sort(&["job"], "struct job"),
            sort(&["job::link"], "job::link"),
            sort(&[], "struct node *"),
            sort(&[], "int"),
        ],
        fields: links.into_iter().chain(others).collect(),
        labels: Vec::new(),
        constants: vec![
            constant("a", to(0), Role::Parameter(0)),
            constant("b", to(1), Role::Parameter(1)),
            constant("c", to(5), Role::Parameter(2)),
            constant("d", Range::Integer, Role::Parameter(3)),
            constant("e", to(3), Role::Parameter(4)),
            constant("g", to(1), Role::StructParameter(6)),
            constant("result", to(0), Role::Result),
            constant("first", to(5), Role::Global),
            constant("pool", to(1), Role::Global),
            constant("total", to(6), Role::Global),
        ],
        literals: vec![("LEFT".into(), 0), ("RIGHT".into(), 1)],
    }
}

/// A spec with `clauses` as the contract of the function `f` above.
pub fn spec_text(declarations: &str, clauses: &str) -> String {
    format!("{declarations}\ncontract f(p, q, link, n, j, real, copy) {{ {clauses} }}")
}

pub fn contract(declarations: &str, clauses: &str) -> Result<Contract, Error> {
    Spec::parse("test.heap", &spec_text(declarations, clauses))?.contract("f", vocabulary(), 7)
}

pub fn instance(text: &str) -> Instance {
    Spec::parse("test.heap", text).unwrap().instances().unwrap().remove(0)
}

/// Cells are numbered from 1. Each is written like `node next=2 key=7 marked`, or `dead`; the constants like `h=1`.
pub fn structure(theory: &Theory, constants: &str, cells: &[&str]) -> Structure {
    let vocabulary = &theory.vocabulary;
    let mut state = Structure { elements: vec![Element::default()], ..Structure::default() };
    for (name, value) in constants.split_whitespace().map(|word| word.split_once('=').unwrap()) {
        let id = vocabulary.constants.iter().position(|constant| constant.name == name).unwrap();
        if vocabulary.constants[id].range == Range::Integer {
            state.integers.insert(ConstantId(id as u32), value.parse().unwrap());
        } else {
            state.constants.insert(ConstantId(id as u32), value.parse().unwrap());
        }
    }
    for cell in cells {
        let mut element = Element { live: true, ..Element::default() };
        for word in cell.split_whitespace() {
            if let Some((name, value)) = word.split_once('=') {
                let has = |field: &Field| {
                    field.name == name && field.owner.is_none_or(|owner| element.sorts.contains(&owner))
                };
                let id = vocabulary.fields.iter().position(has).unwrap();
                if vocabulary.fields[id].range == Range::Integer {
                    element.integers.insert(FieldId(id as u32), value.parse().unwrap());
                } else {
                    element.edges.insert((FieldId(id as u32), value.parse().unwrap()));
                }
            } else if let Some(id) =
                vocabulary.sorts.iter().position(|sort| sort.names.iter().any(|name| name == word))
            {
                element.sorts.insert(SortId(id as u32));
            } else if word == "dead" {
                element.live = false;
            } else if word == "auxiliary" {
                element.auxiliary = true;
            } else {
                element.labels.insert(LabelId(
                    vocabulary.labels.iter().position(|label| label == word).unwrap() as u32,
                ));
            }
        }
        state.elements.push(element);
    }
    state
}

/// The formula without the record of where it was written.
pub fn bare(formula: &Formula) -> Formula {
    let boxed = |formula: &Formula| Box::new(bare(formula));
    match formula {
        Formula::At(_, body) => bare(body),
        Formula::Not(body) => Formula::Not(boxed(body)),
        Formula::Old(body) => Formula::Old(boxed(body)),
        Formula::And(parts) => Formula::And(parts.iter().map(bare).collect()),
        Formula::Or(parts) => Formula::Or(parts.iter().map(bare).collect()),
        Formula::Iff(left, right) => Formula::Iff(boxed(left), boxed(right)),
        Formula::AtLeast(count, variable, body) => Formula::AtLeast(*count, *variable, boxed(body)),
        Formula::Compare(order, left, right) => {
            Formula::Compare(*order, bare_number(left), bare_number(right))
        }
        atom => atom.clone(),
    }
}

fn bare_number(number: &Number) -> Number {
    match number {
        Number::Count(variable, body) => Number::Count(*variable, bare(body).into()),
        other => other.clone(),
    }
}

/// Checks the start of an error's message, and the text under its caret.
#[track_caller]
pub fn assert_error<T>(result: Result<T, Error>, message: &str, blamed: &str) {
    let Err(error) = result else { panic!("no error, expected: {message}") };
    assert!(error.message().contains(message), "expected `{message}` in:\n{error}");
    assert_eq!(error.location().unwrap().text, blamed, "{error}");
}
