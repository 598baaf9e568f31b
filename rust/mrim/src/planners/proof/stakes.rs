//! Dividing the failure probability among the samples of one certificate.
//!
//! Half of it goes to pools, which bound the optimum, and half to wagers, which bound a plan. There may be any number
//! of either, and a union bound covers them all. So a planner may look at one and then decide to draw another.

use crate::planners::Setting;
use crate::support::random::{Key, Purpose};

/// The probability that a certificate is wrong.
pub const FAILURE: f64 = 1e-4;

/// The first pool and the first wager are nearly always the last, so they get this share of their half.
const FIRST_SHARE: f64 = 0.8;

/// The failure probability and the random streams that one certificate has not used yet.
pub struct Proof {
    pub(super) failure: f64,
    pub(super) seed: u64,
    key: Key,
    pools: usize,
    wagers: usize,
}

/// The right to one set of samples.
pub(super) struct Ticket {
    /// Independent of every other ticket's, and of every stream that chooses seeds.
    pub key: Key,
    /// ln(1/δ), where δ is the probability that the bound from these samples fails.
    pub ln_inv_delta: f64,
}

impl Proof {
    /// `run` tells this certificate's samples from those of others under the same seed.
    pub fn new(setting: &Setting, failure: f64, run: [usize; 2]) -> Self {
        let key = setting.key(Purpose::Validation).child(run[0]).child(run[1]);
        Self { failure, seed: setting.seed, key, pools: 0, wagers: 0 }
    }

    /// ln(1/δ) for the next pool, which is needed to choose its size.
    pub fn next_ln_inv_delta(&self) -> f64 {
        self.ln_inv_delta(self.pools)
    }

    pub(super) fn pool_ticket(&mut self) -> Ticket {
        self.pools += 1;
        self.ticket(0, self.pools - 1)
    }

    pub(super) fn wager_ticket(&mut self) -> Ticket {
        self.wagers += 1;
        self.ticket(1, self.wagers - 1)
    }

    fn ticket(&self, half: usize, number: usize) -> Ticket {
        Ticket { key: self.key.child(half).child(number), ln_inv_delta: self.ln_inv_delta(number) }
    }

    /// The shares add up to 1, since the sum of 1/(i(i + 1)) over i ≥ 1 is 1.
    fn ln_inv_delta(&self, number: usize) -> f64 {
        let share = if number == 0 { FIRST_SHARE } else { (1.0 - FIRST_SHARE) / (number * (number + 1)) as f64 };
        -libm::log(0.5 * share * self.failure)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tickets_share_the_failure_probability_and_never_a_stream() {
        let mut proof = Proof { failure: 0.01, seed: 0, key: Key(0), pools: 0, wagers: 0 };
        let tickets: Vec<Ticket> = (0..1_000).flat_map(|_| [proof.pool_ticket(), proof.wager_ticket()]).collect();
        let spent: f64 = tickets.iter().map(|ticket| (-ticket.ln_inv_delta).exp()).sum();
        assert!((0.0099..=0.01).contains(&spent), "{spent}");
        let streams: std::collections::HashSet<u64> = tickets.iter().map(|ticket| ticket.key.0).collect();
        assert_eq!(streams.len(), tickets.len());
    }
}
