//! LLVM's integer intrinsics, spelled out in plain operations.

use actions::graph::Builder;
use actions::{Binary, Operand, Relation};

/// The result of a lane-wise intrinsic, if it is one of these. `bits` is the result's width.
pub(super) fn integer_intrinsic(
    code: &mut Builder,
    name: &str,
    bits: u32,
    inputs: &[Operand],
) -> Option<Operand> {
    let signed = name.starts_with('s');
    Some(match (name, inputs) {
        ("smin" | "umin", &[left, right]) => code.minimum(left, right, signed),
        ("smax" | "umax", &[left, right]) => code.maximum(left, right, signed),
        ("abs", &[value, _]) => library::magnitude(code, value),
        ("scmp" | "ucmp", &[left, right]) => {
            let [less, greater] = [(left, right), (right, left)].map(|(left, right)| {
                let holds = code.compare(Relation::Less { signed }, left, right);
                code.resize(holds, bits, false)
            });
            code.binary(Binary::Sub, greater, less)
        }
        ("bswap", &[value]) => library::reversed(code, value, 8),
        ("bitreverse", &[value]) => library::reversed(code, value, 1),
        ("ctpop", &[value]) => (0..bits).fold(Builder::number(bits, 0), |count, position| {
            let bit = bit(code, value, position);
            let bit = code.resize(bit, bits, false);
            code.binary(Binary::Add, count, bit)
        }),
        ("ctlz" | "cttz", &[value, _]) => {
            (0..bits).rfold(Builder::number(bits, bits.into()), |count, zeros| {
                let is_set = bit(code, value, if name == "cttz" { zeros } else { bits - 1 - zeros });
                code.select(is_set, Builder::number(bits, zeros.into()), count)
            })
        }
        ("fshl" | "fshr", &[high, low, distance]) => {
            let distance = match bits.is_power_of_two() {
                true => code.binary_with(Binary::And, distance, (bits - 1).into()),
                false => code.binary_with(Binary::UnsignedRem, distance, bits.into()),
            };
            // The other half moves in two steps, since no one shift may be by the whole width.
            let rest = code.binary(Binary::Sub, Builder::number(bits, (bits - 1).into()), distance);
            let (up, down) = ((Binary::ShiftLeft, high), (Binary::ShiftRight, low));
            let (near, far) = if name == "fshl" { (up, down) } else { (down, up) };
            let stepped = code.binary_with(far.0, far.1, 1);
            let (near, far) = (code.binary(near.0, near.1, distance), code.binary(far.0, stepped, rest));
            code.binary(Binary::Or, near, far)
        }
        ("uadd.sat" | "usub.sat" | "sadd.sat" | "ssub.sat", &[left, right]) => {
            let (result, overflows) = with_overflow(code, &name[..4], left, right)?;
            let limit = if signed {
                let sign = code.binary_with(Binary::SignedShiftRight, left, (bits - 1).into());
                code.binary_with(Binary::Xor, sign, i128::MAX >> (128 - bits))
            } else {
                Builder::number(bits, if name == "uadd.sat" { -1 } else { 0 })
            };
            code.select(overflows, limit, result)
        }
        _ => return None,
    })
}

/// The wrapped result of `sadd`, `umul` and their like, and whether it differs from the true one.
pub(super) fn with_overflow(
    code: &mut Builder,
    name: &str,
    left: Operand,
    right: Operand,
) -> Option<(Operand, Operand)> {
    let (bits, signed) = (code.bits(left), name.starts_with('s'));
    let operator = match name.get(1..)? {
        "add" => Binary::Add,
        "sub" => Binary::Sub,
        "mul" if bits <= 64 => Binary::Mul,
        _ => return None,
    };
    let result = code.binary(operator, left, right);
    let less = Relation::Less { signed };
    let overflows = match operator {
        Binary::Mul => {
            let [left, right, wrapped] =
                [left, right, result].map(|value| code.resize(value, 2 * bits, signed));
            let exact = code.binary(operator, left, right);
            code.compare(Relation::NotEqual, exact, wrapped)
        }
        // The result has moved away from `left` in the wrong direction.
        _ => {
            let (low, high) = if operator == Binary::Add { (result, left) } else { (left, result) };
            let (turned, is_negative) = (code.compare(less, low, high), code.compare_with(less, right, 0));
            if signed { code.binary(Binary::Xor, turned, is_negative) } else { turned }
        }
    };
    Some((result, overflows))
}

/// Folds the lanes of a vector, as `llvm.vector.reduce.NAME` does.
pub(super) fn reduce(code: &mut Builder, name: &str, lanes: &[Operand]) -> Option<Operand> {
    let (first, rest) = lanes.split_first()?;
    rest.iter().try_fold(*first, |so_far, lane| {
        let operator = match name {
            "add" => Binary::Add,
            "mul" => Binary::Mul,
            "and" => Binary::And,
            "or" => Binary::Or,
            "xor" => Binary::Xor,
            _ => return integer_intrinsic(code, name, code.bits(so_far), &[so_far, *lane]),
        };
        Some(code.binary(operator, so_far, *lane))
    })
}

fn bit(code: &mut Builder, value: Operand, position: u32) -> Operand {
    let shifted = code.binary_with(Binary::ShiftRight, value, position.into());
    code.resize(shifted, 1, false)
}
