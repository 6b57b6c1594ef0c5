//! C types, as the debug info gives them, without typedefs and qualifiers.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(pub u32);

/// Equal types have one id, also across files; a declared struct is its definition where there is one.
#[derive(Debug, Default)]
pub struct Types {
    pub all: Vec<Type>,
    /// Typedef names, and what each stands for.
    pub aliases: Vec<(String, TypeId)>,
    pub enumerators: Vec<(String, i128)>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Type {
    Void,
    /// Also `_Bool`, characters and enums.
    Integer {
        name: String,
        bytes: u64,
        signed: bool,
    },
    Float {
        name: String,
        bytes: u64,
    },
    Pointer {
        to: TypeId,
        bytes: u64,
    },
    /// `count` is `None` for a flexible or variable length.
    Array {
        of: TypeId,
        count: Option<u64>,
    },
    Record(Record),
    Function,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Record {
    /// The tag; failing that the first typedef name; failing that empty.
    pub name: String,
    /// Whether `name` is a tag, so that C writes `struct` or `union` before it.
    pub tagged: bool,
    pub is_union: bool,
    /// `None` for an incomplete type.
    pub bytes: Option<u64>,
    pub members: Vec<Member>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Member {
    /// Empty for an anonymous struct or union.
    pub name: String,
    pub ty: TypeId,
    pub bit_offset: u64,
    /// The width of a bit-field.
    pub bit_field: Option<u32>,
}

/// A scalar somewhere inside a type.
#[derive(Debug, Clone)]
pub struct Leaf {
    /// As C selects it: `next`, `all.le_next`, `child[1]`. Empty when the type itself is the scalar.
    pub path: String,
    pub ty: TypeId,
    pub bit_offset: u64,
    pub bits: u32,
    pub in_union: bool,
}

impl Types {
    pub fn is_record(&self, ty: TypeId) -> bool {
        matches!(self.get(ty), Type::Record(_))
    }

    pub fn is_character(&self, ty: TypeId) -> bool {
        matches!(self.get(ty), Type::Integer { name, bytes: 1, .. } if name == "char")
    }

    /// Longer arrays are left out of [`Types::leaves`].
    pub const LONGEST_LISTED_ARRAY: u64 = 64;

    pub fn get(&self, id: TypeId) -> &Type {
        &self.all[id.0 as usize]
    }

    pub fn pointee(&self, id: TypeId) -> Option<TypeId> {
        match self.get(id) {
            Type::Pointer { to, .. } => Some(*to),
            _ => None,
        }
    }

    pub fn size(&self, id: TypeId) -> Option<u64> {
        match self.get(id) {
            Type::Void | Type::Function => None,
            Type::Integer { bytes, .. } | Type::Float { bytes, .. } | Type::Pointer { bytes, .. } => {
                Some(*bytes)
            }
            Type::Array { of, count } => self.size(*of)?.checked_mul((*count)?),
            Type::Record(record) => record.bytes,
        }
    }

    /// The type as C writes it in a cast, near enough for a message.
    pub fn name(&self, id: TypeId) -> String {
        match self.get(id) {
            Type::Void => "void".into(),
            Type::Function => "function".into(),
            Type::Integer { name, .. } | Type::Float { name, .. } => name.clone(),
            Type::Pointer { to, .. } if self.pointee(*to).is_some() => format!("{}*", self.name(*to)),
            Type::Pointer { to, .. } => format!("{} *", self.name(*to)),
            Type::Array { of, count } => {
                format!("{}[{}]", self.name(*of), count.map(|count| count.to_string()).unwrap_or_default())
            }
            Type::Record(record) if !record.tagged && !record.name.is_empty() => record.name.clone(),
            Type::Record(record) => {
                format!("{} {}", if record.is_union { "union" } else { "struct" }, record.name)
                    .trim_end()
                    .into()
            }
        }
    }

    /// The scalars of a type, in order of declaration.
    pub fn leaves(&self, id: TypeId) -> Vec<Leaf> {
        let mut leaves = Vec::new();
        self.collect(
            Leaf { path: String::new(), ty: id, bit_offset: 0, bits: 0, in_union: false },
            &mut leaves,
        );
        leaves
    }

    fn collect(&self, at: Leaf, leaves: &mut Vec<Leaf>) {
        match self.get(at.ty) {
            Type::Void | Type::Function => {}
            Type::Integer { bytes, .. } | Type::Float { bytes, .. } | Type::Pointer { bytes, .. } => {
                let bits = if at.bits == 0 { (*bytes).min(16) as u32 * 8 } else { at.bits };
                leaves.push(Leaf { bits, ..at });
            }
            Type::Array { of, count } => {
                let stride = self.size(*of).unwrap_or(0).saturating_mul(8);
                for index in 0..count.filter(|count| *count <= Self::LONGEST_LISTED_ARRAY).unwrap_or(0) {
                    let bit_offset = at.bit_offset.saturating_add(index.saturating_mul(stride));
                    self.collect(
                        Leaf { path: format!("{}[{index}]", at.path), ty: *of, bit_offset, ..at },
                        leaves,
                    );
                }
            }
            Type::Record(record) => {
                for member in &record.members {
                    let dot = if at.path.is_empty() || member.name.is_empty() { "" } else { "." };
                    let inner = Leaf {
                        path: format!("{}{dot}{}", at.path, member.name),
                        ty: member.ty,
                        bit_offset: at.bit_offset.saturating_add(member.bit_offset),
                        bits: member.bit_field.unwrap_or(0),
                        in_union: at.in_union || record.is_union,
                    };
                    self.collect(inner, leaves);
                }
            }
        }
    }
}
