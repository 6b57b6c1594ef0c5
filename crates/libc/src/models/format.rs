//! Parses the formats of `printf` and `scanf`.

use std::ops::Range;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Item {
    /// Bytes of the format itself.
    Literal(Range<usize>),
    Conversion(Conversion),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Conversion {
    /// Of its argument, from 0, as in `%1$s`.
    pub position: Option<usize>,
    pub flags: Vec<u8>,
    pub width: Option<Amount>,
    pub precision: Option<Amount>,
    /// As `hh` or `l`.
    pub modifier: Vec<u8>,
    pub letter: u8,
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
        match &self.modifier[..] {
            b"hh" => 8,
            b"h" => 16,
            b"" => 32,
            b"l" | b"z" | b"t" => pointer_bits,
            _ => 64,
        }
    }
}

/// `None` for a format that is malformed, or that numbers the argument of a `*`.
pub(super) fn parse(format: &[u8]) -> Option<Vec<Item>> {
    let (mut items, mut rest) = (Vec::new(), format);
    while !rest.is_empty() {
        let start = format.len() - rest.len();
        let literal = take(&mut rest, |byte| byte != b'%').len();
        if literal > 0 {
            items.push(Item::Literal(start..start + literal));
        } else if let Some(after) = rest.strip_prefix(b"%%") {
            items.push(Item::Literal(start..start + 1));
            rest = after;
        } else {
            rest = &rest[1..];
            items.push(Item::Conversion(conversion(&mut rest)?));
        }
    }
    Some(items)
}

fn conversion(rest: &mut &[u8]) -> Option<Conversion> {
    let mut numbered = *rest;
    let position = match (amount(&mut numbered), numbered) {
        (Some(Amount::Fixed(number)), [b'$', after @ ..]) => {
            *rest = after;
            Some(number.checked_sub(1)? as usize)
        }
        _ => None,
    };
    let flags = take(rest, |byte| b"-+ #0'".contains(&byte)).to_vec();
    let width = amount(rest);
    let has_precision = !take(rest, |byte| byte == b'.').is_empty();
    let precision = has_precision.then(|| amount(rest).unwrap_or(Amount::Fixed(0)));
    let modifier = take(rest, |byte| b"hlLqjzt".contains(&byte)).to_vec();
    let letter = *rest.split_off_first().filter(|letter| b"diouxXcspnmaAeEfFgG[".contains(letter))?;
    if letter == b'[' {
        // The first member of the set may be `]`.
        let members = rest.strip_prefix(b"^").unwrap_or(rest).get(1..)?;
        *rest = &members[members.iter().position(|byte| *byte == b']')? + 1..];
    }
    Some(Conversion { position, flags, width, precision, modifier, letter })
}

fn amount(rest: &mut &[u8]) -> Option<Amount> {
    let is_star = !take(rest, |byte| byte == b'*').is_empty();
    let digits = take(rest, |byte| byte.is_ascii_digit());
    let value = digits
        .iter()
        .fold(0u32, |value, digit| value.saturating_mul(10).saturating_add((digit - b'0').into()));
    if is_star { Some(Amount::Star) } else { (!digits.is_empty()).then_some(Amount::Fixed(value)) }
}

fn take<'a>(rest: &mut &'a [u8], belongs: impl Fn(u8) -> bool) -> &'a [u8] {
    let (taken, after) = rest.split_at(rest.iter().position(|byte| !belongs(*byte)).unwrap_or(rest.len()));
    *rest = after;
    taken
}
