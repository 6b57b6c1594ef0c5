//! Reads the commands of `cl` and `clang-cl`, by rewriting their flags as gcc spells them.

/// Each takes a value, joined or as the next word. A longer name comes before its prefix.
const WITH_VALUE: [(&str, &str); 6] = [
    ("external:I", "-isystem"),
    ("imsvc", "-isystem"),
    ("FI", "-include"),
    ("D", "-D"),
    ("U", "-U"),
    ("I", "-I"),
];

pub fn is_its_compiler(word: &str) -> bool {
    let name = word.rsplit(['/', '\\']).next().unwrap_or(word).to_lowercase();
    let name = name.trim_end_matches(".exe").trim_end_matches(|it: char| it.is_ascii_digit() || it == '-');
    ["cl", "clang-cl", "icl", "icx-cl"].contains(&name) || word == "--driver-mode=cl"
}

/// On Windows a backslash separates directories, and escapes only a quote.
pub fn with_slashes(command: &str) -> String {
    command.split("\\\"").map(|part| part.replace('\\', "/")).collect::<Vec<_>>().join("\\\"")
}

/// `words` are those after the compiler. What does not change the C is left out.
pub fn as_gcc(words: &[String]) -> Vec<String> {
    let mut result = vec!["cc".to_owned(), "-fms-extensions".to_owned()];
    let mut words = words.iter().take_while(|word| !["/link", "-link", "--"].contains(&word.as_str()));
    while let Some(word) = words.next() {
        let Some(flag) = word.strip_prefix(['/', '-']).filter(|_| !word.ends_with(".c")) else { continue };
        if let Some((value, name)) =
            WITH_VALUE.iter().find_map(|(theirs, ours)| Some((flag.strip_prefix(theirs)?, *ours)))
        {
            let value = if value.is_empty() { words.next().map_or("", |next| next) } else { value };
            // `/DSIZE#4` is `/DSIZE=4`.
            let value = if name == "-D" && !value.contains('=') {
                value.replacen('#', "=", 1)
            } else {
                value.to_owned()
            };
            result.extend([name.to_owned(), value]);
            continue;
        }
        result.extend(match flag.split_once(':').unwrap_or((flag, "")) {
            ("clang", inner) => Some(inner.to_owned()),
            ("std", "clatest") => Some("-std=c2x".to_owned()),
            ("std", standard) => Some(format!("-std={standard}")),
            ("openmp", _) => Some("-fopenmp".to_owned()),
            ("J", _) => Some("-funsigned-char".to_owned()),
            ("TC", _) => Some("-xc".to_owned()),
            ("TP", _) => Some("-xc++".to_owned()),
            ("Zp", _) => Some("-fpack-struct".to_owned()),
            (other, _) if let Some(bytes) = other.strip_prefix("Zp") => {
                Some(format!("-fpack-struct={bytes}"))
            }
            _ => ["-f", "-m", "--target="]
                .iter()
                .any(|start| word.starts_with(start) && !word.contains(':'))
                .then(|| word.clone()),
        });
    }
    result
}
