//! How many blocks a pool needs. Each constant is a part of ε.

use crate::bounds::confidence;
use crate::cover::{Effort, Patience, Selection};
use crate::planners::Problem;
use crate::sampling::Pool;

/// What the pool's sampling error may cost the upper bound.
const UPPER_ERROR: f64 = 0.4;
/// What fitting the pool's noise may cost the plan.
const OVERFITTING: f64 = 0.2;
/// How far the dual bound may stay above the relaxation's optimum.
const DUAL_GAP: f64 = 0.05;
/// The dual bound weighs the nodes with this share of what it took to be chosen. The rest are too light to matter.
pub const RIVALS: f64 = 0.85;
/// Memberships that can be read in the time of one visit.
const READS_PER_VISIT: f64 = 25.0;

pub struct Size {
    pub blocks: f64,
    pub roots_apart: bool,
}

/// The pool that a problem needs, going by a selection on a smaller one.
pub fn size(problem: &Problem, epsilon: f64, log_odds: f64, pool: &Pool, selection: &Selection) -> Size {
    let roots = &pool.source.roots;
    // At least one node's worth, and at least what the pool could resolve.
    let share = selection.share().max(1.0 / roots.len().min(pool.blocks) as f64);
    let is_enough = |blocks: f64| share >= (1.0 - UPPER_ERROR * epsilon) * confidence::upper(share, log_odds / blocks);
    let mut for_bound = 2.2 * log_odds / (share * (UPPER_ERROR * epsilon).powi(2));
    while (16.0..1e14).contains(&for_bound) && is_enough(0.95 * for_bound) {
        for_bound *= 0.95;
    }
    // The best of many plans looks better than it is by about the logarithm of their number, in covered rotations.
    let optimism = problem.log_plans(selection.seeds.iter().map(Vec::len)).max(1.0) / selection.seeds.len() as f64;
    // Fees tend to grow with reach, which leaves many more people nearly tied.
    let optimism = if Effort::rules(&problem.terms).len() > 1 { 2.0 * optimism } else { optimism };
    // A tiny pool can be covered whole, which would seem to leave no error at all.
    let least = 0.5 * log_odds / (epsilon * epsilon);
    let blocks = for_bound.max(optimism / (OVERFITTING * epsilon * share)).max(least);

    // Short of one block for each root, a seed could gain a block merely for being among the roots. Where seeds
    // are a small part of what they reach, their own worth is counted apart, and otherwise a whole pass is drawn.
    let pass = roots.len() as f64;
    let is_small_part = problem.most_seeds() as f64 * roots.greatest <= OVERFITTING * epsilon * share * roots.mass;
    let seeds = selection.seeds.iter().map(Vec::len).sum::<usize>() as f64;
    match blocks < 0.75 * pass {
        true if is_small_part => Size { blocks: blocks.ceil(), roots_apart: true },
        true => Size {
            blocks: pool.in_passes(blocks.max((seeds / (OVERFITTING * epsilon * share)).min(pass))),
            roots_apart: false,
        },
        false => Size { blocks: pool.in_passes(blocks), roots_apart: false },
    }
}

/// The search for the dual bound goes on while it tightens the ratio faster than more blocks would.
pub fn patience(pool: &Pool, epsilon: f64) -> Patience {
    // Doubling its work closes about a third of its gap, and doubling the pool's takes half of `UPPER_ERROR`.
    let work = READS_PER_VISIT * (pool.visits as f64).max(1e5) * DUAL_GAP / (1.5 * UPPER_ERROR);
    Patience { tolerance: DUAL_GAP * epsilon, work }
}
