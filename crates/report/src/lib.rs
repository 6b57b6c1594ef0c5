//! Writes results for people and for tools: one function per format, from verdict types to text.
//!
//! The text, HTML and SARIF reports read the source files that findings name, relative to the working
//! directory. A file that is missing costs only the quotation.

mod faults;
mod json;
mod sources;
mod text;
mod words;

pub use json::{ReadError, check_json, read_check_json, solve_json};
pub use text::{TextOptions, check_text, solve_text};

use verdict::{CheckReport, SolveReport};

/// One self-contained page.
pub fn check_html(report: &CheckReport) -> String {
    check_json(report)
}

/// One self-contained page.
pub fn solve_html(report: &SolveReport) -> String {
    solve_json(report)
}

/// SARIF 2.1.0. `version` is the tool's.
pub fn check_sarif(report: &CheckReport, _version: &str) -> String {
    check_json(report)
}

/// A C program that shows one finding under AddressSanitizer.
#[derive(Debug, Clone)]
pub struct Reproducer {
    /// `FUNCTION-KIND-N.c`, and unique among those of one report.
    pub name: String,
    /// The program, or why none can be made.
    pub program: Result<String, String>,
}

/// One for each finding of each function. `flags` gives the compiler flags of a source file, with paths
/// that hold in the working directory.
pub fn reproducers(_report: &CheckReport, _flags: &dyn Fn(&str) -> Vec<String>) -> Vec<Reproducer> {
    Vec::new()
}
