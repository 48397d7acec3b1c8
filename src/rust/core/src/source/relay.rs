//! Sending the requests of many horizons together, so that each pass reads the files once.
//!
//! Each horizon runs on a thread of its own and sleeps at a request. The last to fall asleep sends
//! them all. An answer does not depend on what else travels with its request.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Sender};

use super::files::{decode, encode};
use crate::Failure;
use crate::rows::Selection;
use crate::stage::{Answer, Request};

/// Gives some requests to [`answer`](super::answer) for every file, and returns the answers merged
/// in a fixed order; or nothing, to stop the fit.
pub type Carrier<'a> = dyn Fn(Vec<u8>) -> Option<Vec<u8>> + Sync + 'a;

/// The way to shards in files.
pub struct Relay<'a> {
    carrier: &'a Carrier<'a>,
    queue: Mutex<Queue>,
}

#[derive(Default)]
struct Queue {
    /// The threads that may yet add a request.
    running: usize,
    requests: Vec<(Selection, Request)>,
    replies: Vec<Sender<Answer>>,
    stopped: bool,
}

/// Counts a thread as running until it ends, by a panic too.
struct Running<'a>(&'a Relay<'a>);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.0.update(|queue| queue.running -= 1);
    }
}

impl<'a> Relay<'a> {
    /// Sends all its requests through `carrier`.
    pub fn new(carrier: &'a Carrier<'a>) -> Self {
        Self { carrier, queue: Mutex::default() }
    }

    /// Changes the queue, and sends it off if every running thread now waits.
    fn update(&self, change: impl FnOnce(&mut Queue)) {
        let mut queue = self.queue.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        change(&mut queue);
        if queue.requests.is_empty() || queue.requests.len() < queue.running {
            return;
        }
        let (requests, replies) =
            (encode(&std::mem::take(&mut queue.requests)), std::mem::take(&mut queue.replies));
        let answers = if queue.stopped { None } else { (self.carrier)(requests) };
        queue.stopped = answers.is_none();
        let answers: Vec<Answer> = answers.map(|bytes| decode(&bytes)).unwrap_or_default();
        replies.into_iter().zip(answers).for_each(|(reply, answer)| drop(reply.send(answer)));
    }

    pub(crate) fn ask(&self, selection: &Selection, request: Request) -> Result<Answer, Failure> {
        let (reply, answer) = mpsc::channel();
        self.update(|queue| {
            queue.requests.push((selection.clone(), request));
            queue.replies.push(reply);
        });
        answer.recv().map_err(|_| Failure::Interrupted)
    }

    /// The results of `job` for `0..count`, with up to `together` of them under way at once.
    pub(crate) fn run<T: Send>(
        &self,
        count: usize,
        together: usize,
        job: impl Fn(usize) -> T + Sync,
    ) -> Vec<T> {
        let (next, together) = (AtomicUsize::new(0), together.min(count));
        self.update(|queue| queue.running += together);
        let work = || {
            let _running = Running(self);
            let jobs = std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
                .take_while(|&index| index < count);
            // In a shared pool, a sleeping job could hold up another that it had stolen.
            let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread");
            pool.install(|| jobs.map(|index| (index, job(index))).collect::<Vec<_>>())
        };
        let mut results: Vec<(usize, T)> = std::thread::scope(|scope| {
            let threads: Vec<_> = (0..together).map(|_| scope.spawn(work)).collect();
            let results = threads.into_iter().map(|thread| thread.join());
            results
                .flat_map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        });
        results.sort_by_key(|result| result.0);
        results.into_iter().map(|result| result.1).collect()
    }
}
