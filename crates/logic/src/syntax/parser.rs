//! The parser's position, and the steps that every rule takes.

use super::lexer::{Token, TokenKind, tokenize};
use super::{Expression, Kind, Name};
use crate::error::{Checked, Mistake};
use crate::{Span, limits};

pub struct Parser<'a> {
    /// Never empty; the last one is never passed.
    tokens: Vec<Token<'a>>,
    invalid: Option<Mistake>,
    position: usize,
    depth: usize,
    /// A `.` may end a Datalog clause.
    pub in_program: bool,
}

impl<'a> Parser<'a> {
    pub fn new(file: u32, text: &'a str) -> Self {
        let (tokens, invalid) = tokenize(file, text);
        Self { tokens, invalid, position: 0, depth: 0, in_program: false }
    }

    pub fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    pub fn advance(&mut self) -> Token<'a> {
        let token = self.peek(0);
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        token
    }

    /// The span of the last token that was passed.
    pub fn previous(&self) -> Span {
        self.tokens[self.position.saturating_sub(1)].span
    }

    pub fn at(&self, text: &str) -> bool {
        self.peek(0).text == text
    }

    pub fn at_word(&self, ahead: usize) -> bool {
        self.peek(ahead).kind == TokenKind::Word
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Checked<()> {
        if self.eat(text) {
            return Ok(());
        }
        let mut mistake = self.unexpected(&format!("`{text}`"));
        // A forgotten terminator belongs to the line before, not to the next declaration.
        if matches!(text, ";" | ".") && (self.at_word(0) || self.at("}")) {
            let previous = self.previous();
            mistake.span = Span { start: previous.end, ..previous };
        }
        Err(mistake)
    }

    pub fn name(&mut self, what: &str) -> Checked<Name> {
        if !self.at_word(0) {
            return Err(self.unexpected(what));
        }
        let token = self.advance();
        Ok(Name { text: token.text.into(), span: token.span })
    }

    /// One or more items with commas between them.
    pub fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// `(a, b)` or `()`.
    pub fn parenthesised<T>(&mut self, item: impl FnMut(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let start = self.peek(0).span;
        self.expect("(")?;
        let items = if self.at(")") { Vec::new() } else { self.separated(item)? };
        if !self.eat(")") {
            return Err(self.unexpected("`,` or `)`"));
        }
        if items.len() > limits::LIST {
            return Err(Mistake::new(
                start,
                format!("this list exceeds the limit of {} items", limits::LIST),
            ));
        }
        Ok(items)
    }

    pub fn unexpected(&mut self, expected: &str) -> Mistake {
        let token = self.peek(0);
        if let Some(mistake) = self.invalid.take_if(|_| token.kind == TokenKind::Invalid) {
            return mistake;
        }
        let found = match token.kind {
            TokenKind::End => "the end of the file".to_owned(),
            _ => format!("`{}`", token.text),
        };
        let mistake = Mistake::new(token.span, format!("expected {expected}, found {found}"));
        match token.text {
            "=" => mistake.help("`==` compares, and `:=` assigns in an action"),
            "=>" => mistake.help("implication is `==>`"),
            "<=>" | "<->" => mistake.help("equivalence is `<==>`"),
            "&" | "and" => mistake.help("conjunction is `&&`"),
            "|" | "or" => mistake.help("disjunction is `||`"),
            _ => mistake,
        }
    }

    /// Like [`Self::unexpected`], where only some keywords may come.
    pub fn unexpected_keyword(&mut self, expected: &str, keywords: &[&str]) -> Mistake {
        self.unexpected(expected).suggesting(self.peek(0).text, keywords.iter().copied())
    }

    /// Every cycle of rules goes through here, which bounds the parser's stack.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        if self.depth >= limits::NESTING {
            return Err(too_deep(self.peek(0).span));
        }
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        result
    }

    /// An expression from `start` to the last token. Loops build deep trees too, so height is checked here.
    pub fn node(&self, start: Span, kind: Kind) -> Checked<Expression> {
        let height = kind.children().iter().map(|child| child.height).max().unwrap_or(0) + 1;
        if height > limits::NESTING {
            return Err(too_deep(self.previous()));
        }
        Ok(Expression { span: start.to(self.previous()), kind, height })
    }
}

fn too_deep(span: Span) -> Mistake {
    Mistake::new(span, format!("this formula is nested deeper than the limit of {} levels", limits::NESTING))
}
