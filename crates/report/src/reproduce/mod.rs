//! C programs that show findings under AddressSanitizer.

mod c;
mod isolation;
mod program;
mod stand_ins;

use std::collections::HashMap;

pub use program::REPRODUCER_MARK;
use verdict::CheckReport;

/// A C program that shows one finding.
#[derive(Debug, Clone)]
pub struct Reproducer {
    /// `FUNCTION-KIND-N.c`, and unique among those of one report.
    pub name: String,
    /// The program, or why none can be made.
    pub program: Result<String, String>,
}

/// One for each finding of each function. `flags` gives the compiler flags of a source file, with paths
/// that hold in the working directory. `compiler` is the one that the programs tell their reader to use.
pub fn reproducers(
    report: &CheckReport,
    compiler: &str,
    flags: &dyn Fn(&str) -> Vec<String>,
) -> Vec<Reproducer> {
    const LONGEST_NAME: usize = 50;
    let mut counts: HashMap<String, u32> = HashMap::new();
    let mut all = Vec::new();
    for function in &report.functions {
        let plain = function.name.chars().map(|it| if it.is_alphanumeric() { it } else { '_' });
        let plain: String = plain.take(LONGEST_NAME).collect();
        for finding in &function.findings {
            let stem = format!("{plain}-{}", finding.kind.name());
            // Some file systems ignore case.
            let count = counts.entry(stem.to_lowercase()).or_default();
            *count += 1;
            let name = format!("{stem}-{count}.c");
            all.push(Reproducer {
                program: program::program((&name, compiler), &function.name, finding, flags),
                name,
            });
        }
    }
    all
}
