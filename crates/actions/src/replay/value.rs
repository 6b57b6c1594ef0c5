//! Concrete values. Each byte remembers where it came from, so a pointer survives being taken apart.

/// No cell lies below this address.
pub const NULL_PAGE: u128 = 4096;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CellId(pub(super) u32);

#[derive(Debug, Clone, Copy)]
pub struct Value {
    /// Zero above `bits`.
    pub number: u128,
    pub bits: u32,
    /// Lowest byte first; plain above `bits`.
    pub provenance: [Provenance; 16],
    pub doubt: Doubt,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Byte {
    pub number: u8,
    pub provenance: Provenance,
    pub doubt: Doubt,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Provenance {
    Plain,
    Uninitialised,
    /// NULL, moved by any number of bytes.
    Null,
    Cell(CellId),
    /// Computed from pointers in a way that belongs to no one cell. Only its address can tell.
    Scrambled,
}

/// Why a value may differ from the real program's, from least to most serious.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    None,
    /// Outside code may have left another value here. It is an index into the machine's list of approximations.
    Unspecified(u32),
    /// An index into the same list.
    Approximation(u32),
    IncomputableFloat,
}

impl Byte {
    pub const ZERO: Self = Self { number: 0, provenance: Provenance::Plain, doubt: Doubt::None };
    pub const UNINITIALISED: Self = Self { provenance: Provenance::Uninitialised, ..Self::ZERO };
}

impl Provenance {
    pub fn comes_from_a_cell(self) -> bool {
        matches!(self, Self::Cell(_) | Self::Scrambled)
    }
}

impl Value {
    pub fn new(number: u128, bits: u32, provenance: Provenance) -> Self {
        let bits = bits.clamp(1, 128);
        let mut all = [Provenance::Plain; 16];
        all[..bits.div_ceil(8) as usize].fill(provenance);
        Self { number: number & u128::MAX >> (128 - bits), bits, provenance: all, doubt: Doubt::None }
    }

    pub fn plain(number: u128, bits: u32) -> Self {
        Self::new(number, bits, Provenance::Plain)
    }

    /// At most 16 bytes, lowest first.
    pub fn from_bytes(bytes: impl Iterator<Item = Byte>) -> Self {
        let mut value = Self::plain(0, 1);
        for (index, byte) in bytes.take(16).enumerate() {
            value.number |= u128::from(byte.number) << (8 * index);
            value.bits = 8 * (index as u32 + 1);
            value.provenance[index] = byte.provenance;
            value.doubt = value.doubt.max(byte.doubt);
        }
        value
    }

    pub fn width_in_bytes(&self) -> usize {
        self.bits.div_ceil(8) as usize
    }

    pub fn byte(&self, index: usize) -> Byte {
        Byte {
            number: (self.number >> (8 * index)) as u8,
            provenance: self.provenance[index],
            doubt: self.doubt,
        }
    }

    pub fn bytes(&self) -> impl Iterator<Item = Byte> {
        (0..self.width_in_bytes()).map(|index| self.byte(index))
    }

    pub fn signed(&self) -> i128 {
        let spare = 128 - self.bits;
        (self.number << spare) as i128 >> spare
    }

    /// Cut or zero-extended.
    pub fn resized(&self, bits: u32) -> Self {
        let mut resized = Self { doubt: self.doubt, ..Self::plain(self.number, bits) };
        let shared = resized.width_in_bytes();
        resized.provenance[..shared].copy_from_slice(&self.provenance[..shared]);
        resized
    }

    pub fn doubted(self, doubt: Doubt) -> Self {
        Self { doubt: self.doubt.max(doubt), ..self }
    }

    pub fn is_exact(&self) -> bool {
        self.doubt == Doubt::None
    }

    /// What the low bytes amount to when they are used as one pointer.
    pub fn as_pointer(&self, pointer_bits: u32) -> Provenance {
        let bytes = &self.provenance[..(pointer_bits as usize / 8).clamp(1, 16)];
        if bytes.iter().all(|byte| *byte == bytes[0]) {
            bytes[0]
        } else if bytes.contains(&Provenance::Uninitialised) {
            Provenance::Uninitialised
        } else if bytes.iter().any(|byte| byte.comes_from_a_cell()) {
            Provenance::Scrambled
        } else {
            Provenance::Plain
        }
    }
}
