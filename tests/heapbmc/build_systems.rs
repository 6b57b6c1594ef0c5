//! The CMake module, and the examples for CMake and Meson.

use crate::support::{Project, TWICE, files_below, repository};

const CMAKE: &str = "cmake -B build -Dheapbmc_DIR=\"$PWD/cmake\"";
const TARGET: &str = "cmake --build build --target heapcheck";
const CTEST: &str = "ctest --test-dir build --output-on-failure --no-tests=error";

/// The example's files are at the top, and the CMake package is in `cmake`.
fn example(name: &str) -> Project {
    let project = Project::new(&[]);
    let directory = repository().join("examples").join(name);
    for (from, base) in [(&directory, directory.as_path()), (&repository().join("cmake"), repository())] {
        for file in files_below(from) {
            project.write(file.strip_prefix(base).unwrap(), std::fs::read(&file).unwrap());
        }
    }
    project
}

fn plant_fault(project: &Project) {
    project.edit("list.c", "return rest;", "return head->next;");
}

/// Build tools differ in their exit codes, and in the stream to which they pass a report.
/// The output starts with a newline, so that `text` can ask for the start of any line.
#[track_caller]
fn assert_fails(project: &Project, command: &str, text: &str) {
    project.shell(&format!("echo; ! {command} 2>&1")).exits(0).prints(text);
}

#[track_caller]
fn assert_passes_until_a_fault(project: &Project, target: &str, test: &str) {
    project.shell(target).exits(0).prints("1 safe");
    project.shell(test).exits(0).prints("heapcheck");
    plant_fault(project);
    for command in [target, test] {
        assert_fails(project, command, "\nlist.c:11:18: error: ");
    }
}

#[test]
fn the_cmake_example_passes_until_it_has_a_fault() {
    for generator in ["Unix Makefiles", "Ninja"] {
        let project = example("cmake");
        project.shell(&format!("{CMAKE} -G '{generator}'")).exits(0);
        assert_passes_until_a_fault(&project, TARGET, CTEST);
    }
}

#[test]
fn the_meson_example_passes_until_it_has_a_fault() {
    let project = example("meson");
    project.shell("meson setup build").exits(0);
    let test = "meson test -C build --print-errorlogs";
    assert_passes_until_a_fault(&project, "meson compile -C build heapcheck", test);
}

#[test]
fn after_the_baseline_target_only_a_new_finding_fails() {
    for (config, baseline) in [("", "heapbmc.baseline"), ("baseline = \"known\"", "known")] {
        let project = example("cmake");
        project.write("heapbmc.toml", config);
        plant_fault(&project);
        project.shell(&format!("{CMAKE} && {TARGET}-baseline")).exits(0);
        assert!(project.read(baseline).contains("use-after-free"));
        project.shell(TARGET).exits(0);
        project.write("list.c", project.read("list.c") + TWICE);
        assert_fails(&project, TARGET, "double-free");
    }
}

#[test]
fn a_call_in_a_subdirectory_covers_earlier_and_later_targets() {
    let project = example("cmake");
    let module = "find_package(heapbmc REQUIRED)\nheapbmc_add_heapcheck()";
    project.edit("CMakeLists.txt", module, "add_subdirectory(checks)\nadd_subdirectory(later)");
    project.write("checks/CMakeLists.txt", "include(../cmake/Heapbmc.cmake)\nheapbmc_add_heapcheck()");
    project.write("later/CMakeLists.txt", "add_library(twice twice.c)");
    project.write("later/twice.c", TWICE);
    plant_fault(&project);
    project.shell("cmake -B build").exits(0);
    assert_fails(&project, CTEST, "\nlist.c:11:18: error: ");
    assert_fails(&project, CTEST, "\nlater/twice.c:5:5: error: ");
}

#[test]
fn a_generated_header_fails_the_check_until_its_target_is_named() {
    let project = example("cmake");
    project.write("user.c", "#include \"build/made.h\"\nint one(void) { return 1; }\n");
    let targets =
        "add_library(list list.c user.c)\nadd_custom_target(header ${CMAKE_COMMAND} -E touch made.h)";
    project.edit("CMakeLists.txt", "add_library(list list.c)", targets);
    project.shell(CMAKE).exits(0);
    assert_fails(&project, CTEST, "made.h");
    project.edit("CMakeLists.txt", "add_heapcheck()", "add_heapcheck(DEPENDS header)");
    project.shell(&format!("{CMAKE} && {CTEST}")).exits(0);
}

#[test]
fn options_reach_the_sweep() {
    let project = example("cmake");
    project.edit("list.c", "return rest;", "return LAST WORD;");
    let call = "add_heapcheck(OPTIONS --unwind 2 -- \"-DLAST=head -> next\" -DWORD=)";
    project.edit("CMakeLists.txt", "add_heapcheck()", call);
    project.shell(CMAKE).exits(0);
    assert_fails(&project, TARGET, "use-after-free");
}

#[test]
fn a_check_that_could_not_work_is_refused_when_configuring() {
    for (call, cause) in [
        ("heapbmc_add_heapcheck(--unwind 2)", "takes OPTIONS and DEPENDS"),
        ("heapbmc_add_heapcheck(OPTIONS --baseline known)", "name the baseline in heapbmc.toml"),
        ("heapbmc_add_heapcheck(DEPENDS absent)", "\"absent\""),
        ("set(CMAKE_GENERATOR Xcode)\nheapbmc_add_heapcheck()", "needs compile_commands.json"),
        (
            "set(CMAKE_FIND_USE_SYSTEM_ENVIRONMENT_PATH OFF)\nset(CMAKE_FIND_USE_CMAKE_SYSTEM_PATH OFF)
            heapbmc_add_heapcheck()",
            "heapbmc was not found",
        ),
    ] {
        let project = example("cmake");
        project.edit("CMakeLists.txt", "heapbmc_add_heapcheck()", call);
        project.shell(CMAKE).exits(1).says(cause);
    }
}
