//! `sweep --changed-since`

use crate::support::Project;

const LIB: &str = "#include <stdlib.h>
#include \"lib.h\"
void drop(int *p) {
    (void)p;
}
int size(void) {
    return SIZE;
}
";

const COMMIT: &str =
    "git init -q && git add . && git -c user.name=t -c user.email=t@example.org commit -qm start";

fn committed() -> Project {
    let project = Project::new(&[
        ("lib.h", "#define SIZE 4\nvoid drop(int *);\n"),
        ("lib.c", LIB),
        (
            "user.c",
            "void drop(int *);\nint use(int *p) { drop(p); return *p; }\nint other(void) { return 1; }\n",
        ),
        ("data.c", "const int limit = 1;\n"),
        ("old.c", "extern const int limit;\nint old(void) { return *(int *)0 + limit; }\n"),
        ("Makefile", ""),
        ("README.md", ""),
    ]);
    project.shell(COMMIT).exits(0);
    project
}

fn checked_after(file: &str, old: &str, new: &str) -> Vec<String> {
    let project = committed();
    if project.path(file).exists() {
        project.edit(file, old, new)
    } else {
        project.write(file, new)
    }
    project.run("sweep . --changed-since HEAD --format json").names()
}

#[test]
fn only_what_a_change_can_affect_is_checked() {
    assert_eq!(checked_after("README.md", "", "text"), [""; 0]);
    assert_eq!(checked_after("mock.c", "", "void drop(int *p) {}"), ["drop", "drop", "use"]);
    assert_eq!(checked_after("notes.txt", "", "text"), [""; 0]);
    assert_eq!(checked_after("lib.c", "(void)p", "free(p)"), ["drop", "use"]);
    assert_eq!(
        checked_after("lib.c", "    return", "#undef SIZE\n#define SIZE 5\n    return"),
        ["drop", "size", "use"]
    );
    assert_eq!(checked_after("lib.h", "4", "5"), ["drop", "size", "use"]);
    assert_eq!(checked_after("data.c", "1", "2"), ["old"]);
    assert_eq!(checked_after("new.c", "", "void new(void) {}"), ["new"]);
    assert_eq!(checked_after("user.heap", "", "contract other() { ensures result == 1; }"), ["use", "other"]);
    assert_eq!(checked_after("Makefile", "", "CFLAGS = -DA").len(), 5);
}

#[test]
fn a_new_fault_fails_and_an_old_one_is_neither_shown_nor_called_fixed() {
    let project = committed();
    project.run("sweep . --write-baseline .known").exits(1);
    project
        .run("sweep . --changed-since HEAD --baseline .known")
        .exits(0)
        .prints("can affect 0 of 5 functions")
        .prints("0 fixed");
    project.edit("lib.c", "(void)p", "free(p)");
    assert_eq!(
        project.run("sweep . --changed-since HEAD --format json").findings(),
        ["use: use-after-free at user.c:2"]
    );
}

#[test]
fn a_revision_that_git_does_not_know_is_refused() {
    committed().run("sweep . --changed-since nowhere").refuses(&["--changed-since nowhere: git says"]);
}

#[test]
fn a_write_to_a_static_affects_its_readers_and_a_template_affects_generated_code() {
    let source = "static int n = 3;\nvoid set(void) {\n    ;\n}\nint f(void) { return n == 3 ? 0 : *(int *)0; }\nvoid g(void) {}\n";
    let project = Project::new(&[
        ("a.c", source),
        ("made.y", ""),
        ("made.c", "void made(void) {}"),
        (".gitignore", "made.c"),
    ]);
    project.shell(COMMIT).exits(0);
    project.edit("a.c", "    ;", "    n = 9;");
    assert_eq!(project.run("sweep . --changed-since HEAD --format json").exits(1).names(), ["set", "f"]);
    project.write("made.y", "%%");
    let run = project.run("sweep . --changed-since HEAD --format json").says("made.y changed too");
    assert_eq!(run.names(), ["set", "f", "made"]);
}
