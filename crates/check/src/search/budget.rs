//! How much work one function gets, in steps.

use crate::callers::context::Context;
use crate::options::Options;

/// A sweep meets thousands of functions without a contract; a contract or a `main` is one of few.
const PLAIN: u64 = 1_000_000;
const WHOLE_PROGRAM: u64 = 12_000_000;
pub const LARGEST: u64 = 30_000_000;

const USUAL_BLOCKS: u64 = 40;

#[derive(Clone, Copy)]
pub struct Budget {
    /// For the rounds, while they may still end in `safe`.
    pub proof: u64,
    /// For the rounds, once they cannot.
    pub bounded: u64,
    /// For one walk.
    pub walk: u64,
}

impl Budget {
    /// `None` where the user has lifted it.
    pub fn of(context: &Context<'_>, options: &Options) -> Option<Budget> {
        let budget = match context.schema {
            _ if options.lifts_the_budget(context.schema.is_some()) => return None,
            Some(_) => Budget { proof: LARGEST, bounded: LARGEST, walk: 0 },
            None if context.from_program_start => {
                Budget { proof: WHOLE_PROGRAM, bounded: WHOLE_PROGRAM, walk: PLAIN }
            }
            None => Budget { proof: PLAIN, bounded: PLAIN, walk: PLAIN },
        };
        // A long function has more to reach.
        let blocks = context.program.function(context.entry).blocks.len() as u64;
        let budget = Budget {
            walk: budget.walk * blocks.clamp(USUAL_BLOCKS, 8 * USUAL_BLOCKS) / USUAL_BLOCKS,
            ..budget
        };
        let is_thrifty = options.thrifty && context.schema.is_none();
        Some(if is_thrifty {
            Budget { proof: budget.proof / 2, bounded: budget.bounded / 25, walk: budget.walk / 4 }
        } else {
            budget
        })
    }
}
