//! How many blocks a pool needs. Each constant is a part of ε.

use crate::Node;
use crate::bounds::confidence;
use crate::cover::{Coverage, Effort, Patience, Selection};
use crate::planners::Instance;
use crate::sampling::Pool;
use crate::support::bits::Bits;

/// What the pool's sampling error may cost the upper bound.
const UPPER_ERROR: f64 = 0.4;
/// What fitting the pool's noise may cost the plan.
const OVERFITTING: f64 = 0.19;
/// What the seeds' own worth may cost the plan or the bound.
const OWN_WORTH: f64 = 0.25;
/// Seeds reach few if they add no more than this to their own worth. A loss of the second part is negligible.
const FEW: f64 = 2.5;
const NEGLIGIBLE: f64 = 0.02;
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

/// The pool that a problem needs, going by a selection on a smaller one whose roots are apart.
pub fn size(instance: &Instance, epsilon: f64, ln_inv_delta: f64, pool: &Pool, selection: &Selection) -> Size {
    let roots = &pool.source.roots;
    // At least one node's worth, and at least what the pool could resolve.
    let share = selection.share().max(1.0 / roots.len().min(pool.blocks) as f64);
    let themselves = instance.most_seeds() as f64 * roots.greatest / roots.mass;
    let reach_few = reach_few(instance, epsilon, pool, selection);

    let sampled = if reach_few { (share - themselves).max(0.0) } else { share };
    let error = UPPER_ERROR * epsilon * share;
    let is_enough = |blocks: f64| confidence::upper(sampled, ln_inv_delta / blocks) <= sampled + 1.04 * error;
    let mut for_bound = 2.2 * ln_inv_delta * share / (error * error);
    while (16.0..1e14).contains(&for_bound) && is_enough(0.95 * for_bound) {
        for_bound *= 0.95;
    }
    // The best of many plans looks better than it is by about the logarithm of their number, in covered rotations.
    let optimism = instance.log_plans(selection.seeds.iter().map(Vec::len)).max(1.0) / selection.seeds.len() as f64;
    let mut for_plan = optimism / (OVERFITTING * epsilon * share);
    // Fees tend to grow with reach, which leaves many more people nearly tied.
    if Effort::rules(&instance.terms).len() > 1 {
        for_plan = for_plan.max(2.0 * for_plan.min(for_bound));
    }
    // A tiny pool can be covered whole, which would seem to leave no error at all.
    let least = 0.5 * ln_inv_delta / (epsilon * epsilon);
    let blocks = for_bound.max(for_plan).max(least);

    // Short of one block for each root, a seed could gain a block merely for being among the roots. Where seeds
    // are a small part of what they reach, their own worth is counted apart, and otherwise a whole pass is drawn.
    let (pass, seeds) = (roots.len() as f64, selection.seeds.iter().map(Vec::len).sum::<usize>() as f64);
    let is_short = blocks < 0.75 * pass;
    if reach_few || is_short && themselves <= OWN_WORTH * epsilon * share {
        return Size { blocks: blocks.ceil(), roots_apart: true };
    }
    let blocks = if is_short { blocks.max((seeds / (OWN_WORTH * epsilon * share)).min(pass)) } else { blocks };
    Size { blocks: pool.in_passes(blocks), roots_apart: false }
}

/// Whether the seeds reach few but themselves, and hardly ever each other. Their own worth then needs no samples,
/// and counting it apart costs the bound next to nothing.
fn reach_few(instance: &Instance, epsilon: f64, pool: &Pool, selection: &Selection) -> bool {
    let (roots, Selection { index, seeds, .. }) = (&pool.source.roots, selection);
    let is_seed = Bits::of(pool.source.nodes, seeds.iter().flatten().copied());
    let own: f64 = is_seed.iter().map(|seed| roots.share(seed) * pool.source.acceptance.chance(seed)).sum();
    let most = instance.most_seeds() as f64 * roots.greatest / roots.mass;
    if pool.blocks < roots.len()
        || own < (1.0 - NEGLIGIBLE * epsilon) * most
        || selection.share() > (1.0 + FEW * epsilon) * most
    {
        return false;
    }
    let covered = Coverage::of(index, seeds).covered;
    let stored_roots: Vec<Node> = pool.stored_blocks().map(|(root, _)| root).collect();
    let twice =
        covered.iter().filter(|rotation| is_seed.contains(stored_roots[(rotation >> index.layout.shift) as usize]));
    twice.count() as f64 <= NEGLIGIBLE * epsilon * selection.score
}

/// What it takes to draw a pool and to choose on it, in visits. Nobody minds a few milliseconds.
pub fn work(pool: &Pool) -> f64 {
    5e5 + pool.visits as f64 + 1.5 * pool.entries as f64
}

/// The search for the dual bound goes on while it tightens the ratio faster than more blocks would.
pub fn patience(pool: &Pool, epsilon: f64) -> Patience {
    // Doubling its work closes about a third of its gap, and doubling the pool's takes half of `UPPER_ERROR`.
    let work = READS_PER_VISIT * work(pool) * DUAL_GAP / (1.5 * UPPER_ERROR);
    Patience { tolerance: DUAL_GAP * epsilon, work }
}
