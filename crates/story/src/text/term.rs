//! A C expression, rebuilt from actions.

use std::rc::Rc;

use super::bits::Bits;
use super::members::{Index, Want, element_at, part_at};
use actions::{Binary, Relation, Type, TypeId, Types};

/// Stands for a value that has no short name.
const UNNAMED: &str = "...";
const LONGEST: usize = 72;

/// How tightly operators bind, as in C.
pub(super) const CONDITIONAL: u8 = 0;
pub(super) const COMPARISON: u8 = 4;
const SUM: u8 = 6;
pub(super) const PREFIX: u8 = 8;
const POSTFIX: u8 = 9;

#[derive(Debug, Clone)]
pub(crate) struct Term {
    pub text: String,
    pub ty: Option<TypeId>,
    pub(super) rank: u8,
    pub(super) form: Form,
}

#[derive(Debug, Clone)]
pub(super) enum Form {
    Plain,
    Number {
        bits: u32,
        value: u128,
    },
    Scaled(Index),
    Bits(Bits),
    Address(Rc<Location>),
    /// Whether a pointer is NULL, or else whether it is not.
    NullTest {
        pointer: Rc<Term>,
        is_null: bool,
    },
    Test {
        left: Rc<Term>,
        relation: Relation,
        right: Rc<Term>,
    },
}

/// A place in memory, as the source arrives at it.
#[derive(Debug, Clone)]
pub(crate) struct Location {
    /// A pointer or, with `is_object`, a variable that lives in memory.
    pub root: Term,
    pub is_object: bool,
    pub offset: i64,
    pub indices: Vec<Index>,
}

/// The type that a cell turned out to have, and how far into it the root of a location points.
pub(crate) type Hint = Option<(TypeId, i64)>;

impl Term {
    pub fn name(text: impl Into<String>, ty: Option<TypeId>) -> Self {
        Self::new(text.into(), POSTFIX, ty)
    }

    pub fn unnamed() -> Self {
        Self::name(UNNAMED, None)
    }

    pub fn is_unnamed(&self) -> bool {
        self.text == UNNAMED
    }

    pub(super) fn new(text: String, rank: u8, ty: Option<TypeId>) -> Self {
        if text.len() > LONGEST {
            Self { ty, ..Self::unnamed() }
        } else {
            Self { text, ty, rank, form: Form::Plain }
        }
    }

    pub(super) fn number(bits: u32, value: u128) -> Self {
        Self { form: Form::Number { bits, value }, ..Self::name(number_text(None, bits, value), None) }
    }

    pub(super) fn object(types: &Types, name: &str, ty: Option<TypeId>) -> Self {
        Location { root: Self::name(name, ty), is_object: true, offset: 0, indices: Vec::new() }
            .address(types, None)
    }

    /// The text as an operand of an operator of this rank.
    pub(super) fn within(&self, rank: u8) -> String {
        if self.rank < rank { format!("({})", self.text) } else { self.text.clone() }
    }

    pub(super) fn infix(left: &Self, (symbol, rank): (&str, u8), right: &Self) -> Self {
        // Few readers know how tightly the operators on bits bind.
        let operand = |term: &Self, least| {
            term.within(if rank < COMPARISON && term.rank != rank { PREFIX } else { least })
        };
        Self::new(format!("{} {symbol} {}", operand(left, rank), operand(right, rank + 1)), rank, None)
    }

    /// As the source writes it where a value of this type is due.
    pub fn converted(self, types: &Types, ty: Option<TypeId>, is_pointer: bool) -> Self {
        match &self.form {
            Form::Number { value: 0, .. } if is_pointer => Self { text: "NULL".into(), ..self },
            Form::Number { bits, value } => {
                Self { text: number_text(ty.map(|ty| types.get(ty)), *bits, *value), ..self }
            }
            _ => match ty.and_then(|ty| types.pointee(ty)) {
                Some(wanted) if self.ty != ty => {
                    let location = self.location();
                    let exact = location.select(types, Want::Type(wanted)).is_some();
                    if exact { location.address(types, Some(wanted)) } else { self }
                }
                _ => self,
            },
        }
    }

    /// A printable number becomes a character constant.
    pub(super) fn as_character(&self) -> Self {
        match self.form {
            Form::Number { value: code @ 32..127, .. } => {
                Self { text: format!("{:?}", char::from(code as u8)), ..self.clone() }
            }
            _ => self.clone(),
        }
    }

    /// It names nothing of the source, as when it stands for what a library function has worked out.
    pub fn is_constant(&self) -> bool {
        !self.text.replace("NULL", "").contains(|it: char| it.is_alphabetic() || it == '_')
    }

    /// Where this points.
    pub fn location(&self) -> Location {
        match &self.form {
            Form::Address(location) => Location::clone(location),
            _ => Location { root: self.clone(), is_object: false, offset: 0, indices: Vec::new() },
        }
    }

    /// A sentence that says that this condition came out so.
    pub fn outcome(&self, holds: bool) -> String {
        match &self.form {
            Form::NullTest { pointer, is_null } => {
                format!("`{}` is {}NULL", pointer.text, if *is_null == holds { "" } else { "not " })
            }
            Form::Test { left, relation, right } => {
                let symbol = relation_symbol(*relation, holds);
                // The source's `a > 0` arrives as `0 < a`.
                let (left, symbol, right) = match (&left.form, symbol.split_at(1)) {
                    (Form::Number { .. }, ("<", rest)) => (right, format!(">{rest}"), left),
                    (Form::Number { .. }, (">", rest)) => (right, format!("<{rest}"), left),
                    _ => (left, symbol.to_owned(), right),
                };
                format!("`{} {symbol} {}`", left.within(COMPARISON + 1), right.within(COMPARISON + 1))
            }
            _ => format!("`{}` is {holds}", self.text),
        }
    }
}

impl Location {
    pub fn moved(self, bytes: i64) -> Self {
        Self { offset: self.offset.wrapping_add(bytes), ..self }
    }

    /// The type that the root leads to.
    pub fn root_type(&self, types: &Types) -> Option<TypeId> {
        if self.is_object { self.root.ty } else { types.pointee(self.root.ty?) }
    }

    /// The object here, as an lvalue.
    pub fn object(&self, types: &Types, want: Want, hint: Hint) -> Term {
        let hinted = || self.recast(types, hint?, want);
        self.select(types, want).or_else(hinted).unwrap_or_else(|| match self.is_object && self.is_root() {
            true => Term::name(&*self.root.text, None),
            false => Term::new(format!("*{}", self.in_bytes().within(PREFIX)), PREFIX, None),
        })
    }

    /// A pointer to here.
    pub(super) fn address(self, types: &Types, to: Option<TypeId>) -> Term {
        let term = match self.select(types, to.map_or(Want::Any, Want::Type)) {
            _ if self.is_object && self.is_root() && self.decays(types) => self.root.clone(),
            Some(object) => match object.text.strip_prefix('*') {
                Some(_) => self.root.clone(),
                None => Term::new(format!("&{}", object.text), PREFIX, None),
            },
            None => self.in_bytes(),
        };
        Term { form: Form::Address(Rc::new(self)), ..term }
    }

    fn is_root(&self) -> bool {
        self.offset == 0 && self.indices.is_empty()
    }

    fn decays(&self, types: &Types) -> bool {
        self.root.text.starts_with('"')
            || self.root.ty.is_some_and(|ty| matches!(types.get(ty), Type::Array { .. }))
    }

    fn select(&self, types: &Types, want: Want) -> Option<Term> {
        let (ty, root) = (self.root_type(types)?, self.root.within(POSTFIX));
        let (text, rank, part) = match part_at(types, ty, self.offset, &self.indices, want) {
            Some(part) if self.is_object => (root + &part.path, POSTFIX, part),
            Some(part) if part.path.is_empty() => (format!("*{}", self.root.within(PREFIX)), PREFIX, part),
            Some(part) => match part.path.strip_prefix('.') {
                Some(member) => (format!("{root}->{member}"), POSTFIX, part),
                None => (format!("(*{root}){}", part.path), POSTFIX, part),
            },
            // Before a struct there is more often its container than another of its kind.
            None if self.is_object || self.offset < 0 && self.indices.is_empty() && types.is_record(ty) => {
                return None;
            }
            None => {
                let part = element_at(types, ty, self.offset, &self.indices, want)?;
                (root + &part.path, POSTFIX, part)
            }
        };
        let word = Term::new(text, rank, Some(part.ty));
        Some(Term {
            form: Bits::of_word(&word.text, &part.bit_fields).map_or(Form::Plain, Form::Bits),
            ..word
        })
    }

    /// The object here, in a cell whose type the root's does not tell.
    fn recast(&self, types: &Types, (ty, distance): (TypeId, i64), want: Want) -> Option<Term> {
        let (name, root) = (types.name(ty), &self.root);
        let cell = match distance {
            _ if self.is_object => return None,
            0 => format!("(({name} *){})", root.within(PREFIX)),
            _ => {
                let member =
                    part_at(types, ty, distance, &[], self.root_type(types).map_or(Want::Any, Want::Type))?;
                format!("container_of({}, {name}, {})", root.text, member.path.strip_prefix('.')?)
            }
        };
        let part = part_at(types, ty, self.offset.wrapping_add(distance), &self.indices, want)?;
        Some(Term::name(format!("{cell}->{}", part.path.strip_prefix('.')?), Some(part.ty)))
    }

    fn in_bytes(&self) -> Term {
        let root = if self.is_object { format!("&{}", self.root.text) } else { self.root.within(PREFIX) };
        if self.is_root() {
            return if self.is_object { Term::new(root, PREFIX, None) } else { self.root.clone() };
        }
        let mut text = format!("(char *){root}");
        for Index { text: index, stride } in &self.indices {
            text += &if *stride == 1 { format!(" + {index}") } else { format!(" + ({index}) * {stride}") };
        }
        if self.offset != 0 {
            text += &format!(" {} {}", if self.offset < 0 { '-' } else { '+' }, self.offset.unsigned_abs());
        }
        Term::new(text, SUM, None)
    }
}

/// Signed, unless the type says otherwise.
pub(crate) fn number_text(ty: Option<&Type>, bits: u32, value: u128) -> String {
    let spare = 128 - bits.clamp(1, 128);
    match ty {
        Some(Type::Float { .. }) if bits == 32 => format!("{:?}", f32::from_bits(value as u32)),
        Some(Type::Float { .. }) if bits == 64 => format!("{:?}", f64::from_bits(value as u64)),
        Some(Type::Float { .. } | Type::Pointer { .. }) => format!("{value:#x}"),
        Some(Type::Integer { signed: false, .. }) => value.to_string(),
        _ if bits == 1 => value.to_string(),
        _ => ((value << spare) as i128 >> spare).to_string(),
    }
}

/// The operator that holds when the relation comes out so.
pub(super) fn relation_symbol(relation: Relation, holds: bool) -> &'static str {
    match (relation, holds) {
        (Relation::Equal, true) | (Relation::NotEqual, false) => "==",
        (Relation::Equal, false) | (Relation::NotEqual, true) => "!=",
        (Relation::Less { .. }, true) => "<",
        (Relation::Less { .. }, false) => ">=",
        (Relation::LessOrEqual { .. }, true) => "<=",
        (Relation::LessOrEqual { .. }, false) => ">",
    }
}

/// With its rank.
pub(super) fn binary_symbol(operator: Binary) -> (&'static str, u8) {
    match operator {
        Binary::Or => ("|", 1),
        Binary::Xor => ("^", 2),
        Binary::And => ("&", 3),
        Binary::ShiftLeft => ("<<", 5),
        Binary::ShiftRight | Binary::SignedShiftRight => (">>", 5),
        Binary::Add => ("+", SUM),
        Binary::Sub => ("-", SUM),
        Binary::Mul => ("*", 7),
        Binary::UnsignedDiv | Binary::SignedDiv => ("/", 7),
        Binary::UnsignedRem | Binary::SignedRem => ("%", 7),
    }
}
