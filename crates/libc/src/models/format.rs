//! Parses the formats of `printf` and `scanf`.

use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Print,
    Scan,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Item {
    /// Bytes of the format itself.
    Literal(Range<usize>),
    Conversion(Conversion),
    /// A conversion that is malformed or not known here. Nothing follows it.
    Unknown,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Conversion {
    /// Of its argument, from 0, as in `%1$s`.
    pub position: Option<usize>,
    /// For `scanf`, `*` is among them.
    pub flags: Vec<u8>,
    pub width: Option<Amount>,
    pub precision: Option<Amount>,
    /// As `hh` or `l`. `%S` and `%C` arrive as `%ls` and `%lc`.
    pub modifier: &'static str,
    pub letter: u8,
    /// For `%[`: the ranges between the brackets. A leading `^` is among the flags.
    pub set: Vec<(u8, u8)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Amount {
    Fixed(u32),
    /// `*`
    Star,
}

impl Conversion {
    /// Of the integer that it converts.
    pub(super) fn integer_bits(&self, pointer_bits: u32) -> u32 {
        match self.modifier {
            "hh" => 8,
            "h" => 16,
            "" => 32,
            "l" | "z" | "Z" | "t" => pointer_bits,
            _ => 64,
        }
    }

    pub(super) fn is_long_double(&self) -> bool {
        matches!(self.modifier, "L" | "ll" | "q")
    }

    pub(super) fn has(&self, flag: u8) -> bool {
        self.flags.contains(&flag)
    }
}

pub(super) fn parse(format: &[u8], dialect: Dialect) -> Vec<Item> {
    let (mut items, mut rest) = (Vec::new(), format);
    while !rest.is_empty() && items.last() != Some(&Item::Unknown) {
        let start = format.len() - rest.len();
        let literal = take(&mut rest, |byte| byte != b'%').len();
        if literal > 0 {
            items.push(Item::Literal(start..start + literal));
        } else if let Some(after) = rest.strip_prefix(b"%%") {
            items.push(Item::Literal(start..start + 1));
            rest = after;
        } else {
            rest = &rest[1..];
            items.push(conversion(&mut rest, dialect).map_or(Item::Unknown, Item::Conversion));
        }
    }
    items
}

fn conversion(rest: &mut &[u8], dialect: Dialect) -> Option<Conversion> {
    let (known_flags, letters): (&[u8], &[u8]) = match dialect {
        Dialect::Print => (b"-+ #0'", b"diouxXbBcCsSpnmaAeEfFgG"),
        Dialect::Scan => (b"*'", b"diouxXcCsSpnaAeEfFgG["),
    };
    let mut numbered = *rest;
    let position = match (amount(&mut numbered), numbered) {
        (Some(Amount::Fixed(number)), [b'$', after @ ..]) => {
            *rest = after;
            Some(number.checked_sub(1)? as usize)
        }
        _ => None,
    };
    let mut flags = take(rest, |byte| known_flags.contains(&byte)).to_vec();
    let width = amount(rest);
    let has_precision = dialect == Dialect::Print && skip(rest, ".");
    let precision = has_precision.then(|| amount(rest).unwrap_or(Amount::Fixed(0)));
    let modifiers = ["hh", "h", "ll", "l", "L", "q", "j", "z", "Z", "t"];
    let modifier = modifiers.into_iter().find(|modifier| skip(rest, modifier)).unwrap_or_default();
    let (letter, modifier) = match (*rest.split_off_first().filter(|it| letters.contains(it))?, modifier) {
        (letter @ (b'S' | b'C'), "") => (letter.to_ascii_lowercase(), "l"),
        (b's' | b'c' | b'[', other) if !matches!(other, "" | "l") => return None,
        (b'S' | b'C', _) => return None,
        other => other,
    };
    flags.extend((letter == b'[' && skip(rest, "^")).then_some(b'^'));
    let set = if letter == b'[' { set(rest)? } else { Vec::new() };
    Some(Conversion { position, flags, width, precision, modifier, letter, set })
}

/// The first member may be `]`. A `-` between two members in order stands for those between them.
fn set(rest: &mut &[u8]) -> Option<Vec<(u8, u8)>> {
    let (members, after) = rest.split_at(1 + rest.get(1..)?.iter().position(|byte| *byte == b']')?);
    *rest = &after[1..];
    let range = |at: usize| match (members[..at].last(), members[at], members.get(at + 1)) {
        (Some(&low), b'-', Some(&high)) if low <= high => (low, high),
        (_, member, _) => (member, member),
    };
    Some((0..members.len()).map(range).collect())
}

fn amount(rest: &mut &[u8]) -> Option<Amount> {
    if skip(rest, "*") {
        return Some(Amount::Star);
    }
    let digits = take(rest, |byte| byte.is_ascii_digit());
    let value = digits
        .iter()
        .fold(0u32, |value, digit| value.saturating_mul(10).saturating_add((digit - b'0').into()));
    (!digits.is_empty()).then_some(Amount::Fixed(value))
}

fn skip(rest: &mut &[u8], prefix: &str) -> bool {
    rest.strip_prefix(prefix.as_bytes()).map(|after| *rest = after).is_some()
}

fn take<'a>(rest: &mut &'a [u8], belongs: impl Fn(u8) -> bool) -> &'a [u8] {
    let (taken, after) = rest.split_at(rest.iter().position(|byte| !belongs(*byte)).unwrap_or(rest.len()));
    *rest = after;
    taken
}
