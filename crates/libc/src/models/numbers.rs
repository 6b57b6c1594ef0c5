//! Functions on numbers, and those that read a number from a string.

use actions::graph::Builder;
use actions::{Binary, Operand, Origin, Relation};

use super::characters::{SPACES, is_within};
use super::support::{both, choose, choose_size, cover_only, not, set_errno_if, truth};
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

/// Those of them that have neither a domain error nor a range error.
const TOTAL: &str = "ceil copysign difftime fabs floor fmax fmin nearbyint rint round trunc";

const EINVAL: i128 = 22;
const EDOM: i128 = 33;
const ERANGE: i128 = 34;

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
        "strtol" | "strtoll" | "strtoul" | "strtoull" | "strtoimax" | "strtoumax" | "strtoq" | "strtouq" => {
            ("ppi", parse_in_any_base)
        }
        "atof" => ("o", |call| {
            call.arguments.push(call.size(0));
            parse_float(call)
        }),
        "strtod" | "strtof" | "strtold" => ("op", parse_float),
        _ => {
            let (parameters, _) = MATHS.iter().find(|(_, names)| is_among(names, name))?;
            (parameters, calculate)
        }
    })
}

fn is_among(names: &str, name: &str) -> bool {
    names.split(' ').any(|known| matches!(name.strip_prefix(known), Some("" | "f" | "l")))
}

fn calculate(call: &mut Call) -> Option<Operand> {
    if !is_among(TOTAL, call.name) {
        let is_outside = choose(call, "the kind of error", 1, Origin::Approximation);
        let reason = call.select(is_outside, int(EDOM), int(ERANGE));
        may_fail_with(call, reason);
    }
    call.any_result(Origin::Approximation)
}

fn may_fail_with(call: &mut Call, reason: Operand) {
    let fails = choose(call, "whether it fails", 1, Origin::Approximation);
    set_errno_if(call, fails, reason);
}

pub fn magnitude(code: &mut Builder, value: Operand) -> Operand {
    let is_negative = code.compare_with(Relation::Less { signed: true }, value, 0);
    negated_if(code, is_negative, value)
}

pub(super) fn negated_if(code: &mut Builder, condition: Operand, value: Operand) -> Operand {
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
    let [text, out] = call.first();
    if out != call.size(0) {
        let most = call.length(text, None);
        let length = choose_size(call, "the length of the number", 0, most, Origin::Approximation);
        store_end(call, length);
    }
    call.apart(&[text], |call, given| _ = call.length(given[0], None));
    may_fail_with(call, int(ERANGE));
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

/// With a base that does not exist, glibc reads nothing and leaves the end pointer alone.
fn parse_in_any_base(call: &mut Call) -> Option<Operand> {
    let base = call.arguments[2];
    let exists = is_within(call, base, [(0, 0), (2, 36)]);
    if exists == truth(true) {
        return parse_integer(call);
    }
    let is_invalid = not(call, exists);
    set_errno_if(call, is_invalid, int(EINVAL));
    let zero = Builder::number(integer_bits(call), 0);
    Some(call.attempt(zero, false, |call, invalid| {
        call.require(exists, invalid);
        parse_integer(call).unwrap_or(zero)
    }))
}

fn integer_bits(call: &Call) -> u32 {
    call.result.map_or(64, |(bits, _)| bits).clamp(call.pointer_bits(), 64)
}

/// From version 2.38 on, glibc takes `0b` for a prefix if the program is compiled as C23.
fn rule_out_binary_prefix(call: &mut Call, text: Operand, index: Operand, base: Operand) {
    let (is_open, at) = (is_within(call, base, [(0, 0), (2, 2)]), call.offset(text, index));
    if is_open == truth(false) {
        return;
    }
    call.apart(&[at, is_open], |call, given| {
        let first = call.load(given[0], 0, 8, false);
        let is_zero = is_within(call, first, [(b'0', b'0')]);
        let may_be = both(call, given[1], is_zero);
        // The second byte may be read only behind a zero.
        let distance = call.code.resize(may_be, call.code.pointer_bits(), false);
        let second = call.byte_at(given[0], distance);
        let is_mark = is_within(call, second, [(b'b', b'b'), (b'B', b'B')]);
        let is_prefix = both(call, may_be, is_mark);
        let is_plain = not(call, is_prefix);
        cover_only(call, is_plain, "a number that starts with `0b`");
    });
}

/// `strtol`, exactly.
fn parse_integer(call: &mut Call) -> Option<Operand> {
    let [text, _, base] = call.first();
    let bits = integer_bits(call);
    let (index, used) = (call.variable(call.size(0), false), call.variable(call.size(0), false));
    call.repeat(|call, done| {
        let here = call.byte_at(text, Operand::Var(index));
        let is_space = is_within(call, here, SPACES);
        call.require(is_space, done);
        call.advance(index);
    });
    let sign = call.byte_at(text, Operand::Var(index));
    let (is_negative, is_sign) =
        (is_within(call, sign, [(b'-', b'-')]), is_within(call, sign, [(b'+', b'+'), (b'-', b'-')]));
    call.when(is_sign, |call| call.advance(index));
    let mut base = call.resize(base, 8, false);
    let (given, start) = (base, call.variable(Operand::Var(index), false));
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
    rule_out_binary_prefix(call, text, Operand::Var(start), given);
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
