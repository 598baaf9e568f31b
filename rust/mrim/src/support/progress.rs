//! Watching and cancelling work from another thread.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use crate::{Error, Result};

/// A handle on running work. Put a clone in the options, then poll or cancel it from another thread.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    shared: Arc<Shared>,
    muted: bool,
}

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    stage: Mutex<(&'static str, u64)>,
    done: AtomicU64,
}

impl Progress {
    /// Makes the work return [`Error::Cancelled`] soon.
    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Relaxed);
    }

    /// The current stage, the steps done in it, and its steps in all (0 if unknown).
    pub fn status(&self) -> (&'static str, u64, u64) {
        let (stage, total) = *self.shared.stage.lock().expect("no code panics under this lock");
        (stage, self.shared.done.load(Relaxed), total)
    }

    /// A handle for nested work, which can be cancelled but reports nothing.
    pub(crate) fn muted(&self) -> Self {
        Self { muted: true, ..self.clone() }
    }

    pub(crate) fn begin(&self, stage: &'static str, steps: usize) {
        if !self.muted {
            *self.shared.stage.lock().expect("no code panics under this lock") = (stage, steps as u64);
            self.shared.done.store(0, Relaxed);
        }
    }

    pub(crate) fn advance(&self, steps: usize) -> Result<()> {
        if !self.muted {
            self.shared.done.fetch_add(steps as u64, Relaxed);
        }
        self.check()
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        if self.shared.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}
