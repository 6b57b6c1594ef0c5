//! Follows a link of the starting heap: to NULL, to a cell already touched, or to the next new one.

use std::sync::Arc;

use finder::{Destination, Known, LinkId, Survey, Term};
use rustc_hash::FxHashMap;

use super::Schema;
use crate::execute::{Executor, Step, Stop};
use crate::names::CellId;
use crate::search::Cut;

/// Paths that differ only in their numbers ask the same again, and so does each deeper round.
#[derive(Default)]
pub struct Surveys(FxHashMap<(Arc<Known>, LinkId), Options>);

/// What is known after each way in which a link can go.
type Options = Arc<[Arc<Known>]>;

const MOST_SURVEYS: usize = 1 << 12;

impl Executor<'_> {
    /// The cell and the offset that the link leads to, or `Some(None)` for NULL, if the path knows.
    pub fn followed(&self, link: LinkId) -> Option<Option<(CellId, i64)>> {
        let (schema, known) = (self.context.schema?, &self.state.known);
        let place = |(cell, part): (usize, usize)| {
            (schema.cell_id(cell), schema.kinds[known.cells[cell]].parts[part].0)
        };
        known.links.get(&link).map(|destination| destination.map(place))
    }

    /// As [`Self::followed`], with a fork for each other possibility.
    pub fn follow(&mut self, link: LinkId) -> Step<Option<(CellId, i64)>> {
        if let Some(destination) = self.followed(link) {
            return Ok(destination);
        }
        let schema = self.context.schema.ok_or(Stop::Ended)?;
        let options = self.options(schema, link)?;
        if options.len() > 1 {
            self.note_fork()?;
        }
        let (mut within, known_before) = (Vec::new(), self.state.known.cells.len());
        for known in options.iter() {
            self.state.known = known.clone();
            if schema.size_of(known) <= self.bounds.cells as usize {
                let mut state = self.state.clone();
                if let Some(kind) = known.cells.get(known_before) {
                    schema.facts_about(known_before, *kind).for_each(|fact| state.conditions.push(fact));
                }
                within.push(state);
            } else {
                self.note_cut(Cut::Cells, &Term::truth(true))?;
            }
        }
        let mut within = within.into_iter();
        self.state = within.next().ok_or(Stop::Ended)?;
        self.forks.extend(within);
        self.followed(link).ok_or(Stop::Ended)
    }

    /// Those on a heap of any size.
    fn options(&mut self, schema: &Schema, link: LinkId) -> Step<Options> {
        let key = (self.state.known.clone(), link);
        if let Some(options) = self.surveys.0.get(&key) {
            return Ok(options.clone());
        }
        let (survey, learned): (Survey, Known) = self.survey(schema, link)?;
        let with = |destination: Destination, kind: Option<usize>| {
            let mut known = learned.clone();
            known.cells.extend(kind);
            known.links.insert(link, destination);
            Arc::new(known)
        };
        let old = survey.known.iter().map(|destination| with(*destination, None));
        let new =
            survey.fresh.iter().map(|(kind, part)| with(Some((learned.cells.len(), *part)), Some(*kind)));
        let options: Options = old.chain(new).collect();
        if self.surveys.0.len() >= MOST_SURVEYS {
            self.surveys.0.clear();
        }
        self.surveys.0.insert(key, options.clone());
        Ok(options)
    }
}
