//! Why a run cannot go on, and how a run can end.

use std::fmt::Display;
use std::path::Path;

use serde::{Deserialize, Serialize};

pub type Result<T> = std::result::Result<T, Error>;

/// Bad usage, input or spec.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Error {
    pub message: String,
    /// The whole diagnostic, in colour, where it quotes a spec.
    pub rendered: Option<String>,
    /// `file:line:column` in that spec.
    pub place: Option<String>,
    pub blame: Blame,
}

/// A sweep goes on without a unit that is to blame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Blame {
    User,
    /// By its position.
    Unit(usize),
    /// A worker died while it was reading its input.
    Crash,
}

/// The exit codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    NoFinding = 0,
    Findings = 1,
    BadInput = 2,
    Undecided = 3,
}

impl Error {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), rendered: None, place: None, blame: Blame::User }
    }

    pub fn about(path: &Path, cause: impl Display) -> Self {
        Self::new(format!("{}: {cause}", path.display()))
    }

    /// Editors look for the place at the start of a line.
    pub fn for_an_editor(self) -> Self {
        let placed = self
            .place
            .as_ref()
            .zip(self.rendered.as_ref())
            .map(|(place, text)| format!("{}: {text}", report::printable(place)));
        Self { rendered: placed.or(self.rendered), ..self }
    }

    /// `action` is a verb, such as "read".
    pub fn cannot(action: &str, path: &Path, cause: &std::io::Error) -> Self {
        let cause = cause.to_string();
        let cause = cause.split(" (os error").next().unwrap_or_default();
        Self::about(path, format!("cannot {action} it: {cause}"))
    }
}

impl From<logic::Error> for Error {
    fn from(error: logic::Error) -> Self {
        let place = error.location().map(|at| format!("{}:{}:{}", at.file, at.line, at.column));
        Self { rendered: Some(error.render(true)), place, ..Self::new(error.message()) }
    }
}

/// "; did you mean `x`?", if a candidate is near enough.
pub fn did_you_mean<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    logic::suggest(name, candidates).map(|other| format!("; did you mean `{other}`?")).unwrap_or_default()
}

/// "1 unit", "2 units".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "a.c, b.c, c.c and 4 more".
pub fn listed(names: &[String]) -> String {
    const SHOWN: usize = 5;
    match names.len().checked_sub(SHOWN) {
        Some(rest @ 2..) => format!("{} and {rest} more", names[..SHOWN].join(", ")),
        _ => names.join(", "),
    }
}
