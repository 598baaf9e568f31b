//! How many blocks a pool needs, and what it costs.

use std::collections::BTreeSet;

use super::tuning::{Errors, TUNING};
use crate::cover::{Effort, Seeds, Terms, uses_of};
use crate::planners::Instance;
use crate::planners::proof::{most_by_chance, samples_for_shortfall, samples_for_upper};
use crate::sampling::{Index, Pool};

/// A plan, and the share of a pool that it covers.
pub struct Covered<'a> {
    pub pool: &'a Pool,
    pub index: &'a Index,
    pub seeds: &'a Seeds,
    pub share: f64,
}

#[derive(Clone, Copy)]
pub struct Accuracy {
    pub epsilon: f64,
    pub errors: Errors,
    pub ln_inv_delta: f64,
}

/// The blocks that an accuracy needs, going by a plan on another pool.
pub fn blocks_needed(instance: &Instance, terms: &Terms, accuracy: Accuracy, plan: Covered) -> f64 {
    let Accuracy { epsilon, errors, ln_inv_delta } = accuracy;
    let roots = plan.pool.source.roots.len();
    let copies = plan.pool.pruning.copies();
    // At least one node's worth for each search, and at least what the pool could resolve.
    let share = plan.share.max(1.0 / (copies * roots.max(TUNING.pool.fewest_roots)).min(plan.pool.blocks) as f64);
    let by_chance = most_by_chance(plan.pool, terms).map_or(f64::INFINITY, |score| score / plan.pool.blocks as f64);
    let for_bound = |errors: Errors| {
        let error = errors.upper * epsilon * share;
        samples_for_upper(share, error, ln_inv_delta).min(samples_for_shortfall(by_chance, error, ln_inv_delta))
    };
    let for_even_bound = for_bound(TUNING.pool.even);

    // The best of many plans looks better than it is by about the logarithm of their number, in covered rotations.
    // Where no money limits a plan, a larger pool will fill the places that this one left empty.
    let places =
        if terms.money() < f64::INFINITY { plan.seeds.iter().map(Vec::len).collect() } else { terms.budgets.clone() };
    let optimism = instance.log_plans(places).max(1.0) / terms.rounds() as f64;
    let mut for_plan = optimism / (TUNING.pool.overfitting * epsilon * share);
    if Effort::rules(terms).len() > 1 {
        for_plan = for_plan.max(TUNING.pool.growth_for_fees * for_plan.min(for_even_bound));
    }
    let for_bound = for_bound(errors).max(for_even_bound.min(TUNING.pool.lean_margin * for_plan));

    // Short of one block for each root, a seed can gain a block merely for being among the roots, but only once.
    let seeds = plan.seeds.iter().flatten().collect::<BTreeSet<_>>().len() as f64;
    let for_roots = (seeds / (TUNING.pool.root_luck * epsilon * share)).min(roots as f64);
    let cheap = TUNING.pool.cheap_visits / plan.pool.visits_per_block.max(1.0);
    let for_roots = for_roots.max(cheap.min(TUNING.pool.cheap_passes * roots as f64));

    // A tiny pool can be covered whole, which would seem to leave no error at all. This is Hoeffding's size for ε.
    let least = 0.5 * ln_inv_delta / (epsilon * epsilon);
    // The bound on families can stake only so much on each, which costs blocks even where the copies are unalike.
    let for_stake = if copies > 1 { copies as f64 * errors.upper * epsilon } else { 0.0 };
    let growth = design_effect(plan.pool, plan.index, plan.seeds).max(for_stake);
    let blocks = (growth * for_bound.max(for_plan).max(least)).max(for_roots);
    // Near one block for each root, exactly one takes that luck away. Beyond that it no longer matters.
    if blocks < 1.25 * roots as f64 { plan.pool.in_passes(blocks) } else { blocks.ceil() }
}

/// How many of a pool's blocks tell as much about a plan as one independent block would. That is 1 unless blocks share
/// their searches, and then the mean size of the families that the plan's coverage comes from.
pub fn design_effect(pool: &Pool, index: &Index, seeds: &Seeds) -> f64 {
    if pool.pruning.last_hop.is_none() {
        return 1.0;
    }
    let families = pool.family_sizes();
    let own: f64 =
        seeds.iter().flatten().collect::<BTreeSet<_>>().into_iter().map(|&node| index.own_gain(node, 0)).sum();
    let rotations = || uses_of(seeds).flat_map(|(node, round)| index.rotations(node, round));
    let sizes: f64 = rotations().map(|rotation| f64::from(families[(rotation >> pool.layout.shift) as usize])).sum();
    (1.0 + own + sizes) / (1.0 + own + rotations().count() as f64)
}

/// What it takes to draw a pool and to choose on it, in visits.
pub fn work(pool: &Pool) -> f64 {
    TUNING.pool.free_visits + pool.visits as f64 + TUNING.pool.visits_per_entry * pool.entries as f64
}
