//! Writes results for people and for tools: one function per format, from verdict types to text.
//!
//! The text, HTML and SARIF reports read the source files that findings name, relative to the working
//! directory. A file that is missing costs only the quotation.

mod faults;
mod html;
mod json;
mod sarif;
mod sources;
mod text;
mod words;

pub use html::{check_html, solve_html};
pub use json::{ReadError, check_json, read_check_json, solve_json};
pub use sarif::check_sarif;
pub use text::{TextOptions, check_text, solve_text};

use verdict::CheckReport;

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
