//! The parent's side: watches a child, and starts another when it dies.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use super::child::Job;
use super::protocol::{Answered, Event, FLAG, Request};
use crate::cleanup::Child;
use crate::console::{self, Progress};
use crate::error::{Blame, Error, Result};
use crate::system::{self, MIB};

const POLL: Duration = Duration::from_millis(50);
/// The checker keeps to the timeout by itself. This much later, it is taken to be stuck.
const GRACE: Duration = Duration::from_secs(2);

type Answers<J> = Vec<Answered<<J as Job>::Answer>>;

#[derive(Clone, Copy)]
pub struct Resources {
    pub jobs: Option<u32>,
    /// In MiB.
    pub memory: Option<u32>,
    pub verbosity: u8,
}

/// Answers every item. `on_answer` sees each as it arrives.
pub fn run<J: Job>(
    job: &J,
    resources: Resources,
    timeout: Duration,
    mut on_answer: impl FnMut(&J::Answer),
) -> Result<(J::Plan, Answers<J>)> {
    let mut run = Run {
        job,
        resources,
        timeout,
        on_answer: &mut on_answer,
        plan: None,
        names: Vec::new(),
        answers: BTreeMap::new(),
        progress: None,
    };
    let mut death = run.attempt(None)?;
    let Some(plan) = run.plan.take() else {
        return Err(Error { blame: Blame::Crash, ..Error::new(death.reason) });
    };
    loop {
        // Only an item that kills a child all by itself is to blame, whatever ran before it or beside it.
        for item in death.running {
            let reason =
                if death.started == 1 { death.reason.clone() } else { run.attempt(Some(vec![item]))?.reason };
            run.answers.entry(item).or_insert(Err(reason));
        }
        let left: Vec<usize> = (0..run.names.len()).filter(|item| !run.answers.contains_key(item)).collect();
        if left.is_empty() {
            return Ok((plan, run.answers.into_values().collect()));
        }
        if death.started == 0 {
            return Err(Error::new(death.reason));
        }
        death = run.attempt(Some(left))?;
    }
}

struct Run<'a, J: Job> {
    job: &'a J,
    resources: Resources,
    timeout: Duration,
    on_answer: &'a mut dyn FnMut(&J::Answer),
    plan: Option<J::Plan>,
    names: Vec<String>,
    answers: BTreeMap<usize, Answered<J::Answer>>,
    progress: Option<Progress>,
}

/// How a child ended.
struct Death {
    reason: String,
    started: usize,
    running: Vec<usize>,
}

enum Line {
    Out(Vec<u8>),
    Err(Vec<u8>),
}

impl<J: Job> Run<'_, J> {
    fn attempt(&mut self, items: Option<Vec<usize>>) -> Result<Death> {
        let Resources { jobs, memory, verbosity } = self.resources;
        let failure = |cause| Error::new(format!("cannot run a worker process: {cause}"));
        let (child, lines) =
            start(J::NAME, &Request { job: self.job, items, jobs, verbosity }).map_err(failure)?;
        let memory = memory.map(|mib| u64::from(mib) * MIB).or_else(|| Some(system::total_memory()? / 2));
        let mut running = BTreeMap::new();
        let (mut started, mut last_words, mut polled) = (0, None, Instant::now());
        let reason = loop {
            match lines.recv_timeout(POLL) {
                Ok(Line::Out(line)) => match serde_json::from_slice(&line) {
                    Ok(event) => self.hear(event, &mut running, &mut started)?,
                    Err(_) => tracing::debug!("the worker wrote {}", String::from_utf8_lossy(&line)),
                },
                Ok(Line::Err(line)) => {
                    let line = String::from_utf8_lossy(&line);
                    last_words = last_words.or_else(|| cause_of_death(&line));
                    if last_words.is_none() {
                        console::line(&line);
                    }
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    let status = child.wait().map_err(failure)?;
                    break last_words.unwrap_or_else(|| describe(status));
                }
            }
            if polled.elapsed() < POLL {
                continue;
            }
            polled = Instant::now();
            self.progress.iter().for_each(|progress| progress.advance(0));
            if let Some(limit) = memory.filter(|limit| system::resident_memory(child.0.id()) > Some(*limit)) {
                break format!("out of memory: more than {} MiB are needed (--memory)", limit / MIB);
            }
            if let Some((&item, _)) = running.iter().find(|(_, since)| since.elapsed() > self.timeout + GRACE)
            {
                let reason = format!("timeout after {} s", self.timeout.as_secs_f64());
                self.record(item, Err(reason.clone()));
                // The others are innocent, and start again with the rest.
                running.clear();
                break reason;
            }
        };
        Ok(Death { reason, started, running: running.into_keys().collect() })
    }

    fn hear(
        &mut self,
        event: Event<J::Plan, J::Answer>,
        running: &mut BTreeMap<usize, Instant>,
        started: &mut usize,
    ) -> Result<()> {
        match event {
            Event::Refused(error) => return Err(error),
            Event::Planned(plan, names) if self.progress.is_none() => {
                self.progress = (!names.is_empty()).then(|| Progress::new("checking", names.len()));
                (self.plan, self.names) = (Some(plan), names);
            }
            Event::Planned(_, names) if names == self.names => {}
            Event::Planned(..) => return Err(Error::new("an input or a spec changed during the run")),
            Event::Started(item) => {
                running.insert(item, Instant::now());
                *started += 1;
            }
            Event::Finished(item, answered) => {
                running.remove(&item);
                self.record(item, answered);
            }
        }
        let oldest = running.keys().next().and_then(|item| self.names.get(*item));
        if let Some((progress, name)) = self.progress.as_ref().zip(oldest) {
            progress.working_on(name);
        }
        Ok(())
    }

    fn record(&mut self, item: usize, answered: Answered<J::Answer>) {
        answered.iter().for_each(&mut *self.on_answer);
        self.answers.insert(item, answered);
        self.progress.iter().for_each(|progress| progress.advance(1));
    }
}

fn start(name: &str, request: &impl serde::Serialize) -> io::Result<(Child, Receiver<Line>)> {
    // The second name still works when the binary has been replaced during the run.
    let program = std::env::current_exe().ok().filter(|path| path.exists());
    let mut command = Command::new(program.unwrap_or_else(|| PathBuf::from("/proc/self/exe")));
    command.args([FLAG, name]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = Child::spawn(&mut command)?;
    let (sender, receiver) = mpsc::channel();
    forward(child.0.stdout.take(), Line::Out, sender.clone())?;
    forward(child.0.stderr.take(), Line::Err, sender)?;
    let mut line = serde_json::to_vec(request)?;
    line.push(b'\n');
    // If the child is dead already, its exit status says more than the failed write.
    let _ = child.0.stdin.as_mut().map(|pipe| pipe.write_all(&line));
    Ok((child, receiver))
}

fn forward(
    pipe: Option<impl Read + Send + 'static>,
    tag: fn(Vec<u8>) -> Line,
    to: Sender<Line>,
) -> io::Result<()> {
    let mut lines =
        BufReader::new(pipe.ok_or(io::ErrorKind::BrokenPipe)?).split(b'\n').map_while(io::Result::ok);
    std::thread::Builder::new().spawn(move || lines.try_for_each(|line| to.send(tag(line)))).map(drop)
}

/// Recognises what Rust, C++ and the IR reader print before they end the process.
fn cause_of_death(line: &str) -> Option<String> {
    const OUT_OF_MEMORY: [&str; 4] = [
        "memory allocation of ",
        "std::bad_alloc",
        "LLVM ERROR: out of memory",
        "cannot catch foreign exceptions",
    ];
    if let Some(message) = line.strip_prefix("error: ") {
        Some(message.to_owned())
    } else if OUT_OF_MEMORY.iter().any(|sign| line.contains(sign)) {
        Some("out of memory".to_owned())
    } else {
        line.contains("has overflowed its stack").then(|| "out of memory for the stack".to_owned())
    }
}

fn describe(status: ExitStatus) -> String {
    match status.signal() {
        Some(signal_hook::consts::SIGKILL) => {
            "the worker process was killed, perhaps for lack of memory".to_owned()
        }
        _ => format!("the worker process crashed ({status})"),
    }
}
