//! What contracts resolve to.

use heapbmc_logic::*;

use crate::support::{assert_error, bare, contract, spec_text, vocabulary};

fn resolved(declarations: &str, formula: &str) -> Formula {
    bare(&contract(declarations, &format!("ensures {formula};")).unwrap().ensures[0])
}

#[track_caller]
fn assert_same(declarations: &str, first: &str, second: &str) {
    assert_eq!(resolved(declarations, first), resolved(declarations, second));
}

fn read(cell: Term, fields: &[u32]) -> Term {
    Term::Field(cell.into(), fields.iter().copied().map(FieldId).collect())
}

fn constant(id: u32) -> Term {
    Term::Constant(ConstantId(id))
}

#[test]
fn operators_bind_as_documented() {
    let atoms = "define a = alloc(p); define b = alloc(q); define c = alloc(j);";
    assert_same(atoms, "a || b && c", "a || (b && c)");
    assert_same(atoms, "a ==> b ==> c", "a ==> (b ==> c)");
    assert_same(atoms, "a <==> b ==> c || a", "a <==> (b ==> (c || a))");
    assert_same(atoms, "!p == NULL && b", "(p != NULL) && b");
    assert_same(atoms, "a && forall u. b || c", "a && (forall u. (b || c))");
    assert_same(atoms, "n == 1 + 2 * 3 - 4 - -1", "n == 4");
    assert_same(atoms, "n > 1", "1 < n");
    assert_same(atoms, "forall u, v. u == v", "!exists u. !!exists v. u != v");
}

#[test]
fn literals_are_those_of_c() {
    for literal in
        ["0xA", "012", "0b1010", "10UL", "'\\n'", "'\\x0a'", "'\\12'", "'k' - 'a'", "10 * RIGHT", "10 * true"]
    {
        assert_same("", &format!("n == {literal}"), "n == 10");
    }
    assert_same("", "p == 0", "p == NULL");
    assert_same("", "p->child[RIGHT] == p", "p->child[1] == p");
}

#[test]
fn a_known_sort_narrows_a_field() {
    let null = |term| Formula::Equal(term, Term::Null);
    assert_eq!(resolved("", "p->next == NULL"), null(read(constant(0), &[0])));
    assert_eq!(resolved("", "j->link.next->next == NULL"), null(read(read(constant(4), &[13]), &[12])));
    assert_eq!(resolved("", "(*link)->next == NULL"), null(read(read(constant(2), &[15]), &[0])));
    assert_eq!(resolved("", "&j->link == NULL"), null(read(constant(4), &[14])));
    let any =
        |fields| Formula::AtLeast(1, Variable(0), null(read(Term::Variable(Variable(0)), fields)).into());
    assert_eq!(resolved("", "exists u. u->next == NULL"), any(&[0, 12]));
    assert_eq!(resolved("", "exists u. u->hook::next == NULL"), any(&[12]));
    assert_eq!(
        resolved("", "sll(p, next)"),
        Formula::Leads(constant(0), Term::Null, vec![FieldId(0), FieldId(12)])
    );
    assert_same("", "(*p).next == p", "p->next == p");
    assert_same("", "node_t(p)", "node(p)");
}

#[test]
fn the_other_operand_picks_between_a_pointer_and_an_integer_field() {
    assert_same("", "exists u. u->data == p", "exists u. u->queue::data == p");
    assert_same("", "exists u. u->data == n", "exists u. u->node::data == n");
    assert_same("", "exists u. u->data == 0", "exists u. u->queue::data == 0 || u->node::data == 0");
}

#[test]
fn globals_and_struct_parameters_are_cells() {
    assert_eq!(
        resolved("", "first == pool.head"),
        Formula::Equal(read(constant(7), &[15]), read(constant(8), &[8]))
    );
    assert_eq!(resolved("", "&pool == copy.head"), Formula::Equal(constant(8), read(constant(5), &[8])));
    let total = Number::Field(constant(9), vec![FieldId(16)]);
    assert_eq!(
        resolved("", "total < n"),
        Formula::Compare(Order::Less, total, Number::Constant(ConstantId(3)))
    );
}

#[test]
fn defines_are_hygienic() {
    assert_same("define fed(x) = exists u. next(u, x);", "exists u. fed(u)", "exists a, b. next(b, a)");
    assert_same("define empty() = first == NULL;", "exists first. empty()", "exists u. first == NULL");
    assert_same("define has(u, key) = u->key == key;", "has(p, n)", "p->key == n");
    assert_same(
        "define is(a, b) = a == b; define has(u, key) = is(u->key, key);",
        "has(p, n)",
        "p->key == n",
    );
    assert_same("define last(u, next) = u->next == NULL;", "last(p, child[0])", "p->child[0] == NULL");
    assert_same("define all(f) = forall u. f(u); define ok(u) = node(u);", "all(ok)", "forall u. node(u)");
    assert_same("define size(f) = #f;", "size(node) == n", "count(u. node(u)) == n");
    assert_same("define step(x) = x->next;", "step(step(p)) == p", "p->next->next == p");
    assert_same("define before(x) = old(x);", "before(p->next) == p", "old(p->next) == p");
}

#[test]
fn declarations_shadow_built_in_names_outside_the_shapes() {
    let shadows = "define reach(x) = x == NULL; define sll(x) = reach(x); define alloc(x) = false; define prev(x) = true;";
    assert_eq!(resolved(shadows, "sll(p)"), resolved("", "p == NULL"));
    assert_eq!(resolved(shadows, "dll(p, next, prev)"), resolved("", "dll(p, next, prev)"));
    let mut vocabulary = vocabulary();
    vocabulary.sorts[0].names.push("tree".into());
    let spec =
        Spec::parse("test.heap", &spec_text("", "requires tree(p); requires tree(p, left, right);")).unwrap();
    let requires = spec.contract("f", vocabulary, 7).unwrap().requires;
    assert_eq!(bare(&requires[0]), Formula::Is(Class::Sort(SortId(0)), constant(0)));
    assert_eq!(bare(&requires[1]), resolved("", "tree(p, left, right)"));
}

#[test]
fn a_theory_holds_only_what_the_contract_uses() {
    let declarations = "const used, spare; label seen, unseen; relation ghost, other;
        program Unused { never(u) :- missing(u). }
        program Ring { ring(u) :- u == p. ring(u) :- next(u, v), ring(v). }";
    let theory = contract(declarations, "requires ring(first) && seen(used) && ghost(p, p) && total > 0;")
        .unwrap()
        .theory;
    assert_eq!(theory.vocabulary.labels, ["seen"]);
    assert_eq!(theory.vocabulary.fields.len(), vocabulary().fields.len() + 1);
    assert_eq!(theory.programs.len(), 1);
    assert_eq!(
        bare(&theory.programs[0].clauses[0].guard),
        Formula::Equal(Term::Variable(Variable(0)), constant(0))
    );
    let exempt = [constant(0), constant(1), constant(2), constant(4), read(constant(7), &[15]), constant(10)];
    assert_eq!(theory.exempt, exempt);
}

#[test]
fn several_contracts_of_one_function_conjoin() {
    let text = "program P { at(u) :- u == x. }
        contract g(x, _) { requires at(x); } contract g(_, x), h(x) { requires at(x); ensures true; }";
    let spec = Spec::parse("test.heap", text).unwrap();
    assert_eq!(spec.contracts().map(|(function, _)| function).collect::<Vec<_>>(), ["g", "h"]);
    let contract = spec.contract("g", vocabulary(), 2).unwrap();
    assert_eq!((contract.requires.len(), contract.ensures.len(), contract.theory.programs.len()), (2, 1, 2));
    assert_error(spec.contract("h", vocabulary(), 2), "`h` has 2 parameters, but its contract names 1", "h");
}

#[test]
fn mentions_go_through_defines_and_programs() {
    let declarations = "define a() = job::link(first); define unused() = total > 0;
        program P { b(u) :- hook(u), child[LEFT](u, v), b(v). }";
    let spec = Spec::parse("test.heap", &spec_text(declarations, "requires a() && b(pool.head);")).unwrap();
    assert_eq!(
        Vec::from_iter(spec.mentions("f")),
        ["LEFT", "child", "first", "head", "hook", "job", "link", "pool"]
    );
    assert!(spec.mentions("g").is_empty());
}

#[test]
fn mistakes_point_at_what_the_user_wrote() {
    let no_field = "`struct node` has no field `nxt`; did you mean `next`?";
    for (formula, message, blamed) in [
        ("p->nxt == NULL", no_field, "nxt"),
        ("sll(p, nxt)", no_field, "nxt"),
        ("cdll(p, nxt, prev)", no_field, "nxt"),
        ("walk(p, nxt)", no_field, "nxt"),
        ("nxt(p, p)", no_field, "nxt"),
        ("dll(p, next, prv)", "`struct node` has no field `prv`; did you mean `prev`?", "prv"),
        ("dll(p, next, parent)", "`struct node` has no field `parent`", "parent"),
        ("sll(q, next)", "`struct queue` has no field `next`", "next"),
        ("sll(j, next)", "did you mean `link.next`?", "next"),
        ("sll(link, next)", "`struct node *` has no field `next`", "next"),
        ("sll(p, key)", "`key` is an integer field", "key"),
        ("sll(n, next)", "expected a pointer, found an integer", "n"),
        ("tree(n, left, right)", "a pointer cannot be compared with an integer", "n"),
        ("sll(p)", "`sll` takes 2 arguments, not 1", "sll(p)"),
        ("slll(p, next)", "did you mean `sll`?", "slll"),
        ("exists u. u->kye == 1", "no struct has a field `kye`; did you mean `key`?", "kye"),
        ("p->noed::next == p", "no struct is called `noed`; did you mean `node`?", "noed::next"),
        ("nod(p)", "did you mean `node`?", "nod"),
        ("p == null", "unknown name `null`; did you mean `NULL`?", "null"),
        ("p == 1", "a pointer cannot be compared with an integer", "p == 1"),
        ("p < q", "expected an integer, found a pointer", "p"),
        ("n * n == 4", "arithmetic is linear", "n * n"),
        ("p.next == p", "this is not a struct", "p"),
        ("j->link == p", "`link` is a struct or an array", "link"),
        ("*p == p", "a whole `struct node`", "*p"),
        ("&p->next == link", "no pointer can point at the member `next`", "&p->next"),
        ("p->child[n] == p", "an index must be a constant", "n"),
        ("real == 0", "cannot speak of this parameter's type", "real"),
        ("p->edge == p", "`edge` is a `relation many`", "edge"),
        ("tail(q, p)", "`tail` is both a relation and a field of `struct queue`", "tail"),
        ("loose(p)", "`v` is neither a constant nor the head's variable", "v"),
        ("0xffffffffffffffff * n == 0", "may exceed the limit of 120 bits", "0xffffffffffffffff * n"),
    ] {
        let declarations = "define walk(h, f) = sll(h, f); relation many edge; relation tail;
            program P { loose(u) :- next(u, v). }";
        assert_error(contract(declarations, &format!("requires {formula};")), message, blamed);
    }
}

#[test]
fn an_error_reads_like_a_compilers() {
    let spec = Spec::parse("list.heap", "contract f(head) {\n  requires sll(head, nxt);\n}\n").unwrap();
    let error = spec.contract("f", vocabulary(), 1).unwrap_err();
    let expected = "\
error: `struct node` has no field `nxt`; did you mean `next`?
 --> list.heap:2:22
  |
2 |   requires sll(head, nxt);
  |                      ^^^
  |
  = help: its fields are: next, prev, left, right, child[0], child[1], key, data";
    assert_eq!(error.to_string(), expected);
    assert!(error.render(true).contains('\u{1b}'));
    let (_, span) = spec.contracts().next().unwrap();
    assert!(spec.warning(span, "unused", None).starts_with("warning: unused\n --> list.heap:1:10"));
    assert_eq!(
        spec.locate(span),
        Location { file: "list.heap".into(), line: 1, column: 10, text: "f".into() }
    );
}
