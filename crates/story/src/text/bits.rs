//! Sees through the shifts and masks with which a compiler takes a bit-field out of its word.

use std::ops::Range;
use std::rc::Rc;

use actions::Binary;

/// Some bits of a word of bit-fields.
#[derive(Debug, Clone)]
pub(super) struct Bits {
    /// The C expression of each field, and its bits in the word.
    fields: Rc<[(String, Range<u32>)]>,
    /// The bits of the word that are left.
    kept: Range<u32>,
    /// Where the first of them is now.
    position: u32,
}

impl Bits {
    /// `word` is named after the first of `fields`, which are the members that start in or after it.
    pub fn of_word(word: &str, fields: &[(String, Range<u32>)]) -> Option<Self> {
        let owner = word.strip_suffix(&fields.first()?.0)?;
        let fields = fields.iter().map(|(name, bits)| (format!("{owner}{name}"), bits.clone())).collect();
        Some(Self { fields, kept: 0..u128::BITS, position: 0 })
    }

    /// What is left after an operation of `width` bits with a constant.
    pub fn after(&self, operator: Binary, width: u32, constant: u128) -> Option<Self> {
        let distance = || u32::try_from(constant).ok().filter(|distance| *distance < width);
        let (mut kept, mut position, mut room) = (self.kept.clone(), self.position, width);
        kept.end = kept.end.min(kept.start + width.checked_sub(position)?);
        match operator {
            Binary::And if constant.count_ones() == constant.trailing_ones() => room = constant.count_ones(),
            Binary::ShiftLeft => position += distance()?,
            Binary::ShiftRight | Binary::SignedShiftRight => {
                kept.start += distance()?.saturating_sub(position);
                position = position.saturating_sub(distance()?);
            }
            _ => return None,
        }
        kept.end = kept.end.min(kept.start + room.checked_sub(position)?);
        Some(Self { fields: self.fields.clone(), kept, position })
    }

    /// The field that these bits are, if they are one.
    pub fn field(&self) -> Option<&str> {
        let (name, _) = self.fields.iter().find(|(_, bits)| *bits == self.kept && self.position == 0)?;
        Some(name)
    }
}
