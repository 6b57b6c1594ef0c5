//! Reads and writes the Makefile rules that `cc -MD` is known for.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::Path;

/// The flags that make clang write to `file` a rule that [`prerequisites`] can read.
pub fn flags(file: &Path) -> [OsString; 5] {
    ["-MD".into(), "-MT".into(), "unit".into(), "-MF".into(), file.into()]
}

pub fn prerequisites(file: &Path) -> Option<Vec<OsString>> {
    let rule = std::fs::read(file).ok()?;
    let mut rest = rule.strip_prefix(b"unit:")?;
    let mut names = vec![Vec::new()];
    loop {
        rest = match rest {
            [] => break,
            [b'\\', b'\n', rest @ ..] | [b' ' | b'\n', rest @ ..] => {
                names.push(Vec::new());
                rest
            }
            [b'\\', byte @ (b' ' | b'#'), rest @ ..] | [b'$', byte @ b'$', rest @ ..] | [byte, rest @ ..] => {
                names.last_mut()?.push(*byte);
                rest
            }
        }
    }
    Some(names.into_iter().filter(|name| !name.is_empty()).map(OsString::from_vec).collect())
}

/// Each prerequisite is also a target, so that deleting one does not stop make.
pub fn rule(target: &Path, prerequisites: &[String]) -> String {
    let escape =
        |path: &str| path.replace('$', "$$").replace('#', "\\#").replace(' ', "\\ ").replace(':', "\\:");
    let target = escape(&target.to_string_lossy());
    prerequisites.iter().map(|path| format!("{target}: {0}\n{0}:\n", escape(path))).collect()
}
