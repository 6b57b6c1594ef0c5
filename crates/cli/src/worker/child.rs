//! The child's side: answers items on the rayon pool.

use std::io::Write;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::protocol::{Event, Request};
use crate::error::{Error, Result, Status};
use crate::{console, system};

pub trait Job: Serialize + DeserializeOwned + Sync + Send {
    const NAME: &'static str;
    /// What is known before any item is answered.
    type Plan: Serialize + DeserializeOwned + Send + 'static;
    type Answer: Serialize + DeserializeOwned + Send + 'static;

    /// Runs in the child. It prepares the items, the same in every child, and hands them to the link.
    fn work(&self, link: &Link<Self>) -> Result<()>;
}

pub struct Link<J> {
    items: Option<Vec<usize>>,
    job: PhantomData<J>,
}

pub fn serve<J: Job>() -> Result<Status> {
    let mut line = String::new();
    let request = std::io::stdin().read_line(&mut line).ok().and_then(|_| serde_json::from_str(&line).ok());
    let Request::<J> { job, items, jobs, verbosity } =
        request.ok_or_else(|| Error::new("malformed request"))?;
    // If the parent is killed, nobody else would stop this process.
    let _ = std::thread::Builder::new().spawn(|| {
        let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
        signal_hook::low_level::exit(0)
    });
    console::start_logging(verbosity);
    let link = Link { items, job: PhantomData };
    if let Err(error) = system::on_pool(jobs, || job.work(&link)) {
        link.send(&Event::Refused(error));
    }
    Ok(Status::NoFinding)
}

impl<J: Job> Link<J> {
    /// Answers the items, which have these names, and ends the process: freeing its memory would only take time.
    pub fn run(&self, plan: J::Plan, names: Vec<String>, answer: impl Fn(usize) -> J::Answer + Sync) -> ! {
        let items = self.items.clone().unwrap_or_else(|| (0..names.len()).collect());
        self.send(&Event::Planned(plan, names));
        // Items are no rayon tasks, or a thread that waits inside one could start another, on the first's
        // clock. A thread that finds the queue empty goes on to help the others.
        let next = AtomicUsize::new(0);
        let all_here = Barrier::new(rayon::current_num_threads());
        rayon::broadcast(|_| {
            all_here.wait();
            while let Some(&item) = items.get(next.fetch_add(1, Ordering::Relaxed)) {
                self.send(&Event::Started(item));
                let answered = catch_unwind(AssertUnwindSafe(|| answer(item))).map_err(|panic| {
                    let text = panic.downcast_ref::<String>().map(String::as_str);
                    format!(
                        "internal error: {}",
                        text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("panic")
                    )
                });
                self.send(&Event::Finished(item, answered));
            }
        });
        signal_hook::low_level::exit(0)
    }

    fn send(&self, event: &Event<J::Plan, J::Answer>) {
        let sent = serde_json::to_vec(event).map_err(std::io::Error::from).and_then(|mut line| {
            line.push(b'\n');
            std::io::stdout().lock().write_all(&line)
        });
        if sent.is_err() {
            signal_hook::low_level::exit(1);
        }
    }
}
