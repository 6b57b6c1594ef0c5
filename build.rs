//! Stamps the binary with its version, its commit and the version of LLVM.

use std::env;
use std::path::Path;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=LLVM_SYS_221_PREFIX");
    let details: Vec<String> = [commit(), llvm_version()].into_iter().flatten().collect();
    let mut version = env::var("CARGO_PKG_VERSION").unwrap_or_default();
    if !details.is_empty() {
        version += &format!(" ({})", details.join(", "));
    }
    println!("cargo::rustc-env=HEAPBMC_VERSION={version}");
}

/// Only release builds name their commit, so that committing does not make a debug build stale.
fn commit() -> Option<String> {
    if env::var("PROFILE").ok()? != "release" || !Path::new(".git").exists() {
        return None;
    }
    for name in ["HEAD", "logs/HEAD"] {
        let path = first_line("git", &["rev-parse", "--git-path", name])?;
        if Path::new(&path).exists() {
            println!("cargo::rerun-if-changed={path}");
        }
    }
    first_line("git", &["rev-parse", "--short=10", "HEAD"])
}

/// Asks the `llvm-config` that llvm-sys links against.
fn llvm_version() -> Option<String> {
    let directory = env::var("LLVM_SYS_221_PREFIX").map(|prefix| prefix + "/bin/").unwrap_or_default();
    ["llvm-config-22", "llvm-config"]
        .iter()
        .filter_map(|name| first_line(&format!("{directory}{name}"), &["--version"]))
        .find(|version| version.starts_with("22."))
        .map(|version| format!("LLVM {version}"))
}

fn first_line(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok()?;
    let text = String::from_utf8(output.stdout).ok()?;
    text.lines().next().filter(|_| output.status.success()).map(str::to_owned)
}
