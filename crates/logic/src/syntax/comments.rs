//! Finds the `/*@ heapbmc ... */` comments of a C file, and the function that follows each.

use std::ops::Range;

/// Words that can end a parameter's type, and so are not its name.
const TYPE_WORDS: [&str; 14] = [
    "_Bool", "bool", "char", "const", "double", "float", "int", "long", "restrict", "short", "signed",
    "unsigned", "void", "volatile",
];

/// All ranges are bytes of the C file.
pub struct Comment {
    /// What stands between the word `heapbmc` and the end of the comment.
    pub body: Range<usize>,
    /// Why it cannot be read.
    pub flaw: Option<&'static str>,
    pub function: Option<Prototype>,
}

pub struct Prototype {
    pub name: Range<usize>,
    /// `None` for one without a name.
    pub parameters: Vec<Option<Range<usize>>>,
}

/// A word or one other character. Comments, strings and directives give none.
#[derive(Clone)]
struct Token<'a> {
    text: &'a str,
    range: Range<usize>,
}

pub fn comments(text: &str) -> Vec<Comment> {
    let (mut tokens, mut found) = (Vec::new(), Vec::new());
    let (mut at, mut in_directive) = (0, false);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let length = match first {
            '/' if rest.starts_with("/*") => {
                let end = rest[2..].find("*/").map(|end| end + 2);
                if let Some(start) = body_start(rest) {
                    let line = text[..at].rfind('\n').map_or(0, |end| end + 1);
                    let trails = tokens.last().is_some_and(|last: &Token<'_>| last.range.start >= line)
                        && end.is_some_and(|end| {
                            rest[end + 2..].lines().next().is_none_or(|after| after.trim().is_empty())
                        });
                    let flaw = end.map_or(Some("this comment has no closing `*/`"), |_| {
                        trails.then_some("a contract stands above its function, not after it")
                    });
                    found.push((at + start..at + end.unwrap_or(rest.len()).max(start), flaw, tokens.len()));
                }
                end.map_or(rest.len(), |end| end + 2)
            }
            '/' if rest.starts_with("//") => {
                let end = rest.find('\n').unwrap_or(rest.len());
                let flaw = Some("write a contract as `/*@ heapbmc ... */`");
                found
                    .extend(body_start(&rest[..end]).map(|start| (at + start..at + end, flaw, tokens.len())));
                end
            }
            '"' | '\'' => quoted_length(rest, first),
            '\\' if rest.starts_with("\\\n") => 2,
            '#' | '\n' => {
                in_directive = first == '#';
                1
            }
            _ => {
                let length = rest.find(|it| !is_in_a_word(it)).unwrap_or(rest.len()).max(first.len_utf8());
                if !in_directive && !first.is_whitespace() {
                    tokens.push(Token { text: &rest[..length], range: at..at + length });
                }
                length
            }
        };
        at += length;
    }
    let comment =
        |(body, flaw, next): (_, _, usize)| Comment { body, flaw, function: prototype(&tokens[next..]) };
    found.into_iter().map(comment).collect()
}

/// Other tools' comments start with `/*@` too.
fn body_start(comment: &str) -> Option<usize> {
    let is_margin = |it: char| it.is_whitespace() || it == '*';
    let marked = comment[2..].trim_start_matches(is_margin).strip_prefix('@')?;
    let body =
        marked.trim_start_matches(is_margin).strip_prefix("heapbmc").filter(|body| !body.starts_with(':'))?;
    (!body.starts_with(is_in_a_word)).then_some(comment.len() - body.len())
}

fn is_in_a_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || character == '$'
}

/// An apostrophe in an `#error` has no partner, so the line ends a quotation too.
fn quoted_length(text: &str, quote: char) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' => drop(characters.next()),
            '\n' => return at,
            _ if character == quote => return at + 1,
            _ => {}
        }
    }
    text.len()
}

/// The function that these tokens start to declare. Attributes and macros have parentheses too.
fn prototype(tokens: &[Token<'_>]) -> Option<Prototype> {
    let mut candidates = Vec::new();
    let mut at = 0;
    while let Some(token) =
        tokens.get(at).filter(|token| ![";", "{", "}", "=", "typedef"].contains(&token.text))
    {
        let follows_a_word = at > 0 && tokens[at - 1].text.starts_with(is_in_a_word);
        // In `void (*pick(int))(void)`, the first parenthesis only groups.
        if token.text != "(" || tokens.get(at + 1).is_some_and(|next| next.text == "*") {
            at += 1;
            continue;
        }
        let inside = enclosed(&tokens[at..]);
        candidates.extend(follows_a_word.then(|| (&tokens[at - 1], inside)));
        at += inside.len() + 2;
    }
    let is_a_macro =
        |name: &str| name.starts_with("__") || name == "asm" || !name.contains(char::is_lowercase);
    candidates.retain(|(name, _)| !name.text.starts_with("__attribute") && name.text != "__declspec");
    let (name, inside) = candidates.iter().rfind(|(name, _)| !is_a_macro(name.text)).or(candidates.first())?;
    Some(Prototype { name: name.range.clone(), parameters: parameters(inside) })
}

/// What stands inside the bracket with which the tokens start.
fn enclosed<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    let mut depth = 0;
    let closes = |token: &Token<'_>| {
        depth += i32::from(["(", "["].contains(&token.text)) - i32::from([")", "]"].contains(&token.text));
        depth == 0
    };
    &tokens[1..tokens.iter().position(closes).unwrap_or(tokens.len())]
}

fn parameters(mut tokens: &[Token<'_>]) -> Vec<Option<Range<usize>>> {
    let mut all = Vec::new();
    while !tokens.is_empty() {
        let (mut words, mut at) = (Vec::new(), 0);
        while let Some(token) = tokens.get(at).filter(|token| token.text != ",") {
            if ["(", "["].contains(&token.text) {
                let inside = enclosed(&tokens[at..]);
                // A pointer to a function has its name in the first parentheses.
                words.extend(inside.iter().filter(|_| inside.first().is_some_and(|first| first.text == "*")));
                at += inside.len() + 2;
            } else {
                words.extend((!token.text.starts_with("__")).then_some(token));
                at += 1;
            }
        }
        let texts: Vec<&str> = words.iter().map(|word| word.text).collect();
        match texts[..] {
            ["void"] | [".", ".", "."] => {}
            [.., "struct" | "union" | "enum", _] => all.push(None),
            [.., last] if last.starts_with(is_in_a_word) && !TYPE_WORDS.contains(&last) => {
                all.push(words.last().map(|word| word.range.clone()))
            }
            _ => all.push(None),
        }
        tokens = tokens.get(at + 1..).unwrap_or_default();
    }
    all
}

#[cfg(test)]
mod tests {
    fn declared(code: &str) -> Vec<String> {
        let text = format!("/*@ heapbmc requires true; */\n{code}");
        let describe = |function: super::Prototype| {
            let names = function.parameters.into_iter().map(|name| name.map_or("_", |name| &text[name]));
            format!("{}({})", &text[function.name], names.collect::<Vec<_>>().join(", "))
        };
        super::comments(&text).into_iter().map(|it| it.function.map_or("nothing".into(), describe)).collect()
    }

    #[test]
    fn the_function_is_found_among_attributes_macros_and_types() {
        for (code, wanted) in [
            ("struct node *reverse(struct node *head);", "reverse(head)"),
            ("static inline int\nnone(void) { return other(1); }", "none()"),
            ("API(int) get(const T *const t, int a[N], ...) NONNULL(1);", "get(t, a)"),
            ("__attribute__((nonnull(1))) int __raw(struct s *, enum e, unsigned long);", "__raw(_, _, _)"),
            (
                "void each(list *l, void (*visit)(void *item, int), int n __attribute__((unused)));",
                "each(l, visit, n)",
            ),
            ("void (*pick(int which))(void *data);", "pick(which)"),
            ("#if A(1)\n// f(x)\nint old(a, b) int a, b; {}", "old(a, b)"),
            ("int count = start(1);", "nothing"),
            ("", "nothing"),
        ] {
            assert_eq!(declared(code), [wanted], "{code}");
        }
    }

    #[test]
    fn other_comments_and_strings_are_left_alone() {
        let code = "/*@ requires \\valid(p); */ /*@null@*/ /*@ heapbmcs */ // /*@ heapbmc\nint f(char *s) { puts(\"/*@ heapbmc */\"); }";
        assert_eq!(declared(code), ["f(s)"]);
    }
}
