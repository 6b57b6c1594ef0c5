//! Baselines and suppression comments.

use verdict::Changes;

use crate::support::{FINE, JUMPS, Project, TWICE};
use crate::sweep::{MISUSE, codebase};

const AGAINST: &str = "sweep . --baseline known --format json";

#[test]
fn only_a_new_finding_fails_the_run() {
    let project = codebase();
    assert_eq!(project.run("sweep . --write-baseline known --format json").findings(), [MISUSE]);
    let unchanged = project.run(AGAINST).exits(0).report().baseline;
    assert_eq!(unchanged, Some(Changes { known: 1, ..Changes::default() }));
    project.write("src/new.c", TWICE);
    assert_eq!(project.run(AGAINST).exits(1).findings(), ["twice: double-free at src/new.c:5"]);
}

#[test]
fn the_file_survives_shifted_lines_and_a_moved_checkout() {
    let project = codebase();
    project.write("src/a.c", format!("{JUMPS}{TWICE}"));
    project.run("sweep . --write-baseline known");
    let text = project.read("known");
    assert!(text.lines().is_sorted() && text.lines().count() == 8, "{text}");
    project.edit("src/two.c", "static", "\n\n// A remark.\n  static");
    project.edit("src/a.c", "    free(p);", "    int unrelated = 1;\n    free(p);");
    project
        .shell("mkdir moved && mv src include moved && cd moved && heapbmc sweep . --write-baseline again")
        .exits(1);
    let entries = |text: &str| {
        text.lines().filter(|line| !line.starts_with('#')).map(str::to_owned).collect::<Vec<_>>()
    };
    assert_eq!(entries(&project.read("moved/again")), entries(&text));
    project.write("known", format!("\u{feff}{}", text.replace('\n', "\r\n")));
    let from_far =
        project.shell("here=$PWD; cd /usr; heapbmc sweep $here/moved --baseline $here/known --format json");
    assert_eq!(from_far.exits(0).report().baseline, Some(Changes { known: 2, ..Changes::default() }));
}

#[test]
fn the_same_fault_in_a_second_file_of_the_same_name_is_new() {
    let project = Project::new(&[("b/util.c", TWICE)]);
    project.run("sweep . --write-baseline known");
    project.write("a/util.c", TWICE);
    assert_eq!(project.run(AGAINST).exits(1).findings(), ["twice: double-free at a/util.c:5"]);
}

#[test]
fn a_finding_is_fixed_only_if_it_was_looked_for() {
    let project = Project::new(&[("a.c", TWICE), ("b.c", FINE)]);
    project.run("sweep . --write-baseline known");
    let changes = |arguments: &str| {
        let Changes { fixed, now_unknown, .. } = project.run(arguments).exits(0).report().baseline.unwrap();
        (fixed.join(", "), now_unknown.join(", "))
    };
    let (nothing, fixed) =
        ((String::new(), String::new()), ("double-free in twice (a.c)".to_owned(), String::new()));
    assert_eq!(changes("b.c --baseline known --format json"), nothing);
    for (code, expected) in [
        ("void twice(void) {}", &fixed),
        ("void renamed(void) {}", &fixed),
        ("not C", &nothing),
        (&JUMPS.replace("jumps", "twice"), &(String::new(), "twice".to_owned())),
    ] {
        project.write("a.c", code);
        assert_eq!(&changes(AGAINST), expected, "{code}");
    }
    project.run("sweep . --baseline known").prints("unknown now");
}

#[test]
fn a_bad_baseline_is_refused() {
    let project = Project::new(&[
        ("a.c", FINE),
        ("new", "# heapbmc baseline 2\n"),
        ("torn", "# heapbmc baseline 1\n<<<<<<<\n"),
    ]);
    project.run("a.c --baseline missing").refuses(&["missing"]);
    project.run("a.c --baseline a.c").refuses(&["a.c", "no baseline"]);
    project.run("a.c --baseline new").refuses(&["new", "version 2"]);
    project.run("a.c --baseline torn").refuses(&["torn:2"]);
}

#[test]
fn a_comment_on_any_line_of_the_trace_suppresses_its_kind() {
    let project = Project::new(&[]);
    let with = |line: usize, comment: &str| {
        let mut lines: Vec<String> = TWICE.lines().map(str::to_owned).collect();
        lines[line - 1] += comment;
        project.write("a.c", lines.join("\n"));
        project.run("a.c --format json")
    };
    for line in 3..=5 {
        assert_eq!(with(line, " // heapbmc: ignore double-free").exits(0).report().suppressed, 1);
    }
    with(5, " /* heapbmc: ignore leak, double-free: the caller knows */").exits(0);
    project.run("a.c").exits(0).prints("1 suppressed");
    with(1, " // heapbmc: ignore double-free").exits(1);
    with(5, " // heapbmc: ignore leak").exits(1);
    with(5, " (void)\"// heapbmc: ignore double-free\";").exits(1);
    with(5, " // heapbmc: ignore double-fre").exits(1).says("a.c:5").says("did you mean `double-free`?");
}

#[test]
fn a_namesake_of_a_file_does_not_stand_in_for_it() {
    let project = Project::new(&[("one/util.c", TWICE), ("two/util.c", TWICE)]);
    project.run("one/util.c --write-baseline known");
    project.run("two/util.c --baseline known").exits(1);
    project.write("two/util.c", "void twice(void) {}");
    for inputs in ["two/util.c", "sweep . --exclude one"] {
        let report = project.run(&format!("{inputs} --baseline known --format json")).exits(0).report();
        assert_eq!(report.baseline, Some(Changes::default()), "{inputs}");
    }
}

#[test]
fn renewing_a_baseline_keeps_what_was_not_looked_for() {
    let project = Project::new(&[("a.c", TWICE), ("b.c", FINE)]);
    project.run("sweep . --write-baseline known");
    let before = project.read("known");
    project.write("a.c", "not C");
    project.run("sweep . --baseline known --write-baseline known").exits(0);
    assert_eq!(project.read("known"), before);
    project.write("a.c", "void twice(void) {}");
    project.run("sweep . --baseline known --write-baseline known").exits(0);
    assert!(!project.read("known").contains("twice"));
}

#[test]
fn a_report_overwrites_no_input() {
    let project = Project::new(&[("a.c", TWICE), ("heapbmc.toml", ""), ("commands.json", "[]")]);
    project.run("a.c --write-baseline known");
    for file in ["known", "heapbmc.toml", "commands.json", "a.c"] {
        let before = project.read(file);
        project.run(&format!("a.c --output {file}")).refuses(&[file, "will not overwrite"]);
        assert_eq!(project.read(file), before);
    }
    project.run("a.c --write-baseline both --output ./both").refuses(&["both", "baseline"]);
}

const LATE: &str = "#include <stdlib.h>
int late(int *p, int *q, int k) {
    k++;
    free(p);
    return *p;
}
";

/// The lines of the new findings, after an edit to a function that has a known one.
fn new_after(edits: &[(&str, &str)], is_old_format: bool) -> Vec<u32> {
    let project = Project::new(&[("a.c", LATE)]);
    project.run("sweep . --write-baseline known").says("wrote 1 finding and 0 unknown functions to known");
    if is_old_format {
        project.shell("sed -i '/^# [lf]/d' known").exits(0);
    }
    project.write("a.c", edits.iter().fold(LATE.to_owned(), |text, (old, new)| text.replace(old, new)));
    project.run(AGAINST).report().functions.iter().flat_map(|it| &it.findings).map(|it| it.line).collect()
}

#[test]
fn a_known_fault_hides_no_new_one_that_looks_like_it() {
    let above = ("    k++;\n", "    if (k) { free(p); return *p; }\n    k++;\n");
    let twin = ("    k++;\n", "    if (k) {\n        k = 2;\n        free(p);\n        return *p;\n    }\n");
    assert_eq!(new_after(&[above], false), [3]);
    assert!(new_after(&[twin], false).contains(&6));
    assert_eq!(new_after(&[above, ("    free(p);\n    return *p;", "    return 0;")], false), [3]);
    assert_eq!(new_after(&[("free(p)", "free(q)"), ("return *p", "return *q")], false), [5]);
    // A baseline that says nothing of the code cannot tell which is the known one.
    assert_eq!(new_after(&[above], true), [3, 6]);
    assert_eq!(new_after(&[("k++;", "k--;\n")], true), [0; 0]);
}

#[test]
fn a_renamed_local_or_file_makes_no_finding_new() {
    assert_eq!(new_after(&[("*p", "*item"), ("(p)", "(item)")], false), [0; 0]);
    assert_eq!(new_after(&[("return *p;", "return *p + k; // a remark")], false), [0; 0]);
    let project = Project::new(&[("a.c", LATE)]);
    project.run("sweep . --write-baseline known");
    project.shell("mkdir src && mv a.c src/b.c").exits(0);
    assert_eq!(
        project.run(AGAINST).exits(0).report().baseline,
        Some(Changes { known: 1, ..Changes::default() })
    );
    project.write("a.c", FINE);
    project.run(AGAINST).exits(1);
}

#[test]
fn the_configuration_can_name_the_baseline() {
    let project = Project::new(&[("a.c", TWICE), ("heapbmc.toml", "baseline = \"known\"")]);
    project.run("a.c").refuses(&["known: heapbmc.toml names this baseline", "--write-baseline"]);
    project.run("a.c --write-baseline").exits(1).says("wrote 1 finding and 0 unknown functions to known");
    project.run("sweep .").exits(0).prints("1 in the baseline");
}

#[test]
fn a_new_caller_that_brings_a_known_fault_about_is_new() {
    let source = "#include <stdlib.h>\nvoid set(int *p) { *p = 1; }\nvoid f(void) { int *p = malloc(4); set(p); free(p); }\n";
    let project = Project::new(&[("a.c", source)]);
    project.run("sweep . --write-baseline known");
    project.write("a.c", format!("{source}void through_f(void) {{ f(); }}\n"));
    project.run(AGAINST).exits(0);
    project.write("a.c", format!("{source}void g(void) {{ set(0); }}\n"));
    assert_eq!(project.run(AGAINST).exits(1).findings(), ["g: null-deref at a.c:2"]);
}

#[test]
fn a_comment_on_one_fault_hides_no_later_one() {
    let source = "#include <stdlib.h>
void f(int c) {
    int *p = malloc(4), *q = 0;
    *p = 1; // heapbmc: ignore null-deref
    if (c) *q = 2;
    free(p);
}";
    assert_eq!(
        Project::new(&[("a.c", source)]).run("a.c --format json").findings(),
        ["f: null-deref at a.c:5"]
    );
}
