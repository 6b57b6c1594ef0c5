//! Writes results for people and for tools: one function per format, from verdict types to text.
//!
//! The text, HTML and SARIF reports read the source files that findings name, relative to the working
//! directory. A file that is missing costs only the quotation.

mod faults;
mod gitlab;
mod html;
mod json;
mod junit;
mod reproduce;
mod sarif;
mod sources;
mod text;
mod words;

pub use gitlab::check_gitlab;
pub use html::{check_html, solve_html};
pub use json::{ReadError, check_json, read_check_json, solve_json};
pub use junit::check_junit;
pub use reproduce::{REPRODUCER_MARK, Reproducer, reproducers};
pub use sarif::check_sarif;
pub use text::{TextOptions, check_text, solve_text};
pub use words::{printable, summary_line};
