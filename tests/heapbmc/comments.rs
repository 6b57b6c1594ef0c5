//! Contracts in the comments of C files.

use crate::support::Project;

const HEADER: &str = "struct node { struct node *next; };
/*@ requires \\valid(head); */
/*@ heapbmc
 * requires head != NULL && sll(head, next);
 * ensures sll(head, next);
 */
void cut(struct node *head);
/*@ heapbmc requires sll(list, next); */
void elsewhere(struct node *list);
";
const CUT: &str = "#include \"list.h\"\nvoid cut(struct node *first) { first->next = 0; }\n";

#[test]
fn a_contract_in_a_header_is_found_from_c_and_from_ir() {
    let project = Project::new(&[("lib/api/list.h", HEADER), ("src/cut.c", CUT)]);
    project.clang("-g -c -emit-llvm -Ilib/api src/cut.c -o cut.bc");
    for arguments in [
        "src/cut.c --format json -- -Ilib/api",
        "cut.bc --format json",
        "sweep src --format json -- -Ilib/api",
    ] {
        let run = project.run(arguments);
        assert_eq!(run.report().read.unwrap().contracts, 1);
        assert_eq!(run.findings(), ["cut: leak at src/cut.c:2"]);
        assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    }
}

#[test]
fn a_header_of_prototypes_alone_is_found_by_its_include_or_is_named_as_missing() {
    let header = "/*@ heapbmc ensures result > 0; */\nint one(void);\n";
    let project = Project::new(&[
        ("far/away/one.h", header),
        ("one.c", "#include \"one.h\"\nint one(void) { return 0; }"),
    ]);
    project.clang("-g -S -emit-llvm -Ifar/away one.c");
    project.run("one.ll").exits(0).says("its header `one.h` is not found");
    project.run("one.ll -- -Ifar/away").exits(1).prints("far/away/one.h:1:");
    project.shell("mv far/away include").exits(0);
    project.run("one.ll").exits(1).prints("[ensures]");
}

#[test]
fn comments_and_spec_files_add_up_and_share_their_definitions() {
    let source = "/*@ heapbmc define small(n) = n < 10; */
/*@ heapbmc requires small(n) && positive(n); */
static int next(int n) { return n + 1; }
";
    let spec = "define positive(n) = n > 0;\ncontract next(n) { ensures result > 1 && result <= 10; }";
    let project = Project::new(&[("a.c", source), ("a.heap", spec)]);
    for arguments in ["a.c", "a.c --spec a.heap"] {
        project.run(arguments).exits(0).prints("1 safe");
    }
}

#[test]
fn an_edit_to_a_comment_alone_is_seen_through_the_cache() {
    let header = "/*@ heapbmc ensures result == 0; */\nint one(void);\n";
    let project =
        Project::new(&[("one.h", header), ("one.c", "#include \"one.h\"\nint one(void) { return 0; }")]);
    project.run("sweep . --cache .cache").exits(0);
    project.edit("one.h", "== 0", "== 1");
    project.run("sweep . --cache .cache").exits(1);
}

#[test]
fn a_mistake_points_into_the_c_file() {
    let project = Project::new(&[("cut.c", CUT)]);
    for (old, new, message, place) in [
        ("ensures sll(head, next)", "ensures sll(head, nxt)", "did you mean `next`", "list.h:5:22"),
        (" * ensures", " * ensure", "did you mean `ensures`", "list.h:5:4"),
        (
            "/*@ heapbmc requires sll(list, next); */",
            "//@ heapbmc requires 1;",
            "write a contract as",
            "list.h:8:5",
        ),
        ("head);\n/*@ heapbmc requires", "head); /*@ heapbmc requires", "not after it", "list.h:7:34"),
        ("void elsewhere(struct node *list);", "extern int count;", "no function follows", "list.h:8:5"),
    ] {
        project.write("list.h", HEADER.replace(old, new).replace('\n', "\r\n"));
        project.run("cut.c").refuses(&[message, place]);
    }
}

#[test]
fn the_opening_may_be_laid_out_in_other_ways_and_an_unread_contract_is_named() {
    for opening in ["/*@\n * heapbmc", "/**@ heapbmc", "/* @ heapbmc"] {
        let source = format!("{opening} ensures result > 0; */\nint one(void) {{ return 0; }}");
        Project::new(&[("a.c", &source)]).run("a.c").exits(1);
    }
    let project = Project::new(&[("list.h", HEADER), ("a.c", crate::support::FINE)]);
    project.run("sweep .").exits(0).says("list.h: no checked file includes it");
}
