//! The text of spec files, however it was saved.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use crate::Span;
use crate::syntax::{Comment, comments};

/// Where a span starts, counted from 1, and what it covers.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Location {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub text: String,
}

#[derive(Debug)]
pub(crate) struct SourceFile {
    pub path: PathBuf,
    /// Every line ends in `\n` alone.
    pub text: String,
    /// Only its `/*@ heapbmc` comments count.
    pub is_c: bool,
}

/// Indexed by [`Span::file`].
pub(crate) type Sources = Vec<Arc<SourceFile>>;

impl SourceFile {
    pub fn new(path: PathBuf, text: &str) -> Self {
        // Some editors end a file with Ctrl-Z.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        Self {
            path,
            text: text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"),
            is_c: false,
        }
    }

    /// All of the text that the spec depends on, with the lines at which it stands.
    pub fn essence(&self) -> String {
        if !self.is_c {
            return self.text.clone();
        }
        let describe = |Comment { body, function, .. }| {
            let names = function.into_iter().flat_map(|it| it.parameters.into_iter().chain([Some(it.name)]));
            let names: Vec<_> = names.map(|name| name.map(|name| &self.text[name])).collect();
            let at = self.locate(Span { file: 0, start: body.start as u32, end: body.end as u32 });
            format!("{}:{} {} {names:?}\n", at.line, at.column, at.text)
        };
        comments(&self.text).into_iter().map(describe).collect()
    }

    /// The span's bytes, or none if it belongs to another text.
    pub fn range(&self, span: Span) -> Range<usize> {
        let range = span.start as usize..span.end as usize;
        if self.text.get(range.clone()).is_some() { range } else { 0..0 }
    }

    pub fn locate(&self, span: Span) -> Location {
        let range = self.range(span);
        let before = &self.text[..range.start];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        Location {
            file: self.path.display().to_string(),
            line: before.matches('\n').count() as u32 + 1,
            column: before[line_start..].chars().count() as u32 + 1,
            text: self.text[range].to_owned(),
        }
    }
}

/// Reads UTF-8, UTF-16 or UTF-32. A byte that is not UTF-8 is taken as Latin-1: a wrong guess can only
/// garble a comment, or make a name that is then reported as unknown.
pub fn decode(bytes: &[u8]) -> String {
    // Without a byte-order mark, the zero bytes of the first character, which is ASCII, tell the encoding.
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
        _ => {
            let mut text = String::new();
            for chunk in bytes.utf8_chunks() {
                text.push_str(chunk.valid());
                text.extend(chunk.invalid().iter().copied().map(char::from));
            }
            text
        }
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

impl Span {
    /// From the start of this span to the end of the other.
    pub(crate) fn to(self, other: Span) -> Span {
        if self.file == other.file && self.start <= other.end {
            Span { end: other.end, ..self }
        } else {
            self
        }
    }
}

/// Whether the text of a C file has a `/*@ heapbmc` comment.
pub fn has_contract_comments(text: &str) -> bool {
    text.contains("heapbmc") && !comments(text).is_empty()
}
