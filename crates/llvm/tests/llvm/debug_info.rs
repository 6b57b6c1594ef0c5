//! C's types, names and lines.

use actions::{Action, Expr, Passing, Program, Region, Type, TypeId};

use crate::support::*;

fn first_parameter(program: &Program, name: &str) -> TypeId {
    function(program, name).signature.as_ref().unwrap().parameters[0].ty
}

#[test]
fn members_have_their_names_and_offsets() {
    let source = "enum colour { RED = -1, BLACK };
        typedef struct { unsigned flag : 3; enum colour colour; union { void *p; short s[2]; }; char rest[]; } item;
        int f(const item *it) { return it->flag; }";
    for command in ["clang-14 -g", "clang-22 -g -O2"] {
        let program = lower(&[compile(command, "a.c", source)]);
        let (types, pointer) = (&program.types, first_parameter(&program, "f"));
        assert_eq!(types.name(pointer), "item *");
        let leaves = types.leaves(types.pointee(pointer).unwrap());
        let leaves: Vec<_> =
            leaves.iter().map(|leaf| (leaf.path.as_str(), leaf.bit_offset, leaf.bits)).collect();
        assert_eq!(
            leaves,
            [("flag", 0, 3), ("colour", 32, 32), ("p", 64, 64), ("s[0]", 64, 16), ("s[1]", 80, 16)]
        );
        assert_eq!(types.enumerators, [("RED".into(), -1), ("BLACK".into(), 0)]);
    }
}

#[test]
fn equal_types_are_one_across_units() {
    let node = "struct node { struct node *next; };";
    let program = lower(&[
        c(
            "a.c",
            &format!(
                "{node} struct own {{ int a; }}; void a(struct node *n) {{}} void x(struct own *o) {{}}"
            ),
        ),
        c(
            "b.c",
            &format!(
                "{node} struct own {{ int b; }}; void b(struct node *n) {{}} void y(struct own *o) {{}}"
            ),
        ),
        c("c.c", "struct node; struct own; void c(struct node *n) {} void z(struct own *o) {}"),
    ]);
    let [a, b, c, x, y, z] = ["a", "b", "c", "x", "y", "z"].map(|name| first_parameter(&program, name));
    assert!(a == b && a == c && x != y);
    let unknown = program.types.get(program.types.pointee(z).unwrap());
    assert!(matches!(unknown, Type::Record(record) if record.bytes.is_none()));
}

#[test]
fn parameters_follow_the_calling_convention() {
    let source = "struct two { char c; void *p; }; struct big { long v[4]; };
        struct big f(struct two pieces, struct big whole, _Bool flag) { return whole; }";
    let program = lower(&[compile("clang-22 -g --target=x86_64-linux-gnu", "a.c", source)]);
    let signature = function(&program, "f").signature.as_ref().unwrap();
    let [pieces, whole, flag] = &signature.parameters[..] else { panic!("{signature:?}") };
    assert_eq!((signature.result_through, whole.name.as_str()), (Some(0), "whole"));
    assert!(matches!(&pieces.passing, Passing::Pieces(pieces) if *pieces == [(1, 0), (2, 8)]));
    assert!(matches!((&whole.passing, &flag.passing), (Passing::InMemory(3), Passing::Scalar(4))));
}

#[test]
fn a_new_cell_has_the_type_that_it_is_stored_as() {
    let source = "#include <stdlib.h>
        struct node { int key; struct node *next; };
        void named(void) { struct node *n = malloc(16); }
        void member(struct node *n) { n->next->next = malloc(16); }
        void through(struct node **n) { *n = realloc(*n, 16); }
        struct node *returned(int n) { if (n) return 0; return malloc(16); }";
    let program = lower(&[c("a.c", source)]);
    for name in ["named", "member", "through", "returned"] {
        let ty = actions_of(function(&program, name)).find_map(|action| match action {
            Action::New { region: Region::Heap { .. }, ty, .. } => *ty,
            _ => None,
        });
        assert_eq!(ty.map(|ty| program.types.name(ty)).as_deref(), Some("struct node"), "{name}");
    }
}

#[test]
fn only_the_function_s_own_tests_count() {
    let source = "void use(void);
        static inline __attribute__((always_inline)) void helper(int *p) { if (p) use(); }
        void f(int *p, int *q) { helper(p); if (q) use(); }";
    for (command, expected) in
        [("clang-22 -g", [false, true]), ("clang-14 -g -O2", [false, true]), ("clang-22 -O2", [false; 2])]
    {
        let program = lower(&[compile(command, "a.c", source)]);
        let own = actions_of(function(&program, "f")).filter_map(|action| match action {
            Action::Assign { value: Expr::Compare(test), .. } => Some(test.own),
            _ => None,
        });
        assert_eq!(own.collect::<Vec<_>>(), expected, "{command}");
        let unit = &program.units[0];
        assert_eq!((unit.optimised, unit.has_debug_info), (command.contains("-O2"), command.contains("-g")));
    }
}
