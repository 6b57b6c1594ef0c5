//! The lines of the files that a report quotes.

use std::collections::HashMap;
use std::rc::Rc;

/// Anything larger is no source that a person wrote, or no file at all.
const LARGEST_FILE: u64 = 64 << 20;

/// Reads each file once.
#[derive(Default)]
pub struct Sources {
    files: HashMap<String, Rc<[Line]>>,
}

/// As it lies in the file, since compilers count columns in bytes.
pub struct Line(Vec<u8>);

impl Sources {
    /// Empty for a file that cannot be read.
    pub fn lines(&mut self, file: &str) -> Rc<[Line]> {
        self.files.entry(file.to_owned()).or_insert_with(|| split(&read(file).unwrap_or_default())).clone()
    }

    /// A line, counted from 1, cut in two before a column.
    pub fn around(&mut self, file: &str, line: u32, column: u32) -> Option<(String, String)> {
        let lines = self.lines(file);
        let Line(bytes) = lines.get((line as usize).checked_sub(1)?)?;
        let (before, after) = bytes.split_at((column as usize).saturating_sub(1).min(bytes.len()));
        Some((decode(before), decode(after)))
    }
}

impl Line {
    pub fn text(&self) -> String {
        decode(&self.0)
    }
}

fn read(file: &str) -> Option<Vec<u8>> {
    std::fs::metadata(file).ok().filter(|about| about.is_file() && about.len() <= LARGEST_FILE)?;
    let bytes = std::fs::read(file).ok()?;
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes[2..].as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units).into_bytes()
    };
    Some(match bytes[..] {
        [0xff, 0xfe, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, ..] => bytes[3..].to_vec(),
        // Bitcode without debug info is named in place of its source.
        _ if bytes.contains(&0) => return None,
        _ => bytes,
    })
}

fn split(bytes: &[u8]) -> Rc<[Line]> {
    let lines = bytes.split_inclusive(|byte| *byte == b'\n').map(|line| {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        line.strip_suffix(b"\r").unwrap_or(line)
    });
    lines.flat_map(|line| line.split(|byte| *byte == b'\r')).map(|line| Line(line.to_vec())).collect()
}

/// UTF-8, or else Latin-1.
fn decode(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), str::to_owned)
}
