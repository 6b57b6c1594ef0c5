//! `sweep --shard` and `merge`

use crate::support::{JUMPS, Project, TWICE, repository};
use crate::sweep::codebase;

const SHARDS: &str = "shard-2.json shard-0.json shard-1.json";

fn varied_codebase() -> Project {
    let project = codebase();
    project.write("src/broken.c", "not C");
    project.write("src/jumps.c", JUMPS);
    for number in 0..6 {
        project.write(format!("src/{number}.c"), TWICE.replace("twice", &format!("twice{number}")));
    }
    project.edit("src/0.c", "malloc(4);", "malloc(4); // heapbmc: ignore double-free");
    project
}

fn write_shards(project: &Project, flags: &str) {
    for index in 0..3 {
        let run = project.run(&format!("sweep . --shard {index}/3 --format json {flags}"));
        project.write(format!("shard-{index}.json"), run.stdout);
    }
}

#[track_caller]
fn assert_same(project: &Project, merge_flags: &str, sweep_flags: &str, code: i32) {
    for format in ["json", "text", "sarif"] {
        let whole = project.run(&format!("sweep . --format {format} {sweep_flags}")).exits(code);
        let merged = project.run(&format!("merge {SHARDS} --format {format} {merge_flags}")).exits(code);
        assert_eq!(merged.stdout, whole.stdout);
    }
}

#[test]
fn merged_shards_equal_the_unsharded_report() {
    let project = varied_codebase();
    write_shards(&project, "");
    assert!((0..3).all(|index| project.read(&format!("shard-{index}.json")).contains("\"verdict\"")));
    assert_same(&project, "", "", 1);
    write_shards(&project, "--function jumps");
    assert_same(&project, "", "--function jumps", 3);
}

#[test]
fn a_baseline_may_be_given_to_the_shards_or_to_merge() {
    let project = varied_codebase();
    project.shell("rm src/broken.c; heapbmc sweep . --write-baseline known; rm src/1.c").exits(0);
    project.edit("src/2.c", "twice2", "renamed");
    write_shards(&project, "");
    assert_same(&project, "--baseline known", "--baseline known", 1);
    write_shards(&project, "--baseline known");
    assert_same(&project, "", "--baseline known", 1);
}

#[test]
fn anything_but_all_shards_of_one_sweep_is_refused() {
    let project = codebase();
    write_shards(&project, "");
    project.run("merge shard-0.json shard-2.json").refuses(&["shard 1/3 is missing"]);
    project.run(&format!("merge {SHARDS} shard-0.json")).refuses(&["shard 0/3 is given twice"]);
    for (flags, cause) in
        [("--shard 1/2", "one of 2"), ("--shard 1/3 --unwind 2", "same sweep"), ("", "not the report")]
    {
        project.run(&format!("sweep . --format json --output shard-1.json {flags}"));
        project.run(&format!("merge {SHARDS}")).refuses(&["shard-1.json", cause]);
    }
    project.write("shard-1.json", &project.read("shard-0.json")[..50]);
    project.run(&format!("merge {SHARDS}")).refuses(&["shard-1.json"]);
    project.run("sweep . --shard 3/3").refuses(&["--shard"]);
}

#[test]
fn the_slurm_script_makes_shards_that_merge() {
    let project = varied_codebase();
    let script = repository().join("examples/slurm/sweep.sbatch");
    let task = |index, target| {
        let environment =
            format!("SLURM_ARRAY_TASK_ID={index} SLURM_ARRAY_TASK_COUNT=3 SLURM_CPUS_PER_TASK=1");
        project.shell(&format!("{environment} '{}' {target}", script.display()))
    };
    (0..3).for_each(|index| drop(task(index, ".").exits(0)));
    assert_same(&project, "", "", 1);
    task(0, "missing").exits(1);
}

#[test]
fn the_manual_shows_the_slurm_script_as_it_is() {
    let read = |name: &str| std::fs::read_to_string(repository().join(name)).unwrap();
    assert!(read("docs/nightly.md").contains(&read("examples/slurm/sweep.sbatch")));
}
