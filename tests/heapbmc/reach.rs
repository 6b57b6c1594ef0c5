//! Which functions are checked, and which of their lines are reached.

use verdict::Lines;

use crate::support::Project;

pub const DEAD_BRANCH: &str = "int sign(unsigned char n) {\n  if (n > 300)\n    n = 7;\n  return n;\n}\n";

#[test]
fn statics_and_the_projects_inline_functions_are_checked_once() {
    let user = |name: &str| {
        format!(
            "#include <byteswap.h>\n#include \"h.h\"\nstatic int own(void) {{ return bswap_16(*text()); }}\nint {name}(void) {{ return own(); }}\n"
        )
    };
    let project = Project::new(&[
        ("h.h", "static inline const char *text(void) { return \"shared\"; }\n"),
        ("a.c", &user("a")),
        ("b.c", &format!("const char *other = \"other\";\n{}", user("b"))),
    ]);
    assert_eq!(project.run("sweep . --format json").names(), ["own", "a", "own", "b", "text"]);
}

#[test]
fn each_function_and_the_summary_give_the_lines_reached() {
    let project = Project::new(&[("a.c", DEAD_BRANCH)]);
    let lines = project.run("a.c --format json").function("sign").lines;
    assert_eq!(lines, Some(Lines { total: 3, reached: 2, unreached: vec![3] }));
    project.run("a.c").prints("reached 2 of 3 lines").prints("66% of lines reached");
}
