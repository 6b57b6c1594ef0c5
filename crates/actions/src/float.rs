//! Floating-point operations on known operands.

use std::cmp::Ordering;

use crate::Float;

/// The bits of the result, from the width and bits of each operand.
///
/// `None` for formats other than `float` and `double`, and for a conversion whose result does not fit.
pub fn fold_float(op: Float, operands: &[(u32, u128)], result_bits: u32) -> Option<u128> {
    match (op, operands) {
        (Float::Compare { less, equal, greater, unordered }, &[left, right]) => {
            Some(u128::from(match decode(left)?.partial_cmp(&decode(right)?) {
                Some(Ordering::Less) => less,
                Some(Ordering::Equal) => equal,
                Some(Ordering::Greater) => greater,
                None => unordered,
            }))
        }
        (Float::Resize, &[operand]) => encode(decode(operand)?, result_bits),
        (Float::FromInteger { signed }, &[operand]) => from_integer(operand, signed, result_bits),
        (Float::ToInteger { signed }, &[operand]) => to_integer(decode(operand)?, signed, result_bits),
        // A double has over twice a float's precision, so rounding these results twice changes nothing.
        (Float::Add, &[left, right]) => encode(decode(left)? + decode(right)?, result_bits),
        (Float::Sub, &[left, right]) => encode(decode(left)? - decode(right)?, result_bits),
        (Float::Mul, &[left, right]) => encode(decode(left)? * decode(right)?, result_bits),
        (Float::Div, &[left, right]) => encode(decode(left)? / decode(right)?, result_bits),
        (Float::Rem, &[left, right]) => encode(decode(left)? % decode(right)?, result_bits),
        _ => None,
    }
}

pub(crate) fn decode((bits, number): (u32, u128)) -> Option<f64> {
    match bits {
        32 => Some(f32::from_bits(number as u32).into()),
        64 => Some(f64::from_bits(number as u64)),
        _ => None,
    }
}

fn encode(value: f64, bits: u32) -> Option<u128> {
    match bits {
        32 => Some((value as f32).to_bits().into()),
        64 => Some(value.to_bits().into()),
        _ => None,
    }
}

fn from_integer((bits, number): (u32, u128), signed: bool, result_bits: u32) -> Option<u128> {
    let spare = 128 - bits.clamp(1, 128);
    let with_sign = (number << spare) as i128 >> spare;
    match (result_bits, signed) {
        (32, true) => Some((with_sign as f32).to_bits().into()),
        (32, false) => Some((number as f32).to_bits().into()),
        (_, true) => encode(with_sign as f64, result_bits),
        (_, false) => encode(number as f64, result_bits),
    }
}

fn to_integer(value: f64, signed: bool, bits: u32) -> Option<u128> {
    let bits = bits.clamp(1, 128);
    let whole = value.trunc();
    let above = 2f64.powi((bits - u32::from(signed)) as i32);
    if signed {
        (-above..above).contains(&whole).then(|| whole as i128 as u128 & u128::MAX >> (128 - bits))
    } else {
        (0.0..above).contains(&whole).then_some(whole as u128)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn single(value: f32) -> (u32, u128) {
        (32, value.to_bits().into())
    }

    fn double(value: f64) -> (u32, u128) {
        (64, value.to_bits().into())
    }

    #[test]
    fn rounds_to_the_format_of_the_result() {
        assert_eq!(fold_float(Float::Add, &[single(0.1), single(0.2)], 32), Some(single(0.1 + 0.2).1));
        assert_eq!(fold_float(Float::Div, &[double(1.0), double(3.0)], 64), Some(double(1.0 / 3.0).1));
        assert_eq!(fold_float(Float::Resize, &[single(0.5)], 64), Some(double(0.5).1));
        assert_eq!(fold_float(Float::Resize, &[double(0.5)], 80), None);
    }

    #[test]
    fn a_nan_is_unordered() {
        let test = |unordered| Float::Compare { less: true, equal: true, greater: true, unordered };
        assert_eq!(fold_float(test(false), &[double(f64::NAN), double(1.0)], 1), Some(0));
        assert_eq!(fold_float(test(true), &[double(f64::NAN), double(1.0)], 1), Some(1));
    }

    #[test]
    fn converts_only_what_fits() {
        let to = |signed, value| fold_float(Float::ToInteger { signed }, &[double(value)], 8);
        assert_eq!([to(true, -128.9), to(true, 128.0)], [Some(0x80), None]);
        assert_eq!([to(false, -0.5), to(false, 255.5), to(false, -1.0)], [Some(0), Some(255), None]);
        assert_eq!(to(false, f64::NAN), None);
        let from = |signed| fold_float(Float::FromInteger { signed }, &[(8, 0xff)], 32);
        assert_eq!([from(true), from(false)], [Some(single(-1.0).1), Some(single(255.0).1)]);
    }
}
