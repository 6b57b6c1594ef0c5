//! Walks along strings. The result is one choice among all lengths, so a scan does not fork.

use actions::{Operand, Scan};
use finder::Term;

use crate::ledger::reason::{Bound, Reason};
use crate::machine::access::{Span, access, length_of, read_cell, require_inside};
use crate::machine::core::{Machine, Notice};
use crate::machine::path::stop::{Step, Stop};
use crate::machine::pointers::to_number;
use crate::machine::value::Value;
use crate::machine::variables::{number_of, set_variable};

/// A scan that a constant limit keeps this short runs to its end, whatever `--unwind` says.
const SHORT_LIMIT: u128 = 64;
/// Most bytes at which a scan may or may not stop.
const MOST_UNCERTAIN_STOPS: usize = 512;

/// A test that adds a little to a length lets through strings that are so much shorter than its limit.
const NEAR_THE_LIMIT: u32 = 2;

/// What a scan has seen so far.
struct Walk {
    /// It has not stopped yet.
    going: Term,
    /// Each place where it may stop: the condition, the length, and the last byte or difference.
    stops: Vec<(Term, u64, Term)>,
    /// For each string in which it has met bytes that other code wrote, why that string is taken to end.
    foreign: [Option<Reason>; 2],
}

pub fn run_scan(m: &mut Machine<'_>, scan: &Scan) -> Step {
    let limit = scan.limit.map(|limit| length_of(m, limit)).transpose()?;
    let wanted = scan.stop_at.map(|byte| number_of(m, byte)).transpose()?.map(|byte| byte.resize(8));
    let starts = limit.as_ref().map_or(Term::truth(true), |limit| limit.equals_zero().not());
    let mut spans = Vec::new();
    for pointer in [Some(scan.from), scan.against].into_iter().flatten() {
        spans.push(string_at(m, pointer, &starts)?);
    }
    let spans: Vec<Span> = spans.into_iter().collect::<Option<_>>().unwrap_or_default();
    let only_checks = scan.length.is_none() && scan.last.is_none();
    for span in spans.iter().filter(|span| span.cell.size.is_none()) {
        let length = limit.clone().unwrap_or(m.word(m.program.size_limit()));
        m.notice(Notice::Unmeasured {
            id: span.id,
            cell: &span.cell,
            offset: &span.offset,
            length: &length,
        })?;
    }
    if only_checks
        && spans.iter().try_fold(true, |all, span| Ok::<_, Stop>(all && cannot_overrun(m, scan, span)?))?
    {
        return Ok(());
    }
    let is_short = limit.as_ref().is_some_and(|limit| limit.largest() <= SHORT_LIMIT);
    let only_measures = scan.against.is_none() && wanted.is_none() && !only_checks;
    let mut walk = Walk { going: Term::truth(!spans.is_empty()), stops: Vec::new(), foreign: [None, None] };
    let is_foreign = spans.iter().any(|span| span.cell.size.is_none());
    let mut most_counted = m.pace.bounds().walk.map_or(m.pace.bounds().unwind, |walk| {
        if is_foreign { walk.foreign_length } else { walk.own_length }
    });
    let tested = m.pace.bounds().walk.and_then(|walk| walk.tested);
    let shortest =
        tested.filter(|it| it.place == m.place()).map_or(0, |it| it.limit.saturating_sub(NEAR_THE_LIMIT));
    let mut counted = 0;
    for length in 0.. {
        if let Some(limit) = &limit {
            walk.stop(limit.equals(&m.word(length)), length, Term::constant(32, 0));
        }
        let Some(bytes) = next_bytes(m, scan, &spans, length, &mut walk)? else { break };
        if only_checks && let ([_], Some(assumed @ Reason::Assumed(..))) = (&spans[..], &walk.foreign[0]) {
            return m.book(assumed.clone());
        }
        let (byte, other) = (&bytes[0], bytes.get(1));
        let reasons = [
            scan.stop_at_zero.then(|| byte.equals_zero()),
            scan.stop_at_zero.then(|| other.map(Term::equals_zero)).flatten(),
            wanted.as_ref().map(|wanted| wanted.equals(byte)),
            other.map(|other| other.equals(byte).not()),
        ];
        let stops = reasons.into_iter().flatten().fold(Term::truth(false), |any, reason| any.or(&reason));
        walk.stop(
            stops,
            length,
            other.map_or(byte.resize(32), |other| byte.resize(32).minus(&other.resize(32))),
        );
        let is_input = only_measures && byte.value().is_none() && m.callers.is_program_input(byte);
        let is_free = is_short || is_input && length < m.pace.bounds().input;
        counted += u32::from(!is_free && bytes.iter().all(|byte| byte.value().is_none()));
        if counted == shortest && shortest > 0 {
            m.narrow(&walk.going, Bound::Length)?;
            (walk.going, walk.stops) = (Term::truth(true), Vec::new());
        }
        // Every later scan of the long string has to get as far.
        if let Some(tested) = tested
            && counted > most_counted
            && most_counted <= tested.limit
            && (shortest > 0 || !m.allows(&walk.going.not())?)
        {
            most_counted = tested.limit + 1;
        }
        if counted > most_counted
            || walk.stops.len() > MOST_UNCERTAIN_STOPS
            || length > m.pace.bounds().iterations.into()
        {
            m.narrow(&walk.going.not(), if is_input { Bound::Input } else { Bound::Length })?;
            break;
        }
    }
    conclude_scan(m, scan, walk)
}

fn string_at(m: &mut Machine<'_>, pointer: Operand, starts: &Term) -> Step<Option<Span>> {
    if starts.is_zero() {
        return Ok(None);
    }
    access(m, &m.value(pointer), 0, &m.word(1), starts, false)
}

/// Whether the cell has no known end, or ends in a terminator.
fn cannot_overrun(m: &mut Machine<'_>, scan: &Scan, span: &Span) -> Step<bool> {
    let Some(size) = &span.cell.size else { return Ok(true) };
    let last = size.resize(64).plus_constant(-1);
    Ok(scan.stop_at_zero
        && last.value().is_some()
        && read_cell(m, &span.cell, &last, 1)?.as_constant() == Some(0))
}

/// `None` once the scan must have stopped.
fn next_bytes(
    m: &mut Machine<'_>,
    scan: &Scan,
    spans: &[Span],
    length: u64,
    walk: &mut Walk,
) -> Step<Option<Vec<Term>>> {
    let mut bytes = Vec::new();
    for (span, foreign) in spans.iter().zip(&mut walk.foreign).filter(|_| !walk.going.is_zero()) {
        m.spend(3)?;
        let offset = span.offset.plus_constant(length as i64);
        if let Some(size) = &span.cell.size {
            let at = offset.resize(size.bits());
            let overruns = walk.going.and(&size.at_most(&at));
            match foreign {
                Some(reason) => m.narrow(&overruns.not(), reason.clone())?,
                None => require_inside(m, span.id, &at, &m.word(1), size, &walk.going)?,
            }
            if size.at_most(&at).is_true() {
                return Ok(None);
            }
        }
        let byte = read_cell(m, &span.cell, &offset, 1)?;
        let byte = to_number(m, &byte)?;
        if scan.stop_at_zero && foreign.is_none() && span.cell.size.is_some() {
            *foreign = m.callers.foreign_text(m.place(), &span.cell, &byte);
        }
        bytes.push(byte);
    }
    Ok(Some(bytes).filter(|bytes| !bytes.is_empty()))
}

fn conclude_scan(m: &mut Machine<'_>, scan: &Scan, mut walk: Walk) -> Step {
    // A search that takes one path at a time is better off with one length at a time: offsets then stay constants.
    if m.pace.bounds().walk.is_some() && scan.length.is_some() && scan.against.is_none() {
        while walk.stops.len() > 1 {
            if m.split(&walk.stops[0].0)? { walk.stops.truncate(1) } else { drop(walk.stops.remove(0)) }
        }
    }

    let (_, length, mut last) = walk.stops.pop().unwrap_or((walk.going, 0, Term::constant(32, 0)));
    let mut length = m.word(length);
    for (stops, earlier, byte) in walk.stops.iter().rev() {
        (length, last) = (stops.choose(&m.word(*earlier), &length), stops.choose(byte, &last));
    }
    [(scan.length, length), (scan.last, last)]
        .into_iter()
        .try_for_each(|(var, value)| var.map_or(Ok(()), |var| set_variable(m, var, Value::Number(value))))
}

impl Walk {
    fn stop(&mut self, condition: Term, length: u64, last: Term) {
        if !condition.is_zero() && !self.going.is_zero() {
            self.going = self.going.and(&condition.not());
            self.stops.push((condition, length, last));
        }
    }
}
