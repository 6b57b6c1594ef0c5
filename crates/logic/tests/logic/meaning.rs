//! The direct evaluator and the concrete run, against answers worked out from the language's definition.

use heapbmc_logic::*;

use crate::support::{contract, instance, structure};

const DECLARATIONS: &str = "struct node { next, prev: node; } label marked; const h;
    program List { list(u) :- u == NULL. list(u) :- next(u, v), list(v). }
    program Parity { even(u) :- u == NULL. even(u) :- next(u, v), odd(v). odd(u) :- next(u, v), even(v). }";

const LIST: &[&str] = &["node next=2 prev=0", "node next=0 prev=1 marked"];
const RING: &[&str] = &["node next=2 prev=2", "node next=1 prev=1"];
const LASSO: &[&str] = &["node next=2 prev=0", "node next=2 prev=1"];
const DANGLING: &[&str] = &["node next=2 prev=0", "dead"];
const FORK: &[&str] = &["node next=2 prev=3", "node next=0 prev=0", "node next=0 prev=0"];
const JOIN: &[&str] = &["node next=2 prev=0", "node next=0 prev=0", "node next=2 prev=0"];

fn posed(clauses: &str, cells: &[&str]) -> (Instance, Structure) {
    let instance = instance(&format!("{DECLARATIONS} instance i {{ pre !marked(NULL); {clauses} }}"));
    let state = structure(&instance.theory, "h=1", cells);
    (instance, state)
}

#[test]
fn formulas_hold_of_just_these_heaps() {
    let heaps = [("list", LIST), ("ring", RING), ("lasso", LASSO), ("dangling", DANGLING), ("fork", FORK)];
    for (formula, expected) in [
        ("list(h)", "list fork"),
        ("even(h) && odd(h->next) && !odd(h)", "list fork"),
        ("sll(h, next)", "list fork"),
        ("dll(h, next, prev)", "list"),
        ("csll(h, next)", "ring"),
        ("cdll(h, next, prev)", "ring"),
        ("tree(h, next, prev)", "fork"),
        ("lseg(h->next, h, prev)", "list ring lasso"),
        ("sll(NULL, next) && tree(NULL, next, prev) && !csll(NULL, next)", "list ring lasso dangling fork"),
        ("reach(h, h->next, next)", "list ring lasso fork"),
        ("disjoint(h->next, h->prev, next)", "list lasso dangling fork"),
        ("h->next->next == h->next->next", "list ring lasso fork"),
        ("h->next->next != NULL", "ring lasso dangling"),
        ("exists==3 u. true", "list ring lasso dangling"),
        ("exists>=2 u. next(u, h->next)", "lasso"),
        ("#list == 1", "ring lasso dangling"),
        ("2 * #marked - #node == 0", "list"),
    ] {
        let is_true = |cells| {
            let (instance, state) = posed(&format!("pre {formula};"), cells);
            holds(&instance.theory, &instance.pre, &state, &state)
        };
        let found: Vec<&str> =
            heaps.iter().filter(|(_, cells)| is_true(cells)).map(|(name, _)| *name).collect();
        assert_eq!(found.join(" "), expected, "{formula}");
    }
}

#[test]
fn only_a_program_that_is_used_restricts_sharing() {
    for (clauses, is_solution) in [
        ("pre sll(h, next);", true),
        ("pre list(h);", false),
        ("pre list(h) || true;", false),
        ("do { h := next(h); } post list(h);", true),
        ("do { h := next(h); } post old(list(h));", false),
        ("do { assume(list(h)); }", true),
    ] {
        let (instance, state) = posed(clauses, JOIN);
        assert_eq!(is_model(&instance, &state).is_some(), is_solution, "{clauses}");
    }
}

#[test]
fn actions_do_what_the_reference_says() {
    for (actions, post) in [
        ("h := next(h)", Some("marked(h) && prev(h, old(h))")),
        ("next(h) := h", Some("next(h, h) && old(!next(h, h))")),
        ("h := next(h); free(h)", Some("!node(h) && marked(h) && next(old(h), h) && forall u. !prev(h, u)")),
        ("h := new node", Some("node(h) && #node == old(#node) + 1 && forall u. !next(h, u)")),
        ("h := new node; h := next(h)", None),
        ("free(h); free(h)", None),
        ("free(h); next(h) := NULL", None),
        ("h := prev(h); h := prev(h)", None),
        ("assume(marked(h))", None),
    ] {
        let (instance, pre) = posed(&format!("do {{ {actions} }} post {};", post.unwrap_or("true")), LIST);
        let outcome = run(&instance, &pre).map(|now| holds(&instance.theory, &instance.post, &pre, &now));
        assert_eq!(outcome, post.map(|_| true), "{actions}");
    }
}

#[test]
fn a_pre_state_is_well_typed() {
    for cells in [DANGLING, &["node next=0"], &["node next=0 next=1 prev=0"], &[]] {
        let (instance, state) = posed("", cells);
        assert_eq!(is_model(&instance, &state), None, "{cells:?}");
    }
}

#[test]
fn a_failure_blames_the_false_part_and_its_cells() {
    let clause = "sll(p, next) && forall u. reach(p, u, next) ==> u->key < n";
    let contract = contract("", &format!("ensures {clause};")).unwrap();
    let blamed = |cells| {
        let state = structure(&contract.theory, "a=1 d=5", cells);
        let failure = explain(&contract.theory, &contract.ensures[0], &state, &state);
        (failure.part.end - failure.part.start, failure.elements)
    };
    assert_eq!(blamed(&["node next=2 key=4", "node next=0 key=5"]), ("u->key < n".len() as u32, vec![2]));
    assert_eq!(blamed(&["node next=1 key=4"]), ("sll(p, next)".len() as u32, vec![1]));
}
