//! Runs work on other threads, while this one waits without the GIL and watches for Ctrl-C.

use std::collections::btree_map::{BTreeMap, Entry};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use mrim::{Error, Progress};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::to_exception;

const POLL: Duration = Duration::from_millis(50);

/// Keyed by process too: a forked child inherits the pools but not their threads. The lock is only taken
/// with the GIL, so no fork finds it held.
static POOLS: Mutex<BTreeMap<(u32, usize), Arc<ThreadPool>>> = Mutex::new(BTreeMap::new());

fn new_pool(threads: usize) -> mrim::Result<Arc<ThreadPool>> {
    let built = ThreadPoolBuilder::new().num_threads(threads).thread_name(|index| format!("mrim-{index}")).build();
    built.map(Arc::new).map_err(|cause| Error::Input(format!("cannot start the threads ({cause}): lower `threads`")))
}

fn shared_pool(threads: usize) -> mrim::Result<Arc<ThreadPool>> {
    let mut pools = POOLS.lock().expect("no code panics under this lock");
    Ok(match pools.entry((std::process::id(), threads)) {
        Entry::Occupied(entry) => entry.get().clone(),
        Entry::Vacant(entry) => entry.insert(new_pool(threads)?).clone(),
    })
}

/// The number of threads (0 for all), a function to call with (stage, done, total), and whether the work waits for
/// other calls, as a plan does for a cluster's workers.
#[derive(FromPyObject)]
pub struct Task<'py>(usize, Option<Bound<'py, PyAny>>, bool);

impl Task<'_> {
    /// On Ctrl-C this returns at once. The work owns its data, and winds down by itself.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Progress) -> mrim::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let Self(threads, report, waits_for_others) = self;
        // The calls that it waits for may be in this process, and must not queue behind it.
        let pool = if *waits_for_others { new_pool(*threads) } else { shared_pool(*threads) }.map_err(to_exception)?;
        let progress = Progress::default();
        let (sender, mut receiver) = mpsc::channel();
        let handle = progress.clone();
        pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(handle))))));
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
