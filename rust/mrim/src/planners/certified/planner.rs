//! What the four stages share.

use super::Diagnostics;
use super::tuning::TUNING;
use crate::Result;
use crate::planners::limits::Limits;
use crate::planners::proof::{FAILURE, Proof};
use crate::planners::{Setting, Worker};
use crate::support::random::{Key, Purpose};

/// The shortcuts that the planner may still take. A check that overrules one takes it off.
#[derive(Clone, Copy, PartialEq)]
pub struct Shortcuts {
    pub pruning: bool,
    /// The most sentinels in each round.
    pub sentinel_layers: usize,
    pub truncation: bool,
    pub last_hop: bool,
    /// By whole cascades, or by searches from both ends.
    pub forward_validation: bool,
}

impl Shortcuts {
    pub const ALL: Self = Self {
        pruning: true,
        sentinel_layers: TUNING.sentinels.most_layers,
        truncation: true,
        last_hop: true,
        forward_validation: true,
    };
    pub const NONE: Self =
        Self { pruning: false, sentinel_layers: 0, truncation: false, last_hop: false, forward_validation: false };
}

/// The work toward one certificate.
pub struct Planner<'a> {
    pub worker: &'a Worker,
    pub limits: &'a Limits,
    pub proof: Proof,
    pub epsilon: f64,
    pub shortcuts: Shortcuts,
    /// Whether anyone will see the certificate and the seeds' gains, so that they are worth some work of their own.
    pub is_shown: bool,
    pub diagnostics: Diagnostics,
    /// No pool is smaller, once one has proved too small.
    pub(super) least_blocks: f64,
    guesses: Key,
}

impl<'a> Planner<'a> {
    pub fn new(worker: &'a Worker, limits: &'a Limits) -> Self {
        Self::for_run(worker, limits, FAILURE, [0, 0])
    }

    /// A planner whose certificate fails with another probability. `run` tells its samples from those of other
    /// planners under the same seed.
    pub fn for_run(worker: &'a Worker, limits: &'a Limits, failure: f64, run: [usize; 2]) -> Self {
        let setting = &worker.instance.setting;
        Self {
            worker,
            limits,
            proof: Proof::new(setting, failure, run),
            epsilon: worker.instance.epsilon,
            shortcuts: Shortcuts::ALL,
            is_shown: true,
            diagnostics: Diagnostics::default(),
            least_blocks: 0.0,
            guesses: setting.key(Purpose::Selection).child(run[0]).child(run[1]),
        }
    }

    pub(super) fn setting(&self) -> &'a Setting {
        &self.worker.instance.setting
    }

    /// The value of everyone who can be reached.
    pub(super) fn mass(&self) -> f64 {
        self.worker.source.roots.mass
    }

    /// Runs a stage at another accuracy.
    pub(super) fn at_epsilon<T>(&mut self, epsilon: f64, stage: impl FnOnce(&mut Self) -> T) -> T {
        let usual = std::mem::replace(&mut self.epsilon, epsilon);
        let result = stage(self);
        self.epsilon = usual;
        result
    }

    /// A new random stream, for samples that no bound rests on.
    pub(super) fn stream(&mut self) -> Key {
        self.guesses = self.guesses.child(1);
        self.guesses.child(0)
    }

    /// A test of whether work may go on, which it may until this share of the time limit has passed.
    pub(super) fn until(&self, share: f64) -> impl Fn() -> Result<bool> + use<'a> {
        let progress = &self.setting().progress;
        let limits = self.limits;
        move || progress.check().map(|()| limits.is_before(share))
    }
}
