//! Keeping the certified planner within a time and a memory limit.

use std::cell::Cell;
use std::time::Instant;

use serde::Serialize;

use super::Options;
use crate::Result;
use crate::sampling::Pool;
use crate::support::memory;

/// A limit that stopped the planner short of the accuracy asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Limit {
    /// The time limit.
    Time,
    /// The memory limit, or the machine's memory.
    Memory,
}

/// Under a limit a pool grows by at most this factor at a time, so that the last step predicts the next.
const CAUTIOUS_GROWTH: usize = 4;

pub struct Limits {
    started: Instant,
    seconds: Option<f64>,
    bytes: Option<f64>,
    met: Cell<Option<Limit>>,
}

impl Limits {
    pub fn new(options: &Options, started: Instant) -> Self {
        let seconds = options.time_limit;
        // Whoever sets any limit wants the best plan that can be had, not a refusal.
        let bytes = (seconds.is_some() || options.memory_limit.is_some())
            .then(|| options.memory_limit.map_or(f64::INFINITY, |bytes| bytes as f64).min(0.8 * memory::available()));
        Self { started, seconds, bytes, met: Cell::new(None) }
    }

    /// The first limit that cut any work short.
    pub fn met(&self) -> Option<Limit> {
        self.met.get()
    }

    fn meet(&self, limit: Limit) {
        self.met.set(self.met.get().or(Some(limit)));
    }

    fn seconds_until(&self, share: f64) -> f64 {
        self.seconds.map_or(f64::INFINITY, |seconds| share * seconds - self.started.elapsed().as_secs_f64())
    }

    /// Whether less than this share of the time has passed.
    pub fn is_before(&self, share: f64) -> bool {
        let in_time = self.seconds_until(share) > 0.0;
        if !in_time {
            self.meet(Limit::Time);
        }
        in_time
    }

    /// Grows a pool toward `wanted` blocks, and tells whether the limits let it grow at all.
    ///
    /// The work on the pool began at `since`, and the next stage of it should end by `share` of the time.
    pub fn grow(&self, pool: &mut Pool, wanted: f64, since: Instant, share: f64) -> Result<bool> {
        let (Some(bytes), held) = (self.bytes, pool.blocks()) else {
            pool.ensure_room(wanted, "raise `epsilon`, or set `memory_limit`")?;
            return pool.grow(wanted).map(|()| true);
        };
        if held == 0 {
            return pool.grow(0.0).map(|()| true);
        }
        let affordable = held as f64 * self.seconds_until(share) / since.elapsed().as_secs_f64();
        let obstacle = |size: f64| match () {
            () if pool.bytes_at(size) > bytes || !pool.can_number(size) => Some(Limit::Memory),
            () if size > affordable => Some(Limit::Time),
            () => None,
        };
        let mut next = held;
        for size in pool.sizes().into_iter().filter(|&size| held < size && size <= CAUTIOUS_GROWTH * held) {
            match obstacle(size as f64) {
                Some(limit) if next == held => self.meet(limit),
                None if (next as f64) < wanted => next = size,
                _ => break,
            }
        }
        pool.grow(next as f64).map(|()| next > held)
    }
}
