//! Runs work on other threads, while this one waits without the GIL and watches for Ctrl-C.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, mpsc};
use std::time::Duration;

use mrim::{Error, Progress};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::to_exception;

const POLL: Duration = Duration::from_millis(50);

/// Keyed by process too: a forked child inherits the pools but not their threads. The lock is only taken
/// with the GIL, so no fork finds it held.
static POOLS: Mutex<BTreeMap<(u32, usize), &ThreadPool>> = Mutex::new(BTreeMap::new());

fn pool(threads: usize) -> mrim::Result<&'static ThreadPool> {
    let mut pools = POOLS.lock().expect("no code panics under this lock");
    let key = (std::process::id(), threads);
    if let Some(pool) = pools.get(&key) {
        return Ok(pool);
    }
    let built = ThreadPoolBuilder::new().num_threads(threads).thread_name(|index| format!("mrim-{index}")).build();
    let pool = built.map_err(|cause| Error::Input(format!("cannot start the threads ({cause}): lower `threads`")))?;
    Ok(pools.entry(key).or_insert(Box::leak(Box::new(pool))))
}

/// The number of threads (0 for all), and a function to call with (stage, done, total).
#[derive(FromPyObject)]
pub struct Task<'py>(usize, Option<Bound<'py, PyAny>>);

impl Task<'_> {
    /// On Ctrl-C this returns at once. The work owns its data, and winds down by itself.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Progress) -> mrim::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let Self(threads, report) = self;
        let progress = Progress::default();
        let (sender, mut receiver) = mpsc::channel();
        let handle = progress.clone();
        pool(*threads)
            .map_err(to_exception)?
            .spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(handle))))));
        loop {
            let waiting = &mut receiver;
            if let Ok(outcome) = py.detach(move || waiting.recv_timeout(POLL)) {
                return outcome.unwrap_or_else(|panic| resume_unwind(panic)).map_err(to_exception);
            }
            let attend = || {
                py.check_signals()
                    .and_then(|()| report.iter().try_for_each(|report| report.call1(progress.status()).map(drop)))
            };
            attend().inspect_err(|_| progress.cancel())?;
        }
    }
}
