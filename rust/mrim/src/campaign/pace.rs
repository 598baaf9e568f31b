//! Dividing a total spend among the rounds, by looking ahead.
//!
//! An even share would leave a dear seed out of reach of every round but the last. So the rounds that are left are
//! planned together, and a round may spend all but what that plan needs for the later ones.

use super::past::Past;
use crate::Result;
use crate::cover::{Seeds, Terms};
use crate::planners::Instance;

/// What each round is meant to spend. Empty where no total limits the rounds.
#[derive(Default)]
pub struct Pace(Vec<f64>);

impl Pace {
    /// The pace of the seeds that `plan` chooses for the rounds after `past`.
    pub fn new(instance: &Instance, past: &Past, plan: impl FnOnce(Instance) -> Result<Seeds>) -> Result<Self> {
        let later: Vec<usize> = (past.round()..instance.rounds()).collect();
        let terms = Terms { spend: money_left(instance, past), ..instance.terms.only(&later) };
        if later.len() < 2 || !total_binds(instance, &terms) {
            return Ok(Self::default());
        }
        let Some(rest) = instance.next_round(terms.clone(), past.seeds, past.reached) else {
            return Ok(Self::default());
        };
        let mut sums: Vec<f64> = plan(rest)?.iter().map(|seeds| instance.setting.cost(seeds)).collect();
        // Among rounds that can trade their seeds the dearest goes first, since money left over can still be used.
        for round in 0..sums.len() {
            for other in round + 1..sums.len() {
                if terms.are_alike(round, other) && sums[other] > sums[round] {
                    sums.swap(round, other);
                }
            }
        }
        Ok(Self([vec![0.0; past.round()], sums].concat()))
    }

    /// The terms of the round after `past`, on its own.
    pub fn terms(&self, instance: &Instance, past: &Past) -> Terms {
        let kept: f64 = self.0.iter().skip(past.round() + 1).sum();
        Terms { spend: (money_left(instance, past) - kept).max(0.0), ..instance.terms.only(&[past.round()]) }
    }

    /// The most that any round is meant to spend, with the money that no round needs.
    pub fn richest(&self, instance: &Instance) -> f64 {
        instance.terms.spend - self.0.iter().sum::<f64>() + self.0.iter().copied().fold(0.0, f64::max)
    }
}

fn money_left(instance: &Instance, past: &Past) -> f64 {
    (instance.terms.spend - past.spent).max(0.0)
}

/// Whether the rounds of `terms`, each within its own limits, could together spend more than the total.
fn total_binds(instance: &Instance, terms: &Terms) -> bool {
    let fees = instance.setting.candidates().map(|node| terms.fee(node));
    let dearest = fees.filter(|&fee| fee <= terms.spend).fold(0.0, f64::max);
    let most = terms.budgets.iter().zip(&terms.round_spend).map(|(&budget, sum)| sum.min(budget as f64 * dearest));
    most.sum::<f64>() > terms.spend
}
