//! Finds the `// heapbmc: ignore KIND` comments that apply to a finding.

use std::collections::HashMap;
use std::path::Path;

use verdict::{Finding, Kind};

use crate::error::did_you_mean;
use crate::{console, files};

/// Reads each source once.
#[derive(Default)]
pub struct Suppressions {
    /// By file and line.
    comments: HashMap<String, HashMap<u32, Vec<Kind>>>,
}

impl Suppressions {
    pub fn cover(&mut self, finding: &Finding) -> bool {
        let steps = finding.trace.iter().map(|step| (&step.file, step.line));
        let notes = finding.notes.iter().chain(&finding.needs).map(|note| (&note.file, note.line));
        let mut places = [(&finding.file, finding.line)].into_iter().chain(steps).chain(notes);
        places.any(|(file, line)| {
            let comments = self.comments.entry(file.clone()).or_insert_with(|| read(file));
            comments.get(&line).is_some_and(|kinds| kinds.contains(&finding.kind))
        })
    }
}

fn read(file: &str) -> HashMap<u32, Vec<Kind>> {
    let path = Path::new(file);
    let text = path.is_file().then(|| files::read_text(path).ok()).flatten().unwrap_or_default();
    let mut comments = HashMap::new();
    for (line, number) in text.lines().zip(1..) {
        let Some(words) = directive(line) else { continue };
        // What follows the kinds is free, so that it can say why.
        let kind = |word: &&str| Kind::ALL.into_iter().find(|kind| kind.name() == *word);
        let kinds: Vec<Kind> = words.iter().map_while(kind).collect();
        if kinds.is_empty() {
            let hint = did_you_mean(words.first().unwrap_or(&""), Kind::ALL.map(Kind::name));
            console::line(&console::warning(&format!(
                "{file}:{number}: `heapbmc: ignore` is not followed by a kind of finding{hint}"
            )));
        }
        comments.insert(number, kinds);
    }
    comments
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
