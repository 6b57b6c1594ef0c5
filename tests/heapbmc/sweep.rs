//! `heapbmc sweep`, on directories and on compilation databases.

use serde_json::{Value, json};

use crate::support::{FINE, LIST, Project, Run, TWICE};

/// A library and two programs. Only `two.c` misuses the library.
pub fn codebase() -> Project {
    let program = |last: &str| {
        format!(
            "#include \"lib.h\"\nstatic void helper(int *p) {{ {last} }}\n\
             int main(void) {{\n    int *p = make();\n    if (!p) return 1;\n    release(p);\n    helper(p);\n}}\n"
        )
    };
    let library = "#include <stdlib.h>\n#include \"lib.h\"\n\
                   int *make(void) { return malloc(SIZE); }\nvoid release(int *p) { free(p); }\n";
    Project::new(&[
        ("include/lib.h", "#define SIZE 4\nint *make(void);\nvoid release(int *p);\n"),
        ("src/lib.c", library),
        ("src/one.c", &program("")),
        ("src/two.c", &program("*p = 1;")),
    ])
}

pub const MISUSE: &str = "main: use-after-free at src/two.c:2";

fn sweep_database(project: &Project, entries: Value) -> Run {
    project.write("build/compile_commands.json", entries.to_string());
    project.run("sweep build/compile_commands.json --format json")
}

fn failures(run: &Run) -> Vec<String> {
    run.report().failures.iter().map(|failure| format!("{}: {}", failure.file, failure.reason)).collect()
}

#[test]
fn calls_are_followed_across_units_and_namesakes_are_kept_apart() {
    let run = codebase().run("sweep . --format json").exits(1);
    assert_eq!(run.names(), ["make", "release", "helper", "main", "helper", "main"]);
    assert_eq!(run.findings(), [MISUSE]);
}

#[test]
fn a_call_to_a_name_that_several_units_define_enters_none_of_them() {
    let project = Project::new(&[
        ("a.c", "#include <stdlib.h>\nvoid hook(int *p) { free(p); }\n"),
        ("b.c", "void hook(int *p) {}\n"),
        ("c.c", "void hook(int *);\nvoid calls(void) { int local; hook(&local); }\n"),
    ]);
    assert_eq!(project.run("sweep . --format json").exits(0).names(), ["hook", "hook", "calls"]);
}

#[test]
fn a_directory_may_mix_c_and_ir() {
    let project = codebase();
    project.clang("-g -Iinclude -c -emit-llvm src/lib.c -o src/lib.bc");
    project.clang("-g -Iinclude -S -emit-llvm src/two.c -o two.ll && mv src/two.c src/two.txt");
    project.write(".hidden/a.c", TWICE);
    let run = project.run("sweep . --format json").exits(1);
    assert_eq!((run.names().len(), run.findings()), (6, vec![MISUSE.to_owned()]));
}

#[test]
fn databases_are_read_as_cmake_meson_and_bear_write_them() {
    let project = codebase();
    let (root, build) = (project.path(""), project.path("build"));
    let root_text = root.display();
    project.write("build/flags.rsp", "-fconserve-stack @more.rsp");
    project.write("build/more.rsp", "\"-I../include\"\n");
    let entries = json!([
        {"directory": build, "file": root.join("src/lib.c"), "output": "lib.o",
         "command": format!("/usr/bin/cc -DNAME=\\\"a\\ b\\\" -I{root_text}include -O3 -flto -o lib.o -c {root_text}src/lib.c")},
        {"directory": build, "file": "../src/one.c",
         "command": "ccache cc @flags.rsp -Werror -mindirect-branch=thunk -std=gnu2z -MD -MQ one.o -MF one.o.d -o one.o -c ../src/one.c"},
        {"directory": "..", "file": "src/two.c",
         "arguments": ["gcc", "-c", "-I", "include", "-save-temps", "--coverage", "-Wp,-MMD,two.d", "src/two.c"]},
        {"directory": build, "file": "../src/lib.c", "command": "cd .. && cc -fPIC -DPIC -Iinclude -c src/lib.c && touch done"},
        {"directory": build, "file": "../src/other.cpp", "command": "c++ -c ../src/other.cpp"},
        {"directory": build, "file": "../src/start.S", "command": "cc -c ../src/start.S"},
    ]);
    project.write("build/compile_commands.json", "");
    let before = project.files(".");
    let run = sweep_database(&project, entries).exits(1);
    assert_eq!(failures(&run), [""; 0]);
    assert_eq!(run.names(), ["make", "release", "helper", "main", "helper", "main"]);
    assert_eq!(run.findings(), [MISUSE]);
    assert_eq!(project.files("."), before, "the sweep wrote into the build");
    assert_eq!(project.run("sweep build --format json").stdout, run.stdout);
}

#[test]
fn each_configuration_of_a_file_is_checked() {
    let code = format!("{}{FINE}", TWICE.replace("free(p);\n}", "if (AGAIN) free(p);\n}"));
    let project = Project::new(&[("a.c", &code)]);
    let entry = |flag| json!({"directory": "..", "file": "a.c", "arguments": ["cc", flag, "-c", "a.c"]});
    let run = sweep_database(&project, json!([entry("-DAGAIN=0"), entry("-DAGAIN=1"), entry("-DAGAIN=1")]));
    assert_eq!(run.names(), ["twice", "twice", "fine"]);
    assert_eq!(run.findings(), ["twice: double-free at a.c:5"]);
}

#[test]
fn a_unit_that_fails_is_listed_and_the_sweep_goes_on() {
    let project =
        Project::new(&[("a.c", TWICE), ("b.c", "#include \"absent.h\"\n"), ("c.c", FINE), ("d.c", FINE)]);
    project.write("loop.rsp", "@loop.rsp");
    let entry = |file: &str, flag: &str| json!({"directory": "..", "file": file, "command": format!("cc {flag} -c {file}")});
    let entries = [("a.c", ""), ("b.c", ""), ("c.c", "@loop.rsp"), ("d.c", "'"), ("e.c", "")];
    let run = sweep_database(&project, entries.map(|(file, flag)| entry(file, flag)).into()).exits(1);
    assert_eq!(run.findings(), ["twice: double-free at a.c:5"]);
    let reasons =
        ["b.c:1:10: fatal error: 'absent.h'", "includes itself", "unclosed quote", "does not exist"];
    assert_eq!(failures(&run).len(), reasons.len());
    for (failure, reason) in failures(&run).iter().zip(reasons) {
        assert!(failure.contains(reason), "{failure}");
    }
    sweep_database(&project, json!([entry("b.c", "")])).refuses(&["no unit can be checked", "absent.h"]);
}

#[test]
fn unreadable_ir_is_listed_even_where_it_crashes_the_reader() {
    let project = Project::new(&[("a.c", TWICE), ("fine.txt", FINE), ("empty.ll", "")]);
    project.clang("-g -fdebug-compilation-dir=. -c -emit-llvm -xc fine.txt -o whole");
    let whole = std::fs::read(project.path("whole")).unwrap();
    for bit in (32..whole.len() * 8).step_by(23) {
        let mut bytes = whole.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        project.write(format!("{bit}.bc"), bytes);
    }
    let run = project.shell("ulimit -v 4000000; heapbmc sweep . --format json --timeout 10").exits(1);
    assert!(run.findings().contains(&"twice: double-free at a.c:5".to_owned()));
    let failures = failures(&run);
    assert!(failures.contains(&"empty.ll: the file is empty".to_owned()), "{failures:?}");
    assert!(failures.iter().any(|failure| failure.contains("crash")), "{failures:?}");
}

#[test]
fn what_is_no_codebase_is_refused() {
    let project = Project::new(&[
        ("empty/readme", ""),
        ("cut.json", "[{\"file\": "),
        ("odd.json", "{}"),
        ("none.json", "[]"),
    ]);
    project.run("sweep missing").refuses(&["missing", "No such file"]);
    project.run("sweep empty").refuses(&["empty", "no C or IR file"]);
    project.run("sweep none.json").refuses(&["none.json", "no C or IR file"]);
    project.run("sweep cut.json").refuses(&["cut.json", "not a compilation database", "line 1"]);
    project.run("sweep odd.json").refuses(&["odd.json", "not a compilation database"]);
}

#[test]
fn a_contract_without_a_function_is_an_error_unless_a_unit_failed() {
    let project = Project::new(&[("list.c", LIST), ("all.heap", "contract third(head) {}")]);
    project.run("sweep . --spec all.heap").refuses(&["all.heap:1", "`third`"]);
    project.write("third.c", "not C");
    project.run("sweep . --spec all.heap").exits(3).says("warning").prints("third.c");
}

#[test]
fn each_unit_keeps_to_its_own_spec() {
    let tree = "struct t { struct t *l, *r; };\nstatic struct t *second(struct t *t) { return t; }\nvoid *keep = second;\n";
    let project = Project::new(&[
        ("list.c", LIST),
        (
            "list.heap",
            "define ok(p) = sll(p, next); contract second(p) { requires ok(p); ensures ok(result); }",
        ),
        ("tree.c", tree),
        (
            "tree.heap",
            "define ok(p) = tree(p, l, r); contract second(p) { requires ok(p); ensures result == NULL; }",
        ),
    ]);
    assert_eq!(project.run("sweep . --format json").findings(), ["second: ensures at tree.c:2"]);
    let run = project.run("sweep . --format json --spec list.heap").exits(0);
    assert_eq!(run.says("tree.c:2: the contract for `second` is not applied").names(), ["second", "second"]);
}
