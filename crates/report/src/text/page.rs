//! Text with colours, messages and quoted lines.

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthChar;
use verdict::Note;

use crate::sources::Sources;
use crate::words::{self, printable};

pub const PLAIN: Style = Style::new();
pub const BOLD: Style = Style::new().bold();
pub const RED: Style = AnsiColor::Red.on_default().bold();
pub const GREEN: Style = AnsiColor::Green.on_default().bold();
pub const YELLOW: Style = AnsiColor::Yellow.on_default().bold();
pub const CYAN: Style = AnsiColor::Cyan.on_default().bold();

/// How much of a long line is quoted on each side of the caret.
const QUOTED: usize = 100;

pub struct Page {
    pub text: String,
    colour: bool,
    sources: Sources,
}

impl Page {
    pub fn new(colour: bool) -> Self {
        Self { text: String::new(), colour, sources: Sources::default() }
    }

    /// Control characters in names and sources are shown, not sent to the terminal.
    pub fn line(&mut self, parts: &[(Style, &str)]) {
        for (style, text) in parts.iter().filter(|(_, text)| !text.is_empty()) {
            let style = if self.colour { *style } else { PLAIN };
            self.text += &format!("{style}{}{style:#}", printable(text));
        }
        self.text.truncate(self.text.trim_end_matches(' ').len());
        self.text.push('\n');
    }

    pub fn plain(&mut self, text: &str) {
        self.line(&[(PLAIN, text)]);
    }

    /// An empty line, unless there is one already.
    pub fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    /// A compiler's message, with the line that it speaks of.
    pub fn message(&mut self, (style, severity): (Style, &str), note: &Note) {
        let place = words::place(&note.file, note.line, note.column) + ": ";
        let emphasis = if severity == "note" { PLAIN } else { BOLD };
        self.line(&[(BOLD, &place), (style, &format!("{severity}: ")), (emphasis, &note.text)]);
        let Some((before, after)) = self.sources.around(&note.file, note.line, note.column) else { return };
        let (mut before, mut after) = (printable(&before), printable(&after));
        if let Some((start, _)) = before.char_indices().nth_back(QUOTED) {
            before.replace_range(..start, "...");
        }
        if let Some((end, _)) = after.char_indices().nth(QUOTED) {
            after.replace_range(end.., "...");
        }
        let number = format!("{:5}", note.line);
        self.plain(&format!("{number} | {before}{after}"));
        if note.column > 0 {
            let indent: usize = before.chars().filter_map(UnicodeWidthChar::width).sum();
            let margin = format!("{} | {}", " ".repeat(number.len()), " ".repeat(indent));
            self.line(&[(PLAIN, &margin), (GREEN, "^")]);
        }
    }
}
