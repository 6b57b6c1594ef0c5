//! Makes small C functions from templates.

use std::collections::BTreeMap;

use crate::dice::Dice;
use crate::mutate::mutate;

/// Names, each with its templates. In a template, `$name` stands for one choice among those of that name, the
/// same wherever it is repeated, and `$name2` for another. The function's body is `$body`.
pub struct Grammar(pub &'static [(&'static str, &'static [&'static str])]);

pub struct Function {
    pub name: String,
    pub text: String,
    /// A bit for each parameter that it mentions.
    pub uses: usize,
}

const PARAMETERS: [&str; 4] = ["p", "q", "s", "n"];

/// What a function starts with if it mentions the name.
const OPENINGS: &[(&str, &str)] = &[
    ("n", "n &= 3;"),
    ("r", "struct node *r = NULL;"),
    ("a", "struct node *a = make();"),
    ("b", "struct node *b = make();"),
    ("local", "struct node local = {0};"),
    ("out", "struct node *out = NULL;"),
    ("nowhere", "unsigned *nowhere = NULL;"),
    ("flag", "unsigned flag = 0;"),
    ("number", "unsigned number = 0;"),
    ("total", "unsigned total = 0;"),
    ("table", "unsigned table[2] = {0};"),
    ("buffer", "char buffer[3] = {0};"),
    ("copy", "char *copy = NULL;"),
    ("calls", "calls = 0;"),
    ("stash", "stash = NULL;"),
];

/// What it ends with, so that most functions lose nothing.
const ENDINGS: &[(&str, &str)] = &[("a", "free(a);"), ("b", "free(b);")];

impl Grammar {
    /// One function in three gets a mistake besides those that the templates make.
    pub fn function(&self, name: String) -> Function {
        let dice = &mut Dice::new(&name);
        let mut body = self.expand("$body", dice);
        if dice.below(3) == 0 {
            body = mutate(&body, dice);
        }
        let mentions = |name: &str| body.split(|it| !is_in_word(it)).any(|word| word == name);
        let lines = |table: &[(&str, &str)]| -> String {
            table.iter().filter(|(name, _)| mentions(name)).map(|(_, line)| format!("{line}\n")).collect()
        };
        let text = format!(
            "struct node *{name}(struct node *p, struct node *q, char *s, unsigned n) {{\n{}{body}\n{}return NULL;\n}}\n",
            lines(OPENINGS),
            lines(ENDINGS)
        );
        let uses = PARAMETERS.iter().enumerate().map(|(bit, name)| usize::from(mentions(name)) << bit).sum();
        Function { name, text, uses }
    }

    fn expand(&self, template: &str, dice: &mut Dice) -> String {
        let (mut pieces, mut chosen) = (template.split('$'), BTreeMap::new());
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (word, rest) = piece.split_at(piece.find(|it| !is_in_word(it)).unwrap_or(piece.len()));
            let choice = chosen.entry(word).or_insert_with(|| {
                let name = word.trim_end_matches(|it: char| it.is_ascii_digit());
                let (_, templates) = self.0.iter().find(|rule| rule.0 == name).expect(name);
                self.expand(dice.pick(templates), dice)
            });
            text.extend([choice, rest]);
        }
        text
    }
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}
