//! Finds the lengths of strings that are worth a try, though no bound reaches them. A test that is off by one fails
//! only for a string of about the length that it names, and a variable of the environment may have any length.

use actions::{Action, Binary, Expr, Function, Operand, Place, Var};
use rustc_hash::FxHashMap;

use crate::ledger::bounds::TestedLength;

/// The usual bounds reach the shorter strings, and a longer one costs too much.
const SHORTEST: u32 = 4;
const LONGEST: u32 = 256;
const MOST_TRIES: usize = 2;

#[derive(Clone, Copy)]
enum Holds {
    /// Of the string that is measured there.
    Length(Place),
    Environment,
}

/// It reads the blocks in order, which is near enough for a guess at what to try.
pub fn tested_lengths(function: &Function) -> Vec<TestedLength> {
    let (mut known, mut tests) = (FxHashMap::<Var, Holds>::default(), Vec::new());
    for (action, place) in function.blocks.iter().flat_map(|block| &block.actions) {
        let of =
            |operand: &Operand| if let Operand::Var(var) = operand { known.get(var).copied() } else { None };
        let result = match action {
            Action::Scan(scan) if scan.against.is_none() && scan.stop_at.is_none() => {
                if let (Some(Holds::Environment), Some(_)) = (of(&scan.from), scan.length) {
                    tests.push(TestedLength { place: *place, limit: LONGEST });
                }
                Some(Holds::Length(*place))
            }
            Action::Assign { value: Expr::Compare(test), .. } => {
                for (length, limit) in [(&test.left, &test.right), (&test.right, &test.left)] {
                    if let (Some(Holds::Length(place)), Operand::Number { value, .. }) = (of(length), limit)
                        && let Ok(limit @ SHORTEST..=LONGEST) = u32::try_from(*value)
                    {
                        tests.push(TestedLength { place, limit });
                    }
                }
                None
            }
            Action::Assign { value, .. } => match value {
                Expr::Copy(from)
                | Expr::SignExtend(from)
                | Expr::Binary(Binary::Add, from, Operand::Number { .. }) => of(from),
                Expr::Arbitrary { source, .. } if source.ends_with("getenv") => Some(Holds::Environment),
                _ => None,
            },
            _ => None,
        };
        actions::graph::each_result(action, |var| {
            known.remove(var);
            known.extend(result.map(|result| (*var, result)));
        });
    }
    tests.dedup();
    tests.truncate(MOST_TRIES);
    tests
}
