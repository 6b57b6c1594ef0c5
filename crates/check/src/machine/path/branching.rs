//! Splits a path, narrows it and ends it.

use finder::{GaveUp, Term};
use verdict::Kind;

use crate::ledger::assumption::Assumption;
use crate::ledger::reason::{Bound, Gap, Key, Reason};
use crate::ledger::words::show;
use crate::machine::core::Machine;
use crate::machine::path::audit::is_covered;
use crate::machine::path::stop::{Receipt, Step, Stop};

/// Under a budget, a question that takes more conflicts is answered with "perhaps".
const MOST_CONFLICTS: u32 = 1000;

impl Machine<'_> {
    /// Whether the condition may hold on this path. It says yes when the solver cannot tell.
    pub fn allows(&mut self, condition: &Term) -> Step<bool> {
        if let Some(value) = condition.value() {
            return Ok(value != 0);
        }
        let limit = self.work.effort.conflict_limit;
        self.work.effort.conflict_limit = limit
            .map(|limit| limit.min(self.pace.bounds().walk.map_or(MOST_CONFLICTS, |walk| walk.conflicts)));
        let answer = self.decider.allows(&self.state.conditions, condition, &mut self.work.effort);
        self.work.effort.conflict_limit = limit;
        self.spend(1)?;
        match answer {
            Err(GaveUp::Conflicts) => Ok(true),
            answer => Ok(answer?),
        }
    }

    /// The condition's value on this path. Where both are possible, a fork takes the other.
    pub fn split(&mut self, condition: &Term) -> Step<bool> {
        if let Some(answer) = condition.value().map(|value| value != 0).or_else(|| self.decided(condition)) {
            return Ok(answer);
        }
        let answer = self.allows(condition)?;
        if answer && self.allows(&condition.not())? {
            self.fork_on(condition)?;
        }
        self.state.decided.push((condition.id(), answer));
        Ok(answer)
    }

    /// As [`Self::split`], for a condition that nothing else speaks of.
    pub fn split_on_fresh(&mut self, fresh: &Term) -> Step<bool> {
        if let Some(answer) = self.decided(fresh) {
            return Ok(answer);
        }
        self.fork_on(fresh)?;
        self.state.decided.push((fresh.id(), true));
        Ok(true)
    }

    /// Makes one path for each of the cases, which must cover all runs. `enter` sets each up, or ends it.
    pub fn split_among<T>(&mut self, cases: &[T], enter: impl Fn(&mut Self, &T) -> Step) -> Step {
        if cases.len() > 1 {
            self.note_fork()?;
        }
        let (before, mut going) = (self.state.clone(), Vec::new());
        for case in cases {
            let entered = enter(self, case);
            let state = std::mem::replace(&mut self.state, before.clone());
            match entered {
                Ok(()) => going.push(state),
                Err(Stop::Ended(_)) => {}
                Err(spent) => return Err(spent),
            }
        }
        let mut going = going.into_iter();
        self.state = going.next().ok_or_else(|| self.leave_behind())?;
        self.forks.extend(going);
        Ok(())
    }

    /// Goes on where the condition holds, and books the other runs.
    pub fn narrow(&mut self, condition: &Term, reason: impl Into<Reason>) -> Step {
        let (reason, lost) = (reason.into(), condition.not());
        let is_cut = matches!(reason, Reason::Bound(_) | Reason::Gap(_) | Reason::Unknown(_));
        if is_cut || !self.ledger.has(&reason, self.place()) {
            if !self.allows(&lost)? {
                return Ok(());
            }
            if let Reason::Gap(Gap::Latent(key)) = reason {
                self.observer.excused(self, key, &lost);
            }
            if is_cut {
                let ending =
                    if matches!(reason, Reason::Unknown(_)) { "not modelled" } else { "cut at the bound" };
                self.count_path(&lost, ending)?;
            }
            self.book_if_possible(&lost, reason)?;
        }
        self.go_on_where(condition)
    }

    /// Ends the path: it is [`Self::narrow`] to no run at all.
    pub fn end(&mut self, reason: impl Into<Reason>) -> Stop {
        self.narrow(&Term::truth(false), reason).err().unwrap_or_else(|| self.leave_behind())
    }

    /// Ends a path that the program itself ends, in the way that the text says.
    pub fn finish(&mut self, reason: Reason, ending: &str) -> Stop {
        if matches!(reason, Reason::Settled | Reason::Assumed(Assumption::Declared, _)) {
            self.ledger.book(Reason::Finished, self.place());
        }
        self.count_path(&Term::truth(true), ending).err().unwrap_or_else(|| self.end(reason))
    }

    /// Ends a path that meets what cannot be modelled.
    pub fn unsupported(&mut self, construct: &str) -> Stop {
        let reason = self.cannot_model(construct);
        self.end(reason)
    }

    pub fn cannot_model(&self, construct: &str) -> Reason {
        Reason::Unknown(format!("cannot model {construct} at {}", show(self.program, self.place())))
    }

    /// Books the reason for the runs on which the condition holds, though they go on too.
    pub fn book_if(&mut self, condition: &Term, reason: impl Into<Reason>) -> Step {
        let reason = reason.into();
        if let Reason::Gap(Gap::Latent(key)) = reason {
            self.observer.excused(self, key, condition);
        }
        if self.ledger.has(&reason, self.place()) || !self.allows(condition)? {
            return Ok(());
        }
        self.book_if_possible(condition, reason)
    }

    /// What follows on this path rests on the reason.
    pub fn book(&mut self, reason: impl Into<Reason>) -> Step {
        self.book_if_possible(&Term::truth(true), reason.into())
    }

    /// Hands the runs that have the fault to the observer, books what it makes of them, and goes on with the rest.
    pub fn report(&mut self, condition: &Term, kind: Kind, preferred: Option<Term>) -> Step {
        if self.is_overdue() {
            return self.narrow(&condition.not(), Bound::Loop);
        }
        self.count_path(condition, kind.name())?;
        let reason = self.observer.suspect(self, Key::Fault(self.place(), kind), condition, preferred)?;
        self.ledger.book(reason, self.place());
        self.go_on_where(&condition.not())
    }

    /// Whether the path is in an iteration beyond the bound, and has passed a chance to leave it.
    pub fn is_overdue(&self) -> bool {
        self.state.frame.loops.iter().any(|round| round.overdue)
    }

    /// An overdue iteration may still test its way out of the loop, but may change nothing.
    pub fn refuse_overdue(&mut self) -> Step {
        if self.is_overdue() { Err(self.end(Bound::Loop)) } else { Ok(()) }
    }

    /// Runs one step. Test builds check that what goes on and what is booked together cover what came in.
    pub fn audited<T>(&mut self, step: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        if !cfg!(debug_assertions) {
            return step(self);
        }
        let (before, forks) = (self.state.conditions.clone(), self.forks.len());
        self.booked.clear();
        let result = step(self);
        if !matches!(result, Err(Stop::Spent(_))) {
            let going = self.forks[forks..].iter().chain(result.is_ok().then_some(&self.state));
            let parts = going.map(|state| &state.conditions).chain(&self.booked).map(|part| &**part);
            assert!(is_covered(&before, parts), "runs are lost at {}", show(self.program, self.place()));
        }
        result
    }

    /// An assumption costs nothing to list. Anything else changes the verdict, so it must be possible.
    fn book_if_possible(&mut self, condition: &Term, reason: Reason) -> Step {
        let place = self.place();
        let is_harmless = matches!(reason, Reason::Assumed(..) | Reason::Gap(Gap::WorstCase));
        if !self.ledger.has(&reason, place) && (is_harmless || self.callers.is_possible(self, condition)?) {
            self.ledger.book(reason, place);
        }
        Ok(())
    }

    /// The other runs must have been booked.
    fn go_on_where(&mut self, condition: &Term) -> Step {
        if !self.allows(condition)? {
            return Err(self.leave_behind());
        }
        if cfg!(debug_assertions) {
            let mut lost = self.state.conditions.clone();
            lost.push(condition.not());
            self.booked.push(lost);
        }
        self.state.conditions.push(condition.clone());
        Ok(())
    }

    /// All of the path's runs must have been booked.
    fn leave_behind(&mut self) -> Stop {
        self.booked.extend(cfg!(debug_assertions).then(|| self.state.conditions.clone()));
        Stop::Ended(Receipt(()))
    }

    fn count_path(&mut self, condition: &Term, ending: &str) -> Step {
        self.paths += 1;
        self.observer.path_ends(self, condition, ending)
    }

    /// Counts a fork on this path, unless that is one too many.
    fn note_fork(&mut self) -> Step {
        self.pace.fork(&mut self.state).map_err(|bound| self.end(bound))?;
        let size = self.state.frame.variables.len() + self.state.callers.len() + self.state.cells.len();
        self.spend(10 + size as u64 / 4)
    }

    fn fork_on(&mut self, condition: &Term) -> Step {
        self.note_fork()?;
        let mut other = self.state.clone();
        other.conditions.push(condition.not());
        other.decided.push((condition.id(), false));
        self.forks.push(other);
        self.state.conditions.push(condition.clone());
        Ok(())
    }

    fn decided(&self, condition: &Term) -> Option<bool> {
        let id = condition.id();
        self.state.decided.iter().find(|(decided, _)| *decided == id).map(|(_, answer)| *answer)
    }
}
