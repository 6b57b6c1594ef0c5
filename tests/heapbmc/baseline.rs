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
    assert!(text.lines().is_sorted() && text.lines().count() == 4, "{text}");
    project.edit("src/two.c", "static", "\n\n// A remark.\n  static");
    project.edit("src/a.c", "    free(p);", "    int unrelated = 1;\n    free(p);");
    project
        .shell("mkdir moved && mv src include moved && cd moved && heapbmc sweep . --write-baseline again")
        .exits(1);
    assert_eq!(project.read("moved/again"), text);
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
