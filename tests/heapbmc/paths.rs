//! `heapbmc paths`, and pasting what it prints into an instance.

use crate::support::{LIST, Project, contracts, repository};

/// The actions of each path, by how it ends, without the comments.
fn paths(project: &Project, arguments: &str) -> Vec<(String, Vec<String>)> {
    let text = project.run(&format!("paths {arguments}")).exits(0).stdout;
    let path = |text: &str| {
        let (title, body) = text.split_once('\n').unwrap();
        let actions = body.lines().map(|line| line.split("//").next().unwrap().trim().to_owned());
        (title.split_once(": ").unwrap().1.to_owned(), actions.filter(|it| !it.is_empty()).collect())
    };
    text.trim_end().split("\n\n").map(path).collect()
}

#[test]
fn example_7_reads_like_the_papers_listing() {
    let paths = paths(&contracts("ring"), "ring.c --function replace");
    let returning: Vec<_> = paths.iter().filter(|(ending, _)| ending == "returns").collect();
    let listing = "nc := next(c); pc := prev(c); free(c); c := new cl_node; assume(c != NULL); \
                   next(c) := nc; prev(c) := pc; next(pc) := c; prev(nc) := c; result := c;";
    assert_eq!(returning.iter().map(|(_, actions)| actions.join(" ")).collect::<Vec<_>>(), [listing]);
}

#[test]
fn a_path_can_be_pasted_into_an_instance() {
    let project = contracts("ring");
    let example = repository().join("specs/examples/7-ring.heap");
    let example = std::fs::read_to_string(example).unwrap();
    let declarations = example.split("// expect:").next().unwrap();
    let printed = project.run("paths ring.c --function replace").exits(0).stdout;
    let faulty = printed.split("\n\n").find(|path| path.contains("use-after-free")).unwrap();
    let (up_to_the_fault, _) = faulty.trim_end().rsplit_once('\n').unwrap();
    let whole = printed.split("\n\n").find(|path| path.contains(": returns")).unwrap();
    let instances = format!(
        "instance fault {{ pre ring(); do {{\n{up_to_the_fault}\n}} post !alloc(pc); }}
         instance whole {{ pre ring() && !next(c, c); do {{\n{whole}\n}} post !next(pc, c); }}"
    );
    project.write("pasted.heap", format!("{declarations}const result;\n{instances}"));
    project
        .run("solve pasted.heap")
        .exits(0)
        .prints("fault: sat (the smallest model has 1 cell)")
        .prints("whole: unsat");
}

#[test]
fn each_branch_is_a_path_with_its_source_lines() {
    let project = Project::new(&[("list.c", LIST)]);
    let run = project.run("paths list.c --function second").exits(0);
    let run = run.prints("second, path 2").prints("next(head)").prints("// list.c:2");
    project.run("paths list.c --function second --output paths").exits(0);
    assert_eq!(project.read("paths"), run.stdout);
}
