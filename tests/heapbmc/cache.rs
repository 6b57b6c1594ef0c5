//! `sweep --cache`

use std::process::Stdio;

use crate::support::{Project, Run};
use crate::sweep::codebase;

/// Sweeps with the cache, and holds the report against one made without it.
#[track_caller]
fn assert_work(project: &Project, flags: &str, compiled: usize, checked: usize) {
    let cached = project.run(&format!("sweep . --format json --cache .cache --stats -v {flags}"));
    assert_eq!(cached.stdout, project.run(&format!("sweep . --format json {flags}")).stdout);
    assert_eq!(cached.stderr.matches(": compiling ").count(), compiled, "{}", cached.stderr);
    let all = cached.names().len();
    cached.says(&format!("; {} of {all} functions from the cache", all - checked));
}

#[test]
fn only_what_depends_on_a_change_is_done_again() {
    let project = codebase();
    assert_work(&project, "", 3, 6);
    assert_work(&project, "", 0, 0);
    // A callee in another unit, and with it both callers.
    project.edit("src/lib.c", "free(p);", "");
    assert_work(&project, "", 1, 3);
    project.edit("include/lib.h", "SIZE 4", "SIZE 2");
    assert_work(&project, "", 3, 3);
    // An unrelated unit renumbers every function, global and type.
    project.write("src/a.c", "struct s { long l; } g;\nlong get(void) { return g.l; }\n");
    assert_work(&project, "", 1, 1);
    // A header that hides another.
    project.write("src/lib.h", project.read("include/lib.h").replace("SIZE 2", "SIZE 8"));
    assert_work(&project, "", 4, 3);
}

#[test]
fn globals_specs_and_options_are_part_of_the_key() {
    let project = Project::new(&[
        (
            "a.c",
            "extern const int at;\nint get(void) { int a[2] = {0}; return a[at]; }\nint id(int x) { return x; }\n",
        ),
        ("b.c", "const int at = 1;\n"),
        ("c.c", "const int limit = 1;\n"),
    ]);
    assert_work(&project, "", 3, 2);
    project.edit("b.c", "1", "2");
    assert_work(&project, "", 1, 1);
    for flags in ["--unwind 3", "--cells 3", "--alloc-never-fails"] {
        assert_work(&project, flags, 0, 2);
    }
    assert_work(&project, "-- -DUNUSED", 3, 0);

    project.write("a.heap", "include \"more.heap\";");
    project.write("more.heap", "contract id(x) { requires x == 1; ensures result == 1; }");
    assert_work(&project, "", 0, 2);
    project.edit("more.heap", "result == 1", "result == limit");
    assert_work(&project, "", 0, 2);
    project.edit("c.c", "1", "2");
    assert_work(&project, "", 1, 1);
}

#[test]
fn a_damaged_entry_is_a_miss() {
    let project = codebase();
    assert_work(&project, "", 3, 6);
    let damages: [fn(&mut Vec<u8>); 3] = [Vec::clear, |bytes| bytes.truncate(40), |bytes| bytes[50] ^= 1];
    for damage in damages {
        for file in project.files(".cache") {
            let mut bytes = std::fs::read(&file).unwrap();
            damage(&mut bytes);
            project.write(file, bytes);
        }
        assert_work(&project, "", 3, 6);
    }
    assert_work(&project, "", 0, 0);
}

#[test]
fn sweeps_may_share_a_cache() {
    let project = codebase();
    let start =
        |_| project.heapbmc("sweep . --cache .cache").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let alone = project.run("sweep .");
    for sweep in [1, 2, 3].map(start) {
        let run = Run::from(sweep.unwrap().wait_with_output().unwrap()).exits(1);
        assert_eq!((&run.stdout, run.stderr.as_str()), (&alone.stdout, ""));
    }
    assert_work(&project, "", 0, 0);
}

#[test]
fn what_other_units_store_in_a_member_is_part_of_the_key() {
    let project = Project::new(&[
        ("s.h", "#include <stdlib.h>\nstruct s { char *name; void (*hook)(struct s *); };\n"),
        (
            "a.c",
            "#include \"s.h\"\nvoid end(struct s *s) { free(s); }\nvoid run(struct s *s) { s->hook(s); s->hook = 0; }\n",
        ),
        (
            "b.c",
            "#include \"s.h\"\nvoid end(struct s *s);\nvoid fill(struct s *s) { s->name = 0; s->hook = 0; }\n",
        ),
    ]);
    assert_work(&project, "", 2, 3);
    project.edit("b.c", "name = 0", "name = malloc(1)");
    assert_work(&project, "", 1, 2);
    project.edit("b.c", "hook = 0", "hook = end");
    assert_work(&project, "", 1, 2);
    let findings = project.run("sweep . --format json --cache .cache").findings();
    assert_eq!(findings, ["end: leak at a.c:2", "run: use-after-free at a.c:3"]);
}

#[test]
fn only_a_static_with_a_finding_depends_on_its_callers() {
    let source = "static int get(int i) { int a[2] = {0}; return a[i]; }
        static int id(int i) { return i; }
        int use(void) { return get(id(1)); }";
    let project = Project::new(&[("a.c", source)]);
    assert_work(&project, "", 1, 3);
    project.edit("a.c", "id(1)", "id(2)");
    assert_work(&project, "", 1, 2);
}

#[test]
fn stale_entries_are_evicted_and_nothing_else_is() {
    let project = codebase();
    project.run("sweep . --cache .cache");
    let entries = project.files(".cache").len();
    let stale = format!(".cache/v1/00/{}", "0".repeat(62));
    project.write(&stale, "");
    project.write(".cache/v1/00/notes", "");
    project.shell(&format!("touch -d '31 days ago' {stale} .cache/v1/00/notes")).exits(0);
    project.run("sweep . --cache .cache");
    assert_eq!((project.path(&stale).exists(), project.files(".cache").len()), (false, entries + 1));

    project.write(&stale, vec![0; 1 << 20]);
    project.shell(&format!("touch -d '1 day ago' {stale}")).exits(0);
    project.run("sweep . --cache .cache --cache-size 1");
    assert_eq!((project.path(&stale).exists(), project.files(".cache").len()), (false, entries + 1));
    project.run("sweep . --cache .cache --cache-size 0");
    assert_eq!(project.files(".cache").len(), 1);
}
