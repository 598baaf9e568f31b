//! A second opinion on sentinels, for where they narrowly fail their check and a pool without them would be dear.
//!
//! Their check takes every other seed to reach the giant component too, which overstates what they cost where they fill
//! many places. Here a seed reaches it as often as the scouting found them in its RR sets, and loses what the cascades of
//! `release` showed where they do not. Simulating the chosen replacements would not do: it missed a poor sentinel near
//! the critical point, which this estimate caught.

use super::sample::Sample;
use super::sentinels::Sentinels;
use crate::cover::{Coverage, Ledger, Oracle, Terms, best_greedy, uses_of};
use crate::{Node, Progress, Result};

/// The estimate swaps one seed for one, and takes nobody to reach the giant component more surely than a sentinel. With
/// fees or refusals neither holds.
pub fn applies(sample: &Sample, terms: &Terms, losses: &[f64]) -> bool {
    !losses.is_empty() && terms.money() == f64::INFINITY && sample.pool.source.acceptance.is_certain()
}

/// The share of the pool that other seeds would add in the places of a plan's sentinels. `losses` are the shares that one
/// after another of those would lose by leaving, least first.
pub fn gain_of_replacing(sample: &Sample, plan: &Ledger, losses: &[f64], progress: &Progress) -> Result<f64> {
    let Sample { pool, index, sentinels, .. } = sample;
    let forced = sentinels.nodes();
    let mut others = Ledger::new(plan.terms);
    for (node, round) in uses_of(&plan.seeds).filter(|(node, _)| !forced.contains(node)) {
        others.add(node, round);
    }
    let oracle = Replacing { open: Coverage::of(index, &others.seeds), sentinels, losses, sets: pool.sets() };
    let bounds = index.ranking().iter().map(|each| (each.weight, each.node));
    Ok(best_greedy(|| oracle.clone(), bounds, others, progress)?.gain / pool.sets())
}

/// What a seed gains in a sentinel's place, in rotations. It makes up for the sentinel as far as it is like one.
#[derive(Clone)]
struct Replacing<'a> {
    open: Coverage<'a>,
    sentinels: &'a Sentinels,
    /// Of the sentinels that are left, as shares of this many rotations.
    losses: &'a [f64],
    sets: f64,
}

impl Oracle for Replacing<'_> {
    fn gain(&self, node: Node, round: usize) -> f64 {
        let loss = self.sets * self.losses.first().unwrap_or(&0.0);
        (self.open.gain(node, round) - loss * (1.0 - self.sentinels.likeness(node))).max(0.0)
    }

    fn add(&mut self, node: Node, round: usize) -> f64 {
        let gain = self.gain(node, round);
        self.open.add(node, round);
        self.losses.split_off_first();
        gain
    }
}
