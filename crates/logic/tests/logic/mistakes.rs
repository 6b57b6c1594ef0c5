//! Specs that are refused, and what is said of them.

use heapbmc_logic::Spec;

use crate::support::assert_error;

#[track_caller]
fn assert_refused(text: &str, message: &str, blamed: &str) {
    assert_error(Spec::parse("test.heap", text), message, blamed);
}

#[test]
fn syntax_errors_say_what_was_expected() {
    for (text, message, blamed) in [
        ("contrct f(p) {}", "did you mean `contract`?", "contrct"),
        ("contract f(p) { require true; }", "did you mean `requires`?", "require"),
        ("contract f(struct node *p) {}", "expected `,` or `)`", "node"),
        ("contract f(p, p) {}", "two parameters are called `p`", "p"),
        ("contract f(p) { requires p = NULL; }", "expected `;`, found `=`", "="),
        ("contract f(p) { requires 1 < 2 < 3; }", "comparisons do not chain", "<"),
        ("contract f(p) { requires forall u: true; }", "expected `.`", ":"),
        ("contract f(p) { requires exists>=2 u, v. true; }", "binds one variable", "v"),
        ("contract f(p) { requires p; }", "expected a formula, found a value", "p"),
        ("contract f(p) { requires result == p; }", "only be used in `ensures`", "result"),
        ("contract f(p) { requires old(p) == p; }", "only be used in `ensures` and `post`", "old(p)"),
        ("contract f(p) { requires true;", "found the end of the file", ""),
        ("const x; /* unfinished", "no closing `*/`", "/*"),
        ("include \"a.heap;", "no closing `\"`", "\""),
        ("const x; instance i { pre x == 09; }", "`09` is not a number", "09"),
        ("version 2;", "reads only version 1", "2"),
        ("allocator node_new();", "needs a `size` parameter", "node_new"),
        ("const x; instance i { do { x; } }", "this is not an action", "x"),
        ("relation f; const x; instance i { do { x := f(f(x)); } }", "expected a variable", "f(x)"),
    ] {
        assert_refused(text, message, blamed);
    }
}

#[test]
fn a_forgotten_semicolon_is_shown_where_it_belongs() {
    let error = Spec::parse("a.heap", "const x\nconst y;\n").unwrap_err();
    let expected = "\
error: expected `;`, found `const`
 --> a.heap:1:8
  |
1 | const x
  |        ^";
    assert_eq!(error.to_string(), expected);
}

#[test]
fn names_are_declared_once_and_used_as_declared() {
    for (text, message, blamed) in [
        ("label p; relation p;", "`p` is already declared as a label", "p"),
        ("const x, x;", "the constant `x` is declared twice", "x"),
        ("instance i {} instance i {}", "the instance `i` is declared twice", "i"),
        ("struct node { next: nod; }", "no struct `nod` is declared; did you mean `node`?", "nod"),
        ("const head; instance i { pre haed == NULL; }", "did you mean `head`?", "haed"),
        ("relation next; const x; instance i { pre nxt(x, x); }", "did you mean `next`?", "nxt"),
        ("label p; const x; instance i { pre p(x, x); }", "takes 1 argument, not 2", "p(x, x)"),
        ("define d(a) = true; instance i { pre d(); }", "`d` takes 1 argument, not 0", "d()"),
        ("define d() = d();", "`d` is recursive", "d()"),
        ("define d() = e(); define e() = !d();", "`d` is recursive", "d()"),
        ("relation many r; const x; instance i { do { x := r(x); } }", "has no one value", "r"),
        ("struct t {} instance i { do { x := new; } }", "`new` needs a struct", "new"),
    ] {
        assert_refused(text, message, blamed);
    }
}

#[test]
fn a_malformed_clause_names_the_condition_that_it_breaks() {
    for (clause, condition, blamed) in [
        ("p(u, v) :- f(u, v).", 1, "p(u, v)"),
        ("p(u) :- f(u, v), p(v, v).", 1, "p(v, v)"),
        ("p(u) :- f(u, v), other(v).", 1, "other(v)"),
        ("p(u) :- f(u, v), p(v), f(u, w), p(w).", 2, "f"),
        ("p(u) :- f(v, u), p(v).", 2, "f(v, u)"),
        ("p(u) :- p(v).", 2, "p(v)"),
        ("p(u) :- exists v. f(u, v).", 3, "exists v. f(u, v)"),
        ("p(u) :- reach(c, u, f).", 3, "reach(c, u, f)"),
        ("p(u) :- f(u, v), p(v), v != c.", 3, "v"),
        ("p(u) :- !p(c).", 3, "p(c)"),
        ("p(u) :- f(u, v).", 3, "v"),
        ("p(NULL).", 4, "NULL"),
        ("p(u) :- f(u, c), p(c).", 4, "c"),
        ("p(u) :- f(u, u), p(u).", 4, "p(u)"),
        ("p(u) :- f(u, v), g(u, v), p(v).", 4, "g(u, v)"),
    ] {
        let text = format!("relation f, g; const c; program Q {{ other(u). }} program P {{ {clause} }}");
        assert_refused(&text, &format!("(Definition 1, condition {condition})"), blamed);
    }
}

#[test]
fn programs_are_disjoint() {
    let error = Spec::parse("test.heap", "program P { p(u). } program Q { p(u). }").unwrap_err();
    assert!(error.to_string().contains("programs are disjoint (Definition 2)"), "{error}");
}

#[test]
fn a_mistake_in_an_extern_is_shown_where_it_is() {
    for (text, message, blamed) in [
        ("extern int f(p);", "expected `(`, found `f`", "f"),
        ("extern f(p, p);", "the name `p` is already in use", "p"),
        ("extern f(p); extern f(q);", "the function `f` is declared twice", "f"),
        ("extern f(p); deallocator f(pointer);", "the function `f` is declared twice", "f"),
        ("extern f(..., p);", "nothing may follow `...`", "p"),
        ("extern f(char *);", "expected a parameter", ")"),
        ("extern f(p) reads p[1];", "expected `{` or `;`", "reads"),
        ("extern f(p) { read p[1]; }", "did you mean `reads`?", "read"),
        ("extern f(text) { reads txet[1]; }", "did you mean `text`?", "txet"),
        ("extern f(p) { reads p; }", "nothing says how far this access goes", "p"),
        ("extern f(p) { reads *p; }", "nothing says what `p` points to", "*p"),
        ("extern f(void *p) { p->x = 1; }", "nothing says what `p` points to", "p"),
        ("extern f(p) { writes string(p); }", "nothing says how much is written", "string(p)"),
        ("extern f(p, n) { reads p[n]; frees n; }", "`n` is a number, but a pointer is needed", "n"),
        ("extern f(char *p) { returns p + 1; }", "`p` is a pointer, but a number is needed", "p"),
        ("extern f() { returns 3..2; }", "this range is empty", "2"),
        ("extern f() { returns 1 + any; }", "`any` cannot be part of an expression", "any"),
        ("extern f(n) { returns static char[n]; }", "must be a literal", "char[n]"),
        ("extern f(p) { returns 0; frees p; }", "the call has ended before this statement", "frees"),
        ("extern f(p) { calls p; }", "expected a call", "p"),
        ("extern f(n) { for (i = 0; i < n; i++) exits; }", "expected `<`", "="),
        ("extern f() { maybe let x = 1; returns x; }", "no parameter is called `x`", "x"),
        ("extern f() { fails EINVAL; }", "no parameter is called `EINVAL`", "EINVAL"),
        ("extern f() { exits;", "found the end of the file", ""),
    ] {
        assert_refused(text, message, blamed);
    }
}

#[test]
fn an_extern_may_not_nest_without_end() {
    for (before, repeated) in
        [("", "{"), ("", "maybe "), ("returns ", "("), ("returns 1", "+1"), ("returns p", "[0].x")]
    {
        let text = format!("extern f(struct s *p) {{ {before}{}", repeated.repeat(100_000));
        let error = Spec::parse("test.heap", &text).unwrap_err();
        assert!(error.message().contains("nested deeper than the limit"), "{}", error.message());
    }
}
