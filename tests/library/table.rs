//! The calls to generate. `calls/README.md` has the notation.

pub struct Line {
    pub text: &'static str,
    /// It gets so many times the usual number of cases.
    pub weight: usize,
    pub nature: Nature,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Nature {
    /// The arguments decide all that it does.
    Exact,
    Declared,
    /// It needs files.
    System,
}

const FILES: [(&str, Nature); 3] = [
    (include_str!("calls/exact.txt"), Nature::Exact),
    (include_str!("calls/declared.txt"), Nature::Declared),
    (include_str!("calls/system.txt"), Nature::System),
];

pub fn lines() -> Vec<Line> {
    let of_file = |(file, nature): (&'static str, Nature)| {
        file.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(move |line| {
            let weighted =
                line.split_once("x ").and_then(|(weight, text)| Some((weight.parse().ok()?, text)));
            let (weight, text) = weighted.unwrap_or((1, line));
            Line { text, weight, nature }
        })
    };
    FILES.into_iter().flat_map(of_file).collect()
}
