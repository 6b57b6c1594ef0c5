//! Tells whether a replayed run shows the suspected fault.

use actions::Witness;
use actions::replay::{End, Run};
use story::Subject;

use crate::callers::context::Context;
use crate::confirm::findings::Model;
use crate::confirm::structure;
use crate::ledger::reason::{Gap, Key, Reason};
use crate::ledger::words::show;
use crate::machine::core::Machine;
use crate::machine::names::Supplier;

/// Why a witness makes no finding.
#[derive(Clone)]
pub enum Refusal {
    /// The fault is there, but only with this value, which the real code may never give.
    Unspecified(String),
    /// The fault is there, but the caller is to blame.
    Latent,
    Other(String),
}

impl Refusal {
    pub fn reason(self, context: &Context<'_>, key: Key) -> Reason {
        match self {
            Refusal::Unspecified(value) => Gap::Unspecified(key, value).into(),
            Refusal::Latent => Gap::Latent(key).into(),
            // The replay sees more of the ways in which an input pointer is passed on.
            Refusal::Other(_) if matches!(key, Key::Forgotten(_)) => Gap::Latent(key).into(),
            Refusal::Other(why) => {
                Reason::Unknown(format!("{} could not be confirmed: {why}", name_of(context, key)))
            }
        }
    }
}

impl From<String> for Refusal {
    fn from(why: String) -> Refusal {
        Refusal::Other(why)
    }
}

pub fn verify(
    context: &Context<'_>,
    m: &Machine<'_>,
    key: Key,
    model: &Model,
    witness: &Witness,
    run: &Run,
) -> Result<Vec<Subject>, Refusal> {
    if let Some((source, place)) = &run.approximate {
        return Err(format!(
            "it depends on {source} at {}, which is not modelled exactly",
            show(m.program, *place)
        )
        .into());
    }
    let states = context.schema.map(|schema| structure::States::new(context, schema, model, witness, run));
    if states.as_ref().is_some_and(|states| !states.meets_requires()) {
        return Err("its starting heap does not meet `requires`".to_owned().into());
    }
    let subjects = match (key, &run.end) {
        (_, End::Stuck { reason, .. }) => return Err(reason.clone().into()),
        (Key::Fault(at, wanted), End::Fault { kind, place }) if (at, wanted) == (*place, *kind) => {
            if let Some((source, place)) = &run.unspecified {
                return Err(Refusal::Unspecified(format!("{source} at {}", show(m.program, *place))));
            }
            vec![Subject::Fault]
        }
        (Key::Ensures(clause), End::Returned) => {
            states.map_or(Ok(None), |states| states.broken(clause))?.into_iter().collect()
        }
        (Key::Forgotten(_), End::Returned) => {
            let lost = run.leaks().into_iter().filter(|leak| leak.allocated.is_none());
            lost.map(|leak| Subject::Leak(leak.cell)).collect()
        }
        (Key::Leak(site), End::Returned) => {
            let leaks = run.leaks();
            // A lost structure is one finding, however many allocations made it.
            let is_shown = site.is_none() || leaks.iter().any(|leak| leak.allocated == site);
            leaks
                .iter()
                .filter(|leak| is_shown && leak.is_root)
                .map(|leak| Subject::Leak(leak.cell))
                .collect()
        }
        _ => Vec::new(),
    };
    if subjects.is_empty() {
        let floats = m
            .state
            .conditions
            .iter()
            .any(|term| Supplier::any_in(term, |source| source == Supplier::Approximation));
        let why = match floats {
            true => "it depends on a floating-point or other value that is not modelled exactly",
            false => "its witness takes another path when it is replayed",
        };
        return Err(why.to_owned().into());
    }
    Ok(subjects)
}

pub fn name_of(context: &Context<'_>, key: Key) -> String {
    match (key, context.schema) {
        (Key::Fault(place, kind), _) => {
            format!("a possible {} at {}", kind.name(), show(context.program, place))
        }
        (Key::Leak(Some(place)), _) => {
            format!("a possible leak of the cell allocated at {}", show(context.program, place))
        }
        (Key::Ensures(clause), Some(schema))
            if let logic::Formula::At(span, _) = &schema.contract.ensures[clause] =>
        {
            let at = context.spec.locate(*span);
            format!("a possible breach of `ensures` at {}:{}", at.file, at.line)
        }
        (Key::Ensures(_), _) => "a possible breach of `ensures`".to_owned(),
        (Key::Forgotten(place), _) => {
            format!("a possible leak of the member that is filled at {}", show(context.program, place))
        }
        (Key::Leak(None), _) => "a possible leak".to_owned(),
    }
}
