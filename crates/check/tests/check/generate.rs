//! Writes specs and heaps from a tape of choices. A zero is always the plainest choice, so a tape shrinks well.

use logic::{ConstantId, Element, FieldId, LabelId, Range, Structure, Vocabulary};

use crate::enumerate::{kinds, targets};

/// The declarations of a spec, and the names that its formulas may use.
pub struct World {
    declarations: &'static str,
    fields: &'static [&'static str],
    /// Those that `->` and actions can use.
    functions: &'static [&'static str],
    classes: &'static [&'static str],
    constants: &'static [&'static str],
    structs: &'static [&'static str],
    /// Whether cells have an integer `key`.
    keys: bool,
}

const PLAIN: World = World {
    declarations: "",
    fields: &["f"],
    functions: &["f"],
    classes: &[],
    constants: &["x", "y"],
    structs: &[""],
    keys: false,
};
const FORKED: World = World { fields: &["f", "g"], functions: &["f", "g"], ..PLAIN };

/// Each has few enough structures of three cells to list them all.
pub const SMALL_WORLDS: &[World] = &[
    World { declarations: "relation f; label p;", classes: &["p"], ..PLAIN },
    World { declarations: "relation f, g;", constants: &["x"], ..FORKED },
    World { declarations: "relation many f;", functions: &[], ..PLAIN },
    World { declarations: "struct a { f: a; } label p;", classes: &["p"], structs: &["a"], ..PLAIN },
    World { declarations: "struct a { f, g: a; }", structs: &["a"], ..FORKED },
    World {
        declarations: "struct a { f: b; g: a; } struct b { f: a; }",
        classes: &["a", "b"],
        structs: &["a", "b"],
        ..FORKED
    },
];

pub const LARGE_WORLDS: &[World] = &[
    World { declarations: "struct a { f: a; }", constants: &["x", "y", "z"], structs: &["a"], ..PLAIN },
    World { declarations: "struct a { f, g: a; } label p;", classes: &["p"], structs: &["a"], ..FORKED },
    World { declarations: "relation f, g; label p, q;", classes: &["p", "q"], ..FORKED },
    World {
        declarations: "relation f; relation many g; label p;",
        functions: &["f"],
        classes: &["p"],
        ..FORKED
    },
    World {
        declarations: "struct a { f: a; g: b; } struct b { f: b; } relation h; label p;",
        fields: &["f", "g", "h"],
        functions: &["f", "g", "h"],
        classes: &["a", "b", "p"],
        constants: &["x", "y", "z"],
        structs: &["a", "b"],
        keys: false,
    },
];

/// For contracts over `planted::vocabulary`.
pub const CELL_WORLDS: &[World] = &[
    World { classes: &["a", "p"], keys: true, ..PLAIN },
    World { classes: &["a", "p"], keys: true, ..FORKED },
    World { classes: &["a"], constants: &["x"], ..FORKED },
    World { fields: &["f", "many"], classes: &["a"], ..PLAIN },
];

pub struct Generator<'a> {
    tape: std::slice::Iter<'a, u8>,
    world: &'static World,
    variables: usize,
    in_post: bool,
}

impl<'a> Generator<'a> {
    pub fn new(tape: &'a [u8], worlds: &'static [World]) -> Self {
        let mut generator = Self { tape: tape.iter(), world: &worlds[0], variables: 0, in_post: false };
        generator.world = &worlds[generator.below(worlds.len())];
        generator
    }

    /// One instance, with up to so many clauses in `pre` and in `post`.
    pub fn instance(&mut self, clauses: usize) -> String {
        let World { declarations, constants, .. } = self.world;
        let (programs, pre) = (self.programs(), self.clauses("pre", clauses));
        let actions = self.several(4, |this| this.action() + "; ");
        let (post, constants) = (self.clauses("post", clauses), constants.join(", "));
        format!(
            "{declarations} const {constants};\n{programs}instance i {{\n{pre}  do {{ {actions}}}\n{post}}}"
        )
    }

    /// The same for a function `function(x, y)`.
    pub fn contract(&mut self, clauses: usize) -> String {
        let (programs, requires) = (self.programs(), self.clauses("requires", clauses));
        let ensures = self.clauses("ensures", clauses);
        format!("label p;\n{programs}contract function(x, y) {{\n{requires}{ensures}}}")
    }

    /// A heap of up to `cells` cells. Most pointers go to a cell that nothing points to yet, so that there are
    /// long lists and trees, which respect bounded sharing.
    pub fn structure(&mut self, vocabulary: &Vocabulary, cells: usize) -> Structure {
        let mut state = Structure { elements: vec![Element::default()], ..Structure::default() };
        let (kinds, wildness) = (kinds(vocabulary), self.below(4));
        for _ in 0..self.below(cells + 1) {
            let kind = if self.below(3) == 2 { self.below(kinds.len()) } else { 0 };
            state.elements.push(kinds[kind].clone());
        }
        let size = state.elements.len();
        for constant in 0..vocabulary.constants.len() {
            let value = if constant == 0 { size.min(2) - 1 } else { self.below(size) };
            state.constants.insert(ConstantId(constant as u32), value);
        }
        let mut unused: Vec<usize> = (2..size).collect();
        for number in 0..size {
            let labels = (0..vocabulary.labels.len() as u32).map(LabelId);
            state.elements[number].labels = labels.filter(|_| self.below(2) == 1).collect();
            for (id, field) in (0..).map(FieldId).zip(&vocabulary.fields) {
                let allowed = targets(&state, number, field);
                let edges = match (field.range, field.owner) {
                    _ if allowed.is_empty() => 0,
                    (Range::Many, _) => self.below(3),
                    (_, None) => usize::from(self.below(8) < 7),
                    _ => 1,
                };
                for _ in 0..edges {
                    let fresh = unused.iter().position(|target| allowed.contains(target));
                    let target = match (self.below(10), fresh) {
                        (choice, _) if choice < wildness => allowed[self.below(allowed.len())],
                        (..7, Some(fresh)) => unused.remove(fresh),
                        (..9, _) => 0,
                        _ => {
                            let named =
                                state.constants[&ConstantId(self.below(state.constants.len()) as u32)];
                            if allowed.contains(&named) { named } else { 0 }
                        }
                    };
                    state.elements[number].edges.insert((id, target));
                }
            }
        }
        state
    }

    pub fn below(&mut self, bound: usize) -> usize {
        usize::from(*self.tape.next().unwrap_or(&0)) * bound / 256
    }

    fn pick(&mut self, names: &[&'static str]) -> &'static str {
        names[self.below(names.len())]
    }

    fn several(&mut self, most: usize, mut one: impl FnMut(&mut Self) -> String) -> String {
        (0..self.below(most + 1)).map(|_| one(self)).collect()
    }

    fn programs(&mut self) -> String {
        self.program("One", &["one"]) + &self.program("Two", &["even", "odd"])
    }

    fn program(&mut self, name: &str, predicates: &[&'static str]) -> String {
        let mut text = format!("program {name} {{ {}(u0) :- u0 == {}.", predicates[0], self.value());
        self.variables = 1;
        for index in 0..predicates.len() + self.below(3) {
            let mut body = Vec::new();
            for (step, field) in self.world.fields.iter().enumerate() {
                if self.below(4) < 3 - step {
                    body.push(format!("{field}(u0, v{step}), {}(v{step})", self.pick(predicates)));
                }
            }
            if body.is_empty() || self.below(2) == 1 {
                body.push(format!("{}({})", self.pick(&["", "!"]), self.local_atom()));
            }
            text += &format!(" {}(u0) :- {}.", predicates[(index + 1) % predicates.len()], body.join(", "));
        }
        self.variables = 0;
        text + " }\n"
    }

    fn action(&mut self) -> String {
        let (variable, other) = (self.pick(self.world.constants), self.pick(self.world.constants));
        match self.below(if self.world.functions.is_empty() { 4 } else { 9 }) {
            0 => format!("{variable} := {}", self.value()),
            1 => format!("assume({})", self.formula(1)),
            2 => format!("free({variable})"),
            3 => format!("{variable} := new {}", self.pick(self.world.structs)),
            4 | 5 => format!("{variable} := {}({other})", self.pick(self.world.functions)),
            _ => format!("{}({variable}) := {}", self.pick(self.world.functions), self.value()),
        }
    }

    /// Fewer if they nest deeply.
    fn clauses(&mut self, keyword: &str, most: usize) -> String {
        self.in_post = matches!(keyword, "post" | "ensures");
        let deepest = self.below(4);
        self.several((most >> deepest).max(2), |this| {
            let depth = this.below(deepest + 1);
            format!("  {keyword} {};\n", this.formula(depth))
        })
    }

    fn formula(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return format!("{}({})", self.pick(&["", "", "!"]), self.atom());
        };
        match self.below(11) {
            0 => self.formula(depth),
            1..=4 => {
                let operator = self.pick(&["&&", "&&", "||", "==>", "==>", "<==>"]);
                format!("({} {operator} {})", self.formula(depth), self.formula(depth))
            }
            5 if self.in_post => format!("old({})", self.formula(depth)),
            5 => format!("!{}", self.formula(depth)),
            6..=9 => {
                let plain = self.below(3) < 2;
                let counting = [
                    "exists>=2",
                    "exists<=1",
                    "exists==1",
                    "exists==2",
                    "exists>=3",
                    "exists>=4",
                    "exists<=4",
                ];
                let quantifier = self.pick(if plain { &["forall", "exists"] } else { &counting });
                format!("({quantifier} {})", self.bound(depth))
            }
            _ => {
                let (left, order) = (self.count(depth), self.pick(&["==", "<", ">", "<=", "!="]));
                let right = match self.below(4) {
                    0 | 1 => String::new(),
                    _ => format!("{}{} + ", self.pick(&["", "", "2 * ", "-"]), self.count(depth)),
                };
                format!("({left} {order} {right}{})", self.below(5))
            }
        }
    }

    fn count(&mut self, depth: usize) -> String {
        let state = if self.in_post { self.pick(&["", "old"]) } else { "" };
        format!("{state}(count({}))", self.bound(depth.min(1)))
    }

    fn bound(&mut self, depth: usize) -> String {
        self.variables += 1;
        let body = self.formula(depth);
        self.variables -= 1;
        format!("u{}. {body}", self.variables)
    }

    fn atom(&mut self) -> String {
        let (first, last) = (self.pick(self.world.fields), self.pick(self.world.fields));
        let fields = if first == last { first.to_owned() } else { format!("{first}, {last}") };
        match self.below(12) {
            0..=3 => self.local_atom(),
            4..=6 => format!("{}({})", self.pick(&["one", "one", "even", "odd"]), self.term()),
            7..=9 => {
                let walk = self.pick(&["reach", "leads", "leads", "disjoint"]);
                format!("{walk}({}, {}, {fields})", self.term(), self.term())
            }
            10 => format!("unshared({}, {fields})", self.term()),
            _ if self.world.functions.len() < 2 => format!("sll({}, {first})", self.term()),
            _ => format!("{}({}, f, g)", self.pick(&["tree", "dll", "cdll"]), self.term()),
        }
    }

    /// An atom that a Datalog clause may have as its guard.
    fn local_atom(&mut self) -> String {
        match self.below(5) {
            0 | 1 => format!("{} == {}", self.term(), self.term()),
            2 => format!("{}({}, {})", self.pick(self.world.fields), self.term(), self.term()),
            3 if self.world.keys => {
                let (left, order) = (self.cell(), self.pick(&["<", "==", ">=", "+ 1 ==", "* -2 <"]));
                format!("{left}->key {order} {}->key", self.cell())
            }
            _ => format!("{}({})", self.pick(&[&["alloc"], self.world.classes].concat()), self.term()),
        }
    }

    fn term(&mut self) -> String {
        if self.below(6) == 5 { "NULL".to_owned() } else { self.cell() }
    }

    fn cell(&mut self) -> String {
        let mut term = match self.below(5) {
            0..=2 if self.variables > 0 => format!("u{}", self.variables - 1 - self.below(self.variables)),
            _ => self.pick(self.world.constants).to_owned(),
        };
        loop {
            term = match self.below(12) {
                10 if !self.world.functions.is_empty() => {
                    format!("{term}->{}", self.pick(self.world.functions))
                }
                11 if self.in_post => format!("old({term})"),
                _ => return term,
            };
        }
    }

    fn value(&mut self) -> &'static str {
        self.pick(&[&["NULL"], self.world.constants].concat())
    }
}
