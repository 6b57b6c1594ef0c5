//! Several units as one program.

use actions::{Action, Operand};

use crate::support::*;

#[test]
fn statics_and_mains_are_kept_apart() {
    let unit = |name, value| {
        let source = format!(
            "static int n = {value}; static int get(void) {{ return n; }}
            int shared(void); int main(void) {{ return get() + shared(); }}"
        );
        c(name, &source)
    };
    let program = lower(&[unit("a.c", 1), unit("b.c", 2), c("c.c", "int shared(void) { return 10; }")]);
    assert_eq!([result(&program, 0, "main"), result(&program, 1, "main")], [11, 12]);
}

#[test]
fn a_strong_definition_beats_a_weak_one() {
    let weak = c(
        "a.c",
        "__attribute__((weak)) int n = 1, g(void); int g(void) { return 1; } int f(void) { return g() + n; }",
    );
    assert_eq!(result(&lower(std::slice::from_ref(&weak)), 0, "f"), 2);
    assert_eq!(result(&lower(&[weak, c("b.c", "int n = 20; int g(void) { return 10; }")]), 0, "f"), 30);
}

#[test]
fn an_ambiguous_name_is_code_without_a_body() {
    let defines = |name| c(name, "int setup(void) { return 1; }");
    let program = lower(&[
        c("a.c", "int setup(void); int f(void) { return setup(); }"),
        defines("b.c"),
        defines("c.c"),
    ]);
    let Some(Action::Call { callee: Operand::Function(callee), .. }) =
        actions_of(function(&program, "f")).next()
    else {
        panic!("there is no call")
    };
    assert!(!program.function(*callee).has_body());
}

#[test]
fn a_definition_beats_the_library() {
    let caller = c("a.c", "int getline(); int f(void) { return getline(0, 0, 0); }");
    assert_eq!(
        result(&lower(&[caller, c("b.c", "int getline(int a, int b, int c) { return 7; }")]), 0, "f"),
        7
    );
}

#[test]
fn only_what_nothing_writes_is_fixed() {
    let source = "#include <string.h>
        static int table[2] = {1, 2}, counter, escapes, passed; int open_to_all; const int constant = 1;
        static char word[] = \"ab\", found[] = \"ab\", filled[3];
        static int peek(int *p) { int *q = p; return *q; }
        static void poke(int *p) { int *q = p; *q = 1; }
        int *f(int i) {
            counter += peek(table + i) + strlen(word); poke(&passed); *strchr(found, 'a') = 0; strcpy(filled, word);
            return &escapes;
        }";
    let program = lower(&[c("a.c", source)]);
    let mut fixed: Vec<_> =
        program.globals.iter().filter(|global| global.fixed).map(|global| &global.name).collect();
    fixed.sort();
    assert_eq!(fixed, ["constant", "table", "word"]);
}
