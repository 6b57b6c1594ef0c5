//! Builds reproducers with AddressSanitizer, and runs them.

use std::path::Path;

use rayon::prelude::*;
use verdict::Kind;

use crate::c_tests;
use crate::support::{Project, Run, TWICE};

/// One of these must be in what a reproducer prints.
fn symptoms(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::NullDeref | Kind::UninitDeref | Kind::ConstantWrite => &["SEGV"],
        Kind::UseAfterFree => &["heap-use-after-free"],
        Kind::UseAfterReturn => &["stack-use-after-return", "stack-use-after-scope", "use-after-poison"],
        Kind::OutOfBounds => &["buffer-overflow", "buffer-underflow", "negative-size-param"],
        Kind::DoubleFree => &["attempting double-free"],
        Kind::InvalidFree => &["was not malloc()-ed", "SEGV"],
        Kind::Leak => &["detected memory leaks"],
        Kind::Assertion => &["ABRT"],
        Kind::Ensures => &["this heap breaks the clause"],
    }
}

/// With the command that the reproducer's first comment gives.
fn build_and_run(project: &Project, name: &str) -> Run {
    let text = project.read(&format!("out/{name}"));
    let command = text.lines().find_map(|line| line.strip_suffix(" && ./a.out")?.strip_prefix(" *")).unwrap();
    let built = project.shell(&format!("cd out && {command} -o {name}.exe"));
    if built.code != Some(0) {
        return Run { code: None, ..built };
    }
    // Naming the frames takes longer than all the rest.
    project.shell(&format!("ASAN_OPTIONS=symbolize=0 out/{name}.exe"))
}

fn problems(file: &Path) -> Vec<String> {
    let project = Project::new(&[]);
    let mut command = project.heapbmc("check --format json --reproduce out");
    let run = Run::of(command.arg(file).args(c_tests::flags(file)));
    let (mut wanted, source) =
        (Vec::new(), String::from_utf8_lossy(&std::fs::read(file).unwrap()).into_owned());
    for function in run.report().functions {
        for kind in Kind::ALL {
            let count = function.findings.iter().filter(|finding| finding.kind == kind).count();
            wanted.extend((1..=count).map(|n| (format!("{}-{}-{n}.c", function.name, kind.name()), kind)));
        }
    }
    let problem = |(name, kind): &(String, Kind)| {
        let is_exempt =
            |function: &str| name.strip_prefix(function).is_some_and(|rest| rest.starts_with('-'));
        if source.lines().filter_map(|line| line.strip_prefix("// no reproducer: ")).any(is_exempt) {
            let is_named = run.stderr.contains(&format!("{name} cannot be made: it needs"));
            return (!is_named).then(|| format!("{}: {name} names no obstacle", file.display()));
        }
        if !project.path("out").join(name).exists() {
            return Some(format!("{}: no {name}\n{}", file.display(), run.stderr));
        }
        let run = build_and_run(&project, name);
        if source.lines().filter_map(|line| line.strip_prefix("// silent reproducer: ")).any(is_exempt) {
            return (run.code != Some(0)).then(|| format!("{}: {name} is not silent", file.display()));
        }
        let shown = run.code != Some(0) && symptoms(*kind).iter().any(|text| run.stderr.contains(text));
        let start: Vec<&str> = run.stderr.lines().take(12).collect();
        (!shown).then(|| format!("{}: {name} exits {:?}\n{}", file.display(), run.code, start.join("\n")))
    };
    wanted.par_iter().filter_map(problem).collect()
}

#[test]
fn every_faulty_case_is_reproduced() {
    let problems: Vec<String> = c_tests::files().par_iter().flat_map(|file| problems(file)).collect();
    assert!(problems.is_empty(), "\n{}\n", problems.join("\n\n"));
}

#[test]
fn a_reproducer_passes_once_the_fault_is_mended() {
    let list = "#include <stdlib.h>
struct node { struct node *next; };
struct node *rest(struct node *head) { head->next = /* bug */ head; return head; }
void cut(struct node *head) { /* free next */ head->next = 0; }
";
    let spec = "contract rest(h), cut(h) { requires sll(h, next) && h != NULL; ensures sll(h, next); }";
    let project = Project::new(&[("twice.c", TWICE), ("list.c", list), ("list.heap", spec)]);
    project.run("twice.c --reproduce out").exits(1);
    project.run("list.c --reproduce out").exits(1);
    build_and_run(&project, "rest-ensures-1.c").exits(1).says("#1.next = #1").says("sll(h, next)");
    build_and_run(&project, "cut-leak-1.c").says("8 byte(s) leaked");

    project.edit("twice.c", "free(p);", "");
    project.edit("list.c", "/* bug */ head", "head->next");
    project.edit("list.c", "/* free next */", "free(head->next);");
    for name in ["twice-double-free-1.c", "rest-ensures-1.c", "cut-leak-1.c"] {
        build_and_run(&project, name).exits(0);
    }
}

#[test]
fn a_run_through_several_files_needs_their_flags_and_keeps_their_statics_apart() {
    let project = Project::new(&[
        (
            "include/size.h",
            "#pragma once\n#include <stdlib.h>\nvoid drop(char *);\nstatic inline int size(void) { return SIZE; }",
        ),
        (
            "main.c",
            "#include <size.h>\nstatic char *helper(void) { return malloc(size()); }
            int main(void) { char *p = helper(); if (p) { drop(p); return *p; } }",
        ),
        (
            "drop.c",
            "#include <size.h>\nstatic void helper(char *p) { free(p); }\nvoid drop(char *p) { helper(p); }",
        ),
    ]);
    project.run("main.c drop.c --reproduce out -- -I include -DSIZE=3").exits(1);
    build_and_run(&project, "main-use-after-free-1.c")
        .exits(1)
        .says("heap-use-after-free")
        .says("3-byte region");
}

#[test]
fn the_macros_structs_and_headers_of_one_file_stay_out_of_the_next() {
    let first = "#include \"bare.h\"\n#define size 3\nstruct box { char *p; };\nvoid drop(void *);
        int f(void) { struct box box = {malloc(size)}; if (box.p) { drop(box.p); return *box.p; } return 0; }";
    let second = "#include \"bare.h\"\nstruct box { int size; void *p; };
        void drop(void *p) { struct box held = {1, p}; struct box *box = &held; free(box->p); }";
    let project = Project::new(&[
        ("a.c", first),
        ("b.c", second),
        ("bare.h", "#include <stdlib.h>\nstruct bare { int a; };"),
    ]);
    project.run("a.c b.c --reproduce out").exits(1);
    build_and_run(&project, "f-use-after-free-1.c").exits(1).says("heap-use-after-free");
}

#[test]
fn the_specs_allocators_need_no_body() {
    let source = "void *get(int kind, unsigned long n);\nvoid put(void *);
        void twice(void) { char *p = get(1, 3); put(p); put(p); }
        void fails(void) { char *p = get(1, 3), *q = get(2, 1); if (p) *q = 0; put(p); put(q); }";
    let spec = "allocator get(_, size); deallocator put(pointer);";
    let project = Project::new(&[("a.c", source), ("a.heap", spec)]);
    project.run("a.c --reproduce out").exits(1);
    build_and_run(&project, "twice-double-free-1.c").says("attempting double-free").says("3-byte region");
    build_and_run(&project, "fails-null-deref-1.c").says("SEGV");
}

#[test]
fn a_reproducer_leaves_files_alone() {
    let source = TWICE.replace("free(p);\n    free", "free(p); unlink(\"precious\");\n    free");
    let project =
        Project::new(&[("twice.c", &format!("#include <unistd.h>\n{source}")), ("precious", "data")]);
    project.run("twice.c --reproduce out").exits(1);
    build_and_run(&project, "twice-double-free-1.c").says("attempting double-free");
    assert_eq!(project.read("precious"), "data");
}

#[test]
fn it_says_why_none_can_be_made() {
    let source = "#include <stdlib.h>
void counts(char *p) { static int calls; if (++calls == 9) free(p), free(p); }";
    let project = Project::new(&[("counts.c", source), ("twice.c", TWICE)]);
    project.run("counts.c --reproduce out").exits(1).says("cannot be made: it needs a value in `calls`");
    project.clang("-g -c -emit-llvm twice.c");
    project.shell("rm twice.c").exits(0);
    project.run("twice.bc --reproduce out").exits(1).says("the C source of `twice.c` is not to be found");
}

#[test]
fn a_sweep_renames_statics_that_clash_and_passes_over_reproducers() {
    let user = "void *malloc(unsigned long); void release(int *);
        static int ready(void) { return 1; }
        int late(void) { int *p = malloc(4); if (!p) return ready(); release(p); return *p; }";
    let helper = "void free(void *);
        static int ready(void) { return 2; }
        void release(int *p) { if (ready()) free(p); }";
    let project = Project::new(&[("a.c", user), ("b.c", helper)]);
    let first = project.run("sweep . --reproduce out --format json").exits(1);
    build_and_run(&project, "late-use-after-free-1.c").says("heap-use-after-free");
    assert_eq!(project.run("sweep . --format json").stdout, first.stdout);
}
