//! The `heapbmc.mk` of version 0.1.0, of which projects have copies.

use crate::support::{Project, Run, files_below, repository};

fn example() -> Project {
    let project = Project::new(&[]);
    project.write("heapbmc.mk", std::fs::read(repository().join("tests/released/heapbmc.mk")).unwrap());
    for file in files_below(&repository().join("examples/make")) {
        project.write(file.strip_prefix(repository()).unwrap(), std::fs::read(&file).unwrap());
    }
    project
}

/// Returns once the file system's clock has moved on, so that the next edit is newer than all that make wrote.
fn make(project: &Project, arguments: &str) -> Run {
    let wait = "touch made; until touch now && [ now -nt made ]; do sleep 0.01; done";
    project.shell(&format!("cd examples/make; make {arguments}; code=$?; {wait}; exit $code"))
}

#[track_caller]
fn assert_checks(project: &Project, arguments: &str, files: &[&str]) {
    let run = make(project, &format!("-j heapcheck {arguments}")).exits(0);
    let mut checked: Vec<&str> =
        run.stdout.lines().filter_map(|line| line.strip_prefix("heapbmc ")).collect();
    checked.sort_unstable();
    assert_eq!(checked, files);
}

#[test]
fn only_what_changed_is_checked() {
    let project = example();
    let touch = |name: &str| project.shell(&format!("cd examples/make && touch {name}")).exits(0);
    assert_checks(&project, "", &["main.c", "stack.c"]);
    assert_checks(&project, "", &[]);
    touch("main.c");
    assert_checks(&project, "", &["main.c"]);
    touch("include/stack.h");
    assert_checks(&project, "", &["main.c", "stack.c"]);

    touch("more.heap");
    project.edit("examples/make/stack.heap", "contract", "include \"more.heap\";\ncontract");
    assert_checks(&project, "", &["stack.c"]);
    touch("more.heap");
    assert_checks(&project, "", &["stack.c"]);
    touch("main.heap");
    assert_checks(&project, "", &["main.c"]);
    project.shell("rm examples/make/main.heap").exits(0);
    assert_checks(&project, "", &["main.c"]);

    let gcc_only = "CFLAGS='-O3 -fconserve-stack -mindirect-branch=thunk'";
    assert_checks(&project, gcc_only, &["main.c", "stack.c"]);
    assert_checks(&project, gcc_only, &[]);
}

#[test]
fn a_finding_fails_until_it_is_fixed() {
    let project = example();
    let (good, bad) = ("*top = item->below;\n    free(item);", "free(item);\n    *top = item->below;");
    project.edit("examples/make/stack.c", good, bad);
    for _ in 0..2 {
        make(&project, "-j heapcheck").exits(2).prints("\nstack.c:18:18: error: ").prints("use-after-free");
    }
    project.edit("examples/make/stack.c", bad, good);
    assert_checks(&project, "", &["stack.c"]);
    project.edit("examples/make/stack.heap", "below", "bellow");
    make(&project, "heapcheck").exits(2).says("stack.heap:2:37: error: ");
}

#[test]
fn the_projects_own_default_goal_stays() {
    let project = example();
    assert!(!make(&project, "").exits(0).stdout.contains("heapbmc"));
    project.shell("examples/make/demo").exits(0).prints("hello, stack: 7");
}

#[test]
fn a_file_of_data_passes_and_a_new_configuration_beside_it_counts() {
    let project = example();
    project.write("examples/make/tables/deep/primes.c", "const int primes[] = {2, 3, 5};");
    let (sources, checked) = ("HEAPBMC_SOURCES=tables/deep/primes.c", ["tables/deep/primes.c"]);
    assert_checks(&project, sources, &checked);
    assert_checks(&project, sources, &[]);
    project.write("examples/make/tables/heapbmc.toml", "unwind = 2");
    assert_checks(&project, sources, &checked);
}

#[test]
fn a_fault_that_needs_another_file_is_not_called_fixed() {
    let project = example();
    project.write("a.c", "void drop(int *);\nint use(int *p) { drop(p); return *p; }\n");
    project.write("b.c", "#include <stdlib.h>\nvoid drop(int *p) { free(p); }\n");
    project.write("Makefile", "SRCS = a.c b.c\ninclude heapbmc.mk\n");
    project.run("a.c b.c --write-baseline known").exits(1);
    project
        .shell("make heapcheck HEAPBMC_FLAGS='--baseline known'")
        .exits(0)
        .prints("0 in the baseline, 0 fixed");
}
