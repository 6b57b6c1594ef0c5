//! The unnamed remainder of an open heap.
//!
//! No action writes an unnamed cell, so each fact about the remainder is one free literal that serves
//! every state. Read each literal as the fact that it is named after, and all that is required here is true
//! of every real heap; `docs/soundness.md` has the argument.

use std::collections::BTreeSet;
use std::rc::Rc;

use logic::{Class, FieldId, Range};
use rustc_hash::FxHashMap;

use super::cells::Cells;
use super::layout::{Arity, Domain, LinkId, Route, Source};
use super::spread::{Spread, steps};
use super::state::{Pointer, Target};
use crate::gates::{Circuit, Lit, Symbol, Term};

pub(crate) struct Remainder<'a> {
    cells: Rc<Cells<'a>>,
    /// Literals for the ways in which a link may reach a known element.
    pub(crate) doubts: Vec<(LinkId, Route, usize, Lit)>,
    /// Set when a formula needs what the remainder cannot summarise, so that nothing may be concluded.
    pub(crate) inexact: bool,
    unnamed: Vec<Unnamed>,
    facts: FxHashMap<Fact, Lit>,
    reads: FxHashMap<(usize, Vec<FieldId>), Pointer>,
    integers: FxHashMap<(usize, FieldId), Term>,
    spreads: FxHashMap<(Domain, Vec<FieldId>), Rc<Spread>>,
    symbols: u64,
}

struct Unnamed {
    domain: Domain,
    /// The link of a known cell whose value it is.
    link: Option<LinkId>,
    /// True if that link points to it.
    pointed_to: Option<Lit>,
    regions: Vec<Rc<Region>>,
}

/// The unnamed elements that one of them leads to along some fields, without passing a named one.
pub(crate) struct Region {
    spread: Rc<Spread>,
    /// The named elements that an edge out of the region points to.
    pub(crate) exits: Vec<(usize, Lit)>,
    members: std::cell::RefCell<Vec<(usize, Lit)>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Fact {
    Same(usize, usize),
    Is(Class, usize),
    Related(Vec<FieldId>, Target, Target),
    HasInteger(usize, FieldId),
    /// The walk through this region arrives somewhere twice.
    Shares(usize, u128),
    /// The two regions have an element in common.
    Overlap((usize, u128), (usize, u128)),
}

impl Region {
    pub(crate) fn digest(&self) -> u128 {
        self.spread.digest
    }
}

impl<'a> Remainder<'a> {
    pub(crate) fn new(cells: Rc<Cells<'a>>) -> Remainder<'a> {
        Remainder {
            cells,
            doubts: Vec::new(),
            inexact: false,
            unnamed: Vec::new(),
            facts: FxHashMap::default(),
            reads: FxHashMap::default(),
            integers: FxHashMap::default(),
            spreads: FxHashMap::default(),
            symbols: 0,
        }
    }

    pub(crate) fn note_pointed_to(&mut self, unnamed: usize, by_its_link: Lit) {
        self.unnamed[unnamed].pointed_to = Some(by_its_link);
    }

    /// Only functional fields have their edges into the remainder listed.
    pub(crate) fn note_walk_along(&mut self, fields: &[FieldId]) {
        let vocabulary = &self.cells.setting.theory.vocabulary;
        self.inexact |= self.cells.open
            && fields.iter().any(|field| vocabulary.fields[field.index()].range == Range::Many);
    }

    /// Stands for some unnamed element of the domain, if there can be one.
    pub(crate) fn unnamed(&mut self, domain: &Domain, link: Option<LinkId>) -> Option<Target> {
        let kinds = &self.cells.setting.layout.kinds;
        let possible = |(kind, _): &(usize, usize)| kinds[*kind].plentiful;
        let domain: Domain = if domain.iter().all(possible) {
            domain.clone()
        } else {
            domain.iter().copied().filter(possible).collect()
        };
        (!domain.is_empty()).then(|| {
            self.unnamed.push(Unnamed { domain, link, pointed_to: None, regions: Vec::new() });
            Target::Unnamed(self.unnamed.len() - 1)
        })
    }

    /// Stands for whichever unnamed element a quantifier needs.
    pub(crate) fn any_unnamed(&mut self) -> Option<Target> {
        self.cells.open.then(|| self.unnamed(&self.cells.setting.layout.everything(), None)).flatten()
    }

    /// As [`Self::any_unnamed`], but also an auxiliary element, since derivations pass through those too.
    pub(crate) fn any_unnamed_part(&mut self) -> Option<Target> {
        let kinds = self.cells.setting.layout.kinds.iter().enumerate();
        let parts = kinds.flat_map(|(kind, cell)| (0..cell.parts.len()).map(move |part| (kind, part)));
        self.cells.open.then(|| self.unnamed(&parts.collect(), None)).flatten()
    }

    pub(crate) fn fact(&mut self, circuit: &mut Circuit, fact: Fact) -> Lit {
        *self.facts.entry(fact).or_insert_with(|| circuit.input())
    }

    pub(crate) fn fresh_symbol(&mut self) -> Symbol {
        self.symbols += 1;
        Symbol((1 << 62) + self.symbols)
    }

    pub(crate) fn same(&mut self, circuit: &mut Circuit, a: Target, b: Target) -> Lit {
        match (a, b) {
            _ if a == b => Lit::TRUE,
            (Target::Unnamed(a), Target::Unnamed(b)) => {
                let (ours, theirs) = (&self.unnamed[a].domain, &self.unnamed[b].domain);
                let may = ours.iter().any(|part| theirs.contains(part));
                if may { self.fact(circuit, Fact::Same(a.min(b), a.max(b))) } else { Lit::FALSE }
            }
            _ => Lit::FALSE,
        }
    }

    pub(crate) fn unnamed_is(&mut self, circuit: &mut Circuit, class: Class, unnamed: usize) -> Lit {
        let (layout, domain) = (self.cells.setting.layout, &self.unnamed[unnamed].domain);
        let is = |&(kind, part): &(usize, usize)| match class {
            Class::Sort(sort) => layout.kinds[kind].live && layout.part((kind, part)).sorts.contains(&sort),
            _ => layout.kinds[kind].live,
        };
        match (class, domain.iter().filter(|part| is(part)).count()) {
            (Class::Label(_), _) => self.fact(circuit, Fact::Is(class, unnamed)),
            (_, 0) => Lit::FALSE,
            (_, count) if count == domain.len() => Lit::TRUE,
            _ => self.fact(circuit, Fact::Is(class, unnamed)),
        }
    }

    /// A field of an unnamed element: anything that its type allows.
    pub(crate) fn read_unnamed(
        &mut self,
        circuit: &mut Circuit,
        unnamed: usize,
        fields: &[FieldId],
    ) -> Pointer {
        let key = (unnamed, fields.to_vec());
        if let Some(pointer) = self.reads.get(&key) {
            return pointer.clone();
        }
        let (mut targets, mut total) = (BTreeSet::new(), true);
        for &part in self.unnamed[unnamed].domain.iter() {
            let steps = steps(self.cells.setting.layout, part, fields);
            total &= steps.iter().any(|(_, arity, _)| *arity == Arity::One);
            targets.extend(steps.iter().flat_map(|(_, _, domain)| domain.iter().copied()));
        }
        let mut values: Vec<Target> = self.named_among(&targets).map(Target::Named).collect();
        values.extend(self.unnamed(&targets.into_iter().collect(), None));
        let lits = circuit.one_of(values.len() + usize::from(!total));
        let pointer: Pointer = values.into_iter().zip(lits).collect();
        self.reads.insert(key, pointer.clone());
        pointer
    }

    /// The cases of an integer field of an unnamed element.
    pub(crate) fn unnamed_integer(
        &mut self,
        circuit: &mut Circuit,
        unnamed: usize,
        fields: &[FieldId],
    ) -> Vec<(Lit, Term)> {
        let (layout, domain) = (self.cells.setting.layout, self.unnamed[unnamed].domain.clone());
        let mut cases = Vec::new();
        for &field in fields {
            let sources = domain.iter().filter_map(|part| {
                layout.part(*part).fields.iter().find_map(|(other, source)| match source {
                    Source::Integer(bits) if *other == field => Some(*bits),
                    _ => None,
                })
            });
            let sources: Vec<_> = sources.collect();
            let Some(bits) = sources.first() else { continue };
            let has = if sources.len() == domain.len() {
                Lit::TRUE
            } else {
                self.fact(circuit, Fact::HasInteger(unnamed, field))
            };
            let symbol = self.fresh_symbol();
            cases.push((has, self.integers.entry((unnamed, field)).or_insert(bits.read(symbol)).clone()));
        }
        cases
    }

    pub(crate) fn region(&mut self, circuit: &mut Circuit, unnamed: usize, fields: &[FieldId]) -> Rc<Region> {
        let spread = self.spread(unnamed, fields);
        let Unnamed { link, pointed_to, regions, .. } = &self.unnamed[unnamed];
        if let Some(region) = regions.iter().find(|region| region.spread.digest == spread.digest) {
            return region.clone();
        }
        let (link, points_here, others) = (*link, *pointed_to, regions.clone());
        let route = Route::Through(spread.digest);
        let refuted = link.map(|link| self.cells.known.refuted(link, route));
        let possible =
            self.named_among(&spread.targets).filter(|exit| !refuted.as_ref().is_some_and(|is| is(*exit)));
        let possible: Vec<usize> = possible.filter(|_| !spread.fields.is_empty()).collect();
        let exits: Vec<(usize, Lit)> = possible.into_iter().map(|exit| (exit, circuit.input())).collect();
        for &(exit, lit) in &exits {
            let present = self.cells.presence(exit);
            circuit.require_implication(lit, present);
            if let (Some(link), Some(points_here)) = (link, points_here) {
                // Where the link is named this element stands for nothing, and its region is empty.
                circuit.require_implication(lit, points_here);
                if self.cells.is_known(exit) {
                    self.doubts.push((link, route, exit, lit));
                }
            }
        }
        if spread.chain {
            let single = circuit.at_most_one(exits.iter().map(|(_, lit)| *lit).collect());
            circuit.require(single);
        }
        let region = Rc::new(Region { spread, exits, members: Default::default() });
        for other in &others {
            for (small, large) in [(&region, other), (other, &region)] {
                for &(exit, lit) in small.exits.iter().filter(|_| small.spread.within(&large.spread)) {
                    let wider = large
                        .exits
                        .iter()
                        .find(|(other, _)| *other == exit)
                        .map_or(Lit::FALSE, |found| found.1);
                    circuit.require_implication(lit, wider);
                }
            }
        }
        self.unnamed[unnamed].regions.push(region.clone());
        region
    }

    /// Whether `member` lies in the region below `top`.
    pub(crate) fn lies_below(
        &mut self,
        circuit: &mut Circuit,
        top: usize,
        fields: &[FieldId],
        member: usize,
    ) -> Lit {
        let region = self.region(circuit, top, fields);
        let domain = &self.unnamed[member].domain;
        if top == member || !domain.iter().any(|part| region.spread.targets.contains(part)) {
            return self.same(circuit, Target::Unnamed(top), Target::Unnamed(member));
        }
        let recorded = |region: &Region| {
            region.members.borrow().iter().find(|found| found.0 == member).map(|found| found.1)
        };
        if let Some(lit) = recorded(&region) {
            return lit;
        }
        let lit = circuit.input();
        for other in self.unnamed[top].regions.clone() {
            match recorded(&other) {
                Some(narrower) if other.spread.within(&region.spread) => {
                    circuit.require_implication(narrower, lit)
                }
                Some(wider) if region.spread.within(&other.spread) => circuit.require_implication(lit, wider),
                _ => {}
            }
        }
        region.members.borrow_mut().push((member, lit));
        lit
    }

    /// NULL, and the pre-state elements that are one of these parts.
    fn named_among<'b>(&'b self, parts: &'b BTreeSet<(usize, usize)>) -> impl Iterator<Item = usize> + 'b {
        let named =
            (1..).zip(&self.cells.origins).filter(|(_, (_, kind, part))| parts.contains(&(*kind, *part)));
        std::iter::once(0).chain(named.map(|(element, _)| element))
    }

    fn spread(&mut self, unnamed: usize, fields: &[FieldId]) -> Rc<Spread> {
        let key = (self.unnamed[unnamed].domain.clone(), fields.to_vec());
        if let Some(spread) = self.spreads.get(&key) {
            return spread.clone();
        }
        let spread = Rc::new(Spread::new(self.cells.setting.layout, &key.0, fields));
        self.spreads.insert(key, spread.clone());
        spread
    }
}
