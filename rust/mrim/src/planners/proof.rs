//! The certificate. With `bounds/confidence.rs` and `cover/dual.rs`, this is all that it rests on;
//! `docs/certificate.md` derives it.
//!
//! The planner may make any number of *attempts*. Each draws a fresh pool, whose size and shortcuts were fixed
//! beforehand, and then tests its plan on fresh samples. Whatever those choices were, the bounds hold.

use serde::Serialize;

use super::Limit;
use crate::bounds::confidence::{self, Bets};
use crate::sampling::Pool;

/// The probability that a certificate is wrong.
pub const FAILURE: f64 = 1e-4;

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
    /// The seed that repeats it.
    pub seed: u64,
}

/// One attempt at a certificate.
#[derive(Clone, Copy)]
pub struct Attempt {
    pub failure: f64,
    /// Counted from 0.
    pub number: usize,
}

impl Attempt {
    /// ln(1/γ) for each of this attempt's two bounds. Over all attempts, the γ add up to the failure probability.
    pub fn ln_inv_delta(self) -> f64 {
        let share = if self.number == 0 { 0.8 } else { 0.2 / 2f64.powi(self.number as i32) };
        -libm::log(0.5 * share * self.failure)
    }

    /// No plan of at most `seeds` seeds is worth more than this, if none scores more than `dual` on the pool.
    pub fn upper(self, pool: &Pool, dual: f64, seeds: usize) -> f64 {
        let (roots, blocks) = (&pool.source.roots, pool.blocks as f64);
        let themselves = if pool.pruning.roots_apart { seeds as f64 * roots.greatest } else { 0.0 };
        let others = roots.mass * confidence::upper((dual / blocks).min(1.0), self.ln_inv_delta() / blocks);
        (themselves + others).min(roots.mass)
    }

    /// A plan is worth at least this, by `bets` on what it reached above `floor`, which it always reaches.
    pub fn lower(self, bets: &Bets, floor: f64) -> f64 {
        floor + bets.lower(self.ln_inv_delta())
    }
}
