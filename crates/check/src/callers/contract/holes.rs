//! The bytes of a type that hold pointers, but no links.

use std::ops::Range;

use actions::{Type, TypeId, Types};

/// The bytes of a type that may hold pointers other than its links.
pub fn undescribed(types: &Types, ty: TypeId, links: &[(i64, TypeId)]) -> Vec<Range<i64>> {
    let (mut found, mut pending) = (Vec::new(), vec![(0i64, ty)]);
    while let Some((at, ty)) = pending.pop() {
        let end = types.size(ty).and_then(|size| at.checked_add_unsigned(size)).unwrap_or(i64::MAX);
        match types.get(ty) {
            // In a union, a link of another type does not describe this pointer.
            Type::Pointer { to, .. } if !links.contains(&(at, *to)) => found.push(at..end),
            // The links of a mutex are the library's, and own nothing.
            Type::Record(record) if record.name.starts_with("__pthread") => {}
            Type::Record(record) => pending.extend(
                record
                    .members
                    .iter()
                    .map(|member| (at.saturating_add_unsigned(member.bit_offset / 8), member.ty)),
            ),
            Type::Array { of, .. } if undescribed(types, *of, &[]).is_empty() => {}
            Type::Array { of, count: Some(count @ 1..=Types::LONGEST_LISTED_ARRAY) } => {
                let stride = types.size(*of).unwrap_or(0);
                pending.extend(
                    (0..*count).map(|index| (at.saturating_add_unsigned(index.saturating_mul(stride)), *of)),
                );
            }
            Type::Array { .. } => found.push(at..if end > at { end } else { i64::MAX }),
            _ => {}
        }
    }
    found
}
