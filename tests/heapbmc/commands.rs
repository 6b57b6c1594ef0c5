//! `check` and `solve` as the manual describes them.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::process::Stdio;

use verdict::Verdict;

use crate::support::{CLANG, FINE, JUMPS, LIST, Project, Run, TWICE};

const BROKEN: &str = "contract second(head) { requires sll(head, next); ensures result == NULL; }\n";
const KEPT: &str = "contract second(head) { requires sll(head, next); ensures sll(result, next); }\n";

#[test]
fn c_text_and_bitcode_give_the_same_report() {
    let project = Project::new(&[("a.c", TWICE)]);
    project.clang("-g -S -emit-llvm a.c && clang-22 -g -c -emit-llvm a.c");
    let from_c = project.run("check a.c --format json").exits(1);
    assert_eq!(from_c.findings(), ["twice: double-free at a.c:5"]);
    for arguments in ["a.ll --format json", "--format=json -j 1 a.bc", "-j 1 check a.bc a.bc --format json"] {
        assert_eq!(project.run(arguments).exits(1).stdout, from_c.stdout);
    }
    assert_eq!(project.shell("cat a.bc | heapbmc /dev/stdin --format json").exits(1).stdout, from_c.stdout);
    project.run("a.c").exits(1).prints("a.c:5:5: error: ").prints("free(p);");
}

#[test]
fn exit_code_3_needs_a_named_function_and_no_finding() {
    let project = Project::new(&[("j.c", JUMPS), ("a.c", TWICE), ("named.heap", "contract jumps() {}")]);
    assert_eq!(project.run("j.c --format json").exits(0).function("jumps").verdict, Verdict::Unknown);
    project.run("j.c --function jumps").exits(3);
    project.run("j.c --spec named.heap").exits(3);
    project.run("j.c a.c --spec named.heap").exits(1);
}

#[test]
fn each_function_is_checked_unless_some_are_named() {
    let code = "static int low(int x) { return x; }\nstatic int lower(int x) { return x; }\n\
                int high(int x) { return low(x) + lower(x); }\n";
    let project = Project::new(&[("a.c", code), ("low.heap", "contract low(x) {}")]);
    assert_eq!(project.run("a.c --format json").names(), ["low", "lower", "high"]);
    assert_eq!(project.run("a.c --format json --spec low.heap").names(), ["low", "lower", "high"]);
    assert_eq!(project.run("a.c --format json --function lower --function low").names(), ["low", "lower"]);
}

#[test]
fn the_spec_is_found_beside_the_input_or_its_source() {
    let project = Project::new(&[("src/list.c", LIST), ("src/list.heap", BROKEN), ("kept.heap", KEPT)]);
    project.clang("-g -c -emit-llvm src/list.c -o other.bc");
    project.run("src/list.c").exits(1);
    project.run("other.bc").exits(1);
    project.shell("mkdir far && cd far && heapbmc ../other.bc").exits(1).prints("head ? head->next");
    project.run("src/list.c --spec kept.heap").exits(0);
    project.shell("heapbmc src/list.c --spec <(cat kept.heap)").exits(0);
    project.write("other.heap", KEPT);
    project.run("other.bc").exits(0);
}

#[test]
fn a_spec_beside_the_input_can_name_allocators() {
    let code = "void *grab(unsigned long);\nvoid loses(void) { grab(4); }\n";
    let project = Project::new(&[("a.c", code)]);
    project.run("a.c").exits(0);
    project.write("a.heap", "allocator grab(size);\n");
    assert_eq!(project.run("a.c --format json").exits(1).findings(), ["loses: leak at a.c:2"]);
}

#[test]
fn a_contract_without_a_function_is_a_warning() {
    let project = Project::new(&[("list.c", LIST), ("list.heap", "contract secnd(head) {}")]);
    project.run("list.c").exits(0).says("warning").says("list.heap:1").says("did you mean `second`?");
}

#[test]
fn an_empty_spec_is_a_warning() {
    Project::new(&[("list.c", LIST), ("list.heap", "\n")])
        .run("list.c")
        .exits(0)
        .says("list.heap: the spec is empty");
}

#[test]
fn bounds_and_allocation_failure_follow_the_flags() {
    let code = "#include <stdlib.h>\nstruct n { struct n *next; };\n\
                void walk(struct n *p) { while (p) p = p->next; }\n\
                int *make(void) { int *p = malloc(4); *p = 0; return p; }\n";
    let project = Project::new(&[("a.c", code)]);
    assert_eq!(project.run("a.c --format json").findings(), ["make: null-deref at a.c:4"]);
    let run = project.run("a.c --format json --alloc-never-fails --unwind 3").exits(0);
    assert_eq!(run.function("walk").unwind, Some(3));
}

#[test]
fn optimised_input_gets_one_note() {
    let project = Project::new(&[("a.c", FINE), ("b.c", LIST)]);
    assert_eq!(
        project.run("a.c b.c -- -O2").exits(0).stdout.matches("optimiser may have deleted").count(),
        1
    );
    assert!(!project.run("a.c b.c").stdout.contains("optimiser"));
}

#[test]
fn clang_is_chosen_by_the_environment() {
    let project = Project::new(&[("a.c", FINE)]);
    let real = project.shell(&format!("command -v {CLANG}")).stdout;
    let script = |name| {
        format!(
            "[ \"$1\" = -dumpversion ] && echo 99.0 && exit\necho {name} > used; exec {} \"$@\"",
            real.trim()
        )
    };
    for name in ["clang", "clang-15", "clang-18", "clang-99"] {
        project.write_script(&format!("bin/{name}"), &script(name));
    }
    project.shell("h=$(command -v heapbmc); PATH=$PWD/bin $h a.c").exits(0);
    assert_eq!(project.read("used"), "clang-18\n");
    project.shell("CLANG=bin/clang-15 heapbmc a.c").exits(0);
    assert_eq!(project.read("used"), "clang-15\n");
    project.shell("CLANG=no-such-clang heapbmc a.c").refuses(&["no-such-clang", "$CLANG"]);
    Run::of(project.heapbmc("a.c").env("PATH", "")).refuses(&["needs clang"]);
}

#[test]
fn odd_paths_work() {
    let project =
        Project::new(&[("mój kod/список 1.c", LIST), ("mój kod/список 1.heap", BROKEN), ("-o.c", TWICE)]);
    project.run("'mój kod/список 1.c' --output 'mój kod/raport ż.txt'").exits(1);
    assert!(project.read("mój kod/raport ż.txt").contains("mój kod/список 1.c:2:"));
    project.run("./-o.c").exits(1);
    let latin1 = OsStr::from_bytes(b"caf\xe9.c");
    project.write(latin1, TWICE);
    Run::of(project.heapbmc("").arg(latin1)).exits(1).prints("double-free");
}

#[test]
fn a_missing_source_costs_only_the_quotation() {
    let project = Project::new(&[("a.c", TWICE)]);
    project.clang("-g -c -emit-llvm a.c && rm a.c");
    let run = project.run("a.bc").exits(1).prints("a.c:5:5: error: ");
    assert!(!run.stdout.contains("free(p);"));
}

#[test]
fn a_report_replaces_the_old_one_at_once() {
    let project = Project::new(&[("a.c", TWICE), ("out/report", "old")]);
    project.shell("chmod 640 out/report && ln out/report kept && ln -s out/report link").exits(0);
    project.run("missing.c --output link").exits(2);
    assert_eq!(project.read("out/report"), "old");
    assert_eq!(project.run("a.c --output link").exits(1).stdout, "");
    assert!(project.read("out/report").contains("double-free"));
    assert_eq!(project.read("kept"), "old", "the old file was written in place");
    let about = project.path("out/report").metadata().unwrap();
    assert_eq!((about.nlink(), about.permissions().mode() & 0o777), (1, 0o640));
    assert_eq!(project.files("out").len(), 1);
    project.run("a.c --output /dev/stdout").exits(1).prints("double-free");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let project =
        Project::new(&[("a.c", FINE), ("b.c", TWICE), ("i.heap", "instance i { pre NULL == NULL; }")]);
    let commands =
        ["a.c", "paths a.c --function fine", "solve i.heap", "init a.c", "man", "completions zsh", "-h"];
    for (arguments, code) in commands.into_iter().map(|it| (it, 0)).chain([("b.c", 1)]) {
        let (_, closed) = std::io::pipe().unwrap();
        let run = Run::of(project.heapbmc(arguments).stdout(closed).stderr(Stdio::piped())).exits(code);
        assert_eq!(run.stderr, "", "{arguments}");
    }
    let (_, closed) = std::io::pipe().unwrap();
    Run::of(project.heapbmc("a.c -vv --stats").stderr(closed)).exits(0);
}

#[test]
fn logs_and_statistics_go_to_standard_error() {
    let project = Project::new(&[("a.c", FINE)]);
    let quiet = project.run("a.c --format json");
    assert_eq!(quiet.stderr, "");
    let logged = project.run("-v check a.c --format json").says("INFO").says("fine");
    let by_environment = project.shell("RUST_LOG=heapbmc=debug heapbmc a.c --format json").says("DEBUG");
    let counted = project.run("a.c --format json --stats").says("solver calls").says("total");
    for run in [logged, by_environment, counted] {
        assert_eq!(run.stdout, quiet.stdout);
    }
}

#[test]
fn colour_and_progress_need_a_terminal() {
    let project = Project::new(&[("a.c", TWICE)]);
    project.write_script("slow-clang", &format!("sleep 0.6; exec {CLANG} \"$@\""));
    let on_terminal = |command: &str| project.shell(&format!("TERM=xterm script -qec '{command}' /dev/null"));
    let has_escapes = |run: Run| run.stdout.contains('\x1b') || run.stderr.contains('\x1b');
    for arguments in ["a.c", "missing.c"] {
        assert!(has_escapes(on_terminal(&format!("heapbmc {arguments}"))));
        assert!(!on_terminal(&format!("NO_COLOR=1 heapbmc {arguments}")).stdout.contains("\x1b[1m"));
        assert!(!has_escapes(project.run(arguments)));
    }
    on_terminal("CLANG=./slow-clang heapbmc sweep .").exits(1).prints("compiling [");
    assert_eq!(project.shell("CLANG=./slow-clang heapbmc sweep .").exits(1).stderr, "");
}

#[test]
fn solve_answers_each_instance() {
    let spec = "instance two { pre exists>=3 u. u == u; }\ninstance none { pre NULL != NULL; }\n";
    let project = Project::new(&[("i.heap", spec)]);
    let answers = |arguments: &str| {
        let report: verdict::SolveReport =
            serde_json::from_str(&project.run(arguments).exits(0).stdout).unwrap();
        report.instances.iter().map(|it| (it.result.name(), it.cells)).collect::<Vec<_>>()
    };
    assert_eq!(answers("solve i.heap --format json"), [("sat", Some(2)), ("unsat", None)]);
    assert_eq!(answers("solve i.heap --format json --cells 1")[0], ("none-within-bound", Some(1)));
    project.write("a.heap", "const x; instance a { pre x != NULL; }");
    project.write("b.heap", "struct x { f: x; } instance b { pre exists u. x(u) && alloc(u); }");
    assert_eq!(answers("solve a.heap b.heap --format json"), [("sat", Some(1)); 2]);
}

#[test]
fn help_man_page_and_completions_know_every_flag() {
    let project = Project::new(&[]);
    project.run("--help").exits(0).prints("Examples:").prints("--alloc-never-fails");
    project.run("sweep --help").exits(0).prints("Examples:").prints("--shard");
    project.run("--version").exits(0).prints(env!("CARGO_PKG_VERSION")).prints("LLVM 22.");
    project.run("man").exits(0).prints(".TH heapbmc 1").prints(r"\-\-shard").prints("EXIT STATUS");
    let complete = "source <(heapbmc completions bash); COMP_WORDS=(heapbmc sweep --sha); COMP_CWORD=2; \
                    _heapbmc heapbmc --sha sweep; echo ${COMPREPLY[@]}";
    assert_eq!(project.shell(complete).stdout, "--shard\n");
}

#[test]
fn the_manual_mentions_every_flag() {
    let project = Project::new(&[]);
    let manual = std::fs::read_to_string(crate::support::repository().join("docs/usage.md")).unwrap();
    for command in ["check", "paths", "solve", "init", "sweep", "make", "merge"] {
        let help = project.run(&format!("{command} --help")).exits(0).stdout;
        let words = help.split(|it: char| !it.is_alphanumeric() && it != '-');
        for flag in words.filter(|word| word.len() > 2 && word.starts_with("--")) {
            assert!(manual.contains(flag), "docs/usage.md lacks {flag}");
        }
    }
}

#[test]
fn a_static_function_that_nothing_uses_is_checked() {
    let header = "struct node { struct node *next; };
        static inline struct node *second(struct node *head) { return head->next; }";
    let project = Project::new(&[("list.h", header), ("a.c", "#include \"list.h\"")]);
    assert_eq!(project.run("a.c --format json").exits(0).names(), ["second"]);
    project.write("a.heap", "contract second(head) { requires sll(head, next); }");
    assert_eq!(project.run("a.c --format json").findings(), ["second: null-deref at list.h:2"]);
    project.write("a.c", format!("#include \"list.h\"\n{FINE}"));
    project.clang("-g -c -emit-llvm a.c");
    project.run("a.bc").exits(0).says("-femit-all-decls");
}

#[test]
fn an_unused_function_that_does_not_compile_costs_only_the_unused_ones() {
    let unused = "static void broken(void) { __builtin_ia32_vzeroall(); }";
    let project = Project::new(&[("a.c", &format!("{unused}\n{FINE}"))]);
    let run = project.run("a.c --format json").exits(0).says("its unused static functions are left out");
    assert_eq!(run.names(), ["fine"]);
}

#[test]
fn a_struct_by_value_is_the_callees_own_on_every_target() {
    let source = "struct node { int key; }; struct span { struct node *first, *last; long length; };
        void set(struct span span, int key) { span.first->key = key; span.first = 0; }";
    let spec = "contract set(span, key) { requires alloc(span.first); ensures span.first->key == key; }";
    let project = Project::new(&[("a.c", source), ("a.heap", spec)]);
    for target in ["x86_64-linux-gnu", "i386-linux-gnu", "aarch64-linux-gnu", "riscv32", "x86_64-windows-gnu"]
    {
        let run = project.run(&format!("a.c --format json -- --target={target}")).exits(0);
        assert_eq!(run.function("set").verdict, Verdict::Safe, "{target}");
    }
}
