//! Finds the constants with which a function compares the length of a string. A test that is off by one fails only
//! for a string of about that length, which no bound reaches.

use actions::{Action, Binary, Expr, Function, Operand, Place, Var};
use rustc_hash::FxHashMap;

use crate::ledger::bounds::TestedLength;

/// The usual bounds reach the shorter strings, and a longer one costs too much.
const WORTH_A_WALK: std::ops::RangeInclusive<u128> = 4..=256;
const MOST_TESTS: usize = 2;

/// It reads the blocks in order, which is near enough for a guess at what to try.
pub fn tested_lengths(function: &Function) -> Vec<TestedLength> {
    let (mut measured, mut tests) = (FxHashMap::<Var, Place>::default(), Vec::new());
    for (action, place) in function.blocks.iter().flat_map(|block| &block.actions) {
        let origin = |operand: &Operand| {
            if let Operand::Var(var) = operand { measured.get(var).copied() } else { None }
        };
        let found = match action {
            Action::Scan(scan) if scan.against.is_none() && scan.stop_at.is_none() => Some(*place),
            Action::Assign { value: Expr::Compare(test), .. } => {
                for (length, limit) in [(&test.left, &test.right), (&test.right, &test.left)] {
                    if let (Some(place), Operand::Number { value, .. }) = (origin(length), limit) {
                        tests.extend(
                            WORTH_A_WALK
                                .contains(value)
                                .then_some(TestedLength { place, limit: *value as u32 }),
                        );
                    }
                }
                None
            }
            Action::Assign {
                value:
                    Expr::Copy(from)
                    | Expr::SignExtend(from)
                    | Expr::Binary(Binary::Add, from, Operand::Number { .. }),
                ..
            } => origin(from),
            _ => None,
        };
        actions::graph::each_result(action, |var| {
            measured.remove(var);
            measured.extend(found.map(|place| (*var, place)));
        });
    }
    tests.dedup();
    tests.truncate(MOST_TESTS);
    tests
}
