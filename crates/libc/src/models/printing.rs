//! The `printf` family. Text, characters and integers are exact; other conversions have a rough length.

use actions::graph::Builder;
use actions::{Action, Binary, Exit, Grounds, Operand, Origin, Relation};

use super::format::{Amount, Conversion, Item, parse};
use super::numbers::magnitude;
use crate::call::{Call, Entry, byte, int};

/// A stretch of the output.
struct Piece {
    source: Source,
    length: Operand,
}

enum Source {
    Memory(Operand),
    Repeated(Operand),
    Unknown,
}

pub(super) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "printf" | "warn" | "warnx" => ("p.", print),
        "fprintf" => ("fp.", print),
        "__fprintf_chk" => ("f_p.", print),
        "dprintf" | "syslog" | "__printf_chk" => ("_p.", print),
        "__dprintf_chk" | "__syslog_chk" => ("__p.", print),
        "vprintf" | "vwarn" | "vwarnx" => ("p_", print),
        "vfprintf" | "vdprintf" | "vsyslog" | "__vprintf_chk" => ("_p_", print),
        "__vfprintf_chk" | "__vdprintf_chk" | "__vsyslog_chk" => ("__p_", print),
        "err" | "errx" => ("ip.", complain),
        "verr" | "verrx" => ("ip_", complain),
        "error" => ("i_p.", complain),
        "sprintf" => ("pp.", |call| print_to_buffer(call, false)),
        "__sprintf_chk" => ("p__p.", |call| print_to_buffer(call, false)),
        "vsprintf" => ("pp_", |call| print_to_buffer(call, false)),
        "__vsprintf_chk" => ("p__p_", |call| print_to_buffer(call, false)),
        "snprintf" => ("pzp.", |call| print_to_buffer(call, true)),
        "__snprintf_chk" => ("pz__p.", |call| print_to_buffer(call, true)),
        "vsnprintf" => ("pzp_", |call| print_to_buffer(call, true)),
        "__vsnprintf_chk" => ("pz__p_", |call| print_to_buffer(call, true)),
        "asprintf" => ("pp.", print_to_new_buffer),
        "__asprintf_chk" => ("p_p.", print_to_new_buffer),
        "vasprintf" => ("pp_", print_to_new_buffer),
        "__vasprintf_chk" => ("p_p_", print_to_new_buffer),
        _ => return None,
    })
}

fn print(call: &mut Call) -> Option<Operand> {
    // `warn` and `err` take NULL for no message.
    if call.arguments[0] != call.size(0) || call.name.contains("printf") {
        format(call, 0, false);
    }
    call.any_result(Origin::Environment)
}

fn complain(call: &mut Call) -> Option<Operand> {
    let status = call.arguments.remove(0);
    print(call);
    let exits = if call.name == "error" { call.is_nonzero(status) } else { Builder::number(1, 1) };
    call.when(exits, |call| call.end(Exit::Halt(Grounds::Guaranteed)));
    None
}

fn print_to_buffer(call: &mut Call, is_limited: bool) -> Option<Operand> {
    let [to, size] = call.first();
    let pieces = format(call, 1 + usize::from(is_limited), true);
    if is_limited {
        let has_room = call.is_nonzero(size);
        call.when(has_room, |call| {
            let room = call.plus(size, -1);
            write(call, to, &pieces, Some(room));
        });
    } else {
        write(call, to, &pieces, None);
    }
    Some(total(call, &pieces))
}

fn print_to_new_buffer(call: &mut Call) -> Option<Operand> {
    let (out, pieces) = (call.arguments[0], format(call, 1, true));
    let length = total(call, &pieces);
    Some(call.attempt(int(-1), false, |call, failed| {
        let size = call.plus(length, 1);
        let to = call.malloc(size);
        call.require_allocated(to, failed);
        write(call, to, &pieces, None);
        call.store(out, 0, to);
        length
    }))
}

fn total(call: &mut Call, pieces: &[Piece]) -> Operand {
    pieces.iter().fold(call.size(0), |sum, piece| call.binary(Binary::Add, sum, piece.length))
}

/// Writes at most `room` bytes, and a terminator.
fn write(call: &mut Call, buffer: Operand, pieces: &[Piece], room: Option<Operand>) {
    let mut written = call.size(0);
    for piece in pieces {
        let length = room.map_or(piece.length, |room| {
            let left = call.binary(Binary::Sub, room, written);
            call.minimum(piece.length, left, false)
        });
        let to = call.offset(buffer, written);
        call.emit(match piece.source {
            Source::Memory(from) => Action::Copy { to, from, length },
            Source::Repeated(byte) => Action::Fill { to, byte, length },
            Source::Unknown => Action::Receive { to, length, origin: Origin::Environment },
        });
        written = call.binary(Binary::Add, written, length);
    }
    call.terminate(buffer, written);
}

/// Reads the format at this position and the strings that it names. Gives the output if that is wanted.
fn format(call: &mut Call, position: usize, is_wanted: bool) -> Vec<Piece> {
    let text = call.arguments[position];
    let given = call.arguments.split_off(position + 1);
    let mut arguments = given.iter().copied();
    let Some(items) = call.text(text).and_then(|text| parse(&text)) else {
        call.length(text, None);
        return Vec::from_iter(is_wanted.then(|| rough(call, 0, LONGEST)));
    };
    let mut pieces = Vec::new();
    for item in items {
        match item {
            Item::Literal(range) => {
                let from = call.code.offset(text, call.size(range.start as i128));
                pieces.push(Piece { source: Source::Memory(from), length: call.size(range.len() as i128) });
            }
            Item::Conversion(conversion) => {
                if let Some(position) = conversion.position {
                    arguments = given.get(position..).unwrap_or_default().iter().copied();
                }
                pieces.extend(convert(call, &conversion, &mut arguments, is_wanted))
            }
        }
    }
    pieces
}

/// The most that a conversion of unknown length is taken to print.
const LONGEST: i128 = 1 << 30;

fn rough(call: &mut Call, least: i128, most: i128) -> Piece {
    Piece { source: Source::Unknown, length: call.any_size(least, call.size(most), Origin::Approximation) }
}

fn convert(
    call: &mut Call,
    conversion: &Conversion,
    arguments: &mut impl Iterator<Item = Operand>,
    is_wanted: bool,
) -> Vec<Piece> {
    let (bits, letter) = (call.pointer_bits(), conversion.letter);
    // A negative precision is none, and so is a huge one.
    let [width, precision] = [conversion.width, conversion.precision].map(|amount| match amount? {
        Amount::Fixed(amount) => Some(call.size(amount.into())),
        Amount::Star => arguments.next().map(|amount| call.resize(amount, bits, true)),
    });
    let value = (letter != b'm').then(|| arguments.next()).flatten();
    let is_plain = conversion.modifier.is_empty();
    let has = |flag| conversion.flags.contains(&flag);
    let mut pieces = match (letter, value) {
        (b's', Some(text)) if call.bits(text) == bits && is_plain => {
            vec![Piece { source: Source::Memory(text), length: call.length(text, precision) }]
        }
        (b'n', Some(to)) if call.bits(to) == bits => {
            let count = call.arbitrary(conversion.integer_bits(bits), false, Origin::Approximation);
            call.store(to, 0, count);
            return Vec::new();
        }
        _ if !is_wanted => return Vec::new(),
        (b'c', Some(character)) if is_plain => {
            vec![Piece { source: Source::Repeated(call.resize(character, 8, false)), length: call.size(1) }]
        }
        (b'd' | b'i' | b'u' | b'x' | b'X' | b'o', Some(value))
            if precision.is_none() && !b"+ #'".iter().any(|flag| has(*flag)) =>
        {
            integer(call, conversion, value)
        }
        _ => {
            let digits = match conversion.precision {
                Some(Amount::Fixed(digits)) => digits.into(),
                Some(Amount::Star) => LONGEST,
                None => 6,
            };
            vec![match letter {
                b'e' | b'E' | b'g' | b'G' => rough(call, 1, digits + 8 + i128::from(!is_plain)),
                b'f' | b'F' => rough(call, 1, digits + if conversion.modifier == b"L" { 4935 } else { 311 }),
                b'p' => rough(call, 3, (2 + bits / 4).into()),
                b's' | b'm' => rough(call, 0, LONGEST),
                _ => rough(call, 0, digits.max(22) + 12),
            }]
        }
    };
    if let Some(width) = width.filter(|_| is_wanted) {
        let (width, used) = (magnitude(call, width), total(call, &pieces));
        let padded = call.maximum(width, used, false);
        let length = call.binary(Binary::Sub, padded, used);
        let (position, padding) = match (has(b'-'), has(b'0')) {
            (true, _) => (pieces.len(), b' '),
            (_, true) => (pieces.len() - 1, b'0'),
            _ => (0, b' '),
        };
        pieces.insert(position, Piece { source: Source::Repeated(byte(padding)), length });
    }
    pieces
}

/// The sign, if there can be one, and the digits. All digits go to a scratch cell, whose end is the output.
fn integer(call: &mut Call, conversion: &Conversion, value: Operand) -> Vec<Piece> {
    let (word, letter) = (call.pointer_bits(), conversion.letter);
    let bits = conversion.integer_bits(word);
    let (mut value, mut pieces) = (call.resize(value, bits, false), Vec::new());
    if matches!(letter, b'd' | b'i') {
        let is_negative = call.compare_with(Relation::Less { signed: true }, value, 0);
        pieces.push(Piece {
            source: Source::Repeated(byte(b'-')),
            length: call.resize(is_negative, word, false),
        });
        value = magnitude(call, value);
    }
    let base: i128 = match letter {
        b'x' | b'X' => 16,
        b'o' => 8,
        _ => 10,
    };
    let powers: Vec<_> = std::iter::successors(Some(1), |power| Some(power * base))
        .take_while(|power| power >> bits == 0)
        .collect();
    let size = call.size(powers.len() as i128);
    let digits = call.scratch(size);
    let mut length = call.size(1);
    for (index, power) in powers.iter().enumerate() {
        let digit = call.binary_with(Binary::UnsignedDiv, value, *power);
        let digit = call.binary_with(Binary::UnsignedRem, digit, base);
        let digit = call.resize(digit, 8, false);
        let mut character = call.binary_with(Binary::Or, digit, b'0'.into());
        if base == 16 {
            let is_decimal = call.compare_with(Relation::Less { signed: false }, digit, 10);
            let as_letter = call.plus(digit, i128::from(letter - b'X' + b'A') - 10);
            character = call.select(is_decimal, character, as_letter);
        }
        call.store(digits, (powers.len() - 1 - index) as i64, character);
        if index > 0 {
            let (is_shorter, longer) = (
                call.compare_with(Relation::Less { signed: false }, value, *power),
                call.size(index as i128 + 1),
            );
            length = call.select(is_shorter, length, longer);
        }
    }
    let skipped = call.binary(Binary::Sub, size, length);
    pieces.push(Piece { source: Source::Memory(call.offset(digits, skipped)), length });
    pieces
}
