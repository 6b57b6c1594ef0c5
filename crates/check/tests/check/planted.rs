//! A generated layout with embedded parts and integers, as C has them, and a heap of it.

use std::collections::BTreeMap;

use finder::{Arity, Bits, CellKind, Destination, Domain, Layout, Link, LinkId, Part, Source};
use logic::{
    Constant, ConstantId, Element, Field, FieldId, LabelId, Range, Role, Sort, SortId, Structure, Vocabulary,
};

use crate::generate::Generator;

pub const MANY: FieldId = FieldId(2);
const KEY: FieldId = FieldId(3);

#[derive(Debug)]
pub struct Planted {
    pub layout: Layout,
    /// The kind of each cell.
    pub cells: Vec<usize>,
    pub links: BTreeMap<LinkId, Vec<Destination>>,
    /// Its elements are NULL, and then the parts of each cell in turn.
    pub structure: Structure,
}

pub fn vocabulary() -> Vocabulary {
    let field = |name: &str, range| Field { name: name.into(), owner: Some(SortId(0)), range };
    let pointer = Range::Element(None);
    let parameter =
        |position| Constant { name: String::new(), range: pointer, role: Role::Parameter(position) };
    Vocabulary {
        sorts: vec![Sort { names: vec!["a".into()], title: "struct a".into() }],
        fields: vec![
            field("f", pointer),
            field("g", pointer),
            field("many", Range::Many),
            field("key", Range::Integer),
        ],
        constants: vec![parameter(0), parameter(1)],
        ..Vocabulary::default()
    }
}

impl Planted {
    pub fn new(tape: &mut Generator, most_cells: usize) -> Planted {
        let layout = layout(tape);
        let cells = (0..=tape.below(most_cells)).map(|_| tape.below(layout.kinds.len())).collect();
        let mut planted = Planted { layout, cells, links: BTreeMap::new(), structure: Structure::default() };
        planted.add_links(tape);
        planted.add_elements(tape);
        planted
    }

    pub fn element(&self, destination: Destination) -> usize {
        let parts = |kind: &usize| self.layout.kinds[*kind].parts.len();
        destination.map_or(0, |(cell, part)| 1 + self.cells[..cell].iter().map(parts).sum::<usize>() + part)
    }

    /// Many links go to a cell that nothing points to yet, which makes long lists and trees.
    fn add_links(&mut self, tape: &mut Generator) {
        let kinds = &self.layout.kinds;
        let owners = self.cells.iter().enumerate().map(|(cell, kind)| (Some(cell), &kinds[*kind].links));
        let (mut unused, wildness): (Vec<usize>, _) = ((0..self.cells.len()).collect(), tape.below(4) * 2);
        for (cell, links) in [(None, &self.layout.roots)].into_iter().chain(owners) {
            unused.retain(|other| Some(*other) != cell);
            for (index, link) in links.iter().enumerate() {
                let count = match link.arity {
                    Arity::One => 1,
                    Arity::Optional => usize::from(tape.below(4) < 3),
                    Arity::Many => tape.below(3),
                };
                let targets = self.links.entry(LinkId { cell, index }).or_default();
                for _ in 0..count {
                    let target = match tape.below(10) {
                        choice if choice < wildness => Some(tape.below(self.cells.len())),
                        ..8 if !unused.is_empty() => Some(unused.remove(tape.below(unused.len()))),
                        _ => None,
                    };
                    let parts = link
                        .domain
                        .iter()
                        .filter(|(kind, _)| target.is_some_and(|at| self.cells[at] == *kind));
                    let parts: Vec<usize> = parts.map(|(_, part)| *part).collect();
                    targets.push(target.zip(parts.get(tape.below(parts.len())).copied()));
                }
            }
        }
    }

    fn add_elements(&mut self, tape: &mut Generator) {
        let mut elements = vec![Element::default()];
        for (cell, kind) in self.cells.iter().map(|kind| &self.layout.kinds[*kind]).enumerate() {
            for Part { sorts, auxiliary, fields } in &kind.parts {
                let sorts = sorts.iter().copied().collect();
                let mut element =
                    Element { live: kind.live, auxiliary: *auxiliary, sorts, ..Element::default() };
                element.labels.extend((!auxiliary && tape.below(2) == 1).then_some(LabelId(0)));
                for &(field, source) in fields {
                    let targets = match source {
                        Source::Link(index) => self.links[&LinkId { cell: Some(cell), index }].clone(),
                        Source::Part(part) => vec![Some((cell, part))],
                        Source::Integer(_) => {
                            element.integers.insert(field, tape.below(8) as i128 - 4);
                            continue;
                        }
                    };
                    element.edges.extend(targets.into_iter().map(|target| (field, self.element(target))));
                }
                elements.push(element);
            }
        }
        let root =
            |index| (ConstantId(index as u32), self.element(self.links[&LinkId { cell: None, index }][0]));
        self.structure =
            Structure { elements, constants: (0..2).map(root).collect(), ..Structure::default() };
    }
}

fn layout(tape: &mut Generator) -> Layout {
    let sizes: Vec<usize> = (0..=tape.below(4) / 2).map(|_| 1 + tape.below(3) / 2).collect();
    let all: Domain =
        (0..sizes.len()).flat_map(|kind| (0..sizes[kind]).map(move |part| (kind, part))).collect();
    let mut kinds = Vec::new();
    for (number, &size) in sizes.iter().enumerate() {
        let mut kind =
            CellKind { live: number == 0 || tape.below(4) < 3, plentiful: true, ..CellKind::default() };
        for index in 0..size {
            let mut part = Part { auxiliary: index == 1 && tape.below(2) == 1, ..Part::default() };
            part.sorts.extend((kind.live && tape.below(4) < 3).then_some(SortId(0)));
            for field in (0..4).map(FieldId).filter(|_| kind.live) {
                let arity = match (field, tape.below(8)) {
                    (_, 7) => continue,
                    (KEY, _) => {
                        let bits = Bits { offset: 3 * index as u64 + 6, count: 3, signed: true };
                        part.fields.push((field, Source::Integer(bits)));
                        continue;
                    }
                    (MANY, _) => Arity::Many,
                    (_, 6) => {
                        part.fields.push((field, Source::Part(tape.below(size))));
                        continue;
                    }
                    (_, 5) => Arity::Optional,
                    _ => Arity::One,
                };
                part.fields.push((field, Source::Link(kind.links.len())));
                kind.links.push(Link {
                    domain: all.iter().copied().filter(|_| tape.below(8) < 7).collect(),
                    arity,
                });
            }
            kind.parts.push(part);
        }
        kinds.push(kind);
    }
    Layout { kinds, roots: vec![Link { domain: all, arity: Arity::One }; 2], finite: tape.below(2) == 1 }
}
