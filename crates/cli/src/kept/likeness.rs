//! What the code around a finding looks like, so that a baseline can tell it from others of its kind.
//!
//! A fingerprint holds the names of the file and of locals, and counts like statements from the top of the function.
//! So it changes with a name, and passes to a new fault that is written above the known one.

use std::collections::HashMap;
use std::fmt;

use verdict::{CheckReport, Finding, Kind};

use crate::files;

const KEYWORDS: [&str; 22] = [
    "break", "case", "char", "const", "continue", "default", "do", "double", "else", "enum", "float", "goto",
    "int", "long", "return", "short", "signed", "static", "struct", "union", "unsigned", "void",
];

/// Each part is a hash. Spacing and comments count in none.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Likeness {
    /// The finding's line. For a leak, that of the allocation too.
    written: u32,
    /// The same, with the variables numbered from the start of the function.
    numbered: u32,
    /// The same, with all variables alike. So are the lines of code before it and after it.
    shape: u32,
    before: u32,
    after: u32,
}

/// Reads each source once.
#[derive(Default)]
pub struct Sources(HashMap<String, Vec<Vec<Word>>>);

struct Word {
    text: String,
    is_a_variable: bool,
}

impl Likeness {
    /// How alike two findings of one kind in one function are. `None` if they are different faults.
    pub fn score(&self, other: &Likeness, has_one_fingerprint: bool) -> Option<u32> {
        let neighbours = u32::from(self.before == other.before) + u32::from(self.after == other.after);
        let is_the_line = self.written == other.written || self.numbered == other.numbered;
        let is_the_same = match has_one_fingerprint {
            true => is_the_line || self.shape == other.shape || neighbours == 2,
            false => is_the_line && neighbours > 0,
        };
        is_the_same
            .then_some(8 * u32::from(is_the_line) + 4 * u32::from(self.shape == other.shape) + neighbours)
    }

    pub fn parse(text: &str) -> Option<Likeness> {
        let parts: Vec<u32> =
            text.split('-').map(|part| u32::from_str_radix(part, 16).ok()).collect::<Option<_>>()?;
        let [written, numbered, shape, before, after] = parts[..] else { return None };
        Some(Likeness { written, numbered, shape, before, after })
    }
}

impl fmt::Display for Likeness {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Likeness { written, numbered, shape, before, after } = self;
        write!(out, "{written:x}-{numbered:x}-{shape:x}-{before:x}-{after:x}")
    }
}

impl Sources {
    /// `None` where the source is not there.
    pub fn likeness(&mut self, finding: &Finding, report: &CheckReport) -> Option<Likeness> {
        let read = || {
            words(
                &files::read_text(finding.file.as_ref())
                    .ok()
                    .filter(|_| finding.line > 0)
                    .unwrap_or_default(),
            )
        };
        let lines = self.0.entry(finding.file.clone()).or_insert_with(read);
        let at = (finding.line as usize).checked_sub(1).filter(|at| *at < lines.len())?;
        let starts =
            report.functions.iter().filter(|it| it.name == finding.function && it.file == finding.file);
        let start =
            starts.map(|it| it.line as usize).next().map_or(at, |line| line.saturating_sub(1).min(at));
        // The notes of a leak start with its allocation, and then with the call that made it if a helper did.
        let inside =
            finding.notes.iter().filter(|note| finding.kind == Kind::Leak && note.file == finding.file);
        let origin = inside
            .map(|note| (note.line as usize).saturating_sub(1))
            .find(|line| (start..=at).contains(line));
        let own = || origin.into_iter().chain([at]).flat_map(|line| &lines[line]);

        let variables: Vec<&str> = lines[start..=at]
            .iter()
            .flatten()
            .filter(|it| it.is_a_variable)
            .map(|it| it.text.as_str())
            .collect();
        let number =
            |word: &Word| variables.iter().position(|name| *name == word.text).filter(|_| word.is_a_variable);
        let has_code = |line: &&Vec<Word>| line.iter().any(|word| word.text != "{" && word.text != "}");
        let shape_of = |line: Option<&Vec<Word>>| hash(line.into_iter().flatten().map(Word::shape));
        Some(Likeness {
            written: hash(own().map(|word| word.text.clone())),
            numbered: hash(
                own().map(|word| {
                    number(word).map_or_else(|| word.text.clone(), |number| format!("${number}"))
                }),
            ),
            shape: hash(own().map(Word::shape)),
            before: shape_of(lines[start..at].iter().rfind(has_code)),
            after: shape_of(
                lines[at + 1..]
                    .iter()
                    .find(|line| !line.is_empty())
                    .filter(|_| lines[at].iter().any(|word| word.text != "}")),
            ),
        })
    }
}

impl Word {
    fn shape(&self) -> String {
        if self.is_a_variable { "$".to_owned() } else { self.text.clone() }
    }
}

/// Baselines outlive any one version of Rust's own hasher.
fn hash(words: impl Iterator<Item = String>) -> u32 {
    let [a, b, c, ..] = *blake3::hash(words.collect::<Vec<_>>().join(" ").as_bytes()).as_bytes();
    u32::from_be_bytes([0, a, b, c])
}

/// By line. A name is taken for a variable unless it is called, selects a member, or is in capitals.
fn words(text: &str) -> Vec<Vec<Word>> {
    let is_in_a_word = |it: char| it.is_alphanumeric() || it == '_';
    let (mut lines, mut rest) = (vec![Vec::new()], text);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '/' if rest.starts_with("//") => rest.find('\n').unwrap_or(rest.len()),
            '/' if rest.starts_with("/*") => rest[2..].find("*/").map_or(rest.len(), |end| end + 4),
            '"' => rest[1..].find(['"', '\n']).map_or(rest.len(), |end| end + 2),
            '-' if rest.starts_with("->") => 2,
            _ => rest.find(|it| !is_in_a_word(it)).unwrap_or(rest.len()).max(first.len_utf8()),
        };
        let (word, after) = rest.split_at(length);
        if let Some(line) =
            lines.last_mut().filter(|_| !first.is_whitespace() && (first != '/' || length == 1))
        {
            let is_named =
                |before: &Word| [".", "->", "struct", "union", "enum"].contains(&before.text.as_str());
            let is_a_name = (first.is_alphabetic() || first == '_')
                && word.contains(char::is_lowercase)
                && !KEYWORDS.contains(&word);
            let is_a_variable =
                is_a_name && !after.trim_start().starts_with('(') && !line.last().is_some_and(is_named);
            line.push(Word { text: word.to_owned(), is_a_variable });
        }
        lines.extend(word.matches('\n').map(|_| Vec::new()));
        rest = after;
    }
    lines
}
