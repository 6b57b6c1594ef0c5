//! A user's `extern` declarations, and the functions that have none.

use verdict::Verdict;

use crate::support::Project;

const USES: &str = "#include <stdlib.h>
#include <unistd.h>
struct db;
int db_put(struct db *, char *key, int size);
int db_count(struct db *);
int put(struct db *db) {
    char key[4] = {0};
    return db_put(db, key, 4) + db_count(db) + close(3);
}
";

fn with_spec(spec: &str) -> Project {
    Project::new(&[("a.c", USES), ("a.heap", spec)])
}

#[test]
fn stats_list_what_nothing_describes() {
    let list = |project: &Project, inputs: &str| {
        let run = project.run(&format!("{inputs} --stats")).exits(0);
        run.stderr
            .lines()
            .find_map(|line| line.strip_prefix("without a body or a declaration ").map(str::to_owned))
    };
    assert_eq!(list(&Project::new(&[("a.c", USES)]), "a.c").as_deref(), Some("(2): db_count db_put"));
    let project = with_spec("extern db_put(db, key, size) { reads key[size]; }");
    assert_eq!(list(&project, "a.c").as_deref(), Some("(1): db_count"));
    project.write("b.c", "struct db;\nint db_count(struct db *db) { return 0; }");
    assert_eq!(list(&project, "a.c b.c"), None);
}

#[test]
fn a_verdict_lists_the_declarations_that_it_rests_on() {
    let run = with_spec("extern db_put(_, _, _);\nextern db_count(_);").run("a.c --format json").exits(0);
    let function = run.function("put");
    assert_eq!(function.verdict, Verdict::Safe);
    let lists = |name: &str| function.assumptions.iter().any(|line| line.contains(name));
    assert!(lists("db_put") && lists("db_count") && !lists("close"), "{:?}", function.assumptions);
}

#[test]
fn a_declaration_that_contradicts_a_call_is_refused() {
    for (spec, cause) in [
        ("extern db_put(db, key);", "it has 2 parameters, but the call passes 3 arguments"),
        ("extern db_put(db, key, string size);", "`size` is a pointer, but the call passes a number"),
        (
            "extern db_put(db, size, _) { reads db[size]; }",
            "`size` is a number, but the call passes a pointer",
        ),
        (
            "extern db_count(db) { returns new handle; }",
            "it returns a pointer, but the call expects a number",
        ),
        ("extern db_count = strcmp;", "`strcmp` takes other arguments"),
        ("extern db_count = strlne;", "`strlne` is no function of the built-in library"),
    ] {
        with_spec(spec).run("a.c").refuses(&[cause, "a.heap:1"]);
    }
}

#[test]
fn a_declaration_that_cannot_be_used_is_a_warning() {
    with_spec("extern db_cuont(db);")
        .run("a.c")
        .exits(0)
        .says("nothing calls `db_cuont`; did you mean `db_count`?");
    let run = with_spec("extern db_count(struct db *db) { reads *db; }").run("a.c --format json");
    let run = run.exits(0).says("the debug info does not give the size of `struct db`");
    assert_eq!(run.function("put").verdict, Verdict::Bounded);

    let project = with_spec("extern db_count(db);");
    project.write("b.c", "void other(void) {}");
    project.write("b.heap", "extern db_count(handle db);");
    project.run("a.c b.c").exits(0).says("`db_count` is declared in a.heap too");
}

#[test]
fn a_changed_declaration_reaches_other_units_through_the_cache() {
    let project = Project::new(&[("a.c", USES), ("b.c", "void other(void) {}")]);
    project.write("b.heap", "extern db_put(db, key, size) { reads key[size]; }");
    project.run("sweep . --cache kept").exits(0);
    project.edit("b.heap", "[size]", "[size + 1]");
    assert_eq!(project.run("sweep . --cache kept --format json").findings(), ["put: out-of-bounds at a.c:8"]);
}

#[test]
fn no_finding_rests_on_the_size_of_another_target() {
    let source = "int fstat(int, void *);\nint f(void) { char room[96]; return fstat(0, room); }";
    let project = Project::new(&[("a.c", source)]);
    let verdict =
        |target: &str| project.run(&format!("a.c --format json -- --target={target}")).function("f").verdict;
    assert_eq!(verdict("x86_64-linux-gnu"), Verdict::Violated);
    assert_eq!(verdict("i686-linux-gnu"), Verdict::Bounded);
    project.edit(
        "a.c",
        "int f(void) {",
        "struct stat { char all[80]; long long st_size; };\nint f(void) { struct stat unused;",
    );
    assert_eq!(verdict("i686-linux-gnu"), Verdict::Safe);
    project.edit("a.c", "80", "92");
    assert_eq!(verdict("i686-linux-gnu"), Verdict::Violated);
}
