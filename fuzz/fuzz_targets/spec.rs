//! No bytes may make the spec reader panic, and each mistake must have a place to show.

#![no_main]

use logic::{Constant, Error, Field, Range, Role, Sort, SortId, Spec, Vocabulary};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = logic::decode(bytes);
    // An include would make the run depend on the machine's files.
    if !text.contains("include")
        && let Err(error) = read(&text)
    {
        assert!(error.location().is_some() && error.to_string().starts_with("error: "));
    }
});

fn read(text: &str) -> Result<(), Error> {
    let spec = Spec::parse("fuzz.heap", text)?;
    for instance in spec.instances()? {
        for breach in logic::fragment(&instance.theory, &[&instance.pre], &[&instance.post]) {
            assert!(spec.locate(breach.span).line > 0);
        }
    }
    for (function, _) in spec.contracts() {
        spec.mentions(function);
        spec.contract(function, vocabulary(), 1).or_else(|_| spec.contract(function, vocabulary(), 2))?;
    }
    Ok(())
}

/// Of `struct node *f(struct node *, int)`, with a global `struct node pool`.
fn vocabulary() -> Vocabulary {
    let node = Range::Element(Some(SortId(0)));
    let field = |name: &str, range| Field { name: name.into(), owner: Some(SortId(0)), range };
    let constant = |name: &str, range, role| Constant { name: name.into(), range, role };
    let pointers = ["next", "prev", "left", "right", "child[0]", "link.next", "&link", "*"];
    Vocabulary {
        sorts: vec![Sort { names: vec!["node".into()], title: "struct node".into() }],
        fields: pointers
            .map(|name| field(name, node))
            .into_iter()
            .chain([field("key", Range::Integer)])
            .collect(),
        constants: vec![
            constant("p", node, Role::Parameter(0)),
            constant("n", Range::Integer, Role::Parameter(1)),
            constant("result", node, Role::Result),
            constant("pool", node, Role::Global),
        ],
        ..Vocabulary::default()
    }
}
