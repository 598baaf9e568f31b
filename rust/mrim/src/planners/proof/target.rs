//! What one pool proves about many levels of spend.
//!
//! **The least spend.** The cheapest plan that truly reaches a target is fixed before the pool is drawn. Unless the
//! confidence bound fails for that one plan, the bound at every spend that allows it is at least the target. So any
//! spend whose bound is below the target is too little, however it was found.
//!
//! **The bound at a plan's own cost.** That cost depends on the pool, so it is rounded up to one of a few levels that
//! were fixed with the pool's design, and the failure probability is divided among them.

use super::Upper;

pub struct SpendLevels;

impl SpendLevels {
    const COUNT: i32 = 24;
    /// Each level is this share of the one above, so that the lowest is about 60% of the highest.
    const STEP: f64 = 0.98;
    /// The levels, and the least spend.
    pub const CLAIMS: f64 = Self::COUNT as f64 + 1.0;

    /// The lowest level that allows `cost`, for a pool that was drawn for the spend `top`.
    pub fn at_least(cost: f64, top: f64) -> f64 {
        let levels = (0..Self::COUNT).map(|number| top * Self::STEP.powi(number));
        levels.take_while(|&level| level >= cost).last().unwrap_or(cost)
    }
}

/// No plan that costs less than this reaches the target.
pub struct LeastSpend {
    target: f64,
    spend: f64,
    fees_are_one: bool,
}

impl LeastSpend {
    /// A positive target takes at least one seed.
    pub fn new(target: f64, lowest_fee: f64, fees_are_one: bool) -> Self {
        Self { target, spend: lowest_fee, fees_are_one }
    }

    /// Takes in the bound on the plans within a spend. All such bounds must come from one pool.
    pub fn note(&mut self, spend: f64, upper: Upper) {
        if upper.spread() < self.target {
            self.spend = self.spend.max(if self.fees_are_one { spend.floor() + 1.0 } else { spend });
        }
    }

    pub fn spend(&self) -> f64 {
        self.spend
    }
}
