//! The lowered code does what the machine does.

use std::process::Command;

use actions::replay::End;
use actions::{Action, Expr};
use heapbmc_llvm::{Allocator, Options};

use crate::support::*;

const PROGRAMS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/programs");

fn runs_clean(program: &str, commands: &[&str]) {
    let source = std::fs::read_to_string(format!("{PROGRAMS}/{program}")).unwrap();
    let source = source.replace("\"check.h\"", &format!("\"{PROGRAMS}/check.h\""));
    for command in commands {
        let run = run(&lower(&[compile(command, program, &source)]), 0, "main");
        assert_eq!(
            (&run.end, &run.approximate, run.leaks()),
            (&End::Returned, &None, Vec::new()),
            "{command}"
        );
    }
}

#[test]
fn the_programs_pass_natively() {
    let folder = tempfile::tempdir().unwrap();
    let binary = folder.path().join("program");
    for program in ["language.c", "library.c"] {
        let mut clang = Command::new("clang-22");
        assert!(
            clang.args(["-w", program, "-o"]).arg(&binary).current_dir(PROGRAMS).status().unwrap().success()
        );
        assert!(Command::new(&binary).status().unwrap().success(), "{program}");
    }
}

#[test]
fn the_language_from_each_compiler() {
    let commands = [
        "clang-22 -g",
        "clang-22 -O1",
        "clang-22 -g -O2",
        "clang-19 -g -O2",
        "clang-14 -g",
        "clang-14 -g -O2",
    ];
    runs_clean("language.c", &commands);
}

#[test]
fn the_language_on_each_target() {
    for target in ["i686-linux-gnu", "armv7-linux-gnueabihf", "aarch64-linux-gnu", "riscv64-linux-gnu"] {
        runs_clean(
            "language.c",
            &[&format!("clang-22 -g --target={target}"), &format!("clang-22 -O2 --target={target}")],
        );
    }
}

#[test]
fn the_library() {
    let commands =
        ["clang-22 -g", "clang-22 -g -fno-builtin", "clang-22 -g -O2 -D_FORTIFY_SOURCE=2", "clang-14 -g -O2"];
    runs_clean("library.c", &commands);
}

#[test]
fn phis_are_taken_together() {
    let program = lower(&[ir("define i32 @f() {
        entry: br label %loop
        loop:
          %a = phi i32 [1, %entry], [%b, %loop]
          %b = phi i32 [2, %entry], [%a, %loop]
          %n = phi i32 [0, %entry], [%next, %loop]
          %next = add i32 %n, 1
          %more = icmp ult i32 %next, 4
          br i1 %more, label %loop, label %done
        done:
          %tens = mul i32 %a, 10
          %both = add i32 %tens, %b
          ret i32 %both
        }")]);
    assert_eq!(result(&program, 0, "f"), 21);
}

#[test]
fn undef_is_chosen_at_each_use_and_a_frozen_value_once() {
    let program = lower(&[ir("define i32 @twice() { %d = sub i32 undef, undef  ret i32 %d }
        define i32 @once() { %f = freeze i32 poison  %d = sub i32 %f, %f  ret i32 %d }")]);
    let is_choice = |action: &&Action| matches!(action, Action::Assign { value: Expr::Undefined, .. });
    assert_eq!(
        ["twice", "once"].map(|name| actions_of(function(&program, name)).filter(is_choice).count()),
        [2, 1]
    );
}

#[test]
fn a_local_dies_with_its_block() {
    let source = "void keep(int *volatile *out, int *p) { *out = p; }
        int marked(void) { int *volatile p; { int x = 1; keep(&p, &x); }
            return *p; }
        int variable(void) { int *volatile p; volatile int n = 2; { int a[n]; keep(&p, a); }
            return *p; }";
    let program = lower(&[compile("clang-22 -g -O1 -Xclang -disable-llvm-passes", "a.c", source)]);
    for (name, line) in [("marked", 3), ("variable", 5)] {
        let End::Fault { kind, place } = run(&program, 0, name).end else { panic!("{name} has no fault") };
        assert_eq!((format!("{kind:?}").as_str(), place.line), ("UseAfterReturn", line));
    }
}

#[test]
fn what_cannot_be_modelled_is_named_with_its_line() {
    let source = "#include <ucontext.h>\n#include <unistd.h>
        int jumps(ucontext_t *c) { return setcontext(c); }
        int spawns(void) { return vfork(); }
        int wide(_BitInt(200) *n) { return *n > 1; }
        int leaps(void) { __asm__ goto(\"jmp %l0\" : : : : out); out: return 0; }";
    let program = lower(&[c("a.c", source)]);
    assert_eq!(
        ["jumps", "spawns", "wide", "leaps"].map(|name| unsupported(function(&program, name))),
        [[("`setcontext`", 3)], [("`vfork`", 4)], [("an integer of 256 bits", 5)], [("`asm goto`", 6)]]
    );
    let program =
        lower(&[compile("clang-22 -g --target=s390x-linux-gnu", "a.c", "int f(void) { return 0; }")]);
    assert_eq!(unsupported(function(&program, "f")), [("a big-endian target", 1)]);
}

#[test]
fn a_named_allocator_replaces_its_body() {
    let source = "void *get(void *pool, int count, int size) { return 0; }
        void put(void *pool, void *block) {}
        int f(void) { void (*drop)(void *, void *) = put; char *p = get(0, 2, 3); int last = p[5]; drop(0, p);
            return p[last]; }";
    let get =
        Allocator { name: "get".into(), count: Some(1), size: Some(2), zeroed: true, ..Allocator::default() };
    let put = Allocator { name: "put".into(), pointer: Some(1), ..Allocator::default() };
    let program =
        lower_with(&[c("a.c", source)], &Options { allocators: vec![get, put], ..Options::default() });
    let End::Fault { kind, place } = run(&program, 0, "f").end else { panic!("there is no fault") };
    assert_eq!((format!("{kind:?}").as_str(), place.line), ("UseAfterFree", 4));
}
