//! Nothing is left out in silence.

use crate::support::{FINE, LIST, Project, TWICE};

const CONTRACT: &str = "contract second(head) { requires sll(head, next); }";
const WITH_Y: &str = "#ifdef Y\nint f(void) { return *(int *)0; }\n#endif\nint g(void) { return 0; }\n";

fn database(commands: &[(&str, &str)]) -> String {
    let entry = |(file, command): &(&str, &str)| serde_json::json!({ "directory": ".", "file": file, "command": command });
    serde_json::to_string(&commands.iter().map(entry).collect::<Vec<_>>()).unwrap()
}

#[test]
fn each_run_ends_by_saying_what_it_read() {
    let project = Project::new(&[("list.c", LIST), ("list.heap", CONTRACT), ("b.c", FINE)]);
    let line = "2 functions: 2 safe; 100% of lines reached; read 2 files, 1 spec and 1 contract\n";
    assert!(project.run("list.c b.c").exits(0).stdout.ends_with(line));
    assert!(project.run("sweep . -o report.html").exits(0).stderr.ends_with(line));
    project.run("sweep . --format sarif").exits(0).prints(line.trim_end());
}

#[test]
fn a_sweep_names_the_specs_and_sources_that_it_has_not_read() {
    let files =
        [("src/list.c", LIST), ("specs/lists.heap", CONTRACT), ("src/extra.c", FINE), ("src/b.cpp", "")];
    let project = Project::new(&files);
    project
        .run("sweep .")
        .exits(0)
        .says("specs/lists.heap: 1 spec is not used")
        .says("src/b.cpp: 1 file is in another language");
    project.write(
        "build/compile_commands.json",
        database(&[("../src/list.c", "cc -c ../src/list.c"), ("../src/b.cpp", "c++ -c ../src/b.cpp")]),
    );
    for _ in 0..2 {
        let run =
            project.run("sweep build --cache .cache").exits(0).says("specs/lists.heap: 1 spec is not used");
        run.says("src/extra.c: 1 C file is not in the build")
            .says("src/b.cpp: 1 file is in another language");
    }
    let run = project
        .run("sweep build --spec specs/lists.heap --exclude extra.c")
        .exits(0)
        .says("1 C file is excluded");
    assert!(!run.stderr.contains("lists.heap") && !run.stderr.contains("extra.c"), "{}", run.stderr);
}

#[test]
fn a_unity_build_uses_the_spec_beside_each_source() {
    let cut = "struct node { struct node *next; };\nvoid cut(struct node *head) { head->next = 0; }\n";
    let contract = "contract cut(head) { requires head != NULL && sll(head, next); }";
    let project =
        Project::new(&[("cut.c", cut), ("cut.heap", contract), ("b/all.c", "#include \"../cut.c\"")]);
    project.write("b/compile_commands.json", database(&[("all.c", "cc -c all.c")]));
    let run = project.run("sweep b").exits(1).prints("[leak]");
    assert_eq!(run.stderr, "");
}

#[test]
fn a_dropped_flag_that_changes_the_c_is_named_also_from_the_cache() {
    let project = Project::new(&[("a.c", FINE)]);
    project
        .write("compile_commands.json", database(&[("a.c", "cc -O2 -fPIC -fopenmp /DY -std=c99x -c a.c")]));
    for _ in 0..2 {
        let run = project
            .run("sweep . --cache .cache")
            .exits(0)
            .says("`-fopenmp` can change")
            .says("`/DY` can change");
        assert_eq!(run.says("clang does not take `-std=c99x`").stderr.lines().count(), 3);
    }
}

#[test]
fn the_databases_of_cl_and_of_clang_mj_are_read() {
    let project = Project::new(&[("y.c", &format!("#include <y.h>\n{WITH_Y}")), ("inc/deep/y.h", "")]);
    let entry =
        r#"{"directory": ".", "arguments": ["clang", "-DY", "-Iinc/deep", "-c", "y.c"], "file": "y.c"},"#;
    for text in [
        database(&[("y.c", r#""C:\Program Files\VS\cl.exe" /nologo /DY /Iinc\deep /c y.c"#)]),
        database(&[("y.c", "clang-cl -MT -DY -I inc/deep /c y.c")]),
        format!("[\n{entry}\n]\n"),
        format!("{entry}\n"),
    ] {
        project.write("db.json", text);
        assert_eq!(project.run("sweep db.json --format json").findings(), ["f: null-deref at y.c:3"]);
    }
}

#[test]
fn a_build_directory_without_a_database_is_refused_with_the_command_that_makes_one() {
    let probe = "int main(void) { return 0; }";
    let project = Project::new(&[
        ("b/CMakeCache.txt", ""),
        ("b/CMakeFiles/id.c", probe),
        ("n/build.ninja", ""),
        ("a/config.status", ""),
    ]);
    project.run("sweep b").refuses(&["cmake -DCMAKE_EXPORT_COMPILE_COMMANDS=ON b"]);
    project.run("sweep n").refuses(&["ninja -C n -t compdb"]);
    project.run("sweep a").refuses(&["--build 'make -C a'"]);
}

#[test]
fn ir_that_is_not_plain_c_is_refused_by_name() {
    let project = Project::new(&[("a.c", TWICE), ("b.cpp", "int f(int *p) { return *p; }"), ("c.m", FINE)]);
    for sanitizer in ["address", "thread", "memory"] {
        project.clang(&format!("-g -c -emit-llvm -fsanitize={sanitizer} a.c"));
        project.run("a.bc").refuses(&[&format!("the {sanitizer} sanitizer")]);
    }
    project.clang("-g -c -emit-llvm -fsanitize=undefined a.c");
    assert_eq!(project.run("a.bc --format json").findings(), ["twice: double-free at a.c:5"]);
    for debug in ["-g", "-g0"] {
        project.clang(&format!("{debug} -c -emit-llvm b.cpp c.m"));
        project.run("b.bc").refuses(&["compiled from C++"]);
        project.run("c.bc").refuses(&["compiled from Objective-C"]);
    }
}

#[test]
fn a_suppression_that_matches_nothing_gets_a_warning_from_a_run_or_a_merge() {
    let source = "#include <stdlib.h>
void lose(void) {
    // heapbmc: ignore leak, since it
    // lasts until exit

    malloc(4);
}
void fine(void) { free(malloc(4)); } // heapbmc: ignore leak
";
    let (project, warning) =
        (Project::new(&[("a.c", source)]), "warning: a.c:8: this `heapbmc: ignore` matches no finding\n");
    assert_eq!(project.run("a.c").exits(0).prints("1 suppressed").stderr, warning);
    assert_eq!(project.run("a.c --function fine").exits(0).stderr, "");
    (0..3)
        .for_each(|shard| drop(project.run(&format!("sweep . --shard {shard}/3 -o {shard}.json")).exits(0)));
    assert_eq!(project.run("merge 0.json 1.json 2.json").exits(0).stderr, warning);
}

#[test]
fn messages_escape_control_characters_and_suggest_an_include_path() {
    let project = Project::new(&[("a.c", FINE), ("\u{1b}[2J.heap", "bad"), ("b.c", "#include <lost.h>")]);
    for arguments in ["sweep .", "a.c --spec \u{1b}[2J.heap", "\u{1b}[2J.c", "a.c -v -f \u{1b}[2J"] {
        let run = crate::support::Run::of(project.heapbmc(arguments).env("CLICOLOR_FORCE", "1"));
        assert!(!run.says("\u{fffd}[2J").stderr.contains("\u{1b}[2J"), "{arguments}");
    }
    project.run("b.c").refuses(&["lost.h", "`-- -Iinclude`"]);
    project.run("sweep .").prints("`-- -Iinclude`");
}

#[test]
fn a_strict_sweep_fails_when_a_unit_is_not_checked() {
    let project = Project::new(&[("a.c", FINE), ("b.c", "int <")]);
    project.run("sweep .").exits(0).prints("1 unit not checked");
    project
        .run("sweep . --strict")
        .exits(2)
        .prints("b.c: warning: not checked")
        .says("1 unit not checked (--strict)");
}

#[test]
fn a_call_to_a_name_with_two_definitions_gets_a_warning() {
    let drop = "void drop(int *p) {}";
    let project = Project::new(&[
        ("a.c", drop),
        ("mock.c", drop),
        ("user.c", "void drop(int *);\nvoid f(int *p) { drop(p); }"),
    ]);
    project
        .run("sweep .")
        .exits(0)
        .says("`drop` is defined in a.c, mock.c, so calls from other files follow neither");
}

#[test]
fn ir_that_is_older_than_its_source_or_has_lost_it_gets_a_warning() {
    let project = Project::new(&[("a.c", FINE)]);
    project.clang("-g -c -emit-llvm a.c");
    assert_eq!(project.run("a.bc").exits(0).stderr, "");
    project.shell("touch -d '1 hour ago' a.bc && heapbmc a.bc").exits(0).says("a.bc is older than a.c");
    project.shell("rm a.c && heapbmc a.bc").exits(0).says("its source a.c is not found");
}
