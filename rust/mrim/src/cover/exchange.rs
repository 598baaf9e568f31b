//! Local search after the greedy: replace a seed, or swap two between rounds, while that covers more.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::Seeds;
use crate::sampling::Index;
use crate::{Node, Result};

const MOST_PASSES: usize = 4;
/// Another pass is made while the last one added this share of the score.
const WORTHWHILE: f64 = 2e-3;
/// A round swaps with this many of those after it, which keeps the work linear in the number of rounds.
const SWAP_SPAN: usize = 4;
/// A pass prices rivals over the index about once, and each round over at least this many of its entries.
const PRICING_FLOOR: usize = 1 << 20;
/// Larger plans are left to the greedy: the counters would overflow, and no single seed matters.
const MOST_SEEDS: usize = 1 << 14;

/// Improves `seeds`. `proceed` is asked between steps.
pub fn improve(index: &Index, seeds: &mut Seeds, proceed: impl Fn() -> Result<bool>) -> Result<()> {
    if seeds.iter().map(Vec::len).sum::<usize>() > MOST_SEEDS {
        return Ok(());
    }
    let mut search = Exchanges { index, coverers: vec![0; index.numbers()], score: 0 };
    for (round, nodes) in seeds.iter().enumerate() {
        nodes.iter().for_each(|&node| search.add(node, round));
    }
    for _ in 0..MOST_PASSES {
        let before = search.score;
        for round in 0..seeds.len() {
            if !proceed()? {
                return Ok(());
            }
            search.replace(&mut seeds[round], round);
            (round + 1..seeds.len()).take(SWAP_SPAN).for_each(|other| search.swap(seeds, [round, other]));
        }
        if (search.score - before) as f64 <= WORTHWHILE * before as f64 {
            break;
        }
    }
    Ok(())
}

struct Exchanges<'a> {
    index: &'a Index,
    /// How many seeds cover each rotation.
    coverers: Vec<u16>,
    score: u64,
}

impl Exchanges<'_> {
    fn add(&mut self, node: Node, round: usize) {
        for rotation in self.index.rotations(node, round) {
            self.score += u64::from(self.coverers[rotation as usize] == 0);
            self.coverers[rotation as usize] += 1;
        }
    }

    fn remove(&mut self, node: Node, round: usize) {
        for rotation in self.index.rotations(node, round) {
            self.coverers[rotation as usize] -= 1;
            self.score -= u64::from(self.coverers[rotation as usize] == 0);
        }
    }

    /// How many of a pair's rotations have this many coverers: its gain at 0, and a seed's loss at 1.
    fn count(&self, node: Node, round: usize, coverers: u16) -> i64 {
        self.index.rotations(node, round).map(|rotation| i64::from(self.coverers[rotation as usize] == coverers)).sum()
    }

    fn rewrite(&mut self, node: Node, round: usize, old: u16, new: u16) {
        for rotation in self.index.rotations(node, round) {
            let cell = &mut self.coverers[rotation as usize];
            *cell = if *cell == old { new } else { *cell };
        }
    }

    /// Takes some (node, round) pairs out and puts others in, if that covers more.
    fn try_exchange(&mut self, old: &[(Node, usize)], new: &[(Node, usize)]) -> bool {
        let before = self.score;
        for (out, into) in [(old, new), (new, old)] {
            out.iter().for_each(|&(node, round)| self.remove(node, round));
            into.iter().for_each(|&(node, round)| self.add(node, round));
            if self.score > before {
                return true;
            }
        }
        false
    }

    /// Replaces seeds of a round. In place of a seed, a rival gains what nobody covers and what only that
    /// seed does; with those rotations marked by their seed, one pass prices the rival against every seed.
    fn replace(&mut self, seeds: &mut [Node], round: usize) {
        const MARK: u16 = MOST_SEEDS as u16 + 1;
        let index = self.index;
        let losses: Vec<i64> = seeds.iter().map(|&seed| self.count(seed, round, 1)).collect();
        let Some(&weakest) = losses.iter().min() else { return };
        let marks = || (MARK..).zip(seeds.iter().copied());
        marks().for_each(|(mark, seed)| self.rewrite(seed, round, 1, mark));
        let coverers = self.coverers.as_slice();
        let price = |tally: &mut Vec<i64>, &rival: &Node| {
            tally.clear();
            tally.extend(losses.iter().map(|loss| -loss));
            let mut gain = 0;
            for cell in index.rotations(rival, round).map(|rotation| coverers[rotation as usize]) {
                gain += i64::from(cell == 0);
                if cell >= MARK {
                    tally[usize::from(cell - MARK)] += 1;
                }
            }
            let (place, best) = tally.iter().enumerate().max_by_key(|&(_, &balance)| balance)?;
            (gain + best > 0).then_some((Reverse(gain + best), rival, place))
        };
        // Where seeds overlap heavily nearly everyone is a rival, and the likeliest have to do.
        let mut allowance = (PRICING_FLOOR + index.entries() / index.layout.rounds as usize) as i64;
        let is_affordable = |count: &i64| {
            allowance -= count + losses.len() as i64;
            *count > weakest && allowance > 0
        };
        let rivals = &index.ranking[..index.bounds().map(|(count, _)| count as i64).take_while(is_affordable).count()];
        let mut offers: Vec<_> = rivals.par_iter().map_init(Vec::new, price).flatten_iter().collect();
        marks().for_each(|(mark, seed)| self.rewrite(seed, round, mark, 1));

        // Each exchange makes the other prices stale, so every offer is tried for real.
        offers.sort_unstable();
        for (_, rival, place) in offers.into_iter().take(2 * seeds.len()) {
            if !seeds.contains(&rival) && self.try_exchange(&[(seeds[place], round)], &[(rival, round)]) {
                seeds[place] = rival;
            }
        }
    }

    /// Swaps the seed of each of two rounds that would do best in the other, if that covers more.
    fn swap(&mut self, seeds: &mut Seeds, [a, b]: [usize; 2]) {
        let keenest = |from: usize, to: usize| {
            let movable = seeds[from].iter().enumerate().filter(|(_, node)| !seeds[to].contains(node));
            let benefits = movable.map(|(place, &node)| (self.count(node, to, 0) - self.count(node, from, 1), place));
            benefits.max().map(|(_, place)| place)
        };
        let (Some(in_a), Some(in_b)) = rayon::join(|| keenest(a, b), || keenest(b, a)) else { return };
        let (first, second) = (seeds[a][in_a], seeds[b][in_b]);
        if self.try_exchange(&[(first, a), (second, b)], &[(first, b), (second, a)]) {
            (seeds[a][in_a], seeds[b][in_b]) = (second, first);
        }
    }
}
