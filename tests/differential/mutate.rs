//! Plants mistakes in C statements that have no comments, strings, labels or `do` loops.

use std::ops::Range;

use crate::dice::Dice;

const CONFUSED: [(&str, &str); 8] = [
    (" < ", " <= "),
    (" <= ", " < "),
    (" && ", " || "),
    (" == ", " != "),
    ("->left", "->right"),
    ("->right", "->left"),
    ("->prev", "->next"),
    ("->side", "->next"),
];

/// Drops a store or a call, swaps two statements, flips a test, or confuses two operators or fields.
pub fn mutate(statements: &str, dice: &mut Dice) -> String {
    let mut reader = Reader { text: statements, at: 0, edits: Vec::new() };
    reader.sequence();
    for (right, wrong) in CONFUSED {
        let places = statements.match_indices(right);
        reader.edits.extend(places.map(|(at, _)| (at..at + right.len(), wrong.to_owned())));
    }
    let mut mutant = statements.to_owned();
    if !reader.edits.is_empty() {
        let (range, text) = dice.pick(&reader.edits);
        mutant.replace_range(range, &text);
    }
    mutant
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
    edits: Vec<(Range<usize>, String)>,
}

impl<'a> Reader<'a> {
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, token: &str) -> bool {
        let is_next = self.rest().starts_with(token);
        self.at += if is_next { token.len() } else { 0 };
        is_next
    }

    /// Passes the next `end` that is outside parentheses, and gives what came before it.
    fn through(&mut self, end: char) -> Range<usize> {
        let (start, mut depth) = (self.at, 0);
        let length = self.text[start..].find(|next| {
            let found = depth == 0 && next == end;
            depth += i32::from(next == '(') - i32::from(next == ')');
            found
        });
        self.at += length.expect("the statement ends") + 1;
        start..self.at - 1
    }

    fn sequence(&mut self) {
        let mut previous: Option<Range<usize>> = None;
        while !self.rest().is_empty() && !self.eat("}") {
            let start = self.at;
            self.statement();
            if let Some(first) = previous.replace(start..self.at) {
                let (earlier, later) = (&self.text[first.clone()], &self.text[start..self.at]);
                if !declared(earlier).any(|name| words(later).any(|word| word == name)) {
                    let between = &self.text[first.end..start];
                    self.edits.push((first.start..self.at, format!("{later}{between}{earlier}")));
                }
            }
        }
    }

    fn statement(&mut self) {
        let is_if = self.eat("if (");
        if is_if || self.eat("while (") {
            let test = self.through(')');
            self.edits.push((test.clone(), format!("!({})", &self.text[test])));
            self.statement();
            let end = self.at;
            if is_if && self.eat("else") {
                self.statement();
            } else {
                self.at = end;
            }
        } else if self.eat("for (") {
            self.through(')');
            self.statement();
        } else if self.eat("{") {
            self.sequence();
        } else {
            let range = self.through(';');
            let text = &self.text[range.clone()];
            if !text.is_empty() && !text.starts_with("return") && declared(text).next().is_none() {
                self.edits.push((range, String::new()));
            }
        }
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_alphanumeric() && it != '_').filter(|word| !word.is_empty())
}

/// The names that a statement declares: the last word of each declarator.
fn declared(statement: &str) -> impl Iterator<Item = &str> {
    let is_declaration = statement.starts_with("struct ") || statement.starts_with("union ");
    let declarators = statement.split(',').filter(move |_| is_declaration);
    declarators.filter_map(|declarator| words(declarator.split('=').next()?).last())
}
