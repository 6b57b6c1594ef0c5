//! Random formulas, each in the spec language and in the C of `native/logic.c`.

use crate::dice::Dice;

/// What a cell has besides `next`. With more in one world there would be too many heaps to run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum World {
    Keys,
    Sides,
    Embedded,
}

pub const WORLDS: [World; 3] = [World::Keys, World::Sides, World::Embedded];

#[derive(Clone)]
pub struct Text {
    pub spec: String,
    pub c: String,
}

/// Fills `$0`, `$1` and so on in both languages.
pub fn text(spec: &str, c: &str, parts: &[&Text]) -> Text {
    let whole = Text { spec: spec.to_owned(), c: c.to_owned() };
    parts.iter().enumerate().fold(whole, |whole, (at, part)| Text {
        spec: whole.spec.replace(&format!("${at}"), &part.spec),
        c: whole.c.replace(&format!("${at}"), &part.c),
    })
}

pub struct Formulas {
    pub dice: Dice,
    pub world: World,
    /// Makes the predicates' names unique in the spec.
    pub name: String,
    pub in_ensures: bool,
}

impl Formulas {
    pub fn field(&mut self) -> Text {
        let is_side = self.world == World::Sides && self.dice.below(2) == 0;
        if is_side { text("side", "SIDE", &[]) } else { text("next", "NEXT", &[]) }
    }

    fn fields(&mut self) -> Text {
        let both = self.world == World::Sides && self.dice.below(2) == 0;
        if both { text("next, side", "NEXT | SIDE", &[]) } else { self.field() }
    }

    pub fn predicate(&self, index: usize) -> Text {
        text(&format!("{}_{index}", self.name), &index.to_string(), &[])
    }

    /// `depth` variables are bound, and the innermost is the likeliest.
    fn term(&mut self, depth: usize) -> Text {
        let mut term = match self.dice.below(if depth > 0 { 8 } else { 4 }) {
            0 | 1 if self.in_ensures && self.dice.below(2) == 0 => text("result", "s->result", &[]),
            0..=2 => text("x", "s->x", &[]),
            3 => text("y", "s->y", &[]),
            4 => variable(self.dice.below(depth)),
            _ => variable(depth - 1),
        };
        while self.dice.below(4) == 0 {
            term = text("$0->$1", "field(s, $0, $1)", &[&term, &self.field()]);
        }
        term
    }

    /// One that may be the guard of a clause.
    pub fn local_atom(&mut self, depth: usize) -> Text {
        let (a, b) = (self.term(depth), self.term(depth));
        match (self.dice.below(6), self.world) {
            (0 | 1, World::Keys) => text("$0->key > 0", "key(s, $0)", &[&a]),
            (0, World::Embedded) => text("job::link($0)", "embedded(s, $0)", &[&a]),
            (2, _) => text("alloc($0)", "live(s, $0)", &[&a]),
            (3, _) => text("$0 != $1", "!equal($0, $1)", &[&a, &b]),
            (4, _) => text("$2($0, NULL)", "equal(field(s, $0, $2), 0)", &[&a, &b, &self.field()]),
            _ => text("$2($0, $1)", "equal(field(s, $0, $2), $1)", &[&a, &b, &self.field()]),
        }
    }

    pub fn inductive_atom(&mut self, depth: usize) -> Text {
        let (a, b, field, fields) = (self.term(depth), self.term(depth), self.field(), self.fields());
        match (self.dice.below(13), self.world) {
            (0, World::Sides) => text("dll($0, next, side)", "dll(s, $0)", &[&a]),
            (1, World::Sides) => text("cdll($0, next, side)", "cdll(s, $0)", &[&a]),
            (2 | 3, World::Sides) => text("tree($0, next, side)", "tree(s, $0)", &[&a]),
            (0 | 4, _) => text("sll($0, $1)", "sll(s, $0, $1)", &[&a, &field]),
            (5, _) => text("csll($0, $1)", "csll(s, $0, $1)", &[&a, &field]),
            (6, _) => text("lseg($0, $1, $2)", "leads(s, $0, $1, $2)", &[&a, &b, &field]),
            (7, _) => text("disjoint($0, $1, $2)", "disjoint(s, $0, $1, $2)", &[&a, &b, &fields]),
            (1 | 8 | 9, _) => text("reach($0, $1, $2)", "reach(s, $0, $1, $2)", &[&b, &a, &fields]),
            _ => {
                let index = self.dice.below(3) / 2;
                text("$1($0)", "derived(s, $1, $0)", &[&a, &self.predicate(index)])
            }
        }
    }

    /// Of the live nodes alone: the C side has no element for a `job`, or for a cell that came and went.
    pub fn count(&mut self, depth: usize, size: usize) -> Text {
        let body = self.formula(depth + 1, size);
        text("count($0. node($0) && $1)", "COUNT($0, $1)", &[&variable(depth), &body])
    }

    pub fn formula(&mut self, depth: usize, size: usize) -> Text {
        let shape = if size == 0 { self.dice.below(3) } else { self.dice.below(12) };
        let (smaller, bound) = (size.saturating_sub(1), self.dice.below(4 - depth.min(1) * 2).to_string());
        let bound = text(&bound, &bound, &[]);
        match shape {
            0 => self.local_atom(depth),
            3 => text("!($0)", "!($0)", &[&self.formula(depth, smaller)]),
            4..=6 => {
                let (spec, c) = self.dice.pick(&[
                    ("($0 && $1)", "($0 && $1)"),
                    ("($0 || $1)", "($0 || $1)"),
                    ("($0 ==> $1)", "(!($0) || $1)"),
                    ("($0 <==> $1)", "(!($0) == !($1))"),
                ]);
                text(spec, c, &[&self.formula(depth, smaller), &self.formula(depth, smaller)])
            }
            7..=9 if depth < 2 => {
                let (spec, c) = self.dice.pick(&[
                    ("(forall $0. node($0) ==> $1)", "!COUNT($0, !($1))"),
                    ("(exists $0. node($0) && $1)", "(COUNT($0, $1) > 0)"),
                    ("(exists>=$2 $0. node($0) && $1)", "(COUNT($0, $1) >= $2)"),
                    ("(exists<=$2 $0. node($0) && $1)", "(COUNT($0, $1) <= $2)"),
                ]);
                text(spec, c, &[&variable(depth), &self.formula(depth + 1, smaller), &bound])
            }
            10 if depth < 2 => text("$0 == $1", "($0 == $1)", &[&self.count(depth, smaller), &bound]),
            11 if depth == 0 => text("$0 < $1", "($0 < $1)", &[&self.count(0, 0), &self.count(0, 0)]),
            _ => self.inductive_atom(depth),
        }
    }
}

pub fn variable(depth: usize) -> Text {
    let name = ["u", "w"][depth];
    text(name, name, &[])
}
