//! The `scanf` family. What it stores is input that its conversions admit.

use actions::graph::Builder;
use actions::{Action, Binary, Exit, Operand, Origin, Relation};

use super::characters::{SPACES, is_within};
use super::format::{Amount, Conversion, Dialect, Item, parse};
use super::input::{self, Text};
use super::support::{
    at_most, both, choose, choose_size, guarantee, longest, may_set_errno, not, set_errno_if, truth,
};
use super::wide;
use crate::call::{Call, Entry, int};

pub(crate) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "scanf" => ("p.", |call| scan(call, None)),
        "fscanf" => ("fp.", |call| scan(call, None)),
        "sscanf" => ("sp.", |call| {
            let source = call.arguments.remove(0);
            scan(call, Some(source))
        }),
        "vscanf" => ("p_", refuse),
        "vfscanf" => ("fp_", refuse),
        "vsscanf" => ("sp_", refuse),
        _ => return None,
    })
}

fn refuse(call: &mut Call) -> Option<Operand> {
    let construct = format!("this format of `{}`", call.name);
    call.end(Exit::Unsupported(construct));
    None
}

/// Stores as many of the conversions as the result says. What `source` holds is not parsed.
fn scan(call: &mut Call, source: Option<Operand>) -> Option<Operand> {
    let origin = if source.is_some() { Origin::Approximation } else { Origin::Environment };
    let (word, targets) = (call.pointer_bits(), call.arguments[1..].to_vec());
    let Some(format) = call.text(call.arguments[0]) else { return refuse(call) };
    let items = parse(&format, Dialect::Scan);
    let stores = items.iter().filter_map(|item| match item {
        Item::Conversion(conversion) if !conversion.has(b'*') => Some(conversion),
        _ => None,
    });
    let stores: Vec<&Conversion> = stores.collect();
    let is_followed = |(conversion, to): (&&Conversion, &Operand)| {
        conversion.position.is_none() && conversion.width != Some(Amount::Star) && call.bits(*to) == word
    };
    if items.contains(&Item::Unknown)
        || stores.len() > targets.len()
        || !stores.iter().zip(&targets).all(is_followed)
    {
        return refuse(call);
    }
    let most = stores.iter().filter(|conversion| conversion.letter != b'n').count();
    let count = result(call, most, takes_any_input(&format, &items), origin);
    may_set_errno(call, origin);
    // When it meets the end of the input a second time, glibc clears `errno`.
    let clears = choose(call, "whether it clears errno", 1, origin);
    set_errno_if(call, clears, int(0));
    let (done, mut stored) = (call.block(), 0);
    for (conversion, to) in stores.into_iter().zip(targets) {
        if matches!(conversion.letter, b's' | b'[' | b'c') && conversion.modifier == "l" {
            // A conversion that meets a character which the locale lacks has stored those before it.
            let most = width(conversion).map_or(longest(call), |width| call.size(width.into()));
            let most =
                if conversion.letter == b'c' && width(conversion).is_none() { call.size(0) } else { most };
            let length = choose_size(call, "the length of a part", 0, most, Origin::Unspecified);
            let length = call.binary_with(Binary::Mul, length, wide::BYTES);
            call.emit(Action::Receive { to, length, origin: Origin::Unspecified });
        }
        if conversion.letter != b'n' {
            let goes_on = call.code.compare(Relation::Less { signed: true }, call.size(stored), count);
            call.require(goes_on, done);
            stored += 1;
        }
        match conversion.letter {
            b's' | b'[' | b'c' => store_text(call, conversion, to, source, origin),
            _ => store_number(call, conversion, to, origin),
        }
    }
    call.join(done);
    Some(count)
}

/// From -1 to `most`.
fn result(call: &mut Call, most: usize, is_never_zero: bool, origin: Origin) -> Operand {
    let count = call.arbitrary(call.pointer_bits(), false, origin);
    let (above, most) = (call.plus(count, 1), call.size(most as i128 + 1));
    let (fits, is_nonzero) = (at_most(call, above, most), call.is_nonzero(count));
    let condition = both(call, fits, if is_never_zero { is_nonzero } else { truth(true) });
    guarantee(call, condition);
    count
}

/// Whether only the end of the input can keep the first conversion from being stored, so the result is not 0.
fn takes_any_input(format: &[u8], items: &[Item]) -> bool {
    let is_space =
        |item: &&Item| matches!(item, Item::Literal(range) if format[range.clone()].trim_ascii().is_empty());
    matches!(items.iter().find(|item| !is_space(item)), Some(Item::Conversion(first))
        if matches!(first.letter, b's' | b'c') && first.modifier.is_empty() && !first.has(b'*'))
}

fn width(conversion: &Conversion) -> Option<u32> {
    if let Some(Amount::Fixed(width @ 1..)) = conversion.width { Some(width) } else { None }
}

fn store_text(
    call: &mut Call,
    conversion: &Conversion,
    to: Operand,
    source: Option<Operand>,
    origin: Origin,
) {
    let is_string = conversion.letter != b'c';
    let most = width(conversion).or((!is_string).then_some(1)).map(|width| call.size(width.into()));
    let limit = match (most, source) {
        (Some(most), _) => most,
        (None, Some(source)) => call.length(source, None),
        (None, None) => longest(call),
    };
    let length = if limit == call.size(1) {
        limit
    } else {
        choose_size(call, "the length of a word", 1, limit, origin)
    };
    if conversion.modifier == "l" {
        let length = call.binary_with(Binary::Mul, length, wide::BYTES);
        let origin = if source.is_some() { origin } else { Origin::Unspecified };
        call.emit(Action::Receive { to, length, origin });
        let end = call.offset(to, length);
        return call.when(truth(is_string), |call| call.store(end, 0, Builder::number(wide::BITS, 0)));
    }
    if !is_string {
        return call.emit(Action::Receive { to, length, origin });
    }
    let (set, is_negated) = if conversion.letter == b's' {
        (&SPACES[..], true)
    } else {
        (&conversion.set[..], conversion.has(b'^'))
    };
    // Most bytes are outside a small set, so those that are not held to it must not lead to a finding.
    let rest = if is_negated || source.is_some() { origin } else { Origin::Unspecified };
    let text = Text { to, length, most, is_ended: truth(true), origin, rest };
    input::receive(call, text, &[], |call, character, _, _| {
        let is_member = is_within(call, character, set.iter().copied());
        if is_negated { not(call, is_member) } else { is_member }
    });
}

fn store_number(call: &mut Call, conversion: &Conversion, to: Operand, origin: Origin) {
    let word = call.pointer_bits();
    let (bits, base): (u32, Option<i128>) = match conversion.letter {
        b'd' | b'u' | b'i' => (conversion.integer_bits(word), Some(10)),
        b'o' => (conversion.integer_bits(word), Some(8)),
        b'x' | b'X' => (conversion.integer_bits(word), Some(16)),
        b'n' => (conversion.integer_bits(word), None),
        b'p' => (word, None),
        _ if conversion.is_long_double() => (80, None),
        _ => (if conversion.modifier == "l" { 64 } else { 32 }, None),
    };
    let origin = if conversion.letter == b'n' { Origin::Approximation } else { origin };
    let value = choose(call, "a value that it stores", bits, origin);
    // A few characters spell only a small number. Up to nine, the `0x` of `%i` gains nothing on decimal digits.
    if let Some((base, digits @ ..=9)) = base.zip(width(conversion))
        && base.pow(digits) >> (bits - 1) == 0
    {
        let lowest = base.pow(digits - 1) - 1;
        let above = call.plus(value, lowest);
        let fits = call.compare_with(Relation::Less { signed: false }, above, base.pow(digits) + lowest);
        guarantee(call, fits);
    }
    call.store(to, 0, value);
}
