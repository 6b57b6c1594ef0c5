//! `--latent`

use crate::support::Project;

const SLOT: &str = "struct slot { int *value; };
static int is_empty(struct slot *slot) { return !slot->value; }
int read_anyway(struct slot *slot) { return is_empty(slot) + *slot->value; }
";

#[test]
fn a_latent_fault_is_shown_on_request_and_changes_no_verdict_or_exit_code() {
    let project = Project::new(&[("a.c", SLOT)]);
    for command in ["check a.c", "sweep ."] {
        let mut asked = project.run(&format!("{command} --format json --latent")).exits(0).report();
        let latent: Vec<_> =
            asked.functions.iter_mut().flat_map(|it| std::mem::take(&mut it.latent)).collect();
        assert_eq!(
            latent.iter().map(|it| (it.kind.name(), it.line)).collect::<Vec<_>>(),
            [("null-deref", 3)]
        );
        assert_eq!(asked, project.run(&format!("{command} --format json")).exits(0).report());
        project
            .run(&format!("{command} --latent"))
            .prints("warning: latent: ")
            .prints("no findings, 1 latent");
    }
}

#[test]
fn a_caller_that_brings_it_about_gets_the_finding() {
    let caller = "int of_an_empty_slot(void) { return read_anyway(&(struct slot){0}); }\n";
    let project = Project::new(&[("a.c", &format!("{SLOT}{caller}"))]);
    assert_eq!(project.run("a.c --format json").findings(), ["of_an_empty_slot: null-deref at a.c:3"]);
    assert!(!project.run("a.c --latent").exits(1).stdout.contains("latent"));
}

#[test]
fn a_number_that_is_taken_on_trust_is_judged_by_the_calls_from_other_files() {
    let table = "int table[8];\nint entry(int index) { return table[index]; }\n";
    let project = Project::new(&[("table.c", table)]);
    assert_eq!(project.run("sweep . --format json").findings(), ["entry: out-of-bounds at table.c:2"]);

    project.write("user.c", "int entry(int);\nint last(void) { return entry(7); }\n");
    project.run("sweep . --latent --cache cache").exits(0).prints("no findings, 1 latent");

    project.edit("user.c", "entry(7)", "entry(8)");
    assert_eq!(
        project.run("sweep . --cache cache --format json").findings(),
        ["entry: out-of-bounds at table.c:2", "last: out-of-bounds at table.c:2"]
    );
}

#[test]
fn a_test_that_is_off_by_one_is_reported_whatever_the_callers_pass() {
    let table = "int table[8];\nint entry(unsigned index) { return index > 8 ? 0 : table[index]; }\n";
    let user = "int entry(unsigned);\nint last(void) { return entry(7); }\n";
    let project = Project::new(&[("table.c", table), ("user.c", user)]);
    assert_eq!(project.run("sweep . --format json").findings(), ["entry: out-of-bounds at table.c:2"]);
}
