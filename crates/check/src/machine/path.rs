//! Questions about the path condition, and the ways in which a path forks or ends.

use finder::{GaveUp, Term};
use verdict::Kind;

use crate::ledger::reason::{Cut, Key, show};
use crate::machine::core::Machine;
use crate::machine::pace::{Step, Stop};

/// Under a budget, a question that takes more conflicts is answered with "perhaps".
const MOST_CONFLICTS: u32 = 1000;

impl Machine<'_> {
    /// Whether the condition may hold on this path. It says yes when the solver cannot tell.
    pub fn allows(&mut self, condition: &Term) -> Step<bool> {
        if let Some(value) = condition.value() {
            return Ok(value != 0);
        }
        let limit = self.work.effort.conflict_limit;
        self.work.effort.conflict_limit = limit.map(|limit| limit.min(MOST_CONFLICTS));
        let answer = self.decider.allows(&self.state.conditions, condition, &mut self.work.effort);
        self.work.effort.conflict_limit = limit;
        self.spend(1)?;
        match answer {
            Err(GaveUp::Conflicts) => Ok(true),
            answer => Ok(answer?),
        }
    }

    /// The condition's value on this path. Where both are possible, a fork takes the other.
    pub fn decide(&mut self, condition: &Term) -> Step<bool> {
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

    /// As [`Self::decide`], for a condition that nothing else speaks of.
    pub fn choose(&mut self, fresh: &Term) -> Step<bool> {
        if let Some(answer) = self.decided(fresh) {
            return Ok(answer);
        }
        self.fork_on(fresh)?;
        self.state.decided.push((fresh.id(), true));
        Ok(true)
    }

    /// Drops the runs on which the condition is false.
    pub fn assume(&mut self, condition: &Term) -> Step {
        if !self.allows(condition)? {
            return Err(Stop::Ended);
        }
        self.state.conditions.push(condition.clone());
        Ok(())
    }

    /// Looks for a witness of the fault where the condition holds, and goes on where it does not.
    pub fn fault_if(&mut self, condition: &Term, kind: Kind) -> Step {
        if !self.allows(condition)? {
            return Ok(());
        }
        self.report(condition, kind, None)?;
        self.assume(&condition.not())
    }

    pub fn fault(&mut self, kind: Kind) -> Stop {
        self.report(&Term::truth(true), kind, None).err().unwrap_or(Stop::Ended)
    }

    /// The witness meets `preferred` too if it can.
    pub fn report(&mut self, condition: &Term, kind: Kind, preferred: Option<Term>) -> Step {
        if self.is_overdue() {
            return self.note_cut(Cut::Loop, condition);
        }
        self.end_path(condition, kind.name())?;
        self.observer.suspect(self, Key::Fault(self.place(), kind), condition, preferred)
    }

    pub fn cut(&mut self, cut: Cut) -> Stop {
        self.note_cut(cut, &Term::truth(true)).err().unwrap_or(Stop::Ended)
    }

    /// The runs on which the condition holds go beyond a bound.
    pub fn note_cut(&mut self, cut: Cut, condition: &Term) -> Step {
        self.end_path(condition, "cut at the bound")?;
        if !self.ledger.cuts.contains_key(&cut) && self.callers.is_possible(self, condition)? {
            self.ledger.cuts.insert(cut, self.place());
        }
        Ok(())
    }

    /// Ends a path that meets what cannot be modelled.
    pub fn unsupported(&mut self, construct: &str) -> Stop {
        let doubt = self.doubt_if(&Term::truth(true), |place| format!("cannot model {construct} at {place}"));
        doubt.err().unwrap_or(Stop::Ended)
    }

    /// The runs on which the condition holds can be neither blamed nor cleared.
    pub fn doubt_if(&mut self, condition: &Term, reason: impl FnOnce(String) -> String) -> Step {
        self.end_path(condition, "not modelled")?;
        if self.ledger.doubt.is_none() && self.callers.is_possible(self, condition)? {
            self.ledger.doubt = Some(reason(show(self.program, self.place())));
        }
        Ok(())
    }

    /// Counts the runs on which the condition holds as one path, and lists it if that is wanted.
    pub fn end_path(&mut self, condition: &Term, ending: &str) -> Step {
        self.paths += 1;
        self.observer.path_ends(self, condition, ending)
    }

    /// Whether the path is in an iteration beyond the bound, and has passed a chance to leave it.
    pub fn is_overdue(&self) -> bool {
        self.state.frame.loops.iter().any(|round| round.overdue)
    }

    /// An overdue iteration may still test its way out of the loop, but may change nothing.
    pub fn refuse_overdue(&mut self) -> Step {
        if self.is_overdue() { Err(self.cut(Cut::Loop)) } else { Ok(()) }
    }

    /// Counts a fork on this path, unless that is one too many.
    pub fn note_fork(&mut self) -> Step {
        self.pace.fork(&mut self.state).map_err(|cut| self.cut(cut))?;
        self.spend(
            10 + (self.state.frame.variables.len() + self.state.callers.len() + self.state.cells.len())
                as u64
                / 4,
        )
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
