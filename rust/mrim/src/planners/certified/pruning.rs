//! The shortcut of storing only *contenders*: the candidates that the greedy could choose.
//!
//! Nearly every member of an RR set could never be chosen, and storing and indexing them is most of a pool's cost. A
//! pilot guesses who could. The pool still counts everyone else, and a count bounds a gain. So if no count beats the
//! greedy's cutoff, the greedy chose exactly what it would have with nothing pruned.

use rayon::prelude::*;

use super::tuning::TUNING;
use crate::Node;
use crate::cover::{Cutoff, Terms};
use crate::sampling::Pool;
use crate::support::bits::Bits;

/// Whether a gain comes near to what any rule of the greedy asked of someone with this node's fee.
pub fn is_near_cutoff(gain: f64, node: Node, cutoffs: &[Cutoff], terms: &Terms) -> bool {
    let change = TUNING.pruning.change * terms.money();
    cutoffs.iter().any(|cutoff| gain >= TUNING.pruning.share_of_cutoff * cutoff.gain_down_to(terms.fee(node), change))
}

/// The candidates that could be chosen on a larger pool, given the noise in the pilot's counts.
pub fn guess_contenders(pilot: &Pool, cutoffs: &[Cutoff], terms: &Terms) -> Bits {
    // The root of a count has a standard deviation of a half, and more where the RR sets of a block agree.
    let margin = 1.0 + 0.5 * f64::from(pilot.layout.rounds).sqrt();
    let could_win = |node: Node| {
        let count = f64::from(pilot.counts[node as usize]);
        let plausible = pilot.weight(node) - count + (count.sqrt() + margin).powi(2);
        is_near_cutoff(plausible, node, cutoffs, terms)
    };
    candidates_where(pilot, could_win)
}

/// How many of those who were pruned could have beaten a chosen seed.
pub fn count_missed(pool: &Pool, cutoffs: &[Cutoff], terms: &Terms) -> usize {
    let could_have_won = |node: Node| {
        !pool.is_contender(node) && cutoffs.iter().any(|cutoff| pool.weight(node) > cutoff.gain(terms.fee(node)))
    };
    candidates_where(pool, could_have_won).len()
}

/// The pool's contenders, and all others who come near the cutoff.
pub fn widen_contenders(pool: &Pool, cutoffs: &[Cutoff], terms: &Terms) -> Bits {
    candidates_where(pool, |node| pool.is_contender(node) || is_near_cutoff(pool.weight(node), node, cutoffs, terms))
}

/// The members and the blocks that a pool like this one would store for these contenders, at some number of blocks.
pub fn storage(pool: &Pool, contenders: Option<&Bits>) -> impl Fn(f64) -> (f64, f64) + use<> {
    let counts = || contenders.iter().flat_map(|kept| kept.iter()).map(|node| pool.counts[node as usize]);
    let entries = contenders.map_or(pool.entries as f64, |_| counts().map(f64::from).sum());
    let stored = if pool.pruning.contenders.is_none() { entries.min(pool.stored as f64) } else { entries };
    let met = counts().filter(|&count| count > 0).count() as f64;
    let held = pool.blocks as f64;
    move |blocks: f64| {
        let entries = entries * blocks / held;
        (entries + TUNING.pool.entries_per_contender * met.min(entries), (stored * blocks / held).min(blocks))
    }
}

fn candidates_where(pool: &Pool, test: impl Fn(Node) -> bool + Sync) -> Bits {
    let nodes = (0..pool.source.nodes as Node).into_par_iter().with_min_len(1 << 14);
    let passed: Vec<Node> = nodes.filter(|&node| pool.source.is_candidate(node) && test(node)).collect();
    Bits::of(pool.source.nodes, passed)
}
