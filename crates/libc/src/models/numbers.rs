//! Functions on numbers, and those that read a number from a string.

use actions::graph::Builder;
use actions::{Binary, Operand, Origin, Relation};

use super::characters::is_within;
use crate::call::{Call, Entry, byte, int};

/// By the number of their parameters. Each also has a form that ends in `f` or `l`.
const MATHS: [(&str, &str); 3] = [
    (
        "n",
        "acos acosh asin asinh atan atanh cbrt ceil cos cosh erf erfc exp exp2 expm1 fabs floor lgamma llrint \
        llround log log10 log1p log2 logb lrint lround nearbyint rint round sin sinh sqrt tan tanh tgamma trunc",
    ),
    ("nn", "atan2 copysign difftime fdim fmax fmin fmod hypot ldexp nextafter pow remainder scalbn"),
    ("nnn", "fma"),
];

pub(super) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "abs" | "labs" | "llabs" | "imaxabs" => ("n", |call| Some(magnitude(call.code, call.arguments[0]))),
        "htons" | "ntohs" | "htonl" | "ntohl" => {
            ("n", |call| Some(reversed(call.code, call.arguments[0], 8)))
        }
        "ffs" | "ffsl" | "ffsll" => ("n", |call| {
            let value = call.arguments[0];
            Some((0..call.bits(value)).rfold(int(0), |later, position| {
                let bit = call.binary_with(Binary::ShiftRight, value, position.into());
                let is_set = call.resize(bit, 1, false);
                call.select(is_set, int((position + 1).into()), later)
            }))
        }),
        "atoi" | "atol" | "atoll" => ("p", |call| {
            call.arguments.extend([call.size(0), int(10)]);
            parse_integer(call)
        }),
        "strtol" | "strtoll" | "strtoul" | "strtoull" | "strtoimax" | "strtoumax" => ("ppi", parse_integer),
        "atof" => ("o", |_| None),
        "strtod" | "strtof" | "strtold" => ("op", parse_float),
        _ => {
            let is_named = |known: &str| matches!(name.strip_prefix(known), Some("" | "f" | "l"));
            let (parameters, _) = MATHS.iter().find(|(_, names)| names.split(' ').any(is_named))?;
            (parameters, |call| call.any_result(Origin::Approximation))
        }
    })
}

pub fn magnitude(code: &mut Builder, value: Operand) -> Operand {
    let is_negative = code.compare_with(Relation::Less { signed: true }, value, 0);
    negated_if(code, is_negative, value)
}

fn negated_if(code: &mut Builder, condition: Operand, value: Operand) -> Operand {
    let negated = code.binary(Binary::Sub, Builder::number(code.bits(value), 0), value);
    code.select(condition, negated, value)
}

/// Reverses the order of the groups of `width` bits.
pub fn reversed(code: &mut Builder, value: Operand, width: u32) -> Operand {
    let bits = code.bits(value);
    (0..bits / width).fold(Builder::number(bits, 0), |so_far, index| {
        let group = code.binary_with(Binary::ShiftRight, value, (index * width).into());
        let group = code.binary_with(Binary::And, group, (1 << width) - 1);
        let group = code.binary_with(Binary::ShiftLeft, group, (bits - (index + 1) * width).into());
        code.binary(Binary::Or, so_far, group)
    })
}

fn store_end(call: &mut Call, length: Operand) {
    let [text, out] = call.first();
    let is_wanted = call.is_nonzero(out);
    call.when(is_wanted, |call| {
        let end = call.offset(text, length);
        call.store(out, 0, end);
    });
}

fn parse_float(call: &mut Call) -> Option<Operand> {
    if call.arguments[1] != call.size(0) {
        let most = call.length(call.arguments[0], None);
        let length = call.any_size(0, most, Origin::Approximation);
        store_end(call, length);
    }
    call.change_errno(Origin::Approximation);
    None
}

/// The value of a digit in any base; 36 or more for another character.
fn digit(call: &mut Call, character: Operand) -> Operand {
    let lower = call.binary_with(Binary::Or, character, 0x20);
    let (is_decimal, is_letter) =
        (is_within(call, character, [(b'0', b'9')]), is_within(call, lower, [(b'a', b'z')]));
    let (decimal, letter) =
        (call.plus(character, -i128::from(b'0')), call.plus(lower, 10 - i128::from(b'a')));
    let other = call.select(is_letter, letter, byte(255));
    call.select(is_decimal, decimal, other)
}

/// Skips `0x` where the base allows it, and gives the base that applies.
fn choose_base(call: &mut Call, text: Operand, index: actions::Var, base: Operand) -> Operand {
    let first = call.byte_at(text, Operand::Var(index));
    let (is_open, is_hex) = (call.is_zero(base), call.compare_with(Relation::Equal, base, 16));
    let starts_with_zero = call.compare_with(Relation::Equal, first, b'0'.into());
    let guessed = call.select(starts_with_zero, byte(8), byte(10));
    let (plain, may_be_hex) = (call.select(is_open, guessed, base), call.binary(Binary::Or, is_open, is_hex));
    call.attempt(plain, false, |call, no_prefix| {
        call.require(may_be_hex, no_prefix);
        call.require(starts_with_zero, no_prefix);
        let at = call.offset(text, Operand::Var(index));
        let mark = call.load(at, 1, 8, false);
        let is_mark = is_within(call, mark, [(b'x', b'x'), (b'X', b'X')]);
        call.require(is_mark, no_prefix);
        let next = call.load(at, 2, 8, false);
        let next = digit(call, next);
        let is_digit = is_within(call, next, [(0, 15)]);
        call.require(is_digit, no_prefix);
        let after = call.plus(Operand::Var(index), 2);
        call.assign(index, after);
        byte(16)
    })
}

/// `strtol`, exactly.
fn parse_integer(call: &mut Call) -> Option<Operand> {
    const ERANGE: i128 = 34;
    let [text, _, base] = call.first();
    let bits = call.result.map_or(64, |(bits, _)| bits).clamp(call.pointer_bits(), 64);
    let (index, used) = (call.variable(call.size(0), false), call.variable(call.size(0), false));
    call.repeat(|call, done| {
        let here = call.byte_at(text, Operand::Var(index));
        let is_space = is_within(call, here, [(b'\t', b'\r'), (b' ', b' ')]);
        call.require(is_space, done);
        call.advance(index);
    });
    let sign = call.byte_at(text, Operand::Var(index));
    let (is_negative, is_sign) =
        (is_within(call, sign, [(b'-', b'-')]), is_within(call, sign, [(b'+', b'+'), (b'-', b'-')]));
    call.when(is_sign, |call| call.advance(index));
    let mut base = call.resize(base, 8, false);
    if !matches!(base, Operand::Number { value: 2..=15 | 17.., .. }) {
        base = choose_base(call, text, index, base);
    }
    // Eight spare bits hold one more digit, and the value stays just above the range once it has left it.
    let (value, beyond) =
        (call.variable(Builder::number(bits + 8, 0), false), Builder::number(bits + 8, 1 << bits));
    call.repeat(|call, done| {
        let here = call.byte_at(text, Operand::Var(index));
        let here = digit(call, here);
        let is_digit = call.compare(Relation::Less { signed: false }, here, base);
        call.require(is_digit, done);
        let [here, base] = [here, base].map(|narrow| call.resize(narrow, bits + 8, false));
        let shifted = call.binary(Binary::Mul, Operand::Var(value), base);
        let sum = call.binary(Binary::Add, shifted, here);
        let sum = call.minimum(sum, beyond, false);
        call.assign(value, sum);
        call.advance(index);
        call.assign(used, Operand::Var(index));
    });
    store_end(call, Operand::Var(used));
    let is_unsigned = call.name.starts_with("strtou");
    let most = if is_unsigned {
        call.plus(beyond, -1)
    } else {
        let extra = call.resize(is_negative, bits + 8, false);
        call.plus(extra, (1 << (bits - 1)) - 1)
    };
    let overflows = call.compare(Relation::Less { signed: false }, most, Operand::Var(value));
    if call.outside.uses_errno {
        call.when(overflows, |call| call.set_errno(int(ERANGE)));
    }
    let [value, most] = [Operand::Var(value), most].map(|wide| call.resize(wide, bits, false));
    let value = negated_if(call, is_negative, value);
    Some(call.select(overflows, most, value))
}
