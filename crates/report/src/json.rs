//! The JSON reports, and reading them back.

use serde::{Deserialize, Serialize};
use verdict::{CheckReport, SCHEMA, SolveReport};

/// Why a text is not a report of `check` or `sweep`.
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("not a JSON report of `heapbmc check` or `heapbmc sweep`: {0}")]
    Malformed(#[from] serde_json::Error),
    #[error("the report has schema {0}, but this heapbmc reads schema {SCHEMA}")]
    Schema(u64),
}

/// For `check`, `sweep` and `merge`.
pub fn check_json(report: &CheckReport) -> String {
    pretty(report)
}

pub fn solve_json(report: &SolveReport) -> String {
    pretty(report)
}

/// The inverse of [`check_json`], but for the statistics, which are not written.
pub fn read_check_json(text: &str) -> Result<CheckReport, ReadError> {
    #[derive(Deserialize)]
    struct Header {
        schema: u64,
    }
    let text = text.trim_start_matches('\u{feff}');
    match serde_json::from_str::<Header>(text)?.schema {
        schema if schema == u64::from(SCHEMA) => Ok(serde_json::from_str(text)?),
        other => Err(ReadError::Schema(other)),
    }
}

pub(crate) fn pretty(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("every key of a report is a string") + "\n"
}
