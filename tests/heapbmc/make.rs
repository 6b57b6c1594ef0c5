//! `heapbmc.mk`

use crate::support::{FINE, Project, Run, TWICE, files_below, repository};

const USER: &str = "void drop(int *);\nint use(int *p) { drop(p); return *p; }\n";
const DROP: &str = "#include <stdlib.h>\nvoid drop(int *p) { free(p); }\n";
const CUT: &str = "struct node { struct node *next; };\nvoid cut(struct node *head) { head->next = 0; }\n";

fn project(makefile: &str, files: &[(&str, &str)]) -> Project {
    let project = Project::new(files);
    project.write("Makefile", makefile);
    project.write("heapbmc.mk", std::fs::read(repository().join("heapbmc.mk")).unwrap());
    project
}

fn heapcheck(project: &Project) -> Run {
    project.shell("make -j -k heapcheck")
}

#[test]
fn a_fault_across_files_fails_however_the_makefile_names_them() {
    let files = [("src/a.c", USER), ("src/util/b.c", DROP)];
    for makefile in [
        "SRCS = src/a.c src/util/b.c\ninclude heapbmc.mk",
        "include heapbmc.mk\nSRCS = src/a.c src/util/b.c",
        ".ONESHELL:\n.RECIPEPREFIX = >\nSOURCES = src/a.c src/util/b.c\ninclude heapbmc.mk",
        "VPATH = src:src/util\nSRCS = a.c b.c\ninclude heapbmc.mk",
        "vpath %.c src src/util\nOBJS = out/a.o out/b.o\ninclude heapbmc.mk",
        "OBJS = src/a.o src/util/b.o\ninclude heapbmc.mk",
        "OBJECTS = build/a.o build/util/b.o\ninclude heapbmc.mk",
        "SRCS = src/a.c\nOBJS = $(SRCS:.c=.o) src/util/b.o\ninclude heapbmc.mk",
        "BCS = src/a.bc src/util/b.bc\n%.bc: %.c ; clang-22 -g -c -emit-llvm $< -o $@\ninclude heapbmc.mk",
    ] {
        let project = project(makefile, &files);
        for _ in 0..2 {
            heapcheck(&project)
                .exits(2)
                .prints("src/a.c:2:")
                .prints("[use-after-free]")
                .prints("read 2 files");
        }
    }
}

#[test]
fn only_what_an_edit_can_affect_is_checked_again() {
    let keep = "void drop(int *p) {}\n";
    let project =
        project("SRCS = a.c b.c c.c\ninclude heapbmc.mk", &[("a.c", USER), ("b.c", keep), ("c.c", FINE)]);
    heapcheck(&project).exits(0);
    heapcheck(&project).exits(0).says("0 functions checked again, and 3 unaffected");
    project.write("b.c", DROP);
    heapcheck(&project).exits(2).says("2 functions checked again, and 1 unaffected");
}

#[test]
fn the_flags_in_cc_count_and_those_of_gcc_do_no_harm() {
    let source = format!("#if defined A && B == 2\n{TWICE}#endif\n{FINE}");
    let makefile = "CC = ccache gcc -DA\nCFLAGS = -O3 -DB=2 -fconserve-stack -fopenmp\ninclude heapbmc.mk";
    heapcheck(&project(makefile, &[("a.c", &source)]))
        .exits(2)
        .prints("[double-free]")
        .says("`-fopenmp` can change");
}

#[test]
fn a_spec_that_appears_under_vpath_is_used() {
    let project = project("VPATH = src\nSRCS = cut.c\ninclude heapbmc.mk", &[("src/cut.c", CUT)]);
    heapcheck(&project).exits(0);
    project.write("src/cut.heap", "contract cut(head) { requires head != NULL && sll(head, next); }");
    heapcheck(&project).exits(2).prints("[leak]");
    project.edit("src/cut.heap", "next", "nest");
    heapcheck(&project).exits(2).says("src/cut.heap:1:57: error: ");
}

#[test]
fn one_baseline_covers_all_files_and_is_then_used() {
    let project = project("include heapbmc.mk", &[("a.c", USER), ("b.c", DROP), ("c.c", TWICE)]);
    project
        .shell("make heapcheck-baseline")
        .exits(0)
        .says("wrote 2 findings and 0 unknown functions to heapbmc.baseline");
    heapcheck(&project).exits(0).prints("2 in the baseline");
    project.write("d.c", "int new(void) { return *(int *)0; }");
    heapcheck(&project).exits(2).prints("1 new finding");
}

#[test]
fn what_cannot_be_checked_does_not_pass_in_silence() {
    heapcheck(&project("include heapbmc.mk", &[])).exits(2).says("no files to check");
    heapcheck(&project("OBJS = a.o gone.o\ninclude heapbmc.mk", &[("a.c", FINE)])).exits(2).says("gone.c");
    let broken = project("include heapbmc.mk", &[("a.c", FINE), ("b.c", "#include \"lost.h\"")]);
    heapcheck(&broken).exits(2).says("b.c: it does not compile");
    broken.shell("make heapcheck-baseline").exits(2);
    let mixed = project("OBJS = a.o b.o\ninclude heapbmc.mk", &[("a.c", FINE), ("b.cpp", ""), ("c.c", FINE)]);
    heapcheck(&mixed)
        .exits(0)
        .says("leaves out what is not C: b.o")
        .says("c.c: 1 C file is not in the build");
}

#[test]
fn the_example_passes_and_keeps_its_own_default_goal() {
    let project = project("", &[]);
    for file in files_below(&repository().join("examples/make")) {
        project.write(file.strip_prefix(repository()).unwrap(), std::fs::read(&file).unwrap());
    }
    assert!(!project.shell("make -C examples/make").exits(0).stdout.contains("heapbmc"));
    project.shell("examples/make/demo").exits(0).prints("hello, stack: 7");
    project.shell("make -C examples/make heapcheck").exits(0).prints("read 2 files, 1 spec and ");
}

#[test]
fn a_build_without_a_database_is_captured() {
    let makefile = "all: a.o b.o\nCPPFLAGS = -DA\n";
    let project = project(makefile, &[("a.c", &format!("#ifdef A\n{USER}#endif\n")), ("b.c", DROP)]);
    for _ in 0..2 {
        assert_eq!(
            project.run("sweep --build 'make -j4' --format json").findings(),
            ["use: use-after-free at a.c:3"]
        );
    }
    project.shell("rm compile_commands.json");
    project.run("sweep --build make").refuses(&["compiled nothing", "make clean"]);
    project.run("sweep --build 'make nothing'").refuses(&["the build `make nothing` failed"]);
}

#[test]
fn each_file_gets_the_flags_that_make_would_give_it() {
    let source = format!("#ifdef FAST\n{TWICE}#endif\n{FINE}");
    for makefile in [
        "OBJS = a.o\na.o: CFLAGS += -DFAST",
        "all: a.o heapcheck\nall: CFLAGS += -DFAST",
        "DEFS = -DFAST\nprogram: a.c ; @echo CC $<; $(CC) $(DEFS) \\\n  -o $@ $<",
        "CFLAGS = @flags",
        "CFLAGS = `cat flags`\nOBJS = out/a.c.o\nout/%.c.o: %.c ; $(CC) $(CFLAGS) -c $< -o $@",
        "SRCS = a.c\nBCS = a.bc\n%.bc: %.c ; clang-22 -DFAST -c -emit-llvm $<",
    ] {
        let project =
            project(&format!("{makefile}\ninclude heapbmc.mk"), &[("a.c", &source), ("flags", "-DFAST")]);
        heapcheck(&project).exits(2).prints("[double-free]");
        project.shell("make heapcheck HEAPBMC_CFLAGS=").exits(0);
        assert!(!project.path("a.o").exists() && !project.path("program").exists(), "{makefile}");
    }
}
