//! Compiles the sources of a sweep, or takes their bitcode from the cache.

use std::collections::{BTreeSet, HashMap};
use std::ffi::OsString;
use std::path::Path;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::SystemTime;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use verdict::Failure;

use super::source::{Recipe, Source, failure};
use crate::console::Progress;
use crate::error::Result;
use crate::inputs::clang::{Clang, Compiled};
use crate::inputs::depfile;
use crate::inputs::unit::Unit;
use crate::kept::cache::{Cache, Key};
use crate::{cleanup, files};

/// Clang reads these.
const ENVIRONMENT: [&str; 3] = ["CPATH", "C_INCLUDE_PATH", "SOURCE_DATE_EPOCH"];

pub fn compile_all(sources: &[Source], cache: Option<&Cache>) -> Result<(Vec<Unit>, Vec<Failure>)> {
    let clang = LazyLock::new(Clang::find);
    let memory = cache.map(|cache| Memory { cache, started: SystemTime::now(), hashes: Mutex::default() });
    let progress = Progress::new("compiling", sources.len());
    let compile = |source: &Source| {
        progress.working_on(&files::shown(&source.path));
        let compiled = match &source.recipe {
            Recipe::Ir => Ok(source.path.clone()),
            Recipe::Broken(reason) => Err(reason.clone()),
            Recipe::Compile { .. } if !source.path.is_file() => {
                Err("it does not exist; if it is generated, run the build first".to_owned())
            }
            Recipe::Compile { directory, flags } => {
                // Flags are absolute, so a build directory that is gone does no harm.
                let directory = if directory.is_dir() { directory } else { Path::new("/") };
                let job = Job {
                    clang: clang.as_ref().map_err(Clone::clone)?,
                    directory,
                    path: &source.path,
                    flags,
                };
                memory.as_ref().map_or_else(|| job.run(&[]), |memory| memory.compile(&job))?
            }
        };
        progress.advance(1);
        Ok(compiled)
    };
    let compiled: Vec<Compiled> = sources.par_iter().with_max_len(1).map(compile).collect::<Result<_>>()?;
    let (mut units, mut failures) = (Vec::new(), Vec::new());
    let mut seen = BTreeSet::new();
    for (source, compiled) in sources.iter().zip(compiled) {
        match compiled {
            // Flags such as `-DBUILD_SHARED` often make no difference.
            Ok(ir) if Key::of_file(&ir).is_ok_and(|key| !seen.insert((&source.path, key))) => {}
            Ok(ir) => units.push(Unit::new(files::relative(&source.path), ir)),
            Err(reason) => failures.push(failure(&source.path, &reason)),
        }
    }
    Ok((units, failures))
}

struct Job<'a> {
    clang: &'a Clang,
    directory: &'a Path,
    path: &'a Path,
    flags: &'a [OsString],
}

impl Job<'_> {
    fn run(&self, more_flags: &[OsString]) -> Result<Compiled> {
        tracing::info!("compiling {}", files::shown(self.path));
        let compiled =
            self.clang.compile_for_build(self.directory, self.path, [self.flags, more_flags].concat())?;
        Ok(compiled.map_err(|said| {
            let line = said
                .lines()
                .find(|line| line.contains("error: "))
                .or(said.lines().next())
                .unwrap_or_default();
            match line.split_once(':').filter(|(file, _)| file.starts_with('/')) {
                Some((file, rest)) => format!("it does not compile: {}:{rest}", files::shown(file.as_ref())),
                None => format!("it does not compile: {line}"),
            }
        }))
    }

    /// Changes when a header appears that could hide one of `inputs`, or satisfy a `__has_include`.
    fn visible_headers(&self, inputs: &[(OsString, Key)]) -> Key {
        let inputs = || inputs.iter().map(|(path, _)| Path::new(path));
        let parts: BTreeSet<_> = inputs().flat_map(Path::iter).collect();
        let searched = self.flags.iter().map(Path::new).filter(|path| path.is_absolute());
        let beside = inputs().filter_map(Path::parent).filter(|path| !path.starts_with("/usr"));
        let mut headers = BTreeSet::new();
        for directory in searched.chain(beside).collect::<BTreeSet<_>>() {
            let could_matter = |entry: &walkdir::DirEntry| {
                parts.contains(entry.file_name())
                    || entry.depth() == 1 && files::has_extension(entry.path(), &["h"])
            };
            let walk = walkdir::WalkDir::new(directory).min_depth(1).max_depth(4).follow_links(true);
            headers
                .extend(walk.into_iter().filter_entry(could_matter).flatten().map(|entry| entry.into_path()));
        }
        Key::of(&headers)
    }
}

/// What one compilation read and gave.
#[derive(Serialize, Deserialize)]
struct Record {
    inputs: Vec<(OsString, Key)>,
    visible_headers: Key,
    bitcode: Key,
}

struct Memory<'a> {
    cache: &'a Cache,
    started: SystemTime,
    /// Most headers are read by most units.
    hashes: Mutex<HashMap<OsString, Option<Key>>>,
}

impl Memory<'_> {
    fn compile(&self, job: &Job) -> Result<Compiled> {
        let clang = job.clang.path.metadata().ok().map(|about| (about.len(), about.modified().ok()));
        let environment = ENVIRONMENT.map(std::env::var_os);
        let key = self.cache.key(&(
            "unit",
            &job.clang.path,
            clang,
            environment,
            job.directory,
            job.path,
            job.flags,
        ));
        if let Some(bitcode) = self.recall(&key, job) {
            return files::write_scratch("bc", &bitcode).map(Ok);
        }
        let rule = cleanup::scratch_file("d")?;
        let compiled = job.run(&depfile::flags(&rule))?;
        if let Ok(bitcode) = &compiled {
            self.remember(&key, job, &rule, bitcode);
        }
        Ok(compiled)
    }

    fn recall(&self, key: &Key, job: &Job) -> Option<Vec<u8>> {
        let record: Record = self.cache.get_json(key)?;
        let is_current = record.inputs.iter().all(|(path, hash)| self.hash(path) == Some(*hash))
            && job.visible_headers(&record.inputs) == record.visible_headers;
        is_current.then(|| self.cache.get(&record.bitcode))?
    }

    fn remember(&self, key: &Key, job: &Job, rule: &Path, bitcode: &Path) -> Option<()> {
        let input = |name: OsString| {
            let path = job.directory.join(name).into_os_string();
            let hash = self.hash(&path)?;
            // Nobody can say which contents clang saw of a file that was edited during the sweep.
            let modified = std::fs::metadata(&path).ok()?.modified().ok()?;
            (!(self.started..=SystemTime::now()).contains(&modified)).then_some((path, hash))
        };
        let inputs: Vec<_> = depfile::prerequisites(rule)?.into_iter().map(input).collect::<Option<_>>()?;
        let contents = std::fs::read(bitcode).ok()?;
        let record =
            Record { visible_headers: job.visible_headers(&inputs), inputs, bitcode: Key::of(&contents) };
        self.cache.put(&record.bitcode, &contents);
        self.cache.put_json(key, &record);
        Some(())
    }

    fn hash(&self, path: &OsString) -> Option<Key> {
        let mut hashes = self.hashes.lock().unwrap_or_else(PoisonError::into_inner);
        *hashes.entry(path.clone()).or_insert_with(|| Key::of_file(path.as_ref()).ok())
    }
}
