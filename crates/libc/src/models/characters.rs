//! `<ctype.h>`, in the C locale.

use actions::graph::Builder;
use actions::{Binary, Function, Global, Initial, Operand, Relation};

use super::support::cover_only;
use crate::call::{Call, Entry, int};
use crate::outside::add_global;

/// A function, the bit that glibc's table has for it, and the ranges of its characters.
type Class = (&'static str, u16, &'static [(u8, u8)]);

pub(super) const SPACES: [(u8, u8); 2] = [(b'\t', b'\r'), (b' ', b' ')];

const CLASSES: [Class; 12] = [
    ("isupper", 0x100, &[(b'A', b'Z')]),
    ("islower", 0x200, &[(b'a', b'z')]),
    ("isalpha", 0x400, &[(b'A', b'Z'), (b'a', b'z')]),
    ("isdigit", 0x800, &[(b'0', b'9')]),
    ("isxdigit", 0x1000, &[(b'0', b'9'), (b'A', b'F'), (b'a', b'f')]),
    ("isspace", 0x2000, &SPACES),
    ("isprint", 0x4000, &[(b' ', b'~')]),
    ("isgraph", 0x8000, &[(b'!', b'~')]),
    ("isblank", 0x1, &[(b'\t', b'\t'), (b' ', b' ')]),
    ("iscntrl", 0x2, &[(0, 0x1f), (0x7f, 0x7f)]),
    ("ispunct", 0x4, &[(b'!', b'/'), (b':', b'@'), (b'[', b'`'), (b'{', b'~')]),
    ("isalnum", 0x8, &[(b'0', b'9'), (b'A', b'Z'), (b'a', b'z')]),
];

/// One of the tables that glibc's macros index.
#[derive(Clone, Copy, PartialEq)]
pub enum CharacterTable {
    Classes,
    Lower,
    Upper,
}

pub(super) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "tolower" => ("i", |call| Some(CharacterTable::Lower.entry(call.code, call.arguments[0]))),
        "toupper" => ("i", |call| Some(CharacterTable::Upper.entry(call.code, call.arguments[0]))),
        _ if CharacterTable::named(name).is_some() => ("", table_address),
        _ if CLASSES.iter().any(|(known, ..)| *known == name) => ("i", |call| {
            let class = CLASSES.iter().find(|(known, ..)| *known == call.name)?;
            keep_in_the_table(call.code, call.arguments[0]);
            Some(class_bit(call.code, call.arguments[0], class, 32))
        }),
        _ => return None,
    })
}

pub(super) fn is_within(
    code: &mut Builder,
    value: Operand,
    ranges: impl IntoIterator<Item = (u8, u8)>,
) -> Operand {
    ranges.into_iter().fold(Builder::number(1, 0), |so_far, (low, high)| {
        let above = code.binary_with(Binary::Sub, value, low.into());
        let here = code.compare_with(Relation::LessOrEqual { signed: false }, above, (high - low).into());
        code.binary(Binary::Or, so_far, here)
    })
}

/// glibc indexes its tables without a test, and they run from -128 to 255.
fn keep_in_the_table(code: &mut Builder, character: Operand) {
    let position = code.binary_with(Binary::Add, character, 128);
    let is_inside = code.compare_with(Relation::Less { signed: false }, position, 384);
    cover_only(code, is_inside, "the class of a character outside -128 to 255");
}

fn class_bit(code: &mut Builder, character: Operand, (_, bit, ranges): &Class, bits: u32) -> Operand {
    let belongs = is_within(code, character, ranges.iter().copied());
    code.select(belongs, Builder::number(bits, (*bit).into()), Builder::number(bits, 0))
}

fn classes(code: &mut Builder, character: Operand, mask: u128) -> Operand {
    let character = code.resize(character, 32, true);
    CLASSES.iter().filter(|(_, bit, _)| u128::from(*bit) & mask != 0).fold(
        Builder::number(16, 0),
        |so_far, class| {
            let bit = class_bit(code, character, class, 16);
            code.binary(Binary::Or, so_far, bit)
        },
    )
}

impl CharacterTable {
    /// By the function that gives its address.
    pub fn named(getter: &str) -> Option<Self> {
        match getter {
            "__ctype_b_loc" => Some(Self::Classes),
            "__ctype_tolower_loc" => Some(Self::Lower),
            "__ctype_toupper_loc" => Some(Self::Upper),
            _ => None,
        }
    }

    pub fn bits(self) -> u32 {
        if self == Self::Classes { 16 } else { 32 }
    }

    /// What a macro reads at this index. Of the classes, only those in `mask` need to be right.
    pub fn look_up(self, code: &mut Builder, index: Operand, mask: u128) -> Operand {
        let index = code.resize(index, code.bits(index).max(32), true);
        keep_in_the_table(code, index);
        if self == Self::Classes { classes(code, index, mask) } else { self.entry(code, index) }
    }

    /// A number outside the table is of no class, and has no other case.
    pub(super) fn entry(self, code: &mut Builder, character: Operand) -> Operand {
        let character = code.resize(character, 32, true);
        let letters = match self {
            Self::Lower => (b'A', b'Z'),
            Self::Upper => (b'a', b'z'),
            Self::Classes => return classes(code, character, u128::MAX),
        };
        let (changes, changed) =
            (is_within(code, character, [letters]), code.binary_with(Binary::Xor, character, 0x20));
        // A negative `char` becomes its unsigned value, but for -1, which is EOF.
        let position = code.binary_with(Binary::Add, character, 128);
        let is_negative = code.compare_with(Relation::Less { signed: false }, position, 127);
        let unsigned = code.binary_with(Binary::And, character, 0xff);
        let same = code.select(is_negative, unsigned, character);
        code.select(changes, changed, same)
    }
}

/// The address of a pointer to the table's entry for 0. The table runs from -128 to 255.
fn table_address(call: &mut Call) -> Option<Operand> {
    let (name, table, pointer_bits) = (call.name, CharacterTable::named(call.name)?, call.pointer_bits());
    let constant = |parts: Vec<Initial>| {
        let size = Some(parts.iter().map(|part| u64::from(part.bytes)).sum());
        Global {
            name: name.into(),
            size,
            alignment: 8,
            initial: Some(parts),
            fixed: true,
            ..Global::default()
        }
    };
    Some(call.outside.variable(call.program, name, |program| {
        let (mut folder, bytes) = (Builder::new(Function::default(), pointer_bits), table.bits() / 8);
        let entries = (0..384).map(|index: u32| {
            let value = table.entry(&mut folder, int(i128::from(index) - 128));
            Initial { offset: (index * bytes).into(), bytes, value }
        });
        let start = add_global(program, constant(entries.collect()));
        let value = folder.offset(start, folder.size((128 * bytes).into()));
        constant(vec![Initial { offset: 0, bytes: pointer_bits / 8, value }])
    }))
}
