//! Picks from a build's command the flags that change what the C means.
//!
//! All others are dropped. So no flag that optimises, instruments, loads a plugin or writes a file reaches
//! clang, nor any of the many that only gcc knows.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::msvc;
use crate::{console, files};

/// These take a path, joined or as the next word. A longer name comes before its prefix.
const WITH_DIRECTORY: [&str; 8] = [
    "-I",
    "-iquote",
    "-isystem",
    "-idirafter",
    "-isysroot",
    "--sysroot",
    "--include-directory",
    "--gcc-toolchain",
];
/// The same for a file, which is also looked for on the include path.
const WITH_FILE: [&str; 4] = ["-include", "--include", "-imacros", "--imacros"];
const WITH_VALUE: [&str; 11] = [
    "-D",
    "-U",
    "--define-macro",
    "--undefine-macro",
    "-std",
    "--std",
    "-target",
    "--target",
    "-iprefix",
    "-iwithprefixbefore",
    "-iwithprefix",
];
/// Dropped together with the next word, which might look like a flag.
const DROPPED_WITH_VALUE: [&str; 9] =
    ["-o", "-MF", "-MT", "-MQ", "-MJ", "-Xlinker", "-Xassembler", "-mllvm", "-include-pch"];
const PLAIN: [&str; 6] = ["-ansi", "-nostdinc", "-nostdlibinc", "-pthread", "-trigraphs", "-undef"];
/// After `-f` or `-fno-`, and before any `=`.
const FEATURES: [&str; 20] = [
    "asm",
    "blocks",
    "builtin",
    "common",
    "declspec",
    "dollars-in-identifiers",
    "freestanding",
    "gnu89-inline",
    "hosted",
    "ms-extensions",
    "pack-struct",
    "short-enums",
    "short-wchar",
    "signed-bitfields",
    "signed-char",
    "strict-flex-arrays",
    "strict-overflow",
    "trivial-auto-var-init",
    "unsigned-char",
    "wrapv",
];

/// The starts of flags that change what the C means, and that cannot be passed on.
const MISSED: [&str; 12] = [
    "-fopenmp",
    "-fopenacc",
    "-fplan9-extensions",
    "-fsso-struct",
    "-fexec-charset",
    "-fwide-exec-charset",
    "-finput-charset",
    "-fsingle-precision-constant",
    "-fshort-double",
    "-traditional",
    "-specs",
    "--specs",
];

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Invocation {
    /// `None` where the file's extension decides.
    pub is_c: Option<bool>,
    pub flags: Vec<OsString>,
    /// The dropped flags that the user should know of.
    pub missed: Vec<String>,
}

impl Invocation {
    /// Wrappers such as `ccache`, `env` and `libtool` need no case: none of their words is a kept flag.
    pub fn parse(words: &[String]) -> Self {
        if let Some(start) = words.iter().take(4).position(|word| msvc::is_its_compiler(word)) {
            return Self::parse(&msvc::as_gcc(&words[start + 1..]));
        }
        let mut invocation = Self::default();
        let with_value = WITH_DIRECTORY.iter().chain(&WITH_FILE).chain(&WITH_VALUE);
        let is_early =
            |word: &&String| *word != "-c" && !with_value.clone().any(|flag| word.starts_with(flag));
        let start = words.iter().take_while(is_early).position(|word| compiler(word).is_some());
        if let Some((target, name)) = start.and_then(|start| compiler(&words[start])) {
            invocation.is_c = name.ends_with("++").then_some(false);
            invocation.flags.extend(target.map(|target| format!("--target={target}").into()));
        }
        let mut words = unwrapped(&words[start.map_or(0, |start| start + 1)..]).into_iter();
        while let Some(word) = words.next() {
            if DROPPED_WITH_VALUE.contains(&word) {
                words.next();
            } else if word == "-cc1" {
                // The driver that started this has an entry too.
                return Self { is_c: Some(false), ..invocation };
            } else if let Some(language) = word.strip_prefix("-x") {
                let language = if language.is_empty() { words.next().unwrap_or("none") } else { language };
                if language != "none" {
                    invocation.is_c = Some(["c", "cpp-output"].contains(&language));
                }
            } else if with_value.clone().any(|flag| *flag == word) {
                invocation
                    .flags
                    .extend(words.next().into_iter().flat_map(|value| [word.into(), value.into()]));
            } else if with_value.clone().any(|flag| word.starts_with(flag)) || is_kept(word) {
                invocation.flags.push(word.into());
            } else if MISSED.iter().any(|start| word.starts_with(start)) || is_of_windows(word) {
                invocation.missed.push(word.to_owned());
            }
        }
        invocation
    }

    /// The flags, with a warning for each that is missed.
    pub fn into_flags(self) -> Vec<OsString> {
        for flag in &self.missed {
            console::warn(&format!(
                "`{flag}` can change what the C means, but it is dropped; the code is checked without it"
            ));
        }
        self.flags
    }
}

/// Such as `/DSIZE=4`, in the command of a compiler that is not known to be `cl`.
fn is_of_windows(word: &str) -> bool {
    ["/D", "/U", "/I"].iter().any(|start| word.starts_with(start))
        && !word[1..].contains('/')
        && !Path::new(word).exists()
}

/// Splits a name such as `arm-none-eabi-gcc-12` into its target and `gcc`.
pub fn compiler(word: &str) -> Option<(Option<&str>, &str)> {
    let name = word.rsplit('/').next().filter(|_| !word.starts_with('-') && !word.contains('='))?;
    let name =
        name.trim_end_matches(|character: char| character.is_ascii_digit() || ".-".contains(character));
    let (prefix, name) = name.rsplit_once('-').unwrap_or(("", name));
    let is_compiler = ["cc", "gcc", "clang", "c++", "g++", "clang++"].contains(&name);
    is_compiler.then_some((prefix.contains('-').then_some(prefix), name))
}

/// Brings out the flags that the driver only passes on.
fn unwrapped(words: &[String]) -> Vec<&str> {
    let words = words.iter().filter(|word| !["-Xclang", "-Xpreprocessor"].contains(&word.as_str()));
    words
        .flat_map(|word| {
            word.strip_prefix("-Wp,").map_or(vec![word.as_str()], |list| list.split(',').collect())
        })
        .collect()
}

fn is_kept(word: &str) -> bool {
    let feature = word.strip_prefix("-f").map(|rest| rest.strip_prefix("no-").unwrap_or(rest));
    let feature = feature.and_then(|feature| feature.split('=').next());
    PLAIN.contains(&word)
        || word.starts_with("-m")
        || feature.is_some_and(|feature| FEATURES.contains(&feature) || feature.starts_with("builtin-"))
}

/// The directories in which the flags make clang look for a header.
pub fn include_directories(flags: &[OsString]) -> Vec<PathBuf> {
    let flags = anchored(flags, Path::new("."));
    let pairs = flags
        .windows(2)
        .filter(|pair| ["-I", "-iquote", "-isystem", "-idirafter"].iter().any(|flag| pair[0] == *flag));
    pairs.map(|pair| PathBuf::from(&pair[1])).collect()
}

/// Makes the paths in `flags`, which hold in `directory`, absolute.
pub fn anchored(flags: &[OsString], directory: &Path) -> Vec<OsString> {
    let mut result = Vec::new();
    let mut flags = flags.iter();
    while let Some(word) = flags.next() {
        let text = word.to_str().unwrap_or_default();
        let Some(flag) = WITH_DIRECTORY.iter().chain(&WITH_FILE).find(|flag| text.starts_with(**flag)) else {
            result.push(word.clone());
            continue;
        };
        let is_long = flag.starts_with("--");
        let value: OsString = match &text[flag.len()..] {
            "" => flags.next().cloned().unwrap_or_default(),
            joined if is_long && joined.starts_with('=') => joined[1..].into(),
            // `-I=dir` lies under the sysroot, and `-include-pch` is another flag.
            joined if is_long || joined.starts_with(['=', '-']) => {
                result.push(word.clone());
                continue;
            }
            joined => joined.into(),
        };
        let path = files::absolute(&directory.join(&value));
        let value = if WITH_FILE.contains(flag) && !path.exists() { value } else { path.into() };
        if is_long {
            result.push([format!("{flag}=").into(), value].into_iter().collect());
        } else {
            result.extend([flag.into(), value]);
        }
    }
    result
}

/// The flags without those that clang's complaint is about, if it is about any. Such are gcc's own `-m`
/// options, and standards or targets that this clang does not know.
pub fn without_rejected(flags: &[OsString], complaint: &str) -> Option<Vec<OsString>> {
    let is_about_a_flag = |line: &&str| {
        line.split_once("error: ")
            .is_some_and(|(before, _)| before.matches(':').count() < 2 && !before.starts_with(' '))
    };
    let quoted: Vec<&str> = complaint
        .lines()
        .filter(is_about_a_flag)
        .flat_map(|line| line.split('\'').skip(1).step_by(2))
        .collect();
    let is_rejected = |flag: &str| {
        let (name, value) = flag.split_once('=').unwrap_or((flag, flag));
        let is_unknown_target = name == "--target" && complaint.contains("unknown target triple");
        let is_named = |word: &&str| [flag, value].contains(word) || word.strip_suffix('=') == Some(name);
        is_unknown_target
            || ["-m", "-f", "-std"].iter().any(|start| flag.starts_with(start)) && quoted.iter().any(is_named)
    };
    let kept: Vec<OsString> =
        flags.iter().filter(|flag| !flag.to_str().is_some_and(is_rejected)).cloned().collect();
    (kept.len() < flags.len()).then_some(kept)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(command: &str) -> (Option<bool>, String) {
        let invocation = Invocation::parse(&shlex::split(command).unwrap());
        (invocation.is_c, invocation.flags.join(" ".as_ref()).into_string().unwrap())
    }

    #[test]
    fn only_flags_that_change_the_meaning_are_kept() {
        let command = "cc -O2 -g0 -Wall -Werror -I inc -DA=1 -fPIC -flto -fsanitize=address -fplugin=x.so -m32 \
                       -MD -MF -Dx -MT a.o -Wp,-MMD,a.d,-UB -save-temps -fno-common -std=gnu99 -o a.o -c a.c";
        assert_eq!(parse(command), (None, "-I inc -DA=1 -m32 -UB -fno-common -std=gnu99".into()));
    }

    #[test]
    fn a_precompiled_header_gives_way_to_its_source() {
        let command = "clang -Xclang -include-pch -Xclang a.pch -Xclang -include -Xclang a.h -c a.c";
        assert_eq!(parse(command).1, "-include a.h");
    }

    #[test]
    fn the_compiler_is_found_behind_wrappers() {
        assert_eq!(parse("env CC=g++ ccache /opt/arm-none-eabi-gcc-12.2 -c a.c").1, "--target=arm-none-eabi");
        assert_eq!(
            parse("/bin/sh ./libtool --tag=CC --mode=compile musl-gcc -DA -c a.c"),
            (None, "-DA".into())
        );
        assert_eq!(parse("-DA -I vendor/gcc").1, "-DA -I vendor/gcc");
        assert_eq!(parse("python3 -m wrapper cc -c a.c"), (None, String::new()));
    }

    #[test]
    fn the_flags_of_cl_are_translated() {
        let command = "C:/VS/CL.EXE /nologo -MT /DA /D B#2 -UC /I inc /FIall.h /std:c11 /J /Zp2 /O2 /Foa.obj /c /Users/a.c /link /DEBUG";
        let flags =
            "-fms-extensions -D A -D B=2 -U C -I inc -include all.h -std=c11 -funsigned-char -fpack-struct=2";
        assert_eq!(parse(command), (None, flags.into()));
        assert_eq!(parse("sccache clang-cl-19 /TP /c a.c").0, Some(false));
    }

    #[test]
    fn the_command_can_overrule_the_extension() {
        assert_eq!(parse("ccache g++ -c a.c").0, Some(false));
        assert_eq!(parse("g++ -x c -c a.inc").0, Some(true));
        assert_eq!(parse("cc -xc-header -c a.c").0, Some(false));
    }
}
