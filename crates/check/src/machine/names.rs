//! Names for cells and unknowns. Each derives from where its bearer arises, so two paths that reach one
//! action agree on what it makes, and can be joined.

use actions::{FunctionId, GlobalId, Origin};
use finder::{Known, Symbol, Term, digest};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum CellId {
    Heap(u64),
    Stack(u64),
    /// What an input pointer points into, where no contract says.
    Input(u64),
    /// A cell that the contract describes, numbered by first touch.
    Start(usize),
    Global(GlobalId),
    Function(FunctionId),
}

/// Where an unknown comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Supplier {
    /// A number in a cell that the contract describes.
    Described,
    Parameter,
    Global,
    /// The memory behind an input pointer.
    Caller,
    /// What code without a body returns, or writes to a scalar.
    Environment,
    /// What code without a body writes to anything larger.
    Overwritten,
    Nondeterminism,
    /// Never initialised.
    Junk,
    Approximation,
    Address,
    /// Whether an allocation succeeds.
    Outcome,
    /// The model of the library allows more values than the real function gives.
    Unspecified,
}

const NAME_BITS: u32 = 55;
const SOURCE_SHIFT: u32 = NAME_BITS + 3;

/// A short digest of two words.
pub fn mix(seed: u64, word: impl Into<u128>) -> u64 {
    digest(seed.into(), word.into()) as u64 >> (64 - NAME_BITS)
}

impl Supplier {
    const ALL: [Supplier; 12] = [
        Supplier::Described,
        Supplier::Parameter,
        Supplier::Global,
        Supplier::Caller,
        Supplier::Environment,
        Supplier::Overwritten,
        Supplier::Nondeterminism,
        Supplier::Junk,
        Supplier::Approximation,
        Supplier::Address,
        Supplier::Outcome,
        Supplier::Unspecified,
    ];

    pub fn of_origin(origin: Origin) -> Supplier {
        match origin {
            Origin::Nondeterminism => Supplier::Nondeterminism,
            Origin::Environment | Origin::Fallible => Supplier::Environment,
            Origin::Unspecified => Supplier::Unspecified,
            Origin::Approximation => Supplier::Approximation,
        }
    }

    pub fn symbol(self, name: u64) -> Symbol {
        Symbol((self as u64) << SOURCE_SHIFT | name)
    }

    pub fn unknown(self, name: u64, bits: u32) -> Term {
        Term::unknown(self.symbol(name), bits)
    }

    pub fn of(symbol: Symbol) -> Supplier {
        Supplier::ALL.get((symbol.0 >> SOURCE_SHIFT) as usize).copied().unwrap_or(Supplier::Described)
    }

    /// The source of a term that is nothing but a read.
    pub fn of_read(term: &Term) -> Option<Supplier> {
        term.as_read().map(|(symbol, _)| Supplier::of(symbol))
    }

    /// Whether some unknown in the term has a source that passes the test.
    pub fn any_in(term: &Term, test: impl Fn(Supplier) -> bool) -> bool {
        let mut found = false;
        term.leaves(&mut |leaf| found |= Supplier::of_read(leaf).is_some_and(&test));
        found
    }
}

impl CellId {
    /// The cell of an input pointer.
    pub fn behind(pointer: &Term) -> CellId {
        CellId::Input(mix(0, pointer.id()))
    }

    pub fn code(self) -> u64 {
        let (tag, name) = match self {
            CellId::Heap(name) => (0, name),
            CellId::Stack(name) => (1, name),
            CellId::Input(name) => (2, name),
            CellId::Start(index) => (3, index as u64),
            CellId::Global(id) => (4, id.0.into()),
            CellId::Function(id) => (5, id.0.into()),
        };
        tag << NAME_BITS | name
    }

    /// The cell whose address this symbol stands for.
    pub fn at_address(symbol: Symbol) -> Option<CellId> {
        (Supplier::of(symbol) == Supplier::Address).then(|| CellId::of_code(symbol))
    }

    /// The cell whose [`CellId::code`] names this symbol.
    pub fn of_code(symbol: Symbol) -> CellId {
        let name = symbol.0 & ((1 << NAME_BITS) - 1);
        match symbol.0 >> NAME_BITS & 7 {
            0 => CellId::Heap(name),
            1 => CellId::Stack(name),
            2 => CellId::Input(name),
            3 => CellId::Start(name as usize),
            4 => CellId::Global(GlobalId(name as u32)),
            _ => CellId::Function(FunctionId(name as u32)),
        }
    }

    /// The bytes that it holds before anything writes it.
    pub fn bytes(self) -> Symbol {
        match self {
            CellId::Start(index) => Known::array(index),
            CellId::Input(_) => Supplier::Caller.symbol(self.code()),
            CellId::Global(_) => Supplier::Global.symbol(self.code()),
            _ => Supplier::Junk.symbol(self.code()),
        }
    }

    /// The bytes that the call of this name writes to it.
    pub fn overwritten_by(self, call: u64, source: Supplier) -> Symbol {
        source.symbol(mix(call, self.code()))
    }
}
