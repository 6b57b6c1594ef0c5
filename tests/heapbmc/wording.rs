//! What a text finding says, and what it leaves out.

use crate::support::{Project, Run, contracts};

fn check(code: &str) -> Run {
    let headers = "#include <errno.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n";
    Project::new(&[("a.c", &format!("{headers}{code}"))]).run("a.c").exits(1)
}

#[test]
fn the_branches_inside_the_library_are_left_out() {
    let run =
        check("void f(void) {\n char *p = strdup(\"a b\");\n if (p && p[1] == ' ') p = realloc(p, 9);\n}");
    let run = run.prints("  branches taken:\n    line 7: `p` is not NULL\n    line 7: `p[1] == ' '`\n\n");
    assert!(!run.stdout.contains("errno"), "{}", run.stdout);
    check("int f(char *s) { return *strchr(s, ':'); }").prints("memory is read, but the pointer is NULL");
}

#[test]
fn a_finding_says_what_it_needs_from_outside() {
    check("void f(char *name) {\n if (!fopen(name, \"r\") && errno == 13) malloc(1);\n}")
        .prints("line 6: `fopen` sets `errno` to 13\n    line 6: `fopen` gives NULL");
}

#[test]
fn strings_and_structs_are_shown_as_c_declares_them() {
    check("void f(char *s) { char t[2]; if (!strcmp(s, \"abc\")) strcpy(t, s); }")
        .prints("s -> #1 {*: \"abc\"}");
    check("struct pair { int a, b; };\nvoid f(struct pair p) { if (p.a == 1 && p.b == 2) malloc(1); }")
        .prints("p.a = 1\n    p.b = 2\n");
}

#[test]
fn branches_name_bit_fields() {
    let code = "struct s { unsigned a : 1, b : 2; int c : 3; unsigned d : 2; };
        void f(struct s *p, int x) { if (p->a && p->b == 2 && p->c < 0 && p->d && (x & (~x + 1))) malloc(1); }";
    let branches = ["p->a != 0", "p->b == 2", "p->c < 0", "p->d != 0", "(x & (~x + 1)) != 0"];
    check(code).prints(&branches.map(|branch| format!("    line 6: `{branch}`\n")).concat());
}

#[test]
fn a_loop_takes_one_line() {
    check("void f(void) {\n int row[9];\n for (int i = 0; i <= 9; i++) row[i] = 0;\n}")
        .prints("`i <= 9` (10 times)");
}

#[test]
fn the_cells_to_blame_are_named() {
    contracts("sll")
        .run("sll.c --function keep_first --function remove_all_skips_neighbours")
        .prints("`head->next`, a `struct node` that was there at the start, leaks when that pointer is overwritten")
        .prints("`u->key != key` is false at the return, because of #3");
}

/// AddressSanitizer cannot read such a format, so this is no C case.
#[test]
fn a_numbered_argument_of_a_format_is_named() {
    check("void f(char *a, char *b) {\n free(b);\n printf(\"%2$s %1$s\", a, b);\n}")
        .prints("the string `b` is read, but `b` points to freed memory");
}

#[test]
fn a_leak_is_named_in_the_words_of_the_source() {
    let entry = "struct entry { int key; char *value; };\n";
    for (code, headline) in [
        (
            "struct entry *e = malloc(sizeof *e);\n if (!e) return;\n e->value = strdup(\"\");\n free(e);",
            "`e->value`, allocated at line 9, leaks when `e` is freed",
        ),
        (
            "struct entry e;\n e.value = malloc(1);",
            "`e.value`, allocated at line 8, leaks when that pointer goes out of scope",
        ),
        (
            "char *p = malloc(1);\n p = NULL;",
            "`p`, allocated at line 7, leaks when that pointer is overwritten",
        ),
        (
            "malloc(1);",
            "a block from `malloc`, allocated at line 7, leaks because the result of `malloc` is not kept",
        ),
    ] {
        check(&format!("{entry}void f(void) {{\n {code}\n}}")).prints(&format!("error: {headline} [leak]"));
    }
}

#[test]
fn the_steps_show_nothing_of_how_the_library_is_modelled() {
    let code = "#include <stdarg.h>\n#include <stdio.h>\n#include <stdlib.h>
        static void say(const char *format, ...) { va_list rest; va_start(rest, format); vprintf(format, rest); va_end(rest); }
        void f(char *p) { free(p); say(\"%d %s\", 1, p); }";
    let text = Project::new(&[("a.c", code)]).run("a.c -v -f f").exits(1).prints("calls `say(").stdout;
    assert!(!text.contains("temporary") && !text.contains("_offset"), "{text}");
}
