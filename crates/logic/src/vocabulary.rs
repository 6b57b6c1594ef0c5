//! The symbols that formulas speak of.

macro_rules! index {
    ($($name:ident),*) => {$(
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
index!(SortId, FieldId, LabelId, ConstantId);

#[derive(Debug, Clone, Default)]
pub struct Vocabulary {
    pub sorts: Vec<Sort>,
    pub fields: Vec<Field>,
    pub labels: Vec<String>,
    pub constants: Vec<Constant>,
    /// Names for numbers, such as C's enumerators.
    pub literals: Vec<(String, i128)>,
}

/// A type of cell. An element may have several: an embedded member is a `hook` and a `job::link`.
#[derive(Debug, Clone)]
pub struct Sort {
    /// What a spec may call it: the tag, typedefs, or `job::link`. May be empty.
    pub names: Vec<String>,
    /// What a message calls it: `struct node`.
    pub title: String,
}

#[derive(Debug, Clone)]
pub struct Field {
    /// `next`, `all.le_next` or `child[0]`. `*p` reads the field `*`, and `&p->f` the field `&f`.
    pub name: String,
    /// `None` for a `relation`, which any live cell may have.
    pub owner: Option<SortId>,
    pub range: Range,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Range {
    /// At most one element: NULL, or of this sort if one is given.
    Element(Option<SortId>),
    /// Any set of elements. Only for fields.
    Many,
    Integer,
}

#[derive(Debug, Clone)]
pub struct Constant {
    pub name: String,
    pub range: Range,
    pub role: Role,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Declared by `const`.
    Declared,
    /// A scalar parameter, at this position among the C parameters.
    Parameter(usize),
    /// The cell that holds a struct parameter at this position: `p.f` reads its field.
    StructParameter(usize),
    Result,
    /// The cell that holds a struct result.
    StructResult,
    /// The cell of a C global: `&g` is this constant, `g` reads its field `*`, and `g.f` its field `f`.
    Global,
}
