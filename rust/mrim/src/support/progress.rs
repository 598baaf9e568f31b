//! Watching and cancelling work from another thread.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use crate::{Error, Result};

/// A handle on running work. Put a clone in the options, then poll or cancel it from another thread.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    shared: Arc<Shared>,
    muted: bool,
    meter: Option<Arc<Mutex<Meter>>>,
}

/// What one piece of work has cost.
#[derive(Clone, Debug, Default)]
pub struct Meter {
    /// The seconds in each stage, in order of first appearance.
    pub phases: Vec<(&'static str, f64)>,
    pub peak_bytes: u64,
    current: Option<(&'static str, Instant)>,
}

impl Meter {
    fn switch(&mut self, stage: &'static str) {
        let Some((ended, since)) = self.current.replace((stage, Instant::now())) else { return };
        match self.phases.iter_mut().find(|(name, _)| *name == ended) {
            Some((_, seconds)) => *seconds += since.elapsed().as_secs_f64(),
            None => self.phases.push((ended, since.elapsed().as_secs_f64())),
        }
    }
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

    /// A handle that also times its own stages.
    pub(crate) fn metered(&self) -> Self {
        Self { meter: Some(Arc::default()), ..self.clone() }
    }

    fn with_meter<T>(&self, work: impl FnOnce(&mut Meter) -> T) -> Option<T> {
        self.meter.as_ref().map(|meter| work(&mut meter.lock().expect("no code panics under this lock")))
    }

    /// Notes that the work holds this much memory.
    pub(crate) fn holding(&self, bytes: f64) {
        self.with_meter(|meter| meter.peak_bytes = meter.peak_bytes.max(bytes as u64));
    }

    pub(crate) fn read_meter(&self) -> Meter {
        self.with_meter(|meter| meter.switch(""));
        self.with_meter(std::mem::take).unwrap_or_default()
    }

    pub(crate) fn begin(&self, stage: &'static str, steps: usize) {
        if !self.muted {
            self.with_meter(|meter| meter.switch(stage));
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
