//! Runs the library on other threads, while the caller's waits without the GIL and watches for
//! Ctrl-C.
//!
//! Each call has a pool of threads to itself. So the warnings of two Python threads do not mix, a
//! writer that waits cannot hold up the one that it waits for, and a forked child starts afresh.

use std::error::Error as _;
use std::fmt::{self, Write as _};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;

use kmerdb::{Cancel, Error, ErrorKind, Progress, Result};
use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use tracing::{Dispatch, Event, Level, Subscriber, field};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::memory::Ceiling;

/// How often signals and warnings are looked for. It is too short for a person to notice.
const POLL: Duration = Duration::from_millis(50);
/// Cancelled work is waited for this long, which lets a commit end. Work that cannot stop, such as
/// waiting for another writer, is then left to end by itself, and changes nothing.
const GRACE: Duration = Duration::from_secs(2);

/// 0 stands for all cores.
static THREADS: AtomicUsize = AtomicUsize::new(0);
static IDLE: Mutex<Vec<Crew>> = Mutex::new(Vec::new());
/// The errors of threads that met damage from which they cannot return.
static STUCK: Mutex<Vec<Error>> = Mutex::new(Vec::new());

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[pyfunction]
pub fn set_threads(threads: usize) {
    THREADS.store(threads, Relaxed);
}

pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Progress, &Cancel) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let ceiling = Ceiling::of_process();
    ceiling.check().map_err(|error| raised(py, &error))?;
    let (crew, cancel, (sender, receiver)) = (Crew::hire()?, Cancel::default(), channel());
    let (own, stuck_before) = (cancel.clone(), locked(&STUCK).len());
    crew.pool.spawn(move || {
        let work = || work(&Progress::default().cancelled_by(&own), &own);
        // The receiver is gone only if the caller has stopped waiting.
        let _ = sender.send(catch_unwind(AssertUnwindSafe(work)));
    });
    let receiver = Mutex::new(receiver);
    loop {
        let ended = wait(py, &receiver, POLL);
        let stuck = locked(&STUCK).get(stuck_before).cloned();
        let fault = stuck.or_else(|| ended.is_none().then(|| ceiling.check().err())?);
        let goes_on = crew.report(py).and_then(|()| py.check_signals());
        if let Err(stop) = goes_on.and(fault.map_or(Ok(()), |error| Err(raised(py, &error)))) {
            cancel.cancel();
            ended.or_else(|| wait(py, &receiver, GRACE));
            return Err(stop);
        }
        match ended {
            None => {}
            Some(Ok(result)) => {
                locked(&IDLE).push(crew);
                return result.map_err(|error| raised(py, &error));
            }
            Some(Err(_)) => {
                return Err(PyRuntimeError::new_err(
                    "kmerdb met a fault of its own; please report it",
                ));
            }
        }
    }
}

fn wait<T: Send>(py: Python<'_>, receiver: &Mutex<Receiver<T>>, time: Duration) -> Option<T> {
    py.detach(|| locked(receiver).recv_timeout(time).ok())
}

/// The exception that stands for an error.
pub fn raised(py: Python<'_>, error: &Error) -> PyErr {
    let cause = error.source().and_then(|source| source.downcast_ref::<std::io::Error>());
    let class = match error.kind() {
        ErrorKind::Io
            if cause.is_some_and(|cause| cause.kind() == std::io::ErrorKind::NotFound) =>
        {
            "MissingFileError"
        }
        ErrorKind::Io | ErrorKind::ClosedPipe => "FileError",
        ErrorKind::Input => "InputError",
        ErrorKind::Parameter => "ParameterError",
        ErrorKind::Incompatible => "IncompatibleError",
        ErrorKind::NotADatabase | ErrorKind::NewerFormat | ErrorKind::Damaged => "DatabaseError",
        ErrorKind::NameTaken => "NameTakenError",
        ErrorKind::NotFound => "NotFoundError",
        ErrorKind::Limit => "LimitError",
        _ => "KmerdbError",
    };
    let make = || {
        let exception =
            py.import("pykmerdb._errors")?.getattr(class)?.call1((error.to_string(),))?;
        exception.setattr("path", error.path())?;
        exception.setattr("line", error.line())?;
        exception.setattr("record", error.record())?;
        if let Some(number) = cause.and_then(std::io::Error::raw_os_error) {
            exception.setattr("errno", number)?;
        }
        Ok(PyErr::from_value(exception))
    };
    make().unwrap_or_else(|failure: PyErr| failure)
}

/// The failures of a batch, as exceptions that are not raised.
pub fn failures(py: Python<'_>, errors: &[Error]) -> Vec<PyErr> {
    errors.iter().map(|error| raised(py, error)).collect()
}

/// A pool of threads, and what they have said.
struct Crew {
    pool: ThreadPool,
    messages: Messages,
    /// The process that started it, and the threads that were asked for.
    origin: (u32, usize),
}

impl Crew {
    fn hire() -> PyResult<Self> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| kmerdb::Database::silence_caught_panics_with(park));
        let origin = (std::process::id(), THREADS.load(Relaxed));
        while let Some(crew) = locked(&IDLE).pop() {
            if crew.origin == origin {
                return Ok(crew);
            } else if crew.origin.0 != origin.0 {
                // A forked child does not have its parent's threads, and so cannot end them.
                std::mem::forget(crew);
            }
        }
        let messages = Messages::default();
        let dispatch = Dispatch::new(tracing_subscriber::registry().with(messages.clone()));
        let threads = kmerdb::usable_threads(origin.1);
        // Without a handler for panics, rayon would abort.
        let builder = ThreadPoolBuilder::new().num_threads(threads).panic_handler(drop);
        let pool = builder.spawn_handler(|thread| {
            let dispatch = dispatch.clone();
            let run = move || tracing::dispatcher::with_default(&dispatch, || thread.run());
            std::thread::Builder::new().spawn(run).map(drop)
        });
        let pool = pool.build().map_err(|error| {
            PyOSError::new_err(format!("threads cannot be started ({error}); use set_threads"))
        })?;
        Ok(Self { pool, messages, origin })
    }

    /// Hands its messages to Python's warnings and log.
    fn report(&self, py: Python<'_>) -> PyResult<()> {
        let messages = std::mem::take(&mut *locked(&self.messages.0));
        messages.into_iter().try_for_each(|message| {
            py.import("pykmerdb._errors")?.call_method1("report", message).map(drop)
        })
    }
}

/// The one way for a thread to outlive a panic within a panic is never to go on.
fn park(error: Error) -> ! {
    locked(&STUCK).push(error);
    loop {
        std::thread::park();
    }
}

/// The text of each message, and whether it is a warning.
#[derive(Clone, Default)]
struct Messages(Arc<Mutex<Vec<(String, bool)>>>);

impl<S: Subscriber> Layer<S> for Messages {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut text = String::new();
        event.record(&mut |_: &field::Field, value: &dyn fmt::Debug| {
            // Writing to a string cannot fail.
            let _ = write!(text, "{value:?}");
        });
        locked(&self.0).push((text, *event.metadata().level() <= Level::WARN));
    }
}
