//! Which nodes an index lists, and in what order.

use rayon::prelude::*;

use super::Pool;
use crate::Node;

/// On fewer keys than this, the standard library's sort is quicker than rayon's. Timed on two threads.
const PARALLEL_SORT: usize = 1 << 16;

/// A node's place in the order: heaviest first, and then in node order. One integer sorts without branches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank(u128);

impl Rank {
    const LAST: Self = Self(u128::MAX);

    /// The bits of positive floats sort as they do.
    fn of(node: Node, weight: f64) -> Self {
        Self(u128::from(!weight.to_bits()) << Node::BITS | u128::from(node))
    }

    fn node(self) -> Node {
        self.0 as Node
    }
}

/// The first few of many ranks, in room for twice as many.
struct First {
    count: usize,
    ranks: Vec<Rank>,
    /// Neither this rank nor any later one is among them.
    excluded: Rank,
}

impl First {
    fn offer(&mut self, rank: Rank) {
        if rank < self.excluded {
            self.ranks.push(rank);
            if self.ranks.len() / 2 > self.count {
                self.trim();
            }
        }
    }

    fn trim(&mut self) {
        if self.ranks.len() > self.count {
            self.excluded = *self.ranks.select_nth_unstable(self.count).1;
            self.ranks.truncate(self.count);
        }
    }
}

/// The contenders that weigh at least `least`, but only `most_unmet` of those who are in no stored RR set.
pub fn rank_contenders(pool: &Pool, least: f64, most_unmet: usize) -> Vec<Node> {
    let least = least.max(f64::MIN_POSITIVE);
    let mut ranks = Vec::new();
    let mut unmet = First { count: most_unmet, ranks: Vec::new(), excluded: Rank::LAST };
    let consider = |node: Node| {
        let weight = pool.weight(node);
        if weight >= least {
            let rank = Rank::of(node, weight);
            if pool.counts[node as usize] > 0 { ranks.push(rank) } else { unmet.offer(rank) }
        }
    };
    match pool.pruning.contenders.as_ref().or(pool.source.candidates.as_ref()) {
        Some(contenders) => contenders.iter().for_each(consider),
        None => (0..pool.source.nodes as Node).for_each(consider),
    }
    unmet.trim();
    ranks.append(&mut unmet.ranks);
    if ranks.len() < PARALLEL_SORT {
        ranks.sort_unstable();
    } else {
        ranks.par_sort_unstable();
    }
    ranks.into_iter().map(Rank::node).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::random::Key;

    #[test]
    fn the_first_few_are_those_that_a_whole_sort_gives() {
        let mut rng = Key(1).rng();
        let mut all: Vec<(Node, f64)> = (0..500).map(|node| (node, 0.25 * (1 + rng.below(40)) as f64)).collect();
        let offered = all.clone();
        all.sort_by(|a, b| b.1.total_cmp(&a.1));
        for count in [0, 1, 7, 499, 500, usize::MAX] {
            let mut first = First { count, ranks: Vec::new(), excluded: Rank::LAST };
            offered.iter().for_each(|&(node, weight)| first.offer(Rank::of(node, weight)));
            first.trim();
            first.ranks.sort_unstable();
            assert!(first.ranks.into_iter().map(Rank::node).eq(all.iter().take(count).map(|each| each.0)));
        }
    }
}
