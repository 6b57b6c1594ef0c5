//! Reads spec files and follows their includes.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::Mistake;
use crate::source::{SourceFile, Sources, decode};
use crate::syntax::{self, Declarations};
use crate::{Error, Span, limits};

#[derive(Default)]
pub struct Loader {
    pub sources: Sources,
    pub declarations: Declarations,
    /// Canonical paths, so that two spellings of one file are the same.
    seen: HashSet<PathBuf>,
    /// The files whose includes are being followed, outermost first.
    open: Vec<PathBuf>,
    bytes: usize,
}

impl Loader {
    pub fn file(&mut self, path: &Path, included_at: Option<Span>) -> Result<(), Error> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let shown = path.display();
        if self.open.contains(&identity) {
            return Err(self.error(included_at, format!("include cycle: `{shown}` includes itself")));
        }
        if !self.seen.insert(identity.clone()) {
            return Ok(());
        }
        if self.open.len() >= limits::INCLUDE_DEPTH {
            let limit = limits::INCLUDE_DEPTH;
            return Err(
                self.error(included_at, format!("includes are nested deeper than the limit of {limit}"))
            );
        }
        if self.sources.len() >= limits::FILES {
            return Err(
                self.error(included_at, format!("`{shown}` exceeds the limit of {} files", limits::FILES))
            );
        }
        let bytes = read(path, included_at.is_some())
            .map_err(|cause| self.error(included_at, format!("cannot read `{shown}`: {cause}")))?;
        self.charge(path, bytes.len(), included_at)?;
        self.open.push(identity);
        self.add(SourceFile::new(path.to_owned(), &decode(&bytes)))?;
        self.open.pop();
        Ok(())
    }

    pub fn text(&mut self, path: &Path, text: &str) -> Result<(), Error> {
        self.charge(path, text.len(), None)?;
        self.add(SourceFile::new(path.to_owned(), text))
    }

    /// Takes the contracts in the comments of a C file.
    pub fn c_file(&mut self, path: &Path, text: &str) -> Result<(), Error> {
        let source = SourceFile { is_c: true, ..SourceFile::new(path.to_owned(), text) };
        self.charge(path, source.essence().len(), None)?;
        self.add(source)
    }

    fn charge(&mut self, path: &Path, bytes: usize, included_at: Option<Span>) -> Result<(), Error> {
        self.bytes += bytes;
        if self.bytes > limits::BYTES {
            let (path, limit) = (path.display(), limits::BYTES >> 20);
            return Err(
                self.error(included_at, format!("`{path}` takes the spec past the limit of {limit} MiB"))
            );
        }
        Ok(())
    }

    fn add(&mut self, source: SourceFile) -> Result<(), Error> {
        let source = Arc::new(source);
        let (path, parse) = (&source.path, if source.is_c { syntax::parse_comments } else { syntax::parse });
        let file = self.sources.len() as u32;
        self.sources.push(source.clone());
        let declarations = parse(file, &source.text).map_err(|mistake| mistake.within(&self.sources))?;
        for include in &declarations.includes {
            self.file(&path.parent().unwrap_or(path).join(&*include.text), Some(include.span))?;
        }
        self.declarations.append(declarations);
        Ok(())
    }

    fn error(&self, span: Option<Span>, message: String) -> Error {
        match span {
            Some(span) => Mistake::new(span, message).within(&self.sources),
            None => Error::without_place(message),
        }
    }
}

/// Reads at most one byte more than a spec may have.
fn read(path: &Path, included: bool) -> io::Result<Vec<u8>> {
    // The command line may name a pipe, but an include that did could block for ever.
    if included && !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut bytes = Vec::new();
    File::open(path)?.take(limits::BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}
