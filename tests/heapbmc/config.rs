//! `heapbmc.toml` and excluded paths.

use crate::support::{FINE, LIST, Project, TWICE};

#[test]
fn settings_come_from_the_nearest_file_and_flags_overrule_them() {
    let walks = "#include <node.h>\nvoid walk(struct node *p) { while (p) p = p->next; }\n";
    let config =
        "\u{feff}version = 1\r\nspecs = ['specs/all.heap']\r\nunwind = 2\r\nclang-args = ['-Iheaders']\r\n";
    let project = Project::new(&[
        ("code/heapbmc.toml", config),
        ("code/specs/all.heap", "contract walk(p) { requires sll(p, next); ensures p == NULL; }"),
        ("code/headers/node.h", "struct node { struct node *next; };\n"),
        ("code/src/walk.c", walks),
        ("empty.heap", ""),
    ]);
    project.run("sweep code").exits(1);
    project.run("code/src/walk.c").exits(1);
    project.shell("cd code/src && heapbmc walk.c").exits(1);
    let unwind = |flags| {
        project.run(&format!("sweep code --spec empty.heap --format json {flags}")).function("walk").unwind
    };
    assert_eq!((unwind(""), unwind("--unwind 3")), (Some(2), Some(3)));
    project.run("code/src/walk.c --no-config").refuses(&["node.h"]);
}

#[test]
fn excluded_paths_are_not_read() {
    let project = Project::new(&[
        ("a.c", FINE),
        ("vendor/x/b.c", "not C"),
        ("src/old_test.c", TWICE),
        ("src/vendor/c.c", LIST),
    ]);
    project.write("heapbmc.toml", "exclude = ['/vendor/', '*_test.c']");
    let run = project.run("sweep . --format json").exits(0);
    assert_eq!((run.names(), run.report().failures.len()), (vec!["fine".to_owned(), "second".to_owned()], 0));
    for pattern in ["vendor", "src/*", "./src", "src/**/c.c"] {
        assert_eq!(project.run(&format!("sweep . --format json --exclude '{pattern}'")).names(), ["fine"]);
    }
    project.run("sweep . --exclude '*.c'").refuses(&["every file is excluded"]);
}

#[test]
fn mistakes_are_named() {
    let project = Project::new(&[("a.c", FINE)]);
    for (config, texts) in [
        ("\nunwnd = 3", ["heapbmc.toml:2", "`unwnd`"]),
        ("cells = 'many'", ["heapbmc.toml:1", "many"]),
        ("cells = 5000", ["heapbmc.toml", "limit"]),
        ("specs = [", ["heapbmc.toml:1", "]"]),
        ("cells =\u{a0}3", ["heapbmc.toml:1", "U+00A0"]),
        ("version = 2", ["heapbmc.toml", "version 2"]),
        ("exclude = ['[']", ["heapbmc.toml", "`[`"]),
        ("specs = ['gone.heap']", ["gone.heap", "No such file"]),
    ] {
        project.write("heapbmc.toml", config);
        project.run("sweep .").refuses(&texts);
    }
    project.run("a.c --config other.toml").refuses(&["other.toml"]);
}
