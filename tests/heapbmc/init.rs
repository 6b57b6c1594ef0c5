//! `heapbmc init`

use crate::support::{FINE, LIST, Project, files_below, repository};

/// The starter spec of some code, after it has been seen to run.
#[track_caller]
fn starter(code: &str) -> String {
    let project = Project::new(&[("a.c", code)]);
    project.run("init a.c --output a.heap").exits(0);
    assert_eq!(project.run("a.c --cells 3").exits(0).stderr, "");
    project.read("a.heap")
}

#[test]
fn shapes_are_guessed_from_the_links() {
    for (members, shape) in [
        ("*succ", "sll(p, succ)"),
        ("*prev, *next", "dll(p, next, prev)"),
        ("*blink, *flink", "dll(p, flink, blink)"),
        ("*parent, *left, *right", "tree(p, left, right)"),
        ("*l, *r", "tree(p, l, r)"),
        ("*child[2]", "tree(p, child[0], child[1])"),
        ("*random, *next", "sll(p, next)"),
    ] {
        let spec =
            starter(&format!("struct n {{ int key; struct n {members}; }};\nvoid f(struct n *p) {{}}\n"));
        assert!(spec.contains(&format!("\ncontract f(p) {{\n  requires {shape};\n")), "{spec}");
    }
}

#[test]
fn a_structure_is_found_behind_a_pointer_or_a_header() {
    let spec = starter(
        "typedef struct n { struct n *next; } node;
         typedef struct { node *tail, *head; } queue;
         void skip(node **p) { if (*p) *p = *p; }
         int is_empty(queue *q) { return q->head ? q->tail->next != 0 : 1; }
         node *pick(node *a, int n, node *b) { return a; }
         int unrelated(int n) { return n; }",
    );
    for clause in
        ["requires sll(*p, next)", "requires sll(q->head, next)", "disjoint(a, b, next)", "sll(result"]
    {
        assert!(spec.contains(clause), "no `{clause}` in {spec}");
    }
    assert!(!spec.contains("unrelated"));
}

#[test]
fn a_node_to_remove_is_taken_to_lie_in_the_list() {
    let spec = starter("struct n { struct n *next; };\nvoid list_remove(struct n **list, struct n *it) {}");
    assert!(spec.contains("requires reach(*list, it, next)"), "{spec}");
}

#[test]
fn correct_code_with_strings_has_no_finding() {
    let spec = starter(
        "void free(void *);
         struct n { char *name; struct n *next; };
         int starts(struct n *p, const char *text) { return p && *text; }
         void dispose(struct n *p) { while (p) { struct n *rest = p->next; free(p->name); free(p); p = rest; } }",
    );
    assert!(spec.contains("requires text != NULL") && spec.contains("its own `name`"), "{spec}");
}

#[test]
fn a_stream_is_no_structure() {
    let spec = starter(
        "#include <stdio.h>\nstruct n { struct n *next; };
         void dump(FILE *out, struct n *p) { for (; p; p = p->next) fputc('.', out); }",
    );
    assert!(spec.contains("requires out != NULL") && !spec.contains("_chain"), "{spec}");
}

#[test]
fn a_hook_is_embedded() {
    let spec = starter(
        "struct hook { struct hook *next, *prev; };
         struct job { int id; struct hook link; } first;
         struct hook *skip(struct hook *h) { return h->next->next; }",
    );
    assert!(spec.contains("\nembed job::link;") && spec.contains("requires cdll(h, next, prev)"), "{spec}");
}

#[test]
fn c_names_that_the_spec_language_uses_are_worked_around() {
    let spec = starter(
        "struct tree { struct tree *left, *right; };\nvoid f(struct tree *tree, int result, int forall) {}",
    );
    assert!(spec.contains("\ncontract f("), "{spec}");
}

#[test]
fn code_without_such_structs_gets_only_comments() {
    assert!(starter(FINE).lines().all(|line| line.is_empty() || line.starts_with("//")));
}

#[test]
fn the_starter_of_every_contract_case_runs() {
    let project = Project::new(&[]);
    let files = files_below(&repository().join("c-tests/contracts"));
    for file in files.iter().filter(|file| file.extension().is_some_and(|it| it == "c")) {
        project.write("a.c", std::fs::read(file).unwrap());
        project.write("a.heap", project.run("init a.c").exits(0).prints("\ncontract ").stdout);
        assert!(!project.run("a.c --cells 2 --unwind 2 --format json").names().is_empty());
    }
}

#[test]
fn init_needs_debug_info_and_overwrites_nothing() {
    let project = Project::new(&[("a.c", LIST), ("a.heap", "// mine")]);
    project.run("init a.c -- -g0").refuses(&["a.c", "-g"]);
    project.run("init a.c --output a.heap").refuses(&["a.heap", "exists"]);
}
