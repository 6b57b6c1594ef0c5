//! Expressions that equal one of their operands, or a constant.

use super::numbers::{mask, signed};
use crate::{Binary, Expr, Operand, Relation};

/// What an expression of `bits` bits is, where that is an operand of the same width.
pub(super) fn fold(expr: &Expr, bits: u32, pointer_bits: u32) -> Option<Operand> {
    use Operand::{Function, Global, Number};
    let number = |value: u128| Some(Number { bits, value: value & mask(bits) });
    match *expr {
        Expr::Copy(Number { value, .. }) => number(value),
        Expr::Copy(address @ (Global { .. } | Function(_))) if bits == pointer_bits => Some(address),
        Expr::SignExtend(Number { bits: from, value }) => number(signed(value, from) as u128),
        Expr::Binary(operator, Number { value: left, .. }, Number { value: right, .. }) => {
            number(binary(operator, left, right, bits)?)
        }
        Expr::Binary(Binary::Add | Binary::Sub | Binary::Or | Binary::Xor, same, Number { value: 0, .. })
        | Expr::Binary(Binary::ShiftLeft | Binary::ShiftRight, same, Number { value: 0, .. })
        | Expr::Binary(Binary::Add | Binary::Or, Number { value: 0, .. }, same)
        | Expr::Binary(Binary::Mul, same, Number { value: 1, .. })
        | Expr::Offset(same, Number { value: 0, .. }) => Some(same),
        Expr::Offset(Number { value: base, .. }, Number { value, .. }) => number(base.wrapping_add(value)),
        Expr::Offset(Global { id, offset }, Number { value, .. })
        | Expr::Binary(Binary::Add, Global { id, offset }, Number { value, .. }) => {
            Some(Global { id, offset: moved(offset, value, pointer_bits) })
        }
        Expr::Select { condition: Number { value, .. }, then, otherwise } => {
            Some(if value == 0 { otherwise } else { then })
        }
        Expr::Compare(test) => {
            let (Number { bits, value: left }, Number { value: right, .. }) = (test.left, test.right) else {
                return None;
            };
            number(u128::from(match test.relation {
                Relation::Equal => left == right,
                Relation::NotEqual => left != right,
                Relation::Less { signed: false } => left < right,
                Relation::LessOrEqual { signed: false } => left <= right,
                Relation::Less { signed: true } => signed(left, bits) < signed(right, bits),
                Relation::LessOrEqual { signed: true } => signed(left, bits) <= signed(right, bits),
            }))
        }
        _ => None,
    }
}

/// An offset plus a number of bytes, wrapping as a pointer does.
pub(super) fn moved(offset: i64, bytes: u128, pointer_bits: u32) -> i64 {
    signed((offset as u128).wrapping_add(bytes), pointer_bits) as i64
}

fn binary(operator: Binary, left: u128, right: u128, bits: u32) -> Option<u128> {
    let (signed_left, signed_right) = (signed(left, bits), signed(right, bits));
    Some(match operator {
        Binary::Add => left.wrapping_add(right),
        Binary::Sub => left.wrapping_sub(right),
        Binary::Mul => left.wrapping_mul(right),
        Binary::UnsignedDiv => left.checked_div(right)?,
        Binary::UnsignedRem => left.checked_rem(right)?,
        Binary::SignedDiv => signed_left.checked_div(signed_right)? as u128,
        Binary::SignedRem => signed_left.checked_rem(signed_right)? as u128,
        Binary::And => left & right,
        Binary::Or => left | right,
        Binary::Xor => left ^ right,
        Binary::ShiftLeft | Binary::ShiftRight | Binary::SignedShiftRight if right >= bits.into() => {
            return None;
        }
        Binary::ShiftLeft => left << right,
        Binary::ShiftRight => left >> right,
        Binary::SignedShiftRight => (signed_left >> right) as u128,
    })
}
