//! Splits a file into tokens.

use crate::error::{Checked, Mistake};
use crate::{Span, limits};

#[derive(Debug, Clone, Copy)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    /// A name or a keyword. Keywords are not reserved, since C code may use any of them as a name.
    Word,
    Number(u64),
    Quoted,
    Punctuation,
    End,
    /// Text that is no token. It is reported only if the parser gets this far.
    Invalid,
}

/// Longest first. `<=>`, `<->`, `=>` and `|` are here only to be corrected by the parser.
const PUNCTUATION: &[&str] = &[
    "<==>", "...", "..", "==>", "<=>", "<->", "->", "::", ":=", ":-", "==", "!=", "<=", ">=", "=>", "&&",
    "||", "(", ")", "{", "}", "[", "]", ",", ";", ":", ".", "=", "<", ">", "!", "+", "-", "*", "&", "#", "|",
];

/// The tokens end in `End`, or in `Invalid` with its mistake.
pub fn tokenize(file: u32, text: &str) -> (Vec<Token<'_>>, Option<Mistake>) {
    let span = |start: usize, length: usize| Span { file, start: start as u32, end: (start + length) as u32 };
    let mut tokens: Vec<Token> = Vec::new();
    let mut rest = text;
    loop {
        rest = skip_blanks(rest);
        let start = text.len() - rest.len();
        let Some(first) = rest.chars().next() else {
            let end = tokens.last().map_or(0, |token| token.span.end as usize);
            tokens.push(Token { kind: TokenKind::End, text: "", span: span(end, 0) });
            return (tokens, None);
        };
        match token(rest, first, |length| span(start, length)) {
            Ok((kind, length)) => {
                tokens.push(Token { kind, text: &rest[..length], span: span(start, length) });
                rest = &rest[length..];
            }
            Err(mistake) => {
                tokens.push(Token { kind: TokenKind::Invalid, text: "", span: mistake.span });
                return (tokens, Some(mistake));
            }
        }
    }
}

fn skip_blanks(mut rest: &str) -> &str {
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
        if rest.starts_with("//") {
            rest = rest.trim_start_matches(|c| c != '\n');
        } else if let Some((_, after)) = rest.strip_prefix("/*").and_then(|inside| inside.split_once("*/")) {
            rest = after;
        } else {
            return rest;
        }
    }
}

fn token(rest: &str, first: char, span: impl Fn(usize) -> Span) -> Checked<(TokenKind, usize)> {
    let in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    if in_word(first) {
        let word = &rest[..rest.find(|c| !in_word(c)).unwrap_or(rest.len())];
        if word.len() > limits::NAME {
            let message = format!("this name is longer than the limit of {} bytes", limits::NAME);
            return Err(Mistake::new(span(first.len_utf8()), message));
        }
        let kind = if first.is_ascii_digit() { number(word, span(word.len()))? } else { TokenKind::Word };
        return Ok((kind, word.len()));
    }
    if first == '"' {
        return match rest[1..].find(['"', '\n']) {
            Some(at) if rest[1 + at..].starts_with('"') => Ok((TokenKind::Quoted, at + 2)),
            _ => Err(Mistake::new(span(1), "this string has no closing `\"`")),
        };
    }
    if first == '\'' {
        return character(&rest[1..]).ok_or_else(|| {
            Mistake::new(span(1), "this is not an ASCII character literal")
                .help("write one like `'a'`, `'\\n'` or `'\\x1b'`, or write the number")
        });
    }
    if rest.starts_with("/*") {
        return Err(Mistake::new(span(2), "this comment has no closing `*/`"));
    }
    if let Some(punctuation) = PUNCTUATION.iter().find(|punctuation| rest.starts_with(**punctuation)) {
        return Ok((TokenKind::Punctuation, punctuation.len()));
    }
    let mistake =
        Mistake::new(span(first.len_utf8()), format!("unexpected character `{}`", first.escape_debug()));
    Err(match first {
        '/' | '%' => mistake.help("arithmetic is linear: `+`, `-`, and `*` by a constant"),
        '?' => mistake.help("write `(c ==> a) && (!c ==> b)`"),
        '\\' => mistake.help("`result`, `old`, `forall` and `exists` take no backslash"),
        '“' | '”' | '‘' | '’' => mistake.help("use straight quotes"),
        _ if first.is_control() => mistake.help("a spec is a text file"),
        _ => mistake,
    })
}

fn number(word: &str, span: Span) -> Checked<TokenKind> {
    let digits = word.trim_end_matches(['u', 'U', 'l', 'L']);
    let (radix, digits) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &digits[2..]),
        [b'0', b'b' | b'B', ..] => (2, &digits[2..]),
        [b'0', ..] => (8, digits),
        _ => (10, digits),
    };
    u64::from_str_radix(digits, radix).map(TokenKind::Number).map_err(|error| match error.kind() {
        std::num::IntErrorKind::PosOverflow => Mistake::new(span, "this number exceeds the limit of 64 bits"),
        _ => Mistake::new(span, format!("`{word}` is not a number")),
    })
}

/// Reads what follows the opening quote. Beyond ASCII the value would depend on the sign of `char`.
fn character(rest: &str) -> Option<(TokenKind, usize)> {
    let length = if rest.starts_with("\\'") { 2 } else { rest.find('\'')? };
    let value = match &rest.as_bytes()[..length] {
        [b'\\', b'x', ..] => u8::from_str_radix(&rest[2..length], 16).ok()?,
        [b'\\', b'0'..=b'7', ..] => u8::from_str_radix(&rest[1..length], 8).ok()?,
        [b'\\', escaped] => {
            b"\x07\x08\x0c\n\r\t\x0b\\'\"?"[b"abfnrtv\\'\"?".iter().position(|c| c == escaped)?]
        }
        [plain] if *plain != b'\n' => *plain,
        _ => return None,
    };
    (value.is_ascii() && rest[length..].starts_with('\''))
        .then_some((TokenKind::Number(value.into()), length + 2))
}
