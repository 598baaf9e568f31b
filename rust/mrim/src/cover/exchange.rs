//! Local search after the greedy: replace a seed, or swap two between rounds, while that covers more.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::{Coverage, Oracle, Seeds};
use crate::sampling::Pool;
use crate::{Node, Result};

const MOST_PASSES: usize = 4;
/// Another pass is made while the last one added this share of the score.
const WORTHWHILE: f64 = 1e-3;
/// A round swaps with this many of those after it, which keeps the work linear in the number of rounds.
const SWAP_SPAN: usize = 8;

/// Improves `seeds`, which `coverage` must hold already. `proceed` is asked between steps.
pub fn improve(
    pool: &Pool,
    coverage: &mut Coverage,
    seeds: &mut Seeds,
    proceed: impl Fn() -> Result<bool>,
) -> Result<()> {
    if seeds.iter().map(Vec::len).sum::<usize>() > usize::from(u16::MAX) {
        return Ok(()); // Too many for the counters.
    }
    let index = coverage.index;
    let mut search =
        Exchanges { coverers: vec![0; index.numbers()], promise: vec![0; index.nodes()], coverage };
    for (round, nodes) in seeds.iter().enumerate() {
        nodes.iter().for_each(|&node| search.add(node, round));
    }
    for _ in 0..MOST_PASSES {
        let before = search.coverage.score;
        for round in 0..seeds.len() {
            if !proceed()? {
                return Ok(());
            }
            search.replace(pool, &mut seeds[round], round);
            (round + 1..seeds.len()).take(SWAP_SPAN).for_each(|other| search.swap(seeds, [round, other]));
        }
        if (search.coverage.score - before) as f64 <= WORTHWHILE * before as f64 {
            break;
        }
    }
    Ok(())
}

struct Exchanges<'a, 'i> {
    coverage: &'a mut Coverage<'i>,
    /// How many seeds cover each rotation.
    coverers: Vec<u16>,
    /// Each node's estimated gain in the round at hand; zero between rounds.
    promise: Vec<u32>,
}

impl Exchanges<'_, '_> {
    fn add(&mut self, node: Node, round: usize) {
        self.coverage.index.rotations(node, round).for_each(|rotation| self.coverers[rotation as usize] += 1);
        self.coverage.add(node, round);
    }

    /// Takes a seed out, and returns the rotations that it alone covered.
    fn remove(&mut self, node: Node, round: usize) -> Vec<u32> {
        let freed: Vec<u32> = self.sole_rotations(node, round).collect();
        self.coverage.index.rotations(node, round).for_each(|rotation| self.coverers[rotation as usize] -= 1);
        freed.iter().for_each(|&rotation| self.coverage.covered.remove(rotation));
        self.coverage.score -= freed.len() as u64;
        freed
    }

    fn sole_rotations(&self, node: Node, round: usize) -> impl Iterator<Item = u32> {
        self.coverage.index.rotations(node, round).filter(|&rotation| self.coverers[rotation as usize] == 1)
    }

    /// Tries each seed of a round against its best replacement. A node's gain without the seed is its gain
    /// now, plus the rotations that the seed frees and the node covers.
    fn replace(&mut self, pool: &Pool, seeds: &mut [Node], round: usize) {
        let index = self.coverage.index;
        let Some(weakest) = seeds.iter().map(|&seed| self.sole_rotations(seed, round).count()).min() else {
            return;
        };
        let rivals =
            &index.ranking[..index.ranking.partition_point(|&node| index.sets(node).len() > weakest)];
        let mut gains: Vec<(Reverse<u64>, Node)> =
            rivals.par_iter().map(|&node| (Reverse(self.coverage.gain(node, round)), node)).collect();
        gains.iter().for_each(|&(Reverse(gain), node)| self.promise[node as usize] = gain as u32);
        gains.sort_unstable();
        let mut outsiders = gains.iter().map(|&(_, node)| node).peekable();

        for seed in seeds {
            let freed = self.remove(*seed, round);
            let sets: Vec<&[Node]> = freed
                .par_iter()
                .with_min_len(256)
                .map(|&rotation| pool.members(index.layout.set(rotation, round)))
                .collect();
            let members = || sets.iter().flat_map(|set| set.iter().copied());
            members().for_each(|node| self.promise[node as usize] += 1);
            let challengers = members().chain(outsiders.peek().copied()).filter(|node| node != seed);
            let best = challengers.max_by_key(|&node| (self.promise[node as usize], Reverse(node)));
            members().for_each(|node| self.promise[node as usize] -= 1);
            if let Some(best) = best {
                // Promises go stale as seeds change, so the exact gain decides.
                if self.coverage.gain(best, round) > freed.len() as u64 {
                    *seed = best;
                    self.promise[best as usize] = 0;
                }
                outsiders.next_if(|&outsider| outsider == *seed);
            }
            self.add(*seed, round);
        }
        rivals.iter().for_each(|&node| self.promise[node as usize] = 0);
    }

    /// Swaps the seed of each of two rounds that would do best in the other, if that covers more.
    fn swap(&mut self, seeds: &mut Seeds, rounds: [usize; 2]) {
        let keenest = |from: usize, to: usize| {
            let movable = seeds[from].iter().enumerate().filter(|(_, node)| !seeds[to].contains(node));
            let benefit =
                |node| self.coverage.gain(node, to) as i64 - self.sole_rotations(node, from).count() as i64;
            movable.map(|(position, &node)| (benefit(node), position)).max().map(|(_, position)| position)
        };
        let [a, b] = rounds;
        let (Some(from_a), Some(from_b)) = rayon::join(|| keenest(a, b), || keenest(b, a)) else { return };
        let (before, nodes) = (self.coverage.score, [seeds[a][from_a], seeds[b][from_b]]);
        self.trade(nodes, [a, b]);
        if self.coverage.score > before {
            [seeds[b][from_b], seeds[a][from_a]] = nodes;
        } else {
            self.trade(nodes, [b, a]);
        }
    }

    /// Moves the first node from round `a` to round `b`, and the second the other way.
    fn trade(&mut self, [first, second]: [Node; 2], [a, b]: [usize; 2]) {
        self.remove(first, a);
        self.remove(second, b);
        self.add(first, b);
        self.add(second, a);
    }
}
