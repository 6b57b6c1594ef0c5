//! Random contracts on short functions. The open heap is asked first and a wrong proof hides a finding, so
//! these test it on users' programs, counts, integer fields and embedded members.

use std::collections::BTreeSet;

use crate::batch::{Batch, Function};
use crate::dice::Dice;
use crate::formulas::{Formulas, Text, World, text};
use crate::tools::native;

const CONTRACTS_PER_BATCH: usize = 16;

pub fn batch(world: World, round: usize) -> Batch {
    let has = |wanted| u8::from(world == wanted);
    let side = if world == World::Sides { ", *side" } else { "" };
    let prelude = format!(
        "#include <stdlib.h>\nstruct node {{ struct node *next{side}; int key; }};\n\
         struct job {{ long id; struct node link; }} *mentions_job;\n"
    );
    let mut spec = String::from(if world == World::Embedded { "embed job::link;\n" } else { "" });
    let (sides, keys, embeds) = (has(World::Sides), has(World::Keys), has(World::Embedded));
    let mut drivers =
        format!("#define HAS_SIDE {sides}\n#define HAS_KEY {keys}\n#define HAS_EMBED {embeds}\n");
    drivers += &native("logic.c");
    let mut functions = Vec::new();
    for number in (0..CONTRACTS_PER_BATCH).map(|number| round * CONTRACTS_PER_BATCH + number) {
        let name = format!("{world:?}_{number}").to_lowercase();
        let mut formulas = Formulas { dice: Dice::new(&name), world, name: name.clone(), in_ensures: false };
        let contract = contract(&mut formulas);
        spec += &contract.spec;
        drivers += &contract.c;
        functions.push(Function { text: function(&mut formulas), driver: format!("drive_{name}"), name });
    }
    drivers += "#pragma clang attribute pop\n";
    Batch { prelude, functions, spec, drivers, cells: if world == World::Sides { 3 } else { 4 } }
}

fn contract(formulas: &mut Formulas) -> Text {
    let (program, fields) = program(formulas);
    let derived = text("$0(x)", "derived(s, $0, s->x)", &[&formulas.predicate(0)]);
    let kept = if formulas.dice.below(3) == 0 { derived } else { formulas.formula(0, 2) };
    let other = formulas.inductive_atom(0);
    let mut requires = if formulas.dice.below(4) > 0 {
        kept.clone()
    } else {
        text("$0 && $1", "$0 && $1", &[&kept, &other])
    };
    // A wrong proof shows only if every witness has cells that get no name.
    if formulas.dice.below(3) > 0 {
        let spec = "$0 && reach(x, y, next) && x != y && !next(x, y)";
        let c = "reach(s, s->x, s->y, NEXT) && s->x != s->y && s->next[s->x] != s->y && $0";
        requires = text(spec, c, &[&requires]);
    }
    if requires.spec.contains(&formulas.name) {
        requires.c += &format!(" && restricted(s, {fields})");
    }
    let ensures = match formulas.dice.below(6) {
        0 | 1 => kept,
        2 => {
            let spec = "forall u. node(u) && old(node(u) && $0) ==> $0";
            text(spec, "!COUNT(u, OLD(live(s, u) && $0) && !($0))", &[&formulas.formula(1, 1)])
        }
        3 => {
            let order = formulas.dice.pick(&["==", "<=", ">=", "- 1 <=", "+ 1 >="]);
            text(&format!("$0 {order} old($0)"), &format!("$0 {order} OLD($0)"), &[&formulas.count(0, 1)])
        }
        _ => {
            formulas.in_ensures = true;
            formulas.formula(0, 2)
        }
    };
    let name = text(&formulas.name, &formulas.name, &[]);
    text(
        "program $0 {\n$1}\ncontract $0(x, y) {\n  requires $2;\n  ensures $3;\n}\n",
        "static void derive_$0(struct state *s) { FIXED_POINT($1) }
static bool requires_$0(const struct state *s) { return $2; }
static bool ensures_$0(const struct state *s, const struct state *before) { return $3; }
static void drive_$0(void *function) { drive_contract(function, (struct contract){derive_$0, requires_$0, ensures_$0}); }
",
        &[&name, &program, &requires, &ensures],
    )
}

/// The clauses of two predicates, and the fields that they follow.
fn program(formulas: &mut Formulas) -> (Text, String) {
    let (mut clauses, mut followed) = (text("", "", &[]), BTreeSet::from(["0".to_owned()]));
    for (head, steps) in [(0, 0), (0, 1 + formulas.dice.below(2)), (1, formulas.dice.below(2))] {
        let guard = formulas.local_atom(1);
        let mut body = match (steps, formulas.dice.below(4)) {
            (0, 0 | 1) => text("u == NULL", "u == 0", &[]),
            (0, 2) => text("u == y", "u == s->y", &[]),
            (1.., 0 | 1) => text("node(u)", "live(s, u)", &[]),
            _ => text("node(u), $0", "live(s, u) && $0", &[&guard]),
        };
        let mut fields: Vec<Text> = (0..steps).map(|_| formulas.field()).collect();
        fields.dedup_by(|a, b| a.spec == b.spec);
        for (field, successor) in fields.iter().zip(["v1", "v2"]) {
            let index = formulas.dice.below(4) / 3;
            let spec = format!("$0, $1(u, {successor}), $2({successor})");
            body = text(
                &spec,
                "$0 && derived(s, $2, field(s, u, $1))",
                &[&body, field, &formulas.predicate(index)],
            );
            followed.insert(field.c.clone());
        }
        let parts = [&clauses, &formulas.predicate(head), &body];
        clauses = text("$0  $1(u) :- $2.\n", "$0 s->derived[$1][u] |= $2;", &parts);
    }
    (clauses, Vec::from_iter(followed).join(" | "))
}

fn function(formulas: &mut Formulas) -> String {
    let mut body = String::from("struct node *t = y;\n");
    let allocates = formulas.dice.below(5) == 0;
    if allocates {
        body += "struct node *fresh = t = calloc(1, sizeof *t);\n";
    }
    for _ in 0..formulas.dice.below(4) {
        let [a, b] = [(); 2].map(|()| formulas.dice.pick(&["x", "y", "t"]));
        let [f, g] = [(); 2].map(|()| formulas.field().spec);
        body += &match formulas.dice.below(9) {
            0 | 1 if formulas.world == World::Keys => {
                format!("if ({a}) {a}->key = {};\n", formulas.dice.below(2))
            }
            0 | 2 => format!("if ({a}) {a}->{f} = {b};\n"),
            3 => format!("if ({a}) {a}->{f} = NULL;\n"),
            4 => format!("if ({a} && {b}) {a}->{f} = {b}->{g};\n"),
            5 => format!("if ({a} && {a}->{f}) {a}->{f} = {a}->{f}->{g};\n"),
            6 => format!("if ({a} != {b}) free({a});\n"),
            _ => format!("if ({a}) t = {a}->{f};\n"),
        };
    }
    let result = if allocates { "fresh" } else { formulas.dice.pick(&["x", "t"]) };
    format!("struct node *{}(struct node *x, struct node *y) {{\n{body}return {result};\n}}\n", formulas.name)
}
