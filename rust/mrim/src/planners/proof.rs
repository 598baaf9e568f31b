//! All that a certificate rests on; `docs/certificate.md` derives it.
//!
//! Both bounds hold at every size that a pool can have, so no rule for choosing a size can make them wrong.

use serde::Serialize;

use super::Limit;
use crate::bounds::confidence;
use crate::sampling::SIZES;

/// The probability that a certificate is wrong.
pub const FAILURE: f64 = 1e-4;
/// The parts of it for the upper bound, for the lower bound at the size planned for it, and for the lower
/// bound at any other size. The first and last are each shared by all the sizes that a pool can have.
pub const UPPER: f64 = 0.5 / SIZES as f64;
pub const LOWER_AS_PLANNED: f64 = 0.3;
pub const LOWER: f64 = 0.2 / SIZES as f64;

/// A proof of how good a plan is, for the graph in hand.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Certificate {
    /// The plan's expected spread is at least this.
    pub lower: f64,
    /// No plan made ahead of time with the same budgets and candidates has an expected spread above this.
    pub upper: f64,
    /// `lower / upper`.
    pub ratio: f64,
    /// The probability that both bounds hold.
    pub confidence: f64,
    /// The plan's estimated spread.
    pub spread: f64,
    /// The limit that left the certificate weaker than ε asks for, if one did.
    pub limit: Option<Limit>,
    /// The seed that repeats it.
    pub seed: u64,
}

/// The bounds, at a probability of failure.
#[derive(Clone, Copy)]
pub struct Proof {
    pub failure: f64,
}

impl Proof {
    /// ln(1/δ) over the sample size, for a `part` δ of the failure probability.
    pub fn exponent(self, part: f64, blocks: usize) -> f64 {
        -libm::log(part * self.failure) / blocks as f64
    }

    /// No plan is worth more than this share, if none covers more than `pool_bound` of the first pool.
    pub fn upper(self, pool_bound: f64, blocks: usize) -> f64 {
        confidence::upper(pool_bound, self.exponent(UPPER, blocks))
    }

    /// A plan is worth at least this share, if it covers `share` of a pool drawn after it was fixed.
    /// The size that was `planned` for that pool must not depend on its samples.
    pub fn lower(self, share: f64, blocks: usize, planned: f64) -> f64 {
        confidence::lower(share, self.exponent(if blocks as f64 == planned { LOWER_AS_PLANNED } else { LOWER }, blocks))
    }
}
