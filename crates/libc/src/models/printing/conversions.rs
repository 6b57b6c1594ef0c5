//! The output of one conversion. Its flags are operands, since a format may be known only when a path runs.

use actions::{Binary, Operand, Origin, Relation};

use super::output::{Bytes, Piece, total};
use crate::call::{Call, byte};
use crate::models::numbers::{magnitude, negated_if};
use crate::models::support::{
    at_most, below, both, choose, choose_size, either, is_negative, narrowed, not, pick, truth,
};

/// No locale needs more bytes for one wide character.
const MB_LEN_MAX: i128 = 16;
/// The most that `%m` prints.
const LONGEST_MESSAGE: i128 = 1024;

/// Each flag has one bit. The width and the precision are signed sizes; a negative precision is none.
#[derive(Clone, Copy)]
pub struct Style {
    pub left: Operand,
    pub zero: Operand,
    pub plus: Operand,
    pub space: Operand,
    pub alternate: Operand,
    pub width: Option<Operand>,
    pub precision: Option<Operand>,
}

#[derive(Clone, Copy)]
pub struct Digits {
    pub base: i128,
    /// The conversion's own, in 8 bits.
    pub letter: Operand,
    pub signed: Operand,
}

pub fn base_of(letter: u8) -> Option<i128> {
    match letter {
        b'd' | b'i' | b'u' => Some(10),
        b'x' | b'X' => Some(16),
        b'o' => Some(8),
        b'b' | b'B' => Some(2),
        _ => None,
    }
}

pub fn text(call: &mut Call, style: Style, text: Operand, length: Operand) -> Vec<Piece> {
    padded(call, style, truth(false), Vec::new(), vec![Piece { bytes: Bytes::Argument(text), length }])
}

pub fn character(call: &mut Call, style: Style, value: Operand) -> Vec<Piece> {
    let piece = Piece::repeated(call.resize(value, 8, false), call.size(1));
    padded(call, style, truth(false), Vec::new(), vec![piece])
}

/// So many wide characters, and whether the locale fails to encode one.
pub fn wide(call: &mut Call, style: Style, characters: Operand) -> (Vec<Piece>, Operand) {
    let most = call.binary_with(Binary::Mul, characters, MB_LEN_MAX);
    let most = style.precision.map_or(most, |precision| call.minimum(most, precision, false));
    (rough(call, style, 0, most), choose(call, "whether it fails", 1, Origin::Approximation))
}

/// A floating-point number, a pointer, or the message for `errno`.
pub fn inexact(call: &mut Call, style: Style, letter: u8, is_long_double: bool) -> Vec<Piece> {
    let address = 3 + i128::from(call.pointer_bits() / 4);
    // The digits that it has without a precision, and the most that it prints beside them.
    let (least, usual, rest) = match letter.to_ascii_lowercase() {
        b'e' | b'g' => (1, 6, 8 + i128::from(is_long_double)),
        b'f' => (1, 6, if is_long_double { 4935 } else { 311 }),
        b'a' => (1, if is_long_double { 28 } else { 13 }, 12),
        b'p' => (3, 0, address),
        _ => (0, 0, LONGEST_MESSAGE),
    };
    let usual = call.size(usual);
    let digits = style.precision.map_or(usual, |precision| {
        let is_absent = is_negative(call, precision);
        pick(call, is_absent, usual, precision)
    });
    let most = call.plus(digits, rest);
    rough(call, style, least, most)
}

fn rough(call: &mut Call, style: Style, least: i128, most: Operand) -> Vec<Piece> {
    let length = choose_size(call, "its length", least, most, Origin::Approximation);
    let length = style.width.map_or(length, |width| {
        let width = magnitude(call, width);
        let length = call.maximum(width, length, false);
        narrowed(call, length, 32)
    });
    vec![Piece { bytes: Bytes::Unknown(Origin::Approximation), length }]
}

/// `value` has as many bits as the conversion's modifier says.
pub fn integer(call: &mut Call, style: Style, digits: Digits, value: Operand) -> Vec<Piece> {
    let (word, none) = (call.pointer_bits(), call.size(0));
    let is_below_zero = is_negative(call, value);
    let is_below_zero = both(call, digits.signed, is_below_zero);
    let shows_plus = either(call, style.plus, style.space);
    let shows_plus = both(call, digits.signed, shows_plus);
    let has_sign = either(call, is_below_zero, shows_plus);
    let plus = pick(call, style.plus, byte(b'+'), byte(b' '));
    let sign =
        if shows_plus == truth(false) { byte(b'-') } else { pick(call, is_below_zero, byte(b'-'), plus) };
    let mut prefix = vec![Piece::repeated(sign, call.resize(has_sign, word, false))];

    let value = if is_below_zero == truth(false) { value } else { negated_if(call, is_below_zero, value) };
    let (end, mut length) = spell(call, digits, value);
    let (is_nonzero, mut zeros, mut pads_with_zeros) = (call.is_nonzero(value), none, style.zero);
    if let Some(precision) = style.precision {
        let wants_digits = call.is_nonzero(precision);
        let has_digits = either(call, wants_digits, is_nonzero);
        length = pick(call, has_digits, length, none);
        let least = call.maximum(precision, length, true);
        let (missing, is_absent) = (call.binary(Binary::Sub, least, length), is_negative(call, precision));
        let missing = narrowed(call, missing, 32);
        zeros = pick(call, is_absent, none, missing);
        pads_with_zeros = both(call, pads_with_zeros, is_absent);
    }
    if style.alternate != truth(false) && digits.base == 8 {
        // The first digit must be a zero.
        let is_empty = call.is_zero(length);
        let lacks_zero = either(call, is_nonzero, is_empty);
        let gains_zero = both(call, style.alternate, lacks_zero);
        let least = call.resize(gains_zero, word, false);
        zeros = call.maximum(zeros, least, false);
    } else if digits.base != 10 {
        let is_marked = both(call, style.alternate, is_nonzero);
        let length = call.resize(is_marked, word, false);
        prefix.extend([byte(b'0'), digits.letter].map(|mark| Piece::repeated(mark, length)));
    }
    let back = call.binary(Binary::Sub, none, length);
    let shown = Piece { bytes: Bytes::Memory(call.offset(end, back)), length };
    padded(call, style, pads_with_zeros, prefix, vec![Piece::repeated(byte(b'0'), zeros), shown])
}

/// Puts all digits in a scratch cell. Gives its end, and how many are left without the leading zeros.
fn spell(call: &mut Call, Digits { base, letter, .. }: Digits, value: Operand) -> (Operand, Operand) {
    let bits = call.bits(value);
    let powers: Vec<_> = std::iter::successors(Some(1), |power| Some(power * base))
        .take_while(|power| power >> bits == 0)
        .collect();
    let size = call.size(powers.len() as i128);
    let (cell, mut length) = (call.scratch(size), call.size(1));
    let ten = call.plus(letter, i128::from(b'A') - i128::from(b'X') - 10);
    for (index, power) in powers.iter().enumerate() {
        let digit = call.binary_with(Binary::UnsignedDiv, value, *power);
        let digit = call.binary_with(Binary::UnsignedRem, digit, base);
        let digit = call.resize(digit, 8, false);
        let mut character = call.binary_with(Binary::Or, digit, b'0'.into());
        if base == 16 {
            let (is_decimal, as_letter) =
                (below(call, digit, byte(10)), call.binary(Binary::Add, digit, ten));
            character = call.select(is_decimal, character, as_letter);
        }
        call.store(cell, (powers.len() - 1 - index) as i64, character);
        if index > 0 {
            let is_shorter = call.compare_with(Relation::Less { signed: false }, value, *power);
            let longer = call.size(index as i128 + 1);
            length = call.select(is_shorter, length, longer);
        }
    }
    (call.offset(cell, size), length)
}

/// Spaces go on the left, or on the right if the width is negative. Zeros go behind the prefix.
fn padded(
    call: &mut Call,
    style: Style,
    with_zeros: Operand,
    prefix: Vec<Piece>,
    body: Vec<Piece>,
) -> Vec<Piece> {
    let Some(width) = style.width else { return prefix.into_iter().chain(body).collect() };
    let is_reversed = is_negative(call, width);
    let (behind, width) = (either(call, style.left, is_reversed), magnitude(call, width));
    let (first, second) = (total(call, &prefix), total(call, &body));
    let used = call.binary(Binary::Add, first, second);
    let full = call.maximum(width, used, false);
    let (length, none) = (call.binary(Binary::Sub, full, used), call.size(0));
    let (length, is_absent) = (narrowed(call, length, 32), call.is_zero(width));
    let length = pick(call, is_absent, none, length);
    let (in_front, with_spaces) = (not(call, behind), not(call, with_zeros));
    let conditions = [both(call, in_front, with_spaces), both(call, in_front, with_zeros), behind];
    let [before, between, after] = conditions.map(|condition| pick(call, condition, length, none));
    let padding = |character, length| [Piece::repeated(byte(character), length)];
    let front = padding(b' ', before).into_iter().chain(prefix).chain(padding(b'0', between));
    front.chain(body).chain(padding(b' ', after)).collect()
}

/// A result must fit an `int`, or the call fails.
pub fn is_too_long(call: &mut Call, length: Operand) -> Operand {
    let most = call.size(i128::from(i32::MAX).min((1 << (call.pointer_bits() - 1)) - 1));
    let fits = at_most(call, length, most);
    not(call, fits)
}
