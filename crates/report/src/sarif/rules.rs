//! What SARIF says of each kind of finding.

use serde_json::{Value, json};
use verdict::Kind;

/// In a message's text, brackets make links and braces make placeholders.
pub fn message(text: &str) -> Value {
    json!({ "text": escaped(text) })
}

pub fn escaped(text: &str) -> String {
    text.replace("](", "\\](").replace('{', "{{").replace('}', "}}")
}

pub fn rule(kind: Kind) -> Value {
    let (summary, help, weakness) = match kind {
        Kind::NullDeref => (
            "A NULL pointer is followed.",
            "Test the pointer first, or rule NULL out in a contract.",
            Some(476),
        ),
        Kind::UseAfterFree => (
            "Memory is used after it is freed.",
            "Read what is needed before `free`, and update every other pointer to the block.",
            Some(416),
        ),
        Kind::UseAfterReturn => (
            "A local variable is used after its lifetime.",
            "Keep no pointer to a local variable beyond its block.",
            Some(562),
        ),
        Kind::UninitDeref => {
            ("An uninitialised pointer is followed.", "Give the pointer a value on every path.", Some(824))
        }
        Kind::OutOfBounds => (
            "Memory is accessed outside its block.",
            "Compare the index or length with the size that was allocated.",
            Some(119),
        ),
        Kind::ConstantWrite => {
            ("A string literal or a constant is written.", "Copy it into an array first.", Some(471))
        }
        Kind::DoubleFree => {
            ("A block is freed twice.", "Give each block one owner, also on error paths.", Some(415))
        }
        Kind::InvalidFree => (
            "A pointer that no allocation returned is freed.",
            "Free only the start of a block from the heap.",
            Some(763),
        ),
        Kind::Leak => (
            "The last reference to a block is lost.",
            "Free the block, or keep a pointer to it, on this path too.",
            Some(401),
        ),
        Kind::Assertion => {
            ("An assertion fails.", "Mend the code on this path, or the assertion.", Some(617))
        }
        Kind::Ensures => (
            "A function breaks an `ensures` clause of its contract.",
            "Mend the function, or exclude this starting heap in `requires`.",
            None,
        ),
    };
    let mut properties =
        json!({ "tags": ["correctness"], "precision": "very-high", "problem.severity": "error" });
    if let Some((number, severity)) = weakness.zip(security_severity(kind)) {
        properties["tags"] = json!(["correctness", "security", format!("external/cwe/cwe-{number}")]);
        properties["security-severity"] = json!(severity);
    }
    json!({
        "id": kind.name(),
        "name": kind.name(),
        "shortDescription": message(summary),
        "fullDescription": message(&format!("{summary} The code flow is a run that shows it.")),
        "help": message(help),
        "defaultConfiguration": { "level": "error" },
        "properties": properties,
    })
}

/// Code scanning calls 7 and above high, and 4 and above medium. `None` for a fault that is no threat in itself.
fn security_severity(kind: Kind) -> Option<&'static str> {
    match kind {
        Kind::UseAfterFree
        | Kind::UseAfterReturn
        | Kind::UninitDeref
        | Kind::OutOfBounds
        | Kind::DoubleFree
        | Kind::InvalidFree => Some("8.1"),
        Kind::NullDeref | Kind::ConstantWrite | Kind::Leak | Kind::Assertion => Some("5.3"),
        Kind::Ensures => None,
    }
}
