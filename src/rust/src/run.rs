//! Running the core so that nothing it does can take R down.

use std::ffi::{c_int, c_void};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use extendr_api::prelude::*;
use sdlp_core::source::Carrier;
use sdlp_core::{Failure, Watch};

use crate::write;

const POLL: Duration = Duration::from_millis(50);

unsafe extern "C" {
    /// Defined in `entrypoint.c`.
    fn sdlp_evaluate(list: *mut c_void) -> c_int;
}

/// Why a call has no value.
pub enum Stop {
    Core(Failure),
    /// R raised this condition while the core was waiting for it, or NULL if it only jumped.
    R(Robj),
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self::Core(failure)
    }
}

/// Returns failures and panics as values. extendr would hand their text to R as a printf format.
pub fn guard(body: impl FnOnce() -> std::result::Result<Robj, Stop>) -> List {
    static SILENCE: Once = Once::new();
    SILENCE.call_once(|| panic::set_hook(Box::new(|_| {})));
    match panic::catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(value)) => list!(value = value),
        Ok(Err(Stop::Core(failure))) => write::failure(failure),
        Ok(Err(Stop::R(condition))) => {
            list!(failure = Failure::Interrupted.to_string(), condition = condition)
        }
        Err(payload) => {
            let text = payload.downcast_ref::<String>().map(String::as_str);
            list!(panic = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("unknown"))
        }
    }
}

/// Looks for interrupts, and calls `function` if there is one.
fn call(function: Option<&Function>, argument: Robj) -> std::result::Result<Robj, Stop> {
    let call = function
        .map_or(r!(NULL), |function| Language::from_values([function.into(), argument]).into());
    let mut list = List::from_values([call]);
    // SAFETY: this is R's thread, the list is protected, and the C function stops R's long jumps.
    let finished = unsafe { sdlp_evaluate(list.get_mut().cast()) != 0 };
    let value = list.elt(0).ok().filter(|_| finished).ok_or(Stop::R(r!(NULL)))?;
    if value.inherits("condition") { Err(Stop::R(value)) } else { Ok(value) }
}

/// R functions that the core may need while it runs.
#[derive(Default)]
pub struct Callbacks {
    /// Is told the steps done.
    pub progress: Option<Function>,
    /// Turns a raw vector of requests into one of answers.
    pub carry: Option<Function>,
}

enum Message<T> {
    Done(std::result::Result<T, Failure>),
    Carry(Vec<u8>, Sender<Vec<u8>>),
}

/// Runs `work` on a pool of its own, while R's thread watches for interrupts and serves the
/// `callbacks`. rayon's global pool would hang in a forked child.
pub fn on_threads<T: Send>(
    threads: i32,
    callbacks: &Callbacks,
    work: impl FnOnce(&Watch, &Carrier<'_>) -> std::result::Result<T, Failure> + Send,
) -> std::result::Result<T, Stop> {
    let (watch, (sender, receiver)) = (&Watch::default(), mpsc::channel());
    let wait = move || {
        loop {
            let served = match receiver.recv_timeout(POLL) {
                Ok(Message::Done(result)) => return Ok(result?),
                Ok(Message::Carry(requests, reply)) => {
                    call(callbacks.carry.as_ref(), Raw::from_bytes(&requests).into()).map(
                        |answers| {
                            answers
                                .as_raw_slice()
                                .into_iter()
                                .for_each(|bytes| drop(reply.send(bytes.to_vec())))
                        },
                    )
                }
                Err(RecvTimeoutError::Timeout) => {
                    call(callbacks.progress.as_ref(), r!(watch.steps() as f64)).map(drop)
                }
                // After a panic the scope passes that on instead.
                Err(RecvTimeoutError::Disconnected) => return Err(Failure::Interrupted.into()),
            };
            served.inspect_err(|_| watch.cancel())?;
        }
    };
    let run = move || {
        let carrier = |requests| {
            let (reply, answers) = mpsc::channel();
            sender.send(Message::Carry(requests, reply)).ok()?;
            answers.recv().ok()
        };
        drop(sender.send(Message::Done(work(watch, &carrier))));
    };
    let in_pool = |pool: &rayon::ThreadPool| {
        pool.in_place_scope(|scope| {
            scope.spawn(|_| run());
            wait()
        })
    };
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads.max(1) as usize);
    builder.build_scoped(rayon::ThreadBuilder::run, in_pool).expect("threads could not be started")
}
