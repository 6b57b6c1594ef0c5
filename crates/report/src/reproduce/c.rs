//! Pieces of C text.

use verdict::recipe::{Datum, Write};

/// Nothing in the text can end the comment, or splice lines.
pub fn comment(text: &str) -> String {
    format!("/* {} */", in_comment(text))
}

pub fn in_comment(text: &str) -> String {
    text.replace(char::is_control, " ")
        .replace("*/", "* /")
        .replace("/*", "/ *")
        .trim_end_matches('\\')
        .into()
}

pub fn string(text: &str) -> String {
    let escaped = text.bytes().map(|byte| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

pub fn value(datum: &Datum) -> String {
    let (base, offset) = match datum {
        Datum::Number(number @ -4096..=65535) => return number.to_string(),
        Datum::Number(number) => return format!("{number:#x}ull"),
        Datum::Cell(number, offset) => (format!("heapbmc_cell[{number}]"), offset),
        Datum::Symbol(name, offset) => (format!("(heapbmc_word)&{name}"), offset),
        Datum::Argument(position, offset) => (format!("a{position}"), offset),
        Datum::Result(offset) => ("heapbmc_real".into(), offset),
    };
    match offset.signum() {
        0 => base,
        sign => format!("{base} {} {}", if sign < 0 { '-' } else { '+' }, offset.unsigned_abs()),
    }
}

pub fn write(Write { to, bytes, value: datum, label }: &Write) -> String {
    let call = format!("heapbmc_write({}, {bytes}, {});", value(to), value(datum));
    if label.is_empty() { call } else { format!("{call} {}", comment(label)) }
}

pub fn indented(lines: impl IntoIterator<Item = String>) -> String {
    lines
        .into_iter()
        .map(|line| if line.is_empty() { "\n".into() } else { format!("    {line}\n") })
        .collect()
}
