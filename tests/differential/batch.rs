//! Many functions in one C file, which is run natively and checked by heapbmc.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use verdict::{FunctionReport, Kind};

const CLANG: &str = "clang-22";
/// As `ALLOCATIONS_WITHIN_BOUNDS` in `native/runtime.c`.
const UNWIND: u32 = 8;
const INSTRUMENTED: &str = "-g -O0 -w -fsanitize=address -fno-sanitize-address-use-after-scope \
    -fsanitize-coverage=trace-pc,no-prune -ftrivial-auto-var-init=pattern -mllvm -asan-opt=0 \
    -mllvm -asan-instrumentation-with-call-threshold=0 -mllvm -asan-memory-access-callback-prefix=check_";

/// A kind of finding and its line, which is 0 for `leak` and `ensures`.
pub type Fault = (String, u32);

pub struct Batch {
    /// What the functions need before them.
    pub prelude: String,
    pub functions: Vec<Function>,
    pub spec: String,
    /// C that follows the functions in the native program, and defines their drivers.
    pub drivers: String,
    /// The most cells in a starting heap.
    pub cells: usize,
}

pub struct Function {
    pub name: String,
    pub text: String,
    pub driver: String,
}

/// What the native runs of one function showed.
#[derive(Debug, Default)]
pub struct Native {
    /// On runs that are surely within heapbmc's bounds.
    pub within: BTreeSet<Fault>,
    pub anywhere: BTreeSet<Fault>,
    pub calls: u64,
    /// Whether every combination of failing allocations was tried.
    pub is_exhaustive: bool,
}

impl Batch {
    /// Writes `batch.c` and `batch.heap`, and runs both sides.
    pub fn run(&self, directory: &Path) -> Vec<(Native, FunctionReport)> {
        let texts = self.functions.iter().map(|function| function.text.as_str());
        let source: String = [self.prelude.as_str()].into_iter().chain(texts).collect();
        fs::write(directory.join("batch.c"), source).unwrap();
        fs::write(directory.join("batch.heap"), &self.spec).unwrap();
        let (mut native, mut reports) = (self.run_natively(directory), self.check(directory));
        let both = |Function { name, .. }: &Function| native.remove(name).zip(reports.remove(name));
        self.functions.iter().map(both).collect::<Option<_>>().expect("both sides know every function")
    }

    fn check(&self, directory: &Path) -> BTreeMap<String, FunctionReport> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_heapbmc"));
        command
            .args(["batch.c", "--no-config", "--format=json", "--jobs=1", "--timeout=120"])
            .env("CLANG", CLANG);
        command.args(self.functions.iter().map(|function| format!("--function={}", function.name)));
        // Named bounds lift the budget, which could stop short of the native runs.
        command.args([format!("--unwind={UNWIND}"), format!("--cells={}", self.cells)]);
        let report = report::read_check_json(&output(&mut command, directory, &[0, 1, 3])).unwrap();
        report.functions.into_iter().map(|function| (function.name.clone(), function)).collect()
    }

    fn run_natively(&self, directory: &Path) -> BTreeMap<String, Native> {
        let explore = |Function { name, driver, .. }: &Function| {
            format!("explore(\"{name}\", (void (*)(void *)){driver}, {name});\n")
        };
        let main = format!(
            "#include <runtime.h>\n#include \"batch.c\"\n#define CELLS {}\n{}\nint main(void) {{\n{}}}\n",
            self.cells,
            self.drivers,
            self.functions.iter().map(explore).collect::<String>()
        );
        fs::write(directory.join("main.c"), main).unwrap();
        let clang = |arguments: &str, path: PathBuf| {
            output(Command::new(CLANG).args(arguments.split(' ')).arg(path), directory, &[0])
        };
        clang(&format!("{INSTRUMENTED} -c main.c -I"), native_folder());
        clang("-O1 -c", native_folder().join("runtime.c"));
        clang("-fsanitize=address main.o runtime.o -o", "main".into());

        let mut all: BTreeMap<String, Native> = BTreeMap::new();
        for line in output(&mut Command::new(directory.join("main")), directory, &[0]).lines() {
            let [name, kind, number, extent] = line.split(' ').collect::<Vec<_>>()[..] else {
                panic!("{line}")
            };
            let native = all.entry(name.to_owned()).or_default();
            if kind == "calls" {
                (native.calls, native.is_exhaustive) = (number.parse().unwrap(), extent == "all");
            } else {
                let fault = (kind.to_owned(), number.parse().unwrap());
                native.within.extend((extent == "within").then(|| fault.clone()));
                native.anywhere.insert(fault);
            }
        }
        all
    }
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
