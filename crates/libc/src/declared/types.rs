//! The sizes and members of the types that a declaration names: from the unit's debug info, or else by its target.

use actions::{Program, Type, TypeId};
use logic::externs::CType;

use super::layouts::{self, Layout};
use crate::outside::Target;

/// The error names what is not known, as "the size of `struct stat`".
pub type Known<T = ()> = Result<T, String>;

#[derive(Clone)]
pub enum Ty {
    /// It counts in bytes.
    Void,
    Number {
        bytes: u64,
        signed: bool,
    },
    Pointer(Box<Ty>),
    Array(Box<Ty>, u64),
    Record(TypeId),
    BuiltIn(&'static Layout),
    Unknown(String),
}

pub const CHAR: Ty = Ty::Number { bytes: 1, signed: true };

pub struct Types<'a> {
    pub program: &'a Program,
    pub target: &'a Target,
    /// The function's name ends in 64, so that its `struct stat` may be a `struct stat64`.
    pub is_large: bool,
}

impl Types<'_> {
    pub fn resolve(&self, CType { name, stars }: &CType) -> Ty {
        (0..*stars).fold(self.named(name), |ty, _| Ty::Pointer(Box::new(ty)))
    }

    fn named(&self, name: &str) -> Ty {
        let large = || self.is_large.then(|| self.described(&format!("{name}64")))?;
        self.scalar(name)
            .or_else(large)
            .or_else(|| self.described(name))
            .or_else(|| layouts::find(&self.target.triple, name).map(Ty::BuiltIn))
            .unwrap_or_else(|| Ty::Unknown(name.to_owned()))
    }

    fn scalar(&self, name: &str) -> Option<Ty> {
        let word = u64::from(self.program.pointer_bytes());
        let is_windows = self.target.triple.contains("windows");
        let plain = name.trim_start_matches("unsigned").trim_start_matches("signed").trim_end_matches(" int");
        let bytes = match plain.trim() {
            "void" => return Some(Ty::Void),
            "char" | "bool" | "_Bool" | "int8_t" | "uint8_t" => 1,
            "short" | "int16_t" | "uint16_t" | "char16_t" => 2,
            "" | "int" => word.min(4),
            "float" | "int32_t" | "uint32_t" | "char32_t" | "socklen_t" => 4,
            "long" if is_windows => 4,
            "long" => word.max(4),
            "long long" | "double" | "int64_t" | "uint64_t" => 8,
            "size_t" | "ssize_t" | "ptrdiff_t" | "intptr_t" | "uintptr_t" => word,
            "wchar_t" => return self.described(name).or(Some(self.wide_character(is_windows))),
            _ => return None,
        };
        let signed =
            !name.starts_with('u') && !matches!(name, "size_t" | "socklen_t" | "char16_t" | "char32_t");
        Some(Ty::Number { bytes, signed })
    }

    fn wide_character(&self, is_windows: bool) -> Ty {
        Ty::Number { bytes: if is_windows { 2 } else { 4 }, signed: !is_windows }
    }

    /// Another unit may have another type of this name, so only this unit's types count.
    fn described(&self, name: &str) -> Option<Ty> {
        let types = &self.program.types;
        let id = match name.split_once(' ') {
            Some(("struct" | "union", tag)) => (self.target.first_type..types.all.len()).find(|id| {
                matches!(&types.all[*id], Type::Record(it) if it.tagged && it.name == tag && it.bytes.is_some())
            }).map(|id| TypeId(id as u32)),
            _ => types.aliases[self.target.first_alias..].iter().find(|(alias, _)| alias == name).map(|(_, id)| *id),
        };
        id.map(|id| self.converted(id))
    }

    fn converted(&self, id: TypeId) -> Ty {
        match *self.program.types.get(id) {
            Type::Void | Type::Function => Ty::Void,
            Type::Integer { bytes, signed, .. } => Ty::Number { bytes, signed },
            Type::Float { bytes, .. } => Ty::Number { bytes, signed: false },
            Type::Pointer { to, .. } => Ty::Pointer(Box::new(self.converted(to))),
            Type::Array { of, count } => Ty::Array(Box::new(self.converted(of)), count.unwrap_or(0)),
            Type::Record(_) => Ty::Record(id),
        }
    }

    pub fn size(&self, ty: &Ty) -> Known<u64> {
        match ty {
            Ty::Void => Ok(1),
            Ty::Number { bytes, .. } | Ty::BuiltIn((_, bytes, _)) => Ok(*bytes),
            Ty::Pointer(_) => Ok(self.program.pointer_bytes().into()),
            Ty::Array(of, count) => Ok(self.size(of)?.saturating_mul(*count)),
            Ty::Record(id) => {
                self.program.types.size(*id).ok_or_else(|| format!("the size of {}", self.name(ty)))
            }
            Ty::Unknown(_) => Err(format!("the size of {}", self.name(ty))),
        }
    }

    /// Its offset and its type.
    pub fn member(&self, ty: &Ty, name: &str) -> Known<(u64, Ty)> {
        let found = match ty {
            Ty::Record(id) => self.member_of(*id, name),
            Ty::BuiltIn((.., members)) => members
                .iter()
                .find(|(known, ..)| *known == name)
                .map(|(_, offset, ty)| (*offset, self.spelled(ty))),
            _ => None,
        };
        found.ok_or_else(|| format!("the member `{name}` of {}", self.name(ty)))
    }

    fn member_of(&self, id: TypeId, name: &str) -> Option<(u64, Ty)> {
        let Type::Record(record) = self.program.types.get(id) else { return None };
        record.members.iter().filter(|member| member.bit_field.is_none()).find_map(|member| {
            let (inner, ty) = match &*member.name {
                "" => self.member_of(member.ty, name)?,
                own => (own == name).then(|| (0, self.converted(member.ty)))?,
            };
            Some((member.bit_offset / 8 + inner, ty))
        })
    }

    /// A type as the table of layouts writes it.
    fn spelled(&self, text: &str) -> Ty {
        let count = text.strip_prefix("char[").and_then(|rest| rest.trim_end_matches(']').parse().ok());
        let name = text.trim_end_matches(['*', ' ']).to_owned();
        match count {
            Some(count) => Ty::Array(Box::new(CHAR), count),
            None => self.resolve(&CType { name, stars: text.matches('*').count() }),
        }
    }

    pub fn name(&self, ty: &Ty) -> String {
        match ty {
            Ty::Record(id) => format!("`{}`", self.program.types.name(*id)),
            Ty::BuiltIn((name, ..)) => format!("`{name}`"),
            Ty::Unknown(name) => format!("`{name}`"),
            Ty::Void => "`void`".into(),
            Ty::Number { .. } => "a number".into(),
            Ty::Pointer(_) => "a pointer".into(),
            Ty::Array(..) => "an array".into(),
        }
    }
}
