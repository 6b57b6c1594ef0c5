//! Small C programs that build and change two lists, a tree and an array.
//!
//! They are put together from correct steps, and then most get a mistake or two. The steps read no
//! uninitialised number and compare no addresses by order, so a native run shows all that a program can do.

use crate::dice::Dice;
use crate::mutate::mutate;

/// `P` and `Q` are the lists in either order, `N` is a number up to 3, and `C` a condition.
const GROWING: &[&str] = &[
    "r = make(N);\nif (r) { r->next = P; P = r; }",
    "for (i = 0; i < N; i++) {\nr = make(i);\nif (!r) break;\nr->next = P;\nP = r;\n}",
    "r = calloc(1, sizeof *r);\nif (r) *end_of(&P) = r;",
    "r = make(N);\nif (!r) abort();\nr->next = P;\nP = r;",
    "if (P) {\nr = make(0);\nif (r) { *r = *P; P->next = r; }\n}",
    "r = make(N);\nlink = &tree;\nif (r) {\nwhile (*link) link = r->key < (*link)->key ? &(*link)->next : &(*link)->side;\n*link = r;\n}",
];

const OTHERS: &[&str] = &[
    // Lists.
    "if (P) {\nr = P;\nP = r->next;\nfree(r);\n}",
    "if (P) {\nr = P;\nP = r->next;\nr->next = Q;\nQ = r;\n}",
    "r = NULL;\nwhile (P) {\ns = P->next;\nP->next = r;\nr = P;\nP = s;\n}\nP = r;",
    "link = &P;\nwhile (*link) {\nr = *link;\nif (r->key == N) { *link = r->next; free(r); }\nelse link = &r->next;\n}",
    "for (r = P; r; r = r->next)\nif (r->key < N) total += r->key;",
    "if (P && P->next) {\nr = P->next;\nP->next = r->next;\nr->next = P;\nP = r;\n}",
    "if (P) {\n*end_of(&P) = P;\nr = P;\nP = P->next;\nr->next = NULL;\n}",
    "r = P;\nP = Q;\nQ = r;",
    "r = C ? P : Q;\nif (r) r->key = N;",
    // The tree.
    "if (tree && tree->side) {\nr = tree->side;\ntree->side = r->next;\nr->next = tree;\ntree = r;\n}",
    "if (tree) {\ndrop_tree(tree->side);\ntree->side = NULL;\n}",
    "if (!tree) { tree = P; P = NULL; }",
    // Calls, globals and the stack.
    "*end_of(&P) = Q;\nQ = NULL;",
    "drop_list(P);\nP = NULL;",
    "step = C ? behead : same;\nP = step(P);",
    "{\nstruct pair halves = split(P);\nP = halves.first;\n*end_of(&Q) = halves.second;\n}",
    "*end_of(&kept) = P;\nP = NULL;",
    "if (P) total += or_local(P)->key;",
    "local.next = P;\nr = &local;\nif (r->next) r = r->next;\nr->next = behead(r->next);\nP = local.next;",
    // Casts.
    "bits = (uintptr_t)P | (N & 1);\nP = NULL;\ntotal += bits & 1;\nP = (struct node *)(bits & ~(uintptr_t)1);\nbits = 0;",
    "if (P) {\nraw = &P->key;\nP = (struct node *)((char *)raw - offsetof(struct node, key));\n}",
    "if (P) {\nraw = &P->side;\nP = P->next;\nraw = (char *)raw - offsetof(struct node, side);\nfree(raw);\n}",
    "word.node = P;\nP = NULL;\nmemcpy(&P, word.bytes, sizeof P);",
    "if (P) total += ((unsigned char *)&P->key)[N];",
    // Arrays.
    "slots[0] = P;\nslots[1] = Q;\ni = N;\nif (i < 2 && slots[i]) slots[i]->key++;",
    "raw = realloc(array, (N + 1) * sizeof *array);\nif (raw) { array = raw; array[0] = 1; }",
    "free(array);\nsize = N + 1;\narray = malloc(size * sizeof *array);\nif (array)\nfor (i = 0; i < size; i++) array[i] = i;",
    "r = malloc(sizeof *r);\nif (r) {\nr->next = &local;\nr->next->key = N;\nfree(r);\n}\nr = NULL;",
];

const NUMBERS: &[&str] = &["a", "b", "a", "b", "(a ^ b)", "((a + b) & 3)", "(total & 3)", "1", "2"];
const CONDITIONS: &[&str] = &["a & 1", "b & 2", "a < b", "a == N", "P", "!Q", "P && P->key < N", "total & 1"];

const OPENING: &str = "struct node *p = NULL, *q = NULL, *tree = NULL, *r = NULL, *s = NULL, **link = &p;
struct node local = {0}, *slots[2] = {0}, *(*step)(struct node *) = same;
unsigned i = 0, size = 1, total = 0, *array = NULL;
union word word = {0};
uintptr_t bits = 0;
void *raw = NULL;
kept = NULL;
a &= 3;
b &= 3;";

pub fn program(name: &str, dice: &mut Dice) -> String {
    let mut steps: Vec<String> = (0..1 + dice.below(2)).map(|_| fill(dice.pick(GROWING), dice)).collect();
    steps.extend((0..2 + dice.below(4)).map(|_| statement(dice, 2)));
    steps.push("drop_list(q);\ndrop_tree(tree);\nfree(array);".to_owned());
    let ending = dice.pick(&["return p;", "drop_list(p);\nreturn NULL;"]);
    let body = (0..dice.below(4)).fold(steps.join("\n"), |body, _| mutate(&body, dice));
    format!("struct node *{name}(unsigned a, unsigned b) {{\n{OPENING}\n{body}\n{ending}\n}}\n")
}

fn statement(dice: &mut Dice, depth: u32) -> String {
    let inner = |dice: &mut Dice| statement(dice, depth - 1);
    match dice.below(12) {
        0 | 1 if depth > 0 => format!("if ({}) {{\n{}\n}}", fill("C", dice), inner(dice)),
        2 if depth > 0 => {
            format!("if ({}) {{\n{}\n}} else {{\n{}\n}}", fill("C", dice), inner(dice), inner(dice))
        }
        3 if depth > 1 => {
            let rounds = dice.pick(&["a", "b", "2"]);
            format!("for (unsigned k = 0; k < {rounds}; k++) {{\n{}\n}}", fill(dice.pick(OTHERS), dice))
        }
        4 => fill(dice.pick(GROWING), dice),
        _ => fill(dice.pick(OTHERS), dice),
    }
}

fn fill(template: &str, dice: &mut Dice) -> String {
    let lists = dice.pick(&[["p", "q"], ["p", "q"], ["q", "p"]]);
    let pieces = template.split_inclusive(|it: char| !it.is_alphanumeric());
    let filled = pieces.map(|piece| {
        let (word, rest) =
            piece.split_at(piece.find(|it: char| !it.is_alphanumeric()).unwrap_or(piece.len()));
        match word {
            "P" => format!("{}{rest}", lists[0]),
            "Q" => format!("{}{rest}", lists[1]),
            "N" => format!("{}{rest}", dice.pick(NUMBERS)),
            "C" => format!("({}){rest}", fill(dice.pick(CONDITIONS), dice)),
            _ => piece.to_owned(),
        }
    });
    filled.collect()
}
