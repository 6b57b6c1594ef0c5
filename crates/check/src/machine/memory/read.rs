//! Reads through the layers of a cell.

use std::sync::Arc;

use finder::Term;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::machine::memory::contents::{Contents, Layer, small};
use crate::machine::names::{Supplier, mix};
use crate::machine::value::{Base, Value};

/// It must not outlive the contents that it has read, as it remembers them by address.
#[derive(Default)]
pub struct Reader {
    pub work: u64,
    layers: FxHashMap<(*const Layer, u128, u32), Value>,
}

/// A read that needs more is given up.
const MOST_WORK: u64 = 40_000;

impl Reader {
    /// If so, what was read means nothing.
    pub fn gave_up(&self) -> bool {
        self.work > MOST_WORK
    }

    pub fn read(&mut self, contents: &Contents, offset: &Term, bytes: u32) -> Value {
        if let Some(offset) = small(offset) {
            return self.read_at(contents, offset, bytes);
        }
        let mut value = self.read_layer(&contents.under, offset, bytes);
        let mut from = i64::MIN;
        for (&at, slot) in &contents.slots {
            for position in
                overlaps(offset, bytes, at, slot.bytes()).filter(move |position| *position >= from)
            {
                from = position + 1;
                self.work += 1;
                let here = offset.equals(&index(position));
                if !here.is_zero() {
                    value = Value::either(&here, &self.read_at(contents, position, bytes), &value);
                }
            }
            if self.gave_up() {
                break;
            }
        }
        value
    }

    pub fn read_at(&mut self, contents: &Contents, offset: i64, bytes: u32) -> Value {
        if let Some(value) = contents.slots.get(&offset).filter(|value| value.bytes() == bytes) {
            return value.clone();
        }
        let (mut parts, mut position, end) = (Vec::new(), offset, offset + i64::from(bytes));
        for (at, value) in contents.overlapping(offset, end) {
            if at > position {
                parts.push(self.read_layer(&contents.under, &index(position), (at - position) as u32));
                position = at;
            }
            let stop = end.min(at + i64::from(value.bytes()));
            parts.push(value.slice((position - at) as u32, (stop - position) as u32));
            position = stop;
        }
        if position < end {
            let rest = self.read_layer(&contents.under, &index(position), (end - position) as u32);
            if parts.is_empty() {
                return rest;
            }
            parts.push(rest);
        }
        Value::concat(parts)
    }

    /// Adds the tracked pointers that the contents hold, each with the condition under which they do.
    pub fn references(
        &mut self,
        contents: &Contents,
        word: u32,
        guard: &Term,
        found: &mut Vec<(Term, Base)>,
    ) {
        if !contents.tracks() {
            return;
        }
        let (mut places, mut seen) = (Vec::new(), FxHashSet::default());
        for (&at, value) in contents.slots.iter().filter(|(_, value)| value.is_tracked()) {
            match value {
                Value::Pieces(_) => pointer_places(&index(at), value, word, &mut places),
                _ if value.bytes() != word => pointer_places(&index(at), value, word, &mut places),
                _ => value.references(guard, found),
            }
        }
        self.layer_places(contents, &index(0), word, &mut FxHashSet::default(), &mut places);
        for place in places.into_iter().filter(|place| seen.insert(place.id())) {
            let value = self.read(contents, &place, word);
            if !self.gave_up() {
                value.references(guard, found);
            }
        }
    }

    /// The offsets at which the layers may hold a tracked pointer.
    fn layer_places(
        &mut self,
        contents: &Contents,
        shift: &Term,
        word: u32,
        seen: &mut FxHashSet<(*const Layer, u128)>,
        places: &mut Vec<Term>,
    ) {
        self.work += 1;
        if !contents.layers_track
            || self.gave_up()
            || !seen.insert((Arc::as_ptr(&contents.under), shift.id()))
        {
            return;
        }
        let below: Vec<(&Contents, Term)> = match &*contents.under {
            Layer::Unknown(_) | Layer::Filled(_) => Vec::new(),
            Layer::Write { at, value, before } => {
                pointer_places(&at.plus(shift), value, word, places);
                vec![(before, shift.clone())]
            }
            Layer::Block { at, block, before, .. } => {
                vec![(before, shift.clone()), (&block.contents, shift.plus(at).minus(&block.from))]
            }
            Layer::Blurred { before, .. } => vec![(before, shift.clone())],
            Layer::Either(_, a, b) => vec![(a, shift.clone()), (b, shift.clone())],
        };
        for (contents, shift) in below.into_iter().filter(|(contents, _)| contents.tracks()) {
            for (at, value) in &contents.slots {
                pointer_places(&shift.plus_constant(*at), value, word, places);
            }
            self.layer_places(contents, &shift, word, seen, places);
        }
    }

    fn read_layer(&mut self, layer: &Arc<Layer>, offset: &Term, bytes: u32) -> Value {
        match &**layer {
            Layer::Unknown(symbol) => return Value::Number(Term::read(*symbol, offset, bytes)),
            Layer::Blurred { symbol, word, .. } if bytes < *word => {
                return Value::Number(Term::read(*symbol, offset, bytes));
            }
            Layer::Filled(byte) => {
                return Value::Number((1..bytes).fold(byte.clone(), |low, _| byte.concat(&low)));
            }
            _ => self.work += 2,
        }
        let key = (Arc::as_ptr(layer), offset.id(), bytes);
        if let Some(value) = self.layers.get(&key) {
            return value.clone();
        }
        let value = match &**layer {
            Layer::Write { at, value, before } if !self.gave_up() => {
                self.read_write(offset, bytes, at, value, before)
            }
            Layer::Block { .. } if !self.gave_up() => self.read_block(layer, offset, bytes),
            Layer::Either(condition, a, b) if !self.gave_up() => {
                Value::either(condition, &self.read(a, offset, bytes), &self.read(b, offset, bytes))
            }
            Layer::Blurred { symbol, before, .. } if !self.gave_up() => {
                let stays =
                    Term::read(Supplier::Overwritten.symbol(mix(1, symbol.0)), offset, 1).extract(0, 1);
                Value::either(
                    &stays,
                    &self.read(before, offset, bytes),
                    &Value::Number(Term::read(*symbol, offset, bytes)),
                )
            }
            _ => Value::constant(bytes * 8, 0),
        };
        self.layers.insert(key, value.clone());
        value
    }

    fn read_write(
        &mut self,
        offset: &Term,
        bytes: u32,
        at: &Term,
        written: &Value,
        before: &Contents,
    ) -> Value {
        let distance = offset.minus(at);
        if distance.is_zero() && bytes == written.bytes() {
            return written.clone();
        }
        let older = self.read(before, offset, bytes);
        let mut value = older.clone();
        for position in overlaps(&distance, bytes, 0, written.bytes()) {
            self.work += 1;
            let here = offset.equals(&at.plus_constant(position));
            let (low, high) = ((-position).max(0) as u32, (i64::from(written.bytes()) - position) as u32);
            let high = high.min(bytes);
            let parts = [
                (low > 0).then(|| older.slice(0, low)),
                Some(written.slice(position.max(0) as u32, high - low)),
                (high < bytes).then(|| older.slice(high, bytes - high)),
            ];
            value = Value::either(&here, &Value::concat(parts.into_iter().flatten()), &value);
        }
        value
    }

    fn read_block(&mut self, layer: &Arc<Layer>, offset: &Term, bytes: u32) -> Value {
        let Layer::Block { at, length, block, before } = &**layer else {
            return Value::constant(bytes * 8, 0);
        };
        let distance = offset.minus(at);
        let starts_inside = distance.below(length);
        let aligned =
            [&distance, length].iter().all(|term| 1u128 << term.trailing_zeros().min(64) >= bytes.into());
        let (inside, outside) = if aligned && bytes.is_power_of_two() {
            (starts_inside.clone(), starts_inside.not())
        } else {
            let width = index(bytes.into());
            let ends_inside = width.at_most(&length.minus(&distance));
            (
                starts_inside.and(&ends_inside),
                starts_inside.not().and(&width.at_most(&index(0).minus(&distance))),
            )
        };
        if inside.is_true() {
            return self.read(&block.contents, &block.from.plus(&distance), bytes);
        }
        let mut value = if outside.is_zero() { None } else { Some(self.read(before, offset, bytes)) };
        if !inside.or(&outside).is_true() {
            let each = (0..bytes).map(|byte| self.read_layer(layer, &offset.plus_constant(byte.into()), 1));
            let straddling = Value::concat(each);
            value = Some(value.map_or(straddling.clone(), |old| Value::either(&outside, &old, &straddling)));
        }
        let value = value.unwrap_or_else(|| Value::constant(bytes * 8, 0));
        if inside.is_zero() {
            return value;
        }
        Value::either(&inside, &self.read(&block.contents, &block.from.plus(&distance), bytes), &value)
    }
}

fn index(position: i64) -> Term {
    Term::signed(64, position.into())
}

/// The values of `offset` that its low bits allow, and at which a read overlaps the given bytes.
fn overlaps(offset: &Term, bytes: u32, at: i64, width: u32) -> impl Iterator<Item = i64> + use<> {
    let (rest, constant) = offset.split_constant();
    let stride_bits = rest.map_or(64, Term::trailing_zeros).min(64);
    let low_bits = move |position: &i64| (*position as u64).wrapping_sub(constant as u64).trailing_zeros();
    (at - i64::from(bytes) + 1..at + i64::from(width))
        .filter(move |position| low_bits(position) >= stride_bits)
}

/// Where the tracked pointers in a value start, or would if they were whole.
fn pointer_places(at: &Term, value: &Value, word: u32, places: &mut Vec<Term>) {
    match value {
        _ if !value.is_tracked() => {}
        Value::Pieces(pieces) => {
            let mut position = 0;
            for piece in pieces.iter() {
                pointer_places(&at.plus_constant(position - i64::from(piece.start)), &piece.of, word, places);
                position += i64::from(piece.bytes);
            }
        }
        _ => places.extend((0..value.bytes().div_ceil(word)).map(|n| at.plus_constant((n * word).into()))),
    }
}
