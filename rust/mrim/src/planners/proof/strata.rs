//! The part of a plan's score that is left to chance.
//!
//! A block whose whole stratum belongs to a seed scores 1 for certain, and adds no sampling error. Where influence is
//! weak, those blocks are most of any plan's score.

use crate::Node;
use crate::cover::Terms;
use crate::sampling::Pool;

/// No plan within `terms` scores more than this on the blocks whose strata do not belong to its seeds. `None` where a
/// seed may decline or blocks share their searches, since no block is then taken as certain.
pub fn most_by_chance(pool: &Pool, terms: &Terms) -> Option<f64> {
    if !pool.source.acceptance.is_certain() || pool.pruning.last_hop.is_some() {
        return None;
    }
    let uses: f64 = terms.budgets.iter().map(|&budget| budget as f64).sum();
    // One use of a node covers at most its count over T, besides the blocks that it is the root of.
    let by_uses = |count: u32| uses * f64::from(count) / f64::from(pool.layout.rounds);
    let by_anyone = by_uses(greatest_count(pool, |node| pool.source.is_candidate(node)));
    let by_pruned = match &pool.pruning.contenders {
        Some(stored) => by_uses(greatest_count(pool, |node| pool.source.is_candidate(node) && !stored.contains(node))),
        None => 0.0,
    };
    // A seed shares a stratum with the node on either side of it.
    let on_borders = 2.0 * uses;
    Some(pool.stopped as f64 + on_borders + by_anyone.min(pool.stored as f64 + by_pruned))
}

fn greatest_count(pool: &Pool, among: impl Fn(Node) -> bool) -> u32 {
    let mut greatest = 0;
    for (node, &count) in (0..).zip(&pool.counts) {
        if count > greatest && among(node) {
            greatest = count;
        }
    }
    greatest
}
