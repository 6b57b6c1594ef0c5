//! A function that exhausts time or memory is `unknown`, and an interrupted run leaves nothing behind.

use std::path::Path;
use std::process::{Child, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use verdict::Verdict;

use crate::support::{FINE, Project, Run, TWICE};

/// Its fault takes factoring the product of two primes of 62 bits.
const SLOW: &str = "void slow(unsigned long a, unsigned long b) {
    unsigned __int128 product = (unsigned __int128)3005201945308538333UL * 3968855965870659277UL;
    if ((unsigned __int128)a * b == product) *(volatile int *)0 = 0;
}
";
/// Its circuit takes gigabytes.
const HUNGRY: &str = "#define MIX a = a * b + 1; b = b * a + 3;
#define TEN(x) x x x x x x x x x x
void hungry(unsigned __int128 a, unsigned __int128 b) {
    TEN(TEN(TEN(MIX)))
    if (a == 12345) *(volatile int *)0 = 0;
}
";
/// Naming the bounds lifts the budget.
const UNBUDGETED: &str = "--unwind 8 --cells 8 --format json";

fn project_with(code: &str) -> Project {
    let project = Project::new(&[("a.c", &format!("{TWICE}{code}{FINE}"))]);
    std::fs::create_dir(project.path("tmp")).unwrap();
    project
}

#[track_caller]
fn assert_only_unknown(run: Run, name: &str, reason: &str) {
    let run = run.exits(1);
    let function = run.function(name);
    assert_eq!(function.verdict, Verdict::Unknown);
    assert!(function.reason.as_ref().is_some_and(|text| text.contains(reason)), "{function:?}");
    assert_eq!(run.findings(), ["twice: double-free at a.c:5"]);
    assert_eq!(run.function("fine").verdict, Verdict::Safe);
}

fn start(project: &Project, arguments: &str) -> Child {
    let mut command = project.heapbmc(arguments);
    command.env("TMPDIR", project.path("tmp")).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Waits for an event, for at most a minute.
#[track_caller]
fn eventually<T>(mut probe: impl FnMut() -> Option<T>) -> T {
    for _ in 0..6000 {
        if let Some(found) = probe() {
            return found;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    panic!("it never happened");
}

/// The worker of this run, once it has used a fifth of a second, and so is inside the slow function.
fn busy_worker(parent: &Child) -> Option<Pid> {
    let is_busy_worker = |directory: &Path| {
        let stat = std::fs::read_to_string(directory.join("stat")).ok()?;
        let fields: Vec<&str> = stat.split_once(" (heapbmc) ")?.1.split(' ').collect();
        (fields[1] == parent.id().to_string() && fields[11].parse::<u64>().ok()? >= 20).then_some(())
    };
    let processes = std::fs::read_dir("/proc").unwrap().flatten();
    let mut workers = processes.filter(|entry| is_busy_worker(&entry.path()).is_some());
    Pid::from_raw(workers.next()?.file_name().to_str()?.parse().ok()?)
}

fn is_running(pid: Pid) -> bool {
    std::fs::read_to_string(format!("/proc/{}/stat", pid.as_raw_pid()))
        .is_ok_and(|stat| !stat.contains(") Z "))
}

#[test]
fn the_timeout_holds_inside_the_solver() {
    assert_only_unknown(project_with(SLOW).run(&format!("a.c --timeout 2 {UNBUDGETED}")), "slow", "time");
}

#[test]
fn a_stuck_worker_is_replaced() {
    let project = project_with(SLOW);
    let parent = start(&project, &format!("a.c --jobs 1 --timeout 4 {UNBUDGETED}"));
    kill_process(eventually(|| busy_worker(&parent)), Signal::STOP).unwrap();
    assert_only_unknown(parent.wait_with_output().unwrap().into(), "slow", "timeout");
}

#[test]
fn a_function_that_kills_its_worker_again_is_to_blame() {
    let project = project_with(SLOW);
    let parent = start(&project, &format!("a.c --jobs 1 {UNBUDGETED}"));
    for _ in 0..2 {
        let worker = eventually(|| busy_worker(&parent));
        kill_process(worker, Signal::KILL).unwrap();
        eventually(|| (!is_running(worker)).then_some(()));
    }
    assert_only_unknown(parent.wait_with_output().unwrap().into(), "slow", "killed");
}

#[test]
fn running_out_of_memory_costs_one_function() {
    let project = project_with(HUNGRY);
    assert_only_unknown(project.run(&format!("a.c --memory 64 {UNBUDGETED}")), "hungry", "memory");
    project.clang("-g -c -emit-llvm a.c");
    assert_only_unknown(
        project.shell(&format!("ulimit -v 200000; heapbmc a.bc {UNBUDGETED}")),
        "hungry",
        "memory",
    );
}

#[test]
fn ctrl_c_while_checking_leaves_nothing() {
    for signal in [Signal::INT, Signal::TERM] {
        let project = project_with(SLOW);
        let parent = start(&project, &format!("a.c --output report {UNBUDGETED}"));
        let worker = eventually(|| busy_worker(&parent));
        assert!(!project.files("tmp").is_empty());
        kill_process(Pid::from_child(&parent), signal).unwrap();
        let run = Run::from(parent.wait_with_output().unwrap());
        assert_eq!((run.code, run.stderr.as_str()), (None, ""));
        assert!(!is_running(worker));
        assert_eq!(project.files("."), [project.path("a.c")]);
        assert_eq!(project.path("tmp").read_dir().unwrap().count(), 0);
    }
}

#[test]
fn ctrl_c_while_compiling_stops_all_that_the_compiler_started() {
    let project = project_with("");
    project.write_script("stuck-clang", "sleep 600 & echo $! > pid; wait");
    let mut parent =
        project.heapbmc("a.c").env("CLANG", "./stuck-clang").env("TMPDIR", "tmp").spawn().unwrap();
    let read_pid = || Pid::from_raw(std::fs::read_to_string(project.path("pid")).ok()?.trim().parse().ok()?);
    let grandchild = eventually(read_pid);
    kill_process(Pid::from_child(&parent), Signal::INT).unwrap();
    parent.wait().unwrap();
    eventually(|| (!is_running(grandchild)).then_some(()));
    assert_eq!(project.path("tmp").read_dir().unwrap().count(), 0);
}

#[test]
fn a_killed_sweep_leaves_no_worker_and_resumes_from_the_cache() {
    let project = project_with(SLOW);
    let arguments = format!("sweep . --jobs 1 --cache cache --timeout 4 --stats {UNBUDGETED}");
    let mut parent = start(&project, &arguments);
    let worker = eventually(|| busy_worker(&parent));
    parent.kill().unwrap();
    parent.wait().unwrap();
    eventually(|| (!is_running(worker)).then_some(()));
    assert_only_unknown(project.run(&arguments).says("1 of 3 functions from the cache"), "slow", "time");
}
