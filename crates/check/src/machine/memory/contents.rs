//! The bytes of a cell: values at constant offsets, over layers that record the other writes.

use std::collections::BTreeMap;
use std::sync::Arc;

use finder::{Symbol, Term};
use rustc_hash::FxHashSet;

use crate::machine::value::Value;

/// Offsets have 64 bits here, whatever the target.
#[derive(Debug, Clone)]
pub struct Contents {
    /// They do not overlap.
    pub(super) slots: BTreeMap<i64, Value>,
    pub(super) under: Arc<Layer>,
    /// How many layers there are.
    depth: u32,
    /// False only if no tracked pointer was ever written to a slot.
    slots_track: bool,
    /// The same for the layers.
    pub(super) layers_track: bool,
}

#[derive(Debug)]
pub(super) enum Layer {
    Unknown(Symbol),
    Filled(Term),
    Write {
        at: Term,
        value: Value,
        before: Arc<Contents>,
    },
    Block {
        at: Term,
        length: Term,
        block: Block,
        before: Arc<Contents>,
    },
    Either(Term, Arc<Contents>, Arc<Contents>),
    /// Other code may have written any of it. An unknown number may equal the old one, but an unknown pointer is
    /// taken for an input, so a read as wide as a pointer (`word`) chooses between the two.
    Blurred {
        symbol: Symbol,
        word: u32,
        before: Arc<Contents>,
    },
}

/// Bytes from elsewhere, starting at an offset there.
#[derive(Debug, Clone)]
pub struct Block {
    pub contents: Arc<Contents>,
    pub from: Term,
}

/// The widest value, in bytes.
const WIDEST: i64 = 16;

impl Contents {
    pub fn unknown(symbol: Symbol) -> Contents {
        Contents::over(Layer::Unknown(symbol), 0, false)
    }

    pub fn filled(byte: Term) -> Contents {
        Contents::over(Layer::Filled(byte), 0, false)
    }

    pub fn zero() -> Contents {
        Contents::filled(Term::constant(8, 0))
    }

    pub fn either(condition: &Term, then: Arc<Contents>, otherwise: Arc<Contents>) -> Contents {
        let (depth, tracks) = (then.depth.max(otherwise.depth) + 1, then.tracks() || otherwise.tracks());
        Contents::over(Layer::Either(condition.clone(), then, otherwise), depth, tracks)
    }

    pub fn blurred(before: Arc<Contents>, symbol: Symbol, word: u32) -> Contents {
        let (depth, tracks) = (before.depth + 1, before.tracks());
        Contents::over(Layer::Blurred { symbol, word, before }, depth, tracks)
    }

    /// Every value that it may still hold, and some that were written over.
    pub fn values(&self) -> Vec<&Value> {
        let (mut values, mut pending, mut seen) = (Vec::new(), vec![self], FxHashSet::default());
        while let Some(contents) = pending.pop() {
            values.extend(contents.slots.values());
            match &*contents.under {
                _ if !seen.insert(Arc::as_ptr(&contents.under)) => {}
                Layer::Unknown(_) | Layer::Filled(_) => {}
                Layer::Write { value, before, .. } => {
                    values.push(value);
                    pending.push(before);
                }
                Layer::Block { block, before, .. } => pending.extend([&*block.contents, before]),
                Layer::Either(_, a, b) => pending.extend([&**a, b]),
                Layer::Blurred { before, .. } => pending.push(before),
            }
        }
        values
    }

    pub fn depth(&self) -> u32 {
        self.depth
    }

    pub fn slot_count(&self) -> usize {
        self.slots.len()
    }

    /// Whether it may hold a tracked pointer.
    pub fn tracks(&self) -> bool {
        self.slots_track || self.layers_track
    }

    /// Whether the two differ at most in their slots.
    pub fn shares_layers_with(&self, other: &Contents) -> bool {
        match (&*self.under, &*other.under) {
            (Layer::Unknown(a), Layer::Unknown(b)) => a == b,
            (Layer::Filled(a), Layer::Filled(b)) => a == b,
            _ => Arc::ptr_eq(&self.under, &other.under),
        }
    }

    /// The slots that `other` does not have as they are.
    pub fn slots_not_in<'a>(&'a self, other: &'a Contents) -> impl Iterator<Item = (i64, &'a Value)> {
        let slots = self.slots.iter().filter(|(at, value)| other.slots.get(at) != Some(value));
        slots.map(|(at, value)| (*at, value))
    }

    pub fn write(&mut self, at: &Term, value: Value) {
        if let Some(at) = small(at) {
            return self.write_slot(at, value);
        }
        let tracks = value.is_tracked();
        self.push(tracks, 0, |before| Layer::Write { at: at.clone(), value, before });
    }

    pub fn write_slot(&mut self, at: i64, value: Value) {
        let value = if value.bits().is_multiple_of(8) { value } else { value.resized(value.bytes() * 8) };
        self.slots_track |= value.is_tracked();
        if self.slots.get(&at).is_none_or(|old| old.bits() != value.bits()) {
            self.clear(at, at + i64::from(value.bytes()));
        }
        self.slots.insert(at, value);
    }

    /// As `memmove`.
    pub fn write_block(&mut self, at: &Term, length: &Term, block: Block) {
        let (Some(to), Some(bytes), Some(from)) = (small(at), small(length), small(&block.from)) else {
            return self.push_block(at, length, block);
        };
        // Slots stay slots, so that the pointers among them stay plain to see.
        let (mut source, mut covered) = (Vec::new(), 0);
        for (start, value) in block.contents.overlapping(from, from + bytes) {
            let (low, high) = (start.max(from), (start + i64::from(value.bytes())).min(from + bytes));
            source.push((low - from + to, value.slice((low - start) as u32, (high - low) as u32)));
            covered += high - low;
        }
        self.clear(to, to + bytes);
        if covered < bytes {
            let slots = std::mem::take(&mut self.slots);
            let tracks = std::mem::take(&mut self.slots_track);
            let layers = Contents { slots: BTreeMap::new(), slots_track: false, ..(*block.contents).clone() };
            self.push_block(at, length, Block { contents: Arc::new(layers), ..block });
            (self.slots, self.slots_track) = (slots, tracks);
        }
        source.into_iter().for_each(|(at, value)| self.write_slot(at, value));
    }

    /// The slots that have a byte in the range.
    pub(super) fn overlapping(&self, start: i64, end: i64) -> impl Iterator<Item = (i64, &Value)> {
        let near = self.slots.range(start - WIDEST..end.max(start));
        near.map(|(at, value)| (*at, value)).filter(move |(at, value)| at + i64::from(value.bytes()) > start)
    }

    fn over(layer: Layer, depth: u32, layers_track: bool) -> Contents {
        Contents { slots: BTreeMap::new(), under: Arc::new(layer), depth, slots_track: false, layers_track }
    }

    fn push_block(&mut self, at: &Term, length: &Term, block: Block) {
        let (tracks, depth) = (block.contents.tracks(), block.contents.depth);
        self.push(tracks, depth, |before| Layer::Block {
            at: at.clone(),
            length: length.clone(),
            block,
            before,
        });
    }

    fn push(&mut self, tracks: bool, depth: u32, layer: impl FnOnce(Arc<Contents>) -> Layer) {
        let before = std::mem::replace(self, Contents::zero());
        let (depth, tracks) = (before.depth.max(depth) + 1, tracks || before.tracks());
        *self = Contents::over(layer(Arc::new(before)), depth, tracks);
    }

    fn clear(&mut self, start: i64, end: i64) {
        let hit: Vec<i64> = self.overlapping(start, end).map(|(at, _)| at).collect();
        for at in hit {
            let Some(old) = self.slots.remove(&at) else { continue };
            let beyond = at + i64::from(old.bytes()) - end;
            if at < start {
                self.slots.insert(at, old.slice(0, (start - at) as u32));
            }
            if beyond > 0 {
                self.slots.insert(end, old.slice((end - at) as u32, beyond as u32));
            }
        }
    }
}

/// A constant so far from overflow that sums of a few are safe.
pub(super) fn small(term: &Term) -> Option<i64> {
    term.signed_value().filter(|value| value.unsigned_abs() < 1 << 60).map(|value| value as i64)
}
