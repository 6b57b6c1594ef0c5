//! Instructions and constant expressions that only compute. Overflow wraps, whatever `nsw` and `nuw` say.

use actions::graph::Builder;
use actions::{Binary, Comparison, Expr, Float, Operand, Relation};

use super::body::Body;
use super::memory::element_address;
use super::unit::{Lowered, Part};
use super::values::operand;
use crate::ir::{IntegerPredicate::*, Opcode, Opcode::*, Shape, Value};

fn binary_operator(opcode: Opcode) -> Option<Binary> {
    Some(match opcode {
        LLVMAdd => Binary::Add,
        LLVMSub => Binary::Sub,
        LLVMMul => Binary::Mul,
        LLVMUDiv => Binary::UnsignedDiv,
        LLVMSDiv => Binary::SignedDiv,
        LLVMURem => Binary::UnsignedRem,
        LLVMSRem => Binary::SignedRem,
        LLVMAnd => Binary::And,
        LLVMOr => Binary::Or,
        LLVMXor => Binary::Xor,
        LLVMShl => Binary::ShiftLeft,
        LLVMLShr => Binary::ShiftRight,
        LLVMAShr => Binary::SignedShiftRight,
        _ => return None,
    })
}

fn float_operator(value: Value) -> Option<Float> {
    Some(match value.opcode()? {
        LLVMFAdd => Float::Add,
        LLVMFSub => Float::Sub,
        LLVMFMul => Float::Mul,
        LLVMFDiv => Float::Div,
        LLVMFRem => Float::Rem,
        LLVMFPExt | LLVMFPTrunc => Float::Resize,
        opcode @ (LLVMSIToFP | LLVMUIToFP) => Float::FromInteger { signed: opcode == LLVMSIToFP },
        opcode @ (LLVMFPToSI | LLVMFPToUI) => Float::ToInteger { signed: opcode == LLVMFPToSI },
        _ => {
            let mask = value.float_predicate()?;
            let [equal, greater, less, unordered] = [1, 2, 4, 8].map(|bit| mask & bit != 0);
            Float::Compare { less, equal, greater, unordered }
        }
    })
}

pub(super) fn compute<'m>(body: &mut Body<'_, '_, 'm>, value: Value<'m>) -> Lowered<Vec<Operand>> {
    let opcode = value.opcode().ok_or("a value of this kind")?;
    if let Some(operator) = binary_operator(opcode) {
        return body
            .each_lane(value, 2, |body, _, inputs| Ok(body.code.binary(operator, inputs[0], inputs[1])));
    }
    let mut lanes = |make: &dyn Fn(Part, &[Operand]) -> Expr| {
        body.each_lane(value, value.operands().count(), |body, part, inputs| {
            Ok(body.code.compute(part.bits, part.is_pointer, make(part, inputs)))
        })
    };
    if let Some(operator) = float_operator(value) {
        return lanes(&|_, inputs| Expr::Float(operator, inputs.to_vec()));
    }
    match opcode {
        LLVMTrunc | LLVMZExt | LLVMPtrToInt | LLVMPtrToAddr | LLVMIntToPtr | LLVMAddrSpaceCast => {
            lanes(&|_, inputs| Expr::Copy(inputs[0]))
        }
        LLVMSExt => lanes(&|_, inputs| Expr::SignExtend(inputs[0])),
        LLVMFNeg => lanes(&|part, inputs| {
            Expr::Binary(Binary::Xor, inputs[0], Builder::number(part.bits, 1 << (part.bits - 1)))
        }),
        LLVMSelect => {
            lanes(&|_, inputs| Expr::Select { condition: inputs[0], then: inputs[1], otherwise: inputs[2] })
        }
        // Each use of `undef` has already chosen its one value.
        LLVMFreeze => body.input(value, 0),
        LLVMICmp => compare(body, value),
        LLVMBitCast => reinterpret(body, value),
        LLVMGetElementPtr => element_address(body, value),
        LLVMExtractValue => {
            let range = member_range(body, value)?;
            Ok(body.input(value, 0)?.drain(range).collect())
        }
        LLVMInsertValue => {
            let (range, mut whole) = (member_range(body, value)?, body.input(value, 0)?);
            whole.splice(range, body.input(value, 1)?);
            Ok(whole)
        }
        LLVMExtractElement | LLVMInsertElement | LLVMShuffleVector => move_lanes(body, value, opcode),
        _ => Err(format!(
            "the instruction `{}`",
            format!("{opcode:?}").trim_start_matches("LLVM").to_lowercase()
        )),
    }
}

fn compare<'m>(body: &mut Body<'_, '_, 'm>, test: Value<'m>) -> Lowered<Vec<Operand>> {
    let (relation, is_reversed) = match test.integer_predicate().ok_or("a comparison of this kind")? {
        LLVMIntEQ => (Relation::Equal, false),
        LLVMIntNE => (Relation::NotEqual, false),
        order @ (LLVMIntULT | LLVMIntUGT) => (Relation::Less { signed: false }, order == LLVMIntUGT),
        order @ (LLVMIntSLT | LLVMIntSGT) => (Relation::Less { signed: true }, order == LLVMIntSGT),
        order @ (LLVMIntULE | LLVMIntUGE) => (Relation::LessOrEqual { signed: false }, order == LLVMIntUGE),
        order @ (LLVMIntSLE | LLVMIntSGE) => (Relation::LessOrEqual { signed: true }, order == LLVMIntSGE),
    };
    let pointers = body.unit.parts(operand(test, 0)?.ty())?.iter().any(|part| part.is_pointer);
    // A macro may give a test that nothing looks at, as in `(void)(memcpy(to, from, n) == NULL)`.
    let is_used = test.users().any(|user| !user.is(LLVMZExt) || user.users().next().is_some());
    let own = is_used
        && match test.location() {
            Some(at) => at.inlined_at().is_none() && (at.line() != 0 || !body.unit.optimised),
            None => !body.unit.optimised,
        };
    let in_macro = pointers && is_in_a_macro(test);
    body.each_lane(test, 2, |body, _, inputs| {
        let (left, right) = if is_reversed { (inputs[1], inputs[0]) } else { (inputs[0], inputs[1]) };
        Ok(body.code.compute(
            1,
            false,
            Expr::Compare(Comparison { relation, left, right, pointers, own, in_macro }),
        ))
    })
}

/// The body of a macro has the place of its name, which stands before the arguments. In plain source, `==` stands after
/// its operand, a member after its struct, and the test of a bare variable at that variable.
fn is_in_a_macro(test: Value<'_>) -> bool {
    let place = |value: Value<'_>| {
        value.location().map(|at| (at.line(), at.column())).filter(|(_, column)| *column != 0)
    };
    let Some(read) = test.operand(0).filter(|read| read.is(LLVMLoad)) else { return false };
    let (Some(ours), Some(theirs), Some(address)) = (place(test), place(read), read.operand(0)) else {
        return false;
    };
    let is_a_member = address.stated_type().is_some_and(|ty| matches!(ty.shape(), Shape::Struct { .. }));
    test.integer_predicate() == Some(LLVMIntEQ) && theirs >= ours
        || address.is(LLVMGetElementPtr) && is_a_member && theirs == ours
        || address.is(LLVMAlloca) && theirs > (ours.0, ours.1 + "!(".len() as u32)
}

/// Deals the same bits out to lanes of another width.
fn reinterpret<'m>(body: &mut Body<'_, '_, 'm>, cast: Value<'m>) -> Lowered<Vec<Operand>> {
    let (sources, parts) = (body.input(cast, 0)?, body.unit.parts(cast.ty())?);
    if sources.len() == parts.len() {
        return Ok(sources);
    }
    let code = &mut body.code;
    let deal = |(index, part): (usize, &Part)| {
        let (start, mut result) = (index as i128 * i128::from(part.bits), Builder::number(part.bits, 0));
        for (position, source) in sources.iter().enumerate() {
            let width = i128::from(code.bits(*source));
            let distance = position as i128 * width - start;
            if -width < distance && distance < part.bits.into() {
                let piece = code.binary_with(Binary::ShiftRight, *source, (-distance).max(0));
                let piece = code.resize(piece, part.bits, false);
                let piece = code.binary_with(Binary::ShiftLeft, piece, distance.max(0));
                result = code.binary(Binary::Or, result, piece);
            }
        }
        result
    };
    Ok(parts.iter().enumerate().map(deal).collect())
}

/// The scalars of the member that `extractvalue` or `insertvalue` names.
fn member_range<'m>(body: &Body<'_, '_, 'm>, user: Value<'m>) -> Lowered<std::ops::Range<usize>> {
    let (mut ty, mut start) = (operand(user, 0)?.ty(), 0);
    body.unit.parts(ty)?;
    for &index in user.indices() {
        let element = |index: u32| body.unit.layout.element(ty, index.into()).ok_or("a member of this type");
        for earlier in 0..index {
            start += body.unit.parts(element(earlier)?.0)?.len();
        }
        ty = element(index)?.0;
    }
    Ok(start..start + body.unit.parts(ty)?.len())
}

fn move_lanes<'m>(body: &mut Body<'_, '_, 'm>, user: Value<'m>, opcode: Opcode) -> Lowered<Vec<Operand>> {
    let mut lanes = body.input(user, 0)?;
    let part = *body.unit.parts(user.ty())?.first().ok_or("an empty vector")?;
    if opcode == LLVMShuffleVector {
        lanes.extend(body.input(user, 1)?);
        let pick = |lane: Option<usize>| {
            lane.and_then(|lane| lanes.get(lane).copied()).unwrap_or_else(|| body.undefined(part))
        };
        return Ok(user.mask().map(pick).collect());
    }
    let inserted = (opcode == LLVMInsertElement).then(|| body.scalar_input(user, 1)).transpose()?;
    let index = body.scalar_input(user, if inserted.is_some() { 2 } else { 1 })?;
    let index = body.code.resize(index, 32, false);
    let mut extracted = Builder::number(part.bits, 0);
    for (position, lane) in lanes.iter_mut().enumerate() {
        let is_chosen = body.code.compare_with(Relation::Equal, index, position as i128);
        match inserted {
            Some(inserted) => *lane = body.code.select(is_chosen, inserted, *lane),
            None => extracted = body.code.select(is_chosen, *lane, extracted),
        }
    }
    Ok(if inserted.is_some() { lanes } else { vec![extracted] })
}
