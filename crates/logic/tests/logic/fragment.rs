//! Definition 2: which instances lie in the decidable fragment.

use heapbmc_logic::{Spec, fragment};

/// Each broken rule, with the text that breaks it.
fn breaches(clauses: &str) -> Vec<(String, String)> {
    let program =
        |name| format!("program {name}s {{ {name}(u) :- u == c. {name}(u) :- f(u, v), {name}(v). }}");
    let programs = ["p", "q", "r"].map(program).concat();
    let text = format!("relation f, g; label l; const c; {programs} instance i {{ {clauses} }}");
    let spec = Spec::parse("test.heap", &text).unwrap();
    let instance = spec.instances().unwrap().remove(0);
    let breaches = fragment(&instance.theory, &[&instance.pre], &[&instance.post]);
    breaches.into_iter().map(|breach| (breach.rule, spec.locate(breach.span).text)).collect()
}

const TWO_PRIVILEGED: &str = "pre forall u. l(u) ==> p(u) || q(u);";

#[test]
fn these_lie_inside() {
    for clauses in [
        "pre forall u. exists v. f(u, v) && exists w. f(v, w) && exists>=3 x. g(x, w);",
        "pre forall u. u->f->g == u;",
        "pre r(c) && !r(c->f);",
        "pre exists u. r(u) && l(u);",
        "pre forall u. r(u) ==> l(u);",
        "pre !exists u. r(u);",
        "pre #p + 2 * #q == #l;",
        "post forall u. old(p(u));",
    ] {
        assert_eq!(breaches(&format!("{TWO_PRIVILEGED} {clauses}")), [], "{clauses}");
    }
}

#[test]
fn these_break_one_rule_at_one_place() {
    for (clauses, rule, blamed) in [
        ("pre forall u, v, w. l(u) || f(u, v) && f(v, w);", "two free variables", "f(u, v) && f(v, w)"),
        ("pre forall u, v. u->f->f == v;", "two free variables", "u->f->f == v"),
        ("pre forall u, v. reach(u, v, f);", "need a constant at one end", "reach(u, v, f)"),
        ("pre forall u. count(v. f(v, u)) == 1;", "depends on a variable", "count(v. f(v, u)) == 1"),
        ("pre forall u. r(u);", "`rs` has an occurrence that is not restricted", "r(u)"),
        ("pre exists u. !r(u);", "`rs` has an occurrence that is not restricted", "r(u)"),
        ("pre forall u. exists v. f(u, v) && r(v);", "not restricted", "r(v)"),
        ("pre exists u. l(u) <==> r(u);", "not restricted", "r(u)"),
        ("pre exists>=2 u. r(u);", "not restricted", "r(u)"),
        ("pre #r == 2;", "`rs` is counted in a linear constraint", "#r == 2"),
        ("post forall u. p(u);", "`ps` in the post-state", "p(u)"),
    ] {
        let found = breaches(&format!("{TWO_PRIVILEGED} {clauses}"));
        assert!(
            matches!(&found[..], [(said, at)] if said.contains(rule) && at == blamed),
            "{clauses}: {found:?}"
        );
    }
}
