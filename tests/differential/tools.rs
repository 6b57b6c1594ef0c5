//! Runs heapbmc on a directory's `batch.c`, and builds and runs the native program beside it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;
use verdict::{FunctionReport, Kind};

const CLANG: &str = "clang-22";
const INSTRUMENTED: &str = "-g -O0 -w -fsanitize=address -fno-sanitize-address-use-after-scope \
    -fsanitize-coverage=trace-pc,no-prune -ftrivial-auto-var-init=pattern -mllvm -asan-opt=0 \
    -mllvm -asan-use-stack-safety=0 \
    -mllvm -asan-instrumentation-with-call-threshold=0 -mllvm -asan-memory-access-callback-prefix=check_";

/// A kind of finding and its line, which is 0 for `leak` and `ensures`.
pub type Fault = (String, u32);

/// What the native runs of one function showed.
#[derive(Debug, Default)]
pub struct Native {
    /// On runs that are surely within heapbmc's bounds.
    pub within: BTreeSet<Fault>,
    pub anywhere: BTreeSet<Fault>,
    pub calls: u64,
    /// Whether every sequence of choices was tried.
    pub is_exhaustive: bool,
}

pub fn directory() -> TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap()
}

/// The reports by function. `HEAPBMC_TEST_BINARY` names another binary than the one that was just built.
pub fn check(directory: &Path, flags: impl IntoIterator<Item = String>) -> BTreeMap<String, FunctionReport> {
    let binary = env::var_os("HEAPBMC_TEST_BINARY").unwrap_or(env!("CARGO_BIN_EXE_heapbmc").into());
    let mut command = Command::new(std::path::absolute(binary).unwrap());
    command
        .args(["batch.c", "--no-config", "--format=json", "--jobs=1", "--timeout=120"])
        .args(flags)
        .env("CLANG", CLANG);
    let report = report::read_check_json(&output(&mut command, directory, &[0, 1, 3])).unwrap();
    report.functions.into_iter().map(|function| (function.name.clone(), function)).collect()
}

/// Compiles a file of `native/` without instrumentation, and gives the object.
pub fn compile(name: &str, directory: &Path) -> PathBuf {
    let object = directory.join(name.replace('/', "-")).with_extension("o");
    output(
        Command::new(CLANG).args(["-O1", "-c", "-o"]).arg(&object).arg(native_folder().join(name)),
        directory,
        &[0],
    );
    object
}

/// Makes the native program from `main.c`, which is instrumented, and the objects.
pub fn link(directory: &Path, flags: &[&str], objects: &[PathBuf]) {
    let mut command = Command::new(CLANG);
    command.args(INSTRUMENTED.split(' ')).args(flags).args(["-c", "main.c", "-I"]).arg(native_folder());
    output(&mut command, directory, &[0]);
    output(
        Command::new(CLANG).args(["-fsanitize=address", "-o", "main", "main.o"]).args(objects),
        directory,
        &[0],
    );
}

/// What the native program shows of each function.
pub fn run<'a>(directory: &Path, arguments: impl IntoIterator<Item = &'a str>) -> BTreeMap<String, Native> {
    let mut all: BTreeMap<String, Native> = BTreeMap::new();
    for line in output(Command::new(directory.join("main")).args(arguments), directory, &[0]).lines() {
        let [name, kind, number, extent] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let native = all.entry(name.to_owned()).or_default();
        if kind == "calls" {
            native.calls += number.parse::<u64>().unwrap();
            native.is_exhaustive = extent == "all";
        } else {
            let fault = (kind.to_owned(), number.parse().unwrap());
            native.within.extend((extent == "within").then(|| fault.clone()));
            native.anywhere.insert(fault);
        }
    }
    all
}

pub fn reported(report: &FunctionReport) -> BTreeSet<Fault> {
    let fault = |finding: &verdict::Finding| {
        let is_at_return = matches!(finding.kind, Kind::Leak | Kind::Ensures);
        (finding.kind.name().to_owned(), if is_at_return { 0 } else { finding.line })
    };
    report.findings.iter().map(fault).collect()
}

/// The text of a file in `native/`.
pub fn native(name: &str) -> String {
    fs::read_to_string(native_folder().join(name)).unwrap()
}

fn native_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/differential/native")
}

fn output(command: &mut Command, directory: &Path, codes: &[i32]) -> String {
    let output = command.current_dir(directory).output().unwrap();
    let is_expected = output.status.code().is_some_and(|code| codes.contains(&code));
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(is_expected, "{:?}: {}\n{stderr}", command.get_program(), output.status);
    String::from_utf8(output.stdout).unwrap()
}
