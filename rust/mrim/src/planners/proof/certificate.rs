//! The two bounds, put together.

use serde::Serialize;

use super::{Lower, Proof, Upper};
use crate::planners::Limit;

/// A proof of how good a plan is, for the graph in hand.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Certificate {
    /// The plan's expected spread is at least this.
    pub lower: f64,
    /// No plan made ahead of time with the same terms has an expected spread above this.
    pub upper: f64,
    /// `lower / upper`.
    pub ratio: f64,
    /// The probability that both bounds hold.
    pub confidence: f64,
    /// The plan's estimated spread.
    pub spread: f64,
    /// The limit that left the certificate weaker than ε asks for, if one did.
    pub limit: Option<Limit>,
    /// If the ratio asked for with `prove` was out of reach: about what any number of samples could prove.
    pub provable: Option<f64>,
    /// With a [`target`](crate::Options::target): no plan that costs less than this reaches it. `upper` is then for the
    /// plans that cost no more than this one.
    pub least_spend: Option<f64>,
    /// Whether `lower`, `upper` and `spread` are of the least share of any group, as [`fair`](crate::Options::fair) asks.
    pub fair: bool,
    /// The seed that repeats it.
    pub seed: u64,
}

impl Proof {
    /// `spread` is an estimate, and no part of the claim.
    pub fn conclude(&self, lower: Lower, upper: Upper, spread: f64) -> Certificate {
        let lower = lower.spread();
        // They can cross only by rounding, or where one has failed.
        let upper = upper.spread().max(lower);
        let confidence = 1.0 - self.failure;
        Certificate {
            lower,
            upper,
            ratio: lower / upper,
            confidence,
            spread,
            limit: None,
            provable: None,
            least_spend: None,
            fair: false,
            seed: self.seed,
        }
    }
}
