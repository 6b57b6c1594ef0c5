//! Many cases in one C file, which is run natively and then checked by heapbmc.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use verdict::FunctionReport;

use crate::case::Case;

const CLANG: &str = "clang-22";
const PRELUDE: &str = include_str!("native/prelude.h");
const EFAULT: i64 = 14;
/// No case sees this, so it marks the end of what one saw.
const END: &str = "0x7654321fedcba987";

#[derive(Debug)]
pub enum Native {
    Saw(Vec<i64>),
    /// AddressSanitizer objected, or glibc or the kernel touched a page that is not there.
    Faulted,
    Broken,
}

pub struct Outcome {
    pub native: Native,
    /// Of a function that reaches an error if it sees what the native run saw.
    pub same: FunctionReport,
    /// For an exact call: of one that reaches an error if it sees anything else.
    pub different: Option<FunctionReport>,
}

pub fn run(cases: &[Case], directory: &Path) -> Vec<Outcome> {
    let natives = run_natively(cases, directory);
    let mut source = PRELUDE.to_owned();
    for (case, native) in cases.iter().zip(&natives) {
        let values = if let Native::Saw(values) = native { &values[..] } else { &[] };
        let values: String = values.iter().map(|value| format!("{value:#x}, ")).collect();
        let function = |suffix, test: &str| {
            let (name, body) = (&case.name, &case.body);
            let end = format!("see({END});\n    if ({test}) reach_error();\n    exit(0);");
            format!("CASE({name}{suffix}) {{\n    BEGIN({values}{END});\n{body}    {end}\n}}\n")
        };
        let has_returned = matches!(native, Native::Saw(_));
        source += &function("", if has_returned { "is_same" } else { "0" });
        source.extend((has_returned && case.is_exact).then(|| function("_different", "!is_same")));
    }
    fs::write(directory.join("checked.c"), source).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_heapbmc"));
    command
        .args(["checked.c", "--no-config", "--format=json", "--jobs=1", "--alloc-never-fails"])
        .env("CLANG", CLANG);
    let report = report::read_check_json(&output(&mut command, directory, &[0, 1])).unwrap();
    let mut reports: HashMap<_, _> = report.functions.into_iter().map(|it| (it.name.clone(), it)).collect();
    let outcome = |(case, native): (&Case, Native)| Outcome {
        native,
        same: reports.remove(&case.name).expect("each case is checked"),
        different: reports.remove(&format!("{}_different", case.name)),
    };
    cases.iter().zip(natives).map(outcome).collect()
}

fn run_natively(cases: &[Case], directory: &Path) -> Vec<Native> {
    let mut source =
        format!("#define NATIVE\n{PRELUDE}\nvoid try_case(const char *, void *, const char *, size_t);\n");
    let mut main = String::new();
    for Case { name, body, input, .. } in cases {
        source += &format!("CASE({name}) {{\n{body}    SEE(errno);\n}}\n");
        let (text, length) = input.clone().unwrap_or(("NULL".into(), 0));
        main += &format!("    try_case(\"{name}\", {name}, {text}, {length});\n");
    }
    fs::write(directory.join("native.c"), format!("{source}int main(void) {{\n{main}}}\n")).unwrap();
    fs::write(directory.join("runtime.c"), include_str!("native/runtime.c")).unwrap();
    // The cases' own accesses need no checks, and compile much faster without.
    let flags = "-w -fno-builtin -fsanitize=address -mllvm -asan-instrument-reads=0 -mllvm -asan-instrument-writes=0 \
        -mllvm -asan-globals=0 -mllvm -asan-stack=0 native.c runtime.c -lm -o native";
    output(Command::new(CLANG).args(flags.split_whitespace()), directory, &[0]);
    let native = |line: &str| {
        let mut words = line.split(' ');
        let ending = words.next();
        let mut values: Vec<i64> = words.map(|word| word.parse().unwrap()).collect();
        match (ending, values.pop()) {
            (Some("faulted"), _) | (Some("returned"), Some(EFAULT)) => Native::Faulted,
            (Some("returned"), _) => Native::Saw(values),
            _ => Native::Broken,
        }
    };
    let natives: Vec<_> =
        output(&mut Command::new(directory.join("native")), directory, &[0]).lines().map(native).collect();
    assert_eq!(natives.len(), cases.len());
    natives
}

fn output(command: &mut Command, directory: &Path, codes: &[i32]) -> String {
    let output = command.current_dir(directory).output().unwrap();
    let is_expected = output.status.code().is_some_and(|code| codes.contains(&code));
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(is_expected, "{:?}: {}\n{stderr}", command.get_program(), output.status);
    String::from_utf8(output.stdout).unwrap()
}
