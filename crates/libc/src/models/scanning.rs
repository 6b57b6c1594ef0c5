//! The `scanf` family.

use actions::graph::Builder;
use actions::{Action, Operand, Origin, Relation};

use super::format::{Amount, Item, parse};
use super::reading::count_or_failure;
use crate::call::{Call, Entry};

pub(super) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "scanf" => ("p.", |call| scan_formatted(call, Origin::Environment)),
        "fscanf" => ("fp.", |call| scan_formatted(call, Origin::Environment)),
        "sscanf" => ("sp.", |call| {
            call.arguments.remove(0);
            scan_formatted(call, Origin::Approximation)
        }),
        _ => return None,
    })
}

/// Stores as many of the conversions as the result says.
fn scan_formatted(call: &mut Call, origin: Origin) -> Option<Operand> {
    let word = call.pointer_bits();
    let items = call.text(call.arguments[0]).and_then(|text| parse(&text));
    let conversions = items.iter().flatten().filter_map(|item| match item {
        Item::Conversion(conversion) if conversion.width != Some(Amount::Star) => Some(conversion),
        _ => None,
    });
    let stores: Vec<_> = conversions.zip(call.arguments[1..].to_vec()).collect();
    if items.is_none()
        || stores.iter().any(|(conversion, to)| {
            conversion.letter == b'm' || conversion.position.is_some() || call.bits(*to) != word
        })
    {
        let construct = format!("this format of `{}`", call.name);
        call.end(actions::Exit::Unsupported(construct));
        return None;
    }
    let most = stores.iter().filter(|(conversion, _)| conversion.letter != b'n').count();
    let (count, done) = (count_or_failure(call, call.size(most as i128), origin), call.block());
    let mut stored = 0;
    for (conversion, to) in stores {
        if conversion.letter != b'n' {
            let goes_on = call.code.compare(Relation::Less { signed: true }, call.size(stored), count);
            call.require(goes_on, done);
            stored += 1;
        }
        let width = if let Some(Amount::Fixed(width)) = conversion.width {
            Some(call.size(width.into()))
        } else {
            None
        };
        let bits = match (conversion.letter, &conversion.modifier[..]) {
            (b's' | b'[' | b'c', _) => {
                let is_string = conversion.letter != b'c';
                let length = match width {
                    Some(width) => width,
                    None if is_string => call.any_size(1, call.size(1 << 14), origin),
                    None => call.size(1),
                };
                call.emit(Action::Receive { to, length, origin: Origin::Environment });
                call.when(Builder::number(1, is_string.into()), |call| _ = call.terminate(to, length));
                continue;
            }
            (b'p', _) => word,
            (b'd' | b'i' | b'o' | b'u' | b'x' | b'X' | b'n', _) => conversion.integer_bits(word),
            (_, b"") => 32,
            (_, b"l") => 64,
            _ => 80,
        };
        let value = call.arbitrary(
            bits,
            false,
            if conversion.letter == b'n' { Origin::Approximation } else { origin },
        );
        call.store(to, 0, value);
    }
    call.join(done);
    Some(count)
}
