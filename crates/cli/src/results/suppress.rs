//! Finds the `// heapbmc: ignore KIND` comments that apply to a finding.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use verdict::{Finding, Kind};

use crate::error::did_you_mean;
use crate::{console, files};

/// Reads each source once.
#[derive(Default)]
pub struct Suppressions {
    /// By file.
    comments: HashMap<String, Vec<Comment>>,
}

struct Comment {
    line: u32,
    /// One that stands alone also covers the next line of code.
    covered: [u32; 2],
    kinds: Vec<Kind>,
    is_used: bool,
}

impl Suppressions {
    /// Takes the covered findings out of those of one function. A comment at a line that some finding names is about
    /// that one. Any other covers each finding whose run passes it.
    pub fn take_covered(&mut self, findings: &mut Vec<Finding>) -> Vec<Finding> {
        let aimed: BTreeSet<_> =
            findings.iter().flat_map(|finding| self.at(finding, named(finding))).collect();
        let is_covered = |finding: &mut Finding| {
            let needs = finding.needs.iter().map(|note| (&note.file, note.line));
            let passed =
                self.at(finding, finding.trace.iter().map(|step| (&step.file, step.line)).chain(needs));
            let covering = &self.at(finding, named(finding)) | &(&passed - &aimed);
            covering.iter().for_each(|(file, position)| self.of(file)[*position].is_used = true);
            !covering.is_empty()
        };
        findings.extract_if(.., is_covered).collect()
    }

    /// The comments at these places that name the finding's kind, by file and position.
    fn at<'a>(
        &mut self,
        finding: &Finding,
        places: impl Iterator<Item = (&'a String, u32)>,
    ) -> BTreeSet<(String, usize)> {
        let mut found = BTreeSet::new();
        for (file, line) in places {
            let fitting = self
                .of(file)
                .iter()
                .enumerate()
                .filter(|(_, it)| it.covered.contains(&line) && it.kinds.contains(&finding.kind));
            found.extend(fitting.map(|(position, _)| (file.clone(), position)));
        }
        found
    }

    /// The places of the comments in these files that have covered nothing.
    pub fn idle(&mut self, files: &BTreeSet<String>) -> BTreeSet<(String, u32)> {
        let mut idle = BTreeSet::new();
        for file in files {
            idle.extend(
                self.of(file)
                    .iter()
                    .filter(|it| !it.is_used && !it.kinds.is_empty())
                    .map(|it| (file.clone(), it.line)),
            );
        }
        idle
    }

    fn of(&mut self, file: &str) -> &mut Vec<Comment> {
        self.comments.entry(file.to_owned()).or_insert_with(|| read(file))
    }
}

/// The places of the finding's message and of its notes.
fn named(finding: &Finding) -> impl Iterator<Item = (&String, u32)> {
    finding.notes.iter().map(|note| (&note.file, note.line)).chain([(&finding.file, finding.line)])
}

fn read(file: &str) -> Vec<Comment> {
    let path = Path::new(file);
    let text = path.is_file().then(|| files::read_text(path).ok()).flatten().unwrap_or_default();
    let mut comments = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let Some(words) = line.contains("heapbmc:").then(|| directive(line)).flatten() else { continue };
        // What follows the kinds is free, so that it can say why.
        let kind = |word: &&str| Kind::ALL.into_iter().find(|kind| kind.name() == *word);
        let kinds: Vec<Kind> = words.iter().map_while(kind).collect();
        if kinds.is_empty() {
            let hint = did_you_mean(words.first().unwrap_or(&""), Kind::ALL.map(Kind::name));
            console::line(&console::warning(&format!(
                "{file}:{number}: `heapbmc: ignore` is not followed by a kind of finding{hint}"
            )));
        }
        let mut later = text.lines().zip(1..).skip(number as usize);
        let next = later.find(|(line, _)| !has_no_code(line)).filter(|_| has_no_code(line));
        comments.push(Comment {
            line: number,
            covered: [number, next.map_or(number, |(_, next)| next)],
            kinds,
            is_used: false,
        });
    }
    comments
}

fn has_no_code(line: &str) -> bool {
    let line = line.trim();
    let is_one_comment = line.starts_with("/*") && line.find("*/").is_none_or(|end| end + 2 == line.len());
    line.is_empty() || line.starts_with("//") || is_one_comment
}

/// The words after `heapbmc: ignore`, if that stands in a comment.
fn directive(line: &str) -> Option<Vec<&str>> {
    let (_, rest) = line[comment_start(line)?..].split_once("heapbmc:")?;
    let words = rest.split(|character: char| !character.is_alphanumeric() && character != '-');
    let mut words = words.filter(|word| !word.is_empty());
    (words.next()? == "ignore").then(|| words.collect())
}

fn comment_start(line: &str) -> Option<usize> {
    let mut quote = None;
    let mut characters = line.char_indices();
    while let Some((at, character)) = characters.next() {
        match (quote, character) {
            (Some(_), '\\') => drop(characters.next()),
            (Some(open), _) if open == character => quote = None,
            (None, '"' | '\'') => quote = Some(character),
            (None, '/') if line[at + 1..].starts_with(['/', '*']) => return Some(at),
            _ => {}
        }
    }
    None
}
