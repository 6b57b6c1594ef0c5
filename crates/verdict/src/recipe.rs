//! What a C program must do to show a finding. It is the witness, in terms that C source can use.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recipe {
    /// Why no program can show the finding. The rest is then empty.
    pub obstacle: Option<String>,
    /// The files that the run passes through, the checked function's first.
    pub sources: Vec<Source>,
    /// The names that these files use and do not define.
    pub undefined: Vec<String>,
    /// Those of them that are variables which the run uses, with their sizes.
    pub variables: Vec<(String, u64)>,
    /// The cells that exist before the call.
    pub blocks: Vec<Block>,
    /// Made before the call, in order.
    pub writes: Vec<Write>,
    pub arguments: Vec<Argument>,
    pub has_result: bool,
    pub stand_ins: Vec<StandIn>,
    /// Those of the spec that the sources do not define.
    pub allocators: Vec<Allocator>,
    /// The fault lies in the use of an uninitialised pointer.
    pub uses_junk: bool,
    /// For a broken clause: what memory holds after the call. Each cell that the call allocates appears as
    /// a value before it appears as a place.
    pub outcome: Vec<Write>,
    /// For a broken clause: the cells that are freed by then.
    pub freed: Vec<u32>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    pub file: String,
    /// Names that would clash with another file's, and what they become.
    pub renamed: Vec<(String, String)>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Block {
    /// As in the finding's pictures.
    pub number: u32,
    pub title: Option<String>,
    pub kind: BlockKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum BlockKind {
    /// Zeroed memory, whose first byte has the offset `from`.
    Memory { from: i64, bytes: u64, can_leak: bool },
    /// An open `FILE`.
    Stream,
    /// An open `DIR`.
    Directory,
    /// A function, which a [`StandIn`] describes.
    Callback,
}

/// A number or an address, of at most 8 bytes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Datum {
    Number(i64),
    Cell(u32, i64),
    /// The address of a variable or a function, plus an offset.
    Symbol(String, i64),
    /// In a reply: an argument of the call, by its position, plus an offset.
    Argument(usize, i64),
    /// In a reply, what the real function returned; in an outcome, the address of the result.
    Result(i64),
}

/// More than 8 bytes are only ever set to zero.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Write {
    pub to: Datum,
    pub bytes: u64,
    pub value: Datum,
    /// The place in C's words, or nothing.
    pub label: String,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Argument {
    Integer(Datum),
    Pointer(Datum),
    /// The object of this type that lies at this address.
    Object(String, Datum),
}

/// A project's own `malloc`, `realloc` or `free`, by the positions of its arguments.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Allocator {
    pub name: String,
    pub pointer: Option<usize>,
    /// The factors of the size; none if it only frees.
    pub size: Vec<usize>,
    pub zeroed: bool,
}

/// Takes the place of a function.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct StandIn {
    /// A symbol, or the cell of a callback.
    pub callee: Datum,
    /// For the calls that no reply covers.
    pub otherwise: Behaviour,
    pub replies: Vec<Reply>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub access: Option<Access>,
}

/// The faulty access that a library function makes. Its stand-in makes it first, since a sanitizer does not
/// watch most of the library.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Access {
    /// Counted from 1; `None` for every call in which the argument points into a block.
    pub call: Option<u32>,
    pub argument: usize,
    pub offset: i64,
    /// `None` for a string.
    pub bytes: Option<u64>,
    pub writes: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Behaviour {
    ReturnZero,
    /// Reads the string that its first argument is, and returns 0.
    ReadString,
    /// The same, but returns an open `FILE`.
    OpenStream,
    /// Aborts if its argument is 0.
    Assert,
    Abort,
    CallReal,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reply {
    /// Counted from 1.
    pub call: u32,
    /// `None` to call the real function.
    pub result: Option<Datum>,
    pub writes: Vec<Write>,
    /// The positions of the arguments that it keeps.
    pub keeps: Vec<usize>,
    pub errno: Option<i32>,
    /// For `getline`: the length of the line. [`Datum::Result`] is then the buffer, which has room for it.
    pub line: Option<u64>,
    /// The size of a block that it allocates, which [`Datum::Result`] then is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub block: Option<u64>,
    /// A stream or a directory that it opens, which [`Datum::Result`] then is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub opens: Option<BlockKind>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub frees: Vec<Datum>,
    /// The real function runs first, though the result is given.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub calls_real: bool,
}

impl Datum {
    /// So many bytes further on.
    pub fn moved(&self, distance: i64) -> Self {
        let mut moved = self.clone();
        let (Self::Number(at)
        | Self::Cell(_, at)
        | Self::Symbol(_, at)
        | Self::Argument(_, at)
        | Self::Result(at)) = &mut moved;
        *at = at.wrapping_add(distance);
        moved
    }
}
