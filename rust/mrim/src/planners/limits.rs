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
    /// The gap between the best plan and its relaxation, which no number of samples closes.
    Relaxation,
    /// The most samples that `prove` draws. A smaller `epsilon` draws more.
    Samples,
}

/// The blocks that are drawn whatever the limits.
pub const FEWEST_BLOCKS: f64 = 16.0;

/// The share of a time limit by which some sampling must end, and the share of a memory limit that it may store.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub time: f64,
    pub memory: f64,
}

pub const PILOT: Allowance = Allowance { time: 0.2, memory: 0.15 };
pub const POOL: Allowance = Allowance { time: 0.6, memory: 0.65 };

pub struct Limits {
    started: Instant,
    seconds: Option<f64>,
    bytes: Option<f64>,
    met: Cell<Option<Limit>>,
}

impl Limits {
    pub fn none() -> Self {
        Self { started: Instant::now(), seconds: None, bytes: None, met: Cell::new(None) }
    }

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

    pub fn meet(&self, limit: Limit) {
        self.met.set(self.met.get().or(Some(limit)));
    }

    pub fn seconds_until(&self, share: f64) -> f64 {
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

    /// Whether there is the time and the memory to draw a pool again, so that it stores these entries and blocks.
    pub fn has_room_again(&self, pool: &Pool, (entries, stored): (f64, f64), allowance: Allowance) -> bool {
        let bytes = self.bytes.unwrap_or_else(memory::available);
        if pool.bytes_of(entries, stored) > bytes || !pool.can_number(pool.blocks as f64, (entries, stored)) {
            self.meet(Limit::Memory);
            return false;
        }
        // It takes about as long as all that came before.
        self.is_before(allowance.time / 2.0)
    }

    /// As many of the `wanted` blocks as the limits allow. Without limits, too many is an error.
    ///
    /// `kept` gives the entries and stored blocks of a pool like `pool` at some size, and each block takes `pace`
    /// seconds. The work must stay within its `allowance`.
    pub fn afford(
        &self,
        pool: &Pool,
        wanted: f64,
        kept: impl Fn(f64) -> (f64, f64),
        pace: f64,
        allowance: Allowance,
    ) -> Result<f64> {
        let Some(bytes) = self.bytes else {
            return pool.ensure_room(wanted, kept(wanted), "raise `epsilon`, or set `memory_limit`").map(|()| wanted);
        };
        let fits = |blocks: f64| {
            let (entries, stored) = kept(blocks);
            pool.bytes_of(entries / allowance.memory, stored / allowance.memory) <= bytes
                && pool.can_number(blocks, (entries, stored))
        };
        let in_time = (self.seconds_until(allowance.time) / pace).max(0.0);
        let mut blocks = wanted.min(in_time).min(1e14);
        if blocks > FEWEST_BLOCKS && !fits(blocks) {
            self.meet(Limit::Memory);
        } else if in_time < wanted {
            self.meet(Limit::Time);
        }
        while blocks > FEWEST_BLOCKS && !fits(blocks) {
            blocks *= 0.9;
        }
        Ok(blocks.max(FEWEST_BLOCKS.min(wanted)).ceil())
    }
}
