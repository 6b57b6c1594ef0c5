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
use crate::inputs::clang::{Built, Clang, Compiled, advice_on};

use crate::files;
use crate::inputs::unit::Unit;
use crate::kept::cache::{Cache, Key};

/// Clang reads these.
const ENVIRONMENT: [&str; 3] = ["CPATH", "C_INCLUDE_PATH", "SOURCE_DATE_EPOCH"];

pub fn compile_all(sources: &[Source], cache: Option<&Cache>) -> Result<(Vec<Unit>, Vec<Failure>)> {
    let clang = LazyLock::new(Clang::find);
    let memory = cache.map(|cache| Memory { cache, started: SystemTime::now(), hashes: Mutex::default() });
    let progress = Progress::new("compiling", sources.len());
    let compile = |source: &Source| {
        progress.working_on(&files::shown(&source.path));
        let compiled = match &source.recipe {
            Recipe::Ir => Ok(Built { ir: source.path.clone(), read: None, warnings: Vec::new() }),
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
                memory.as_ref().map_or_else(|| job.run(), |memory| memory.compile(&job))?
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
            Ok(built) if Key::of_file(&built.ir).is_ok_and(|key| !seen.insert((&source.path, key))) => {}
            Ok(built) => units.push(Unit::built(files::relative(&source.path), built)),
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
    fn run(&self) -> Result<Compiled> {
        tracing::info!("compiling {}", files::shown(self.path));
        let compiled = self.clang.compile_for_build(self.directory, self.path, self.flags.to_vec())?;
        Ok(compiled.map_err(|said| {
            let line = said
                .lines()
                .find(|line| line.contains("error: "))
                .or(said.lines().next())
                .unwrap_or_default();
            let advice = advice_on(line).map(|advice| format!("; {advice}")).unwrap_or_default();
            match line.split_once(':').filter(|(file, _)| file.starts_with('/')) {
                Some((file, rest)) => {
                    format!("it does not compile: {}:{rest}{advice}", files::shown(file.as_ref()))
                }
                None => format!("it does not compile: {line}{advice}"),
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
    warnings: Vec<String>,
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
        if let Some((Record { inputs, warnings, .. }, bitcode)) = self.recall(&key, job) {
            let read = Some(inputs.into_iter().map(|(path, _)| path).collect());
            return Ok(Ok(Built { ir: files::write_scratch("bc", &bitcode)?, read, warnings }));
        }
        let compiled = job.run()?;
        if let Ok(built) = &compiled {
            self.remember(&key, job, built);
        }
        Ok(compiled)
    }

    fn recall(&self, key: &Key, job: &Job) -> Option<(Record, Vec<u8>)> {
        let record: Record = self.cache.get_json(key)?;
        let is_current = record.inputs.iter().all(|(path, hash)| self.hash(path) == Some(*hash))
            && job.visible_headers(&record.inputs) == record.visible_headers;
        let bitcode = is_current.then(|| self.cache.get(&record.bitcode))??;
        Some((record, bitcode))
    }

    fn remember(&self, key: &Key, job: &Job, built: &Built) -> Option<()> {
        let input = |path: OsString| {
            let hash = self.hash(&path)?;
            // Nobody can say which contents clang saw of a file that was edited during the sweep.
            let modified = std::fs::metadata(&path).ok()?.modified().ok()?;
            (!(self.started..=SystemTime::now()).contains(&modified)).then_some((path, hash))
        };
        let inputs: Vec<_> = built.read.clone()?.into_iter().map(input).collect::<Option<_>>()?;
        let contents = std::fs::read(&built.ir).ok()?;
        let record = Record {
            visible_headers: job.visible_headers(&inputs),
            inputs,
            bitcode: Key::of(&contents),
            warnings: built.warnings.clone(),
        };
        self.cache.put(&record.bitcode, &contents);
        self.cache.put_json(key, &record);
        Some(())
    }

    fn hash(&self, path: &OsString) -> Option<Key> {
        let mut hashes = self.hashes.lock().unwrap_or_else(PoisonError::into_inner);
        *hashes.entry(path.clone()).or_insert_with(|| Key::of_file(path.as_ref()).ok())
    }
}
