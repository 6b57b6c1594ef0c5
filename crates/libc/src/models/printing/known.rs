//! A format that is a constant at the call, whose conversions become straight code.

use actions::{Binary, Operand, Origin};

use super::conversions::{self, Digits, Style, base_of, is_too_long};
use super::output::{Bytes, Piece, total};
use crate::call::{Call, byte};
use crate::models::format::{Amount, Conversion, Dialect, Item, parse};
use crate::models::support::{choose, either, leave_unchecked, truth};
use crate::models::wide;

/// No sum of widths up to this one overflows an `int`.
const MODEST: u32 = 1 << 14;

pub struct Printed {
    /// Empty unless the output is wanted.
    pub pieces: Vec<Piece>,
    /// A conversion fails, and the output ends somewhere before it.
    pub fails: Operand,
    /// The output is longer than the result can say.
    pub overflows: Operand,
}

struct Printer<'a> {
    given: &'a [Operand],
    /// The position in the C call of the first of `given`.
    first: usize,
    next: usize,
    is_wanted: bool,
    /// There has been a `%b`, at which AddressSanitizer stops reading a format.
    is_past_binary: bool,
    printed: Printed,
}

/// Reads the strings that the format names. `given` are the arguments from position `first` of the call on.
pub fn print(
    call: &mut Call,
    (text, format): (Operand, &[u8]),
    given: &[Operand],
    first: usize,
    is_wanted: bool,
) -> Printed {
    let items = parse(format, Dialect::Print);
    let conversions =
        || items.iter().filter_map(|item| if let Item::Conversion(it) = item { Some(it) } else { None });
    let is_wanted = is_wanted || conversions().any(|conversion| conversion.letter == b'n');
    let printed = Printed { pieces: Vec::new(), fails: truth(false), overflows: truth(false) };
    let mut printer = Printer { given, first, next: 0, is_wanted, is_past_binary: false, printed };
    for item in &items {
        let understood = match item {
            Item::Literal(range) => {
                let from = call.code.offset(text, call.size(range.start as i128));
                let length = call.size(range.len() as i128);
                printer.printed.pieces.push(Piece { bytes: Bytes::Memory(from), length });
                Some(())
            }
            Item::Conversion(conversion) => printer.convert(call, conversion),
            Item::Unknown => None,
        };
        if understood.is_none() {
            leave_unchecked(call, "a format with an unknown conversion, or without the argument for one");
            let rest = anything(call, Origin::Approximation);
            printer.printed.pieces.extend(rest.pieces);
            printer.printed.fails = rest.overflows;
            break;
        }
    }
    let is_vast = |amount| matches!(amount, Some(Amount::Star | Amount::Fixed(MODEST..)));
    if is_wanted && conversions().any(|it| is_vast(it.width) || it.letter != b's' && is_vast(it.precision)) {
        let length = total(call, &printer.printed.pieces);
        printer.printed.overflows = is_too_long(call, length);
    }
    printer.printed
}

/// Output of any length that an `int` can count, or a failure.
pub fn anything(call: &mut Call, origin: Origin) -> Printed {
    let word = call.pointer_bits();
    let length = choose(call, "its length", word.min(32) - 1, origin);
    let piece = Piece { bytes: Bytes::Unknown(origin), length: call.resize(length, word, false) };
    let overflows = choose(call, "whether it fails", 1, origin);
    Printed { pieces: vec![piece], fails: truth(false), overflows }
}

impl Printer<'_> {
    fn argument(&mut self) -> Option<Operand> {
        self.next += 1;
        self.given.get(self.next - 1).copied()
    }

    /// `None` if its arguments are missing, or are no pointers where it needs them.
    fn convert(&mut self, call: &mut Call, conversion: &Conversion) -> Option<()> {
        let (word, letter) = (call.pointer_bits(), conversion.letter);
        self.next = conversion.position.unwrap_or(self.next);
        self.is_past_binary |= base_of(letter) == Some(2);
        let style = self.style(call, conversion)?;
        let value = if letter == b'm' { call.size(0) } else { self.argument()? };
        if matches!(letter, b's' | b'n') && call.bits(value) != word {
            return None;
        }
        let pieces = match (letter, conversion.modifier) {
            (b's', "") => {
                if self.is_past_binary {
                    self.read_apart(call, style.precision, |call, text, limit| call.length(text, limit));
                }
                let length = call.length(value, style.precision);
                if self.is_wanted { conversions::text(call, style, value, length) } else { Vec::new() }
            }
            (b's', _) => {
                self.read_apart(call, style.precision, wide::length);
                self.wide(call, style, |call| wide::length(call, value, style.precision))
            }
            (b'n', _) => {
                let count = total(call, &self.printed.pieces);
                let count = call.resize(count, conversion.integer_bits(word), false);
                call.store(value, 0, count);
                Vec::new()
            }
            _ if !self.is_wanted => Vec::new(),
            (b'c', "") => conversions::character(call, style, value),
            (b'c', _) => self.wide(call, Style { precision: None, ..style }, |call| call.size(1)),
            _ => match base_of(letter) {
                Some(base) => {
                    let digits =
                        Digits { base, letter: byte(letter), signed: truth(b"di".contains(&letter)) };
                    let value = widened(call, value, conversion.integer_bits(word));
                    conversions::integer(call, style, digits, value)
                }
                None => conversions::inexact(call, style, letter, conversion.is_long_double()),
            },
        };
        self.printed.pieces.extend(pieces);
        Some(())
    }

    fn style(&mut self, call: &mut Call, conversion: &Conversion) -> Option<Style> {
        let mut amount = |amount| match amount {
            None => Some(None),
            Some(Amount::Fixed(amount)) => Some(Some(call.size(amount.into()))),
            Some(Amount::Star) => {
                let (amount, word) = (self.argument()?, call.pointer_bits());
                let amount = call.resize(amount, word.min(32), true);
                Some(Some(call.resize(amount, word, true)))
            }
        };
        let (width, precision) = (amount(conversion.width)?, amount(conversion.precision)?);
        let [left, zero, plus, space, alternate] = b"-0+ #".map(|flag| truth(conversion.has(flag)));
        Some(Style { left, zero, plus, space, alternate, width, precision })
    }

    fn wide(
        &mut self,
        call: &mut Call,
        style: Style,
        count: impl FnOnce(&mut Call) -> Operand,
    ) -> Vec<Piece> {
        if !self.is_wanted {
            return Vec::new();
        }
        let characters = count(call);
        let (pieces, fails) = conversions::wide(call, style, characters);
        self.printed.fails = either(call, self.printed.fails, fails);
        pieces
    }

    /// Reads the string that the last argument is, in a function of its own. The string keeps its position among
    /// the arguments, from which a reproducer learns what it must read itself, since the sanitizer will not.
    fn read_apart(
        &self,
        call: &mut Call,
        limit: Option<Operand>,
        read: fn(&mut Call, Operand, Option<Operand>) -> Operand,
    ) {
        let position = self.first + self.next - 1;
        let mut operands = vec![call.size(0); position];
        operands.extend([self.given[self.next - 1]].into_iter().chain(limit));
        call.apart(&operands, |call, inner| {
            _ = read(call, inner[position], inner.get(position + 1).copied())
        });
    }
}

/// An `int` that is printed as a `long` has whatever its register held in the upper half.
fn widened(call: &mut Call, value: Operand, bits: u32) -> Operand {
    let given = call.bits(value);
    let value = call.resize(value, bits, false);
    if given >= bits {
        return value;
    }
    let junk = choose(call, "the upper half of a number", bits, Origin::Approximation);
    let junk = call.binary_with(Binary::ShiftLeft, junk, given.into());
    call.binary(Binary::Or, value, junk)
}
