//! Names the part of a C type that lies at an offset.

use std::ops::Range;

use actions::{Function, Member, Operand, Program, Type, TypeId, Types};

/// What is looked for, since several nested parts can start at one offset.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Want {
    /// The outermost part.
    Any,
    Type(TypeId),
    /// `pointer` only settles which member of a union is meant.
    Scalar {
        bytes: u64,
        pointer: Option<bool>,
    },
}

/// A part of an offset that is not constant: `text` elements of `stride` bytes.
#[derive(Debug, Clone)]
pub(crate) struct Index {
    pub text: String,
    pub stride: u64,
}

#[derive(Debug, Clone)]
pub(crate) struct Part {
    /// As C selects it from an object, such as `.link.next` or `[i].key`. Empty for the whole.
    pub path: String,
    pub ty: TypeId,
    /// If it is a bit-field: the name and the bits of each that starts in its byte or later, itself first.
    pub bit_fields: Vec<(String, Range<u32>)>,
}

impl Part {
    fn whole(ty: TypeId) -> Self {
        Self { path: String::new(), ty, bit_fields: Vec::new() }
    }
}

pub(crate) fn part_at(types: &Types, ty: TypeId, offset: i64, indices: &[Index], want: Want) -> Option<Part> {
    leniently(want, |want| descend(types, ty, offset, indices, want))
}

/// As [`part_at`], in an array of `of` that is unbounded in both directions.
pub(crate) fn element_at(
    types: &Types,
    of: TypeId,
    offset: i64,
    indices: &[Index],
    want: Want,
) -> Option<Part> {
    leniently(want, |want| subscript(types, of, offset, indices, want))
}

fn leniently(want: Want, find: impl Fn(Want) -> Option<Part>) -> Option<Part> {
    find(want).or_else(|| match want {
        Want::Scalar { bytes, pointer: Some(_) } => find(Want::Scalar { bytes, pointer: None }),
        _ => None,
    })
}

fn descend(types: &Types, ty: TypeId, offset: i64, indices: &[Index], want: Want) -> Option<Part> {
    if offset == 0 && indices.is_empty() && fits(types, ty, want) {
        return Some(Part::whole(ty));
    }
    match types.get(ty) {
        Type::Array { of, .. } => subscript(types, *of, offset, indices, want),
        Type::Record(record) => (0..record.members.len())
            .find_map(|position| in_member(types, &record.members[position..], offset, indices, want)),
        _ => None,
    }
}

/// Looks in the first of `members`, which run to the end of their struct.
fn in_member(types: &Types, members: &[Member], offset: i64, indices: &[Index], want: Want) -> Option<Part> {
    let (member, last) = (members.first()?, members.len() == 1);
    let inside = offset.checked_sub((member.bit_offset / 8) as i64).filter(|inside| *inside >= 0)?;
    let part = if member.bit_field.is_some() {
        // The compiler accesses a run of bit-fields as one number, which is named after its first.
        let bits = |it: &Member| {
            let start = u32::try_from(it.bit_offset.checked_sub(member.bit_offset / 8 * 8)?).ok()?;
            Some((it.name.clone(), start..start.checked_add(it.bit_field?)?))
        };
        let bit_fields = members.iter().map_while(bits);
        (inside == 0 && indices.is_empty())
            .then(|| Part { bit_fields: bit_fields.collect(), ..Part::whole(member.ty) })?
    } else {
        let flexible = last && matches!(types.get(member.ty), Type::Array { count: None | Some(0 | 1), .. });
        if !flexible && types.size(member.ty).is_some_and(|size| inside as u64 >= size) {
            return None;
        }
        descend(types, member.ty, inside, indices, want)?
    };
    let dot = if member.name.is_empty() { "" } else { "." };
    Some(Part { path: format!("{dot}{}{}", member.name, part.path), ..part })
}

fn subscript(types: &Types, of: TypeId, offset: i64, indices: &[Index], want: Want) -> Option<Part> {
    let stride = i64::try_from(types.size(of)?).ok().filter(|stride| *stride > 0)?;
    let (own, inner): (Vec<Index>, Vec<Index>) =
        indices.iter().cloned().partition(|index| index.stride == stride as u64);
    let part = descend(types, of, offset.rem_euclid(stride), &inner, want)?;
    let variable = own.iter().map(|index| index.text.as_str()).collect::<Vec<_>>().join(" + ");
    let index = match offset.div_euclid(stride) {
        constant if own.is_empty() => constant.to_string(),
        0 => variable,
        constant => {
            format!("{variable} {} {}", if constant < 0 { '-' } else { '+' }, constant.unsigned_abs())
        }
    };
    Some(Part { path: format!("[{index}]{}", part.path), ..part })
}

fn fits(types: &Types, ty: TypeId, want: Want) -> bool {
    match (want, types.get(ty)) {
        (Want::Any, _) => true,
        (Want::Type(wanted), _) => wanted == ty,
        (Want::Scalar { .. }, Type::Array { .. } | Type::Record(_)) => false,
        (Want::Scalar { bytes, pointer }, _) => {
            types.size(ty) == Some(bytes)
                && pointer.is_none_or(|pointer| pointer == types.pointee(ty).is_some())
        }
    }
}

/// What is looked for in a type when this operand is loaded or stored.
pub(crate) fn scalar(function: &Function, operand: Operand, program: &Program) -> Want {
    let (bits, pointer) = match operand {
        Operand::Var(var) => (function.variable(var).bits, Some(function.variable(var).is_pointer)),
        Operand::Number { bits, value } => (bits, Some(value == 0 && bits == program.pointer_bits)),
        Operand::Global { .. } | Operand::Function(_) => (program.pointer_bits, Some(true)),
    };
    Want::Scalar { bytes: bits.div_ceil(8).into(), pointer }
}
