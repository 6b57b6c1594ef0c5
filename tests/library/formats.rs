//! Formats for `printf` and `scanf`, each with the holes for its arguments.

use crate::dice::Dice;

/// A conversion of `scanf`, and the size of what it stores.
const SCANS: &[(&str, &str)] = &[
    ("%d", "4"),
    ("%2d", "4"),
    ("%1u", "4"),
    ("%3i", "4"),
    ("%2hhx", "1"),
    ("%2ho", "2"),
    ("%ld", "8"),
    ("%zu", "8"),
    ("%f", "4"),
    ("%lf", "8"),
    ("%Lf", "16"),
    ("%p", "8"),
    ("%n", "4"),
    ("%c", "1"),
    ("%3c", "3"),
    ("%1s", "2"),
    ("%5s", "6"),
    ("%3ls", "16"),
    ("%4[0-9]", "5"),
    ("%3[^,\\n]", "4"),
    ("%3[]a-b-]", "4"),
    ("%3[^]x]", "4"),
];

/// The text of a format, and then those of its arguments. A hole among them is between backquotes.
pub fn print(dice: &mut Dice) -> (String, Vec<String>) {
    let (mut format, mut arguments) = (String::new(), Vec::new());
    for _ in 0..1 + dice.below(3) {
        format += dice.pick(&["", "", "a", ": ", "%%"]);
        let (modifiers, letters, argument): (&[&str], &str, &str) = match dice.below(16) {
            0..=4 => (&["", "", "h", "hh"], "diuxXob", "`int`"),
            5..=6 => (&["l", "ll", "z", "j"], "diuxoB", "`int` * `1L|3L|4000000000L`"),
            7..=10 => (&[""], "s", "`string`"),
            11 => (&[""], "c", "`char`"),
            12 => (&["", "l"], "feEgGa", "`float`"),
            _ => dice.pick(&[
                (&["L"][..], "fega", "(long double)`float`"),
                (&[""], "p", "(void *)(long)`int`"),
                (&["l"], "s", "`wide`"),
                (&["l"], "c", "`'a'|0xe9`"),
                (&[""], "n", "`out 4`"),
                (&[""], "m", ""),
            ]),
        };
        let flags: String = (0..dice.below(3)).map(|_| dice.pick(&['-', '0', '+', ' ', '#'])).collect();
        let (width, precision) =
            (dice.pick(&["", "", "1", "6", "*"]), dice.pick(&["", "", "", ".", ".1", ".4", ".*"]));
        // AddressSanitizer takes a precision of 0 for none, and objects to a string that C lets it leave unread.
        let precision = if letters == "s" && precision == "." { ".2" } else { precision };
        let style = if letters == "n" { String::new() } else { format!("{flags}{width}{precision}") };
        arguments.extend(style.matches('*').map(|_| "`0|2|5|-1|-4`".to_owned()));
        arguments.extend((!argument.is_empty()).then(|| argument.to_owned()));
        format += &format!("%{style}{}{}", dice.pick(modifiers), char::from(dice.pick(letters.as_bytes())));
    }
    (format, arguments)
}

pub fn scan(dice: &mut Dice) -> (String, Vec<String>) {
    let (mut format, mut arguments) = (String::new(), Vec::new());
    for _ in 0..1 + dice.below(3) {
        let (conversion, size) = dice.pick(SCANS);
        format += dice.pick(&["", "", "", " ", ",", "%*c", "%*2s"]);
        format += conversion;
        arguments.push(format!("`out {size}`"));
    }
    (format, arguments)
}
