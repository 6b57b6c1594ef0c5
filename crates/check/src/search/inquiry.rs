//! Asks a function's callers which of its faults they can bring about.
//!
//! A static function whose callers are all known keeps no others. One that other files of the program call keeps no
//! others that need a number which it takes on trust.

use std::sync::Arc;

use actions::FunctionId;
use facts::Audience;
use verdict::Kind;

use crate::callers::context::Context;
use crate::callers::lengths::tested_lengths;
use crate::confirm::findings::{Findings, Needs};
use crate::confirm::judge::Judge;
use crate::ledger::bounds::{Bounds, TestedLength};
use crate::ledger::reason::Key;
use crate::options::Options;
use crate::search::budget::{Budget, LARGEST};
use crate::search::cover::Cover;
use crate::search::hunt::limit_walk;
use crate::search::limits::{Limits, spent};
use crate::search::rounds::Conclusion;
use crate::search::walk::walk;

/// Callers are followed so many calls up.
pub const MOST_CALLER_LEVELS: usize = 3;
/// One function gets so many walks from its callers.
const MOST_WALKS: u64 = 12;

/// Makes the other findings latent.
pub fn ask_the_callers(context: &Context<'_>, options: &Options, conclusion: &mut Conclusion) {
    if context.schema.is_some() {
        return;
    }
    let Conclusion { findings, latent, ledger, stats, .. } = conclusion;
    let budget = Budget::of(context, options).map_or(LARGEST, |budget| 2 * budget.walk);
    let mut inquiry = Inquiry { context, findings, budget, stats };
    let doubted: Vec<Key> =
        findings.found.keys().copied().filter(|key| inquiry.is_up_to_callers(context.entry, *key)).collect();
    let kept = inquiry.brought_about(&[context.entry], doubted.clone());
    for key in doubted.into_iter().filter(|key| !kept.contains(key)) {
        latent.found.extend(findings.found.remove_entry(&key).filter(|_| options.latent));
        if findings.found.is_empty() {
            ledger.withdraw_findings(key, context.program.function(context.entry).place);
        }
    }
}

struct Inquiry<'a> {
    context: &'a Context<'a>,
    findings: &'a Findings,
    budget: u64,
    stats: &'a mut verdict::Stats,
}

impl Inquiry<'_> {
    fn is_up_to_callers(&self, function: FunctionId, key: Key) -> bool {
        match (self.findings.found[&key].needs, self.context.facts.audience(function)) {
            (Needs::Nothing, _) | (_, Audience::Anyone) => false,
            (needs, audience) => needs == Needs::Trust || audience == Audience::ItsFile,
        }
    }

    /// Those of the faults, which the first function of the chain brings about, that its own callers do too.
    fn brought_about(&mut self, chain: &[FunctionId], mut doubted: Vec<Key>) -> Vec<Key> {
        let facts = self.context.facts;
        let mut callers: Vec<FunctionId> =
            facts.callers(chain[0]).iter().copied().filter(|id| !chain.contains(id)).collect();
        if callers.is_empty() || chain.len() > MOST_CALLER_LEVELS {
            return doubted;
        }
        callers.sort_by_key(|id| (facts.audience(*id) == Audience::ItsFile, facts.summary(*id).weight));
        let mut kept: Vec<Key> =
            doubted.extract_if(.., |key| !self.is_up_to_callers(chain[0], *key)).collect();
        let lengths = tested_lengths(self.context.program.function(self.context.entry));
        for caller in callers {
            if doubted.is_empty() {
                break;
            }
            let chain = [&[caller], chain].concat();
            let (mut shown, is_complete) = self.walk_from(&chain, &doubted, None);
            for &tested in &lengths {
                let is_left =
                    |key: &Key| matches!(key, Key::Fault(_, Kind::OutOfBounds)) && !shown.contains(key);
                let left: Vec<Key> = doubted.iter().copied().filter(is_left).collect();
                if !left.is_empty() {
                    shown.extend(self.walk_from(&chain, &left, Some(tested)).0);
                }
            }
            // Some caller is likely to leave its memory in any state that the function tests for, and few count on a
            // block that is freed twice.
            let is_likely = |key: &Key| {
                self.findings.found[key].needs == Needs::Memory
                    || matches!(key, Key::Fault(_, Kind::DoubleFree | Kind::UseAfterFree))
                    || chain.len() > 2 && self.findings.found[key].needs != Needs::Trust
            };
            let likely: Vec<Key> = doubted
                .iter()
                .copied()
                .filter(|key| !is_complete && !shown.contains(key) && is_likely(key))
                .collect();
            shown = [self.brought_about(&chain, shown), likely].concat();
            doubted.retain(|key| !shown.contains(key));
            kept.extend(shown);
        }
        kept
    }

    /// The faults that are suspected on some path down the chain, and whether the walk has tried them all.
    fn walk_from(
        &mut self,
        chain: &[FunctionId],
        wanted: &[Key],
        tested: Option<TestedLength>,
    ) -> (Vec<Key>, bool) {
        if self.stats.callers_asked >= MOST_WALKS {
            return (Vec::new(), false);
        }
        let context = self.context.of_caller(chain[0]);
        let judge = Judge::new(&context);
        let mut m = judge.machine(Arc::new(Limits::new(Bounds::of(&Options::default()), None)));
        limit_walk(&mut m, self.budget, Some(chain), tested);
        let mut cover = Cover::new(&judge, &m, chain, wanted, self.budget / 6);
        let is_complete = walk(&context, &mut m, &mut cover).is_ok() && !cover.gave_up;
        *self.stats += &verdict::Stats { callers_asked: 1, ..m.work.stats() };
        // A summary may give any number, so it does not show that a number is out of range.
        let is_shown = |key: &Key| match self.findings.found[key].needs {
            Needs::Trust => cover.seen_in_full.contains(key),
            _ => cover.suspicions.contains_key(key),
        };
        let shown: Vec<Key> = wanted.iter().copied().filter(is_shown).collect();
        tracing::debug!(
            caller = context.program.function(chain[0]).name,
            spent = spent(&m.work),
            is_complete,
            ?shown,
            "from a caller"
        );
        (shown, is_complete)
    }
}
