//! Fills a line of the table with arguments, some of which are short, freed, NULL, unterminated or constant.

use crate::dice::Dice;
use crate::formats;
use crate::table::{Line, Nature};

pub struct Case {
    pub name: String,
    /// The statements of a function.
    pub body: String,
    /// What its files hold, as a C literal and its length.
    pub input: Option<(String, usize)>,
    /// The arguments decide all that it does.
    pub is_exact: bool,
    /// It passes what the C standard or POSIX forbids, so a finding is true even if the native run goes well.
    pub is_invalid: bool,
}

impl Case {
    pub fn shown(&self) -> String {
        let input = self.input.iter().map(|(text, _)| format!("input: {text}\n"));
        format!("{}{}", self.body, input.collect::<String>())
    }
}

const LETTERS: &[&str] = &["a", "a", "b", "B", "c", ",", " ", "/", "1", "\u{e9}"];
const NUMERALS: &[&str] = &[
    "0",
    "0",
    "1",
    "7",
    "9",
    "0x",
    "0b",
    "f",
    "Z",
    "-",
    "+",
    " ",
    ".",
    "e",
    "9999999999",
    "9223372036854775808",
];
const INPUT: &[&str] = &["\n", "\n", " ", "a", "b", "0", "1", "42", "-", ",", "x", "\0", "1.5", "]"];
const PATHS: &[&str] = &["file", "file", "folder", "link", "missing", "folder/inner", "file/inner", ".", ""];
const CHARACTERS: &[&str] = &["'a'", "'b'", "'B'", "','", "0", "0xe9", "-23", "'a' + 256"];
const INTEGERS: &[&str] = &["0", "1", "-1", "7", "8", "-42", "255", "256", "100000", "INT_MAX", "INT_MIN"];
const FLOATS: &[&str] =
    &["0.0", "1.0", "-1.0", "0.5", "-2.75", "1e10", "-1e308", "1e-320", "INFINITY", "NAN"];

/// What is wrong with one argument.
#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    Short,
    Freed,
    Null,
    Constant,
}

struct Generator<'a> {
    dice: &'a mut Dice,
    /// The statements before the call, and those after it.
    before: String,
    after: String,
    blocks: u8,
    /// Only so many cases get a flaw, and those get one.
    may_have_flaw: bool,
    is_invalid: bool,
}

pub fn generate(name: String, line: &Line, dice: &mut Dice) -> Case {
    let (size, errno, may_have_flaw) = (dice.below(13), dice.pick(&[0, 77]), dice.below(3) == 0);
    let before = format!("    size_t n = {size};\n");
    let mut generator =
        Generator { dice, before, after: String::new(), blocks: 0, may_have_flaw, is_invalid: false };
    let call = generator.expand(line.text);
    let input = (line.nature == Nature::System)
        .then(|| generator.text(INPUT, 14))
        .map(|text| (literal(&text), text.len()));
    let Generator { before, after, is_invalid, .. } = generator;
    let body = format!("{before}    errno = {errno};\n    {call};\n    SEE(errno);\n{after}");
    Case { name, body, input, is_exact: line.nature == Nature::Exact, is_invalid }
}

impl Generator<'_> {
    fn expand(&mut self, text: &str) -> String {
        let parts = text.split('`').enumerate();
        parts
            .map(|(position, part)| if position % 2 == 1 { self.fill(part) } else { part.to_owned() })
            .collect()
    }

    /// The C expression for a hole.
    fn fill(&mut self, hole: &str) -> String {
        let (kind, size) = hole.split_once(' ').unwrap_or((hole, ""));
        match kind {
            _ if hole.contains('|') => self.dice.pick(&hole.split('|').collect::<Vec<_>>()).to_owned(),
            "char" => self.dice.pick(CHARACTERS).into(),
            "int" => self.dice.pick(INTEGERS).into(),
            "float" => self.dice.pick(FLOATS).into(),
            "byte" => (self.dice.below(384) as i32 - 128).to_string(),
            "small" => self.dice.below(9).to_string(),
            "print" | "scan" => {
                let (format, arguments) =
                    if kind == "print" { formats::print(self.dice) } else { formats::scan(self.dice) };
                let arguments: String =
                    arguments.iter().map(|argument| format!(", {}", self.expand(argument))).collect();
                format!("{size}(\"{format}\"){arguments}")
            }
            "string" | "numeral" | "path" | "wide" | "text" | "widetext" => self.string(kind, size),
            "room" => {
                let size = self.dice.below(size.parse().unwrap()).to_string();
                self.block(&size, &[], &[Flaw::Freed, Flaw::Null, Flaw::Constant], true)
            }
            "in" | "inout" => {
                let bytes = self.text(&[LETTERS, &["\0"]].concat(), 24);
                let flaws = [Flaw::Short, Flaw::Freed, Flaw::Null, Flaw::Constant];
                self.block(size, &bytes, &flaws[..3 + usize::from(kind == "inout")], true)
            }
            "out" | "opaque" => {
                self.block(size, &[], &[Flaw::Short, Flaw::Freed, Flaw::Null, Flaw::Constant], kind == "out")
            }
            "zeros" => self.block(size, &[0], &[Flaw::Short, Flaw::Freed, Flaw::Null], false),
            _ => panic!("`{hole}` is no kind of hole"),
        }
    }

    fn text(&mut self, pieces: &[&str], most: usize) -> Vec<u8> {
        let text: String = (0..self.dice.below(most + 1)).map(|_| self.dice.pick(pieces)).collect();
        text.chars().map(|character| character as u8).collect()
    }

    /// A `text` is a string that the call may change, with some room behind it. `given` replaces the random one.
    fn string(&mut self, kind: &str, given: &str) -> String {
        let text = match kind {
            _ if !given.is_empty() => given.into(),
            "numeral" => self.text(NUMERALS, 5),
            "path" => self.dice.pick(PATHS).into(),
            _ => self.text(LETTERS, 6),
        };
        let unit = if kind.starts_with("wide") { 4 } else { 1 };
        let bytes: Vec<u8> = text
            .iter()
            .chain(&[0])
            .flat_map(|it| u32::from(*it).to_le_bytes().into_iter().take(unit))
            .collect();
        let is_changed = kind.ends_with("text");
        if self.has_flaw(3) {
            return self.block(&(bytes.len() - unit).to_string(), &bytes, &[], true);
        }
        let size = bytes.len() + if is_changed { unit * self.dice.below(8) } else { 0 };
        let flaws = [Flaw::Freed, Flaw::Null, Flaw::Constant];
        self.block(&size.to_string(), &bytes, &flaws[..2 + usize::from(is_changed)], true)
    }

    fn has_flaw(&mut self, odds: usize) -> bool {
        let has_flaw = self.may_have_flaw && !self.is_invalid && self.dice.below(odds) == 0;
        self.is_invalid |= has_flaw;
        has_flaw
    }

    /// Declares the next of `a`, `b`, `c` and so on, whose bytes are seen after the call if `is_seen`.
    fn block(&mut self, size: &str, start: &[u8], flaws: &[Flaw], is_seen: bool) -> String {
        let name = char::from(b'a' + self.blocks).to_string();
        self.blocks += 1;
        let flaw = (!flaws.is_empty() && self.has_flaw(2)).then(|| self.dice.pick(flaws));
        let size = match flaw {
            // Some functions need their object to be aligned, and a block ends at a page.
            Some(Flaw::Short) => format!("({size}) - (({size}) % 8 == 0 && ({size}) > 0 ? 8 : ({size}) > 0)"),
            _ => size.to_owned(),
        };
        let value = match flaw {
            Some(Flaw::Null) => "NULL".into(),
            Some(Flaw::Constant) => {
                format!("({{ static const char fixed[4096] = {}; (void *)fixed; }})", literal(start))
            }
            _ if start == [0] && !is_seen => format!("memset(block({size}), 0, {size})"),
            _ => format!("filled({size}, {}, {})", literal(start), start.len()),
        };
        self.before += &format!("    void *{name} = {value};\n");
        match flaw {
            Some(Flaw::Freed) => self.before += &format!("    release({name});\n"),
            None | Some(Flaw::Short) if is_seen => self.after += &format!("    see_bytes({name}, {size});\n"),
            _ => {}
        }
        name
    }
}

fn literal(bytes: &[u8]) -> String {
    let escaped = bytes.iter().map(|byte| match byte {
        b'"' | b'\\' | b'?' | ..b' ' | 0x7f.. => format!("\\{byte:03o}"),
        _ => char::from(*byte).to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
