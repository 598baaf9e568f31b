//! The shortcut of *truncation*: stopping the large RR sets that any good plan covers anyway.
//!
//! Near the critical point, a few large RR sets are most of a pool, but no one node is in most of them, so there is no
//! sentinel. Most hold several seeds, though, and then say nothing about which seeds are best. So a search stops above
//! a load that the pilot chooses, and its block counts as covered.
//!
//! That overstates every plan, so the best plan on the pool is short of the best by no more than the stopped blocks that
//! it misses. The pilot's large blocks were drawn whole, and `select` measures that on them.

use std::cmp::Reverse;

use super::tuning::{TUNING, TruncationTuning};
use crate::cover::{Coverage, Ledger, Oracle, Seeds, Selection, Terms, best_greedy, uses_of};
use crate::sampling::{Index, LEAST_LOAD, Layout, Pool, StoredBlock};
use crate::support::bits::Bits;
use crate::{Node, Progress, Result};

const TRUNCATION: TruncationTuning = TUNING.truncation;

/// The lowest load at which stopping would cost a pilot's plan little, if that saves much.
pub fn choose_load(pool: &Pool, selection: &Selection, terms: &Terms, epsilon: f64) -> Option<i32> {
    // The check must be able to see a loss of the size that it allows, and the plan must be more than a fit to noise.
    let covered = selection.share() * pool.blocks as f64;
    let is_starved = covered < TUNING.pool.starved * uses_of(&selection.seeds).count() as f64;
    if is_starved || covered * TRUNCATION.most_cost * epsilon < TRUNCATION.fewest_missed {
        return None;
    }
    let blocks: Vec<StoredBlock> = pool.stored_blocks().collect();
    let mut large: Vec<usize> = (0..blocks.len()).filter(|&block| blocks[block].peak_load > LEAST_LOAD).collect();
    large.sort_by_key(|&block| Reverse(blocks[block].peak_load));

    // A rotation that nobody covers costs in full. One that a single seed covers lets a plan do without that seed, which
    // gains no more than the seed's place is worth.
    let coverers = coverers(&selection.index, &selection.seeds);
    let worth_of_place = |&node: &Node| selection.cutoffs[0].gain(terms.fee(node));
    let mut at_stake: Vec<f64> = selection.seeds.iter().flatten().map(worth_of_place).collect();
    let mut allowance = TRUNCATION.expected_cost * epsilon * selection.share() * pool.sets();
    let is_affordable = |&&block: &&usize| {
        for coverer in &coverers[block << pool.layout.shift..][..pool.layout.rounds as usize] {
            allowance -= match *coverer {
                Coverer::Nobody => 1.0,
                Coverer::Only(seed) => {
                    let cost = at_stake[seed].min(1.0);
                    at_stake[seed] -= cost;
                    cost
                }
                Coverer::Several => 0.0,
            };
        }
        allowance >= 0.0
    };
    let stopped = large.iter().take_while(is_affordable).count();
    let load = large.get(stopped).map_or(LEAST_LOAD, |&block| blocks[block].peak_load);

    let saved = pool.visits as f64 - pool.visits_until(load);
    let negligible = TUNING.pilot.share * TRUNCATION.least_saved_visits;
    (saved >= negligible.max(TRUNCATION.least_saved * pool.visits as f64)).then_some(load)
}

#[derive(Clone, Copy)]
enum Coverer {
    Nobody,
    /// By its position in the plan.
    Only(usize),
    Several,
}

/// Who covers each rotation.
fn coverers(index: &Index, seeds: &Seeds) -> Vec<Coverer> {
    let mut coverers = vec![Coverer::Nobody; index.numbers()];
    for (position, (node, round)) in uses_of(seeds).enumerate() {
        for rotation in index.rotations(node, round) {
            let coverer = &mut coverers[rotation as usize];
            *coverer = if matches!(coverer, Coverer::Nobody) { Coverer::Only(position) } else { Coverer::Several };
        }
    }
    coverers
}

/// The pilot's blocks above the load, which stand for those that the pool stops.
pub struct LargeBlocks {
    index: Index,
    blocks: Vec<u32>,
}

/// Some of the large blocks.
pub struct Part<'a> {
    index: &'a Index,
    /// The rotations of all other blocks.
    others: Bits,
    /// How many large blocks each of its own stands for.
    scale: f64,
}

impl LargeBlocks {
    /// The pilot's index leaves out the nodes too light to be chosen, so it can only overstate what a plan misses.
    pub fn new(pilot: &Pool, index: Index, load: i32) -> Self {
        let large = (0..).zip(pilot.stored_blocks()).filter(|(_, block)| block.peak_load > load);
        Self { index, blocks: large.map(|(number, _)| number).collect() }
    }

    pub fn all(&self) -> Part<'_> {
        self.every(1, 0)
    }

    /// One half to fit a plan to, and one to judge it on.
    pub fn halves(&self) -> [Part<'_>; 2] {
        [0, 1].map(|first| self.every(2, first))
    }

    fn every(&self, step: usize, first: usize) -> Part<'_> {
        let Layout { rounds, shift } = self.index.layout;
        let own = Bits::of(self.index.stored, self.blocks.iter().copied().skip(first).step_by(step));
        let others = (0..self.index.stored as u32).filter(|&block| !own.contains(block));
        let others = Bits::of(self.index.numbers(), others.flat_map(|block| (block << shift..).take(rounds as usize)));
        Part { index: &self.index, others, scale: step as f64 }
    }
}

impl Part<'_> {
    fn cover(&self, covered: &mut Bits, node: Node, round: usize) -> f64 {
        self.index.rotations(node, round).filter(|&rotation| covered.insert(rotation)).count() as f64
    }

    /// The share of a pool that counts as covered, but that these seeds miss.
    pub fn missed(&self, seeds: &Seeds) -> f64 {
        let mut covered = self.others.clone();
        uses_of(seeds).for_each(|(node, round)| _ = self.cover(&mut covered, node, round));
        let rounds = self.index.layout.rounds as usize;
        self.scale * (self.index.stored * rounds - covered.len()) as f64 / (self.index.blocks * rounds) as f64
    }

    /// The seeds who cover any of the large blocks that those before them do not.
    pub fn needed(&self, seeds: &Seeds) -> Vec<Node> {
        let mut covered = self.others.clone();
        uses_of(seeds)
            .filter(|&(node, round)| self.cover(&mut covered, node, round) > 0.0)
            .map(|(node, _)| node)
            .collect()
    }

    /// Extends `start` by the greedy, with the large blocks in place of the pool's stopped ones.
    pub fn select<'t>(&self, pool: &Index, start: Ledger<'t>, progress: &Progress) -> Result<Ledger<'t>> {
        let weight = self.scale * pool.blocks as f64 / self.index.blocks as f64;
        let mut oracle = WithLarge { open: Coverage::new(pool), large: self, covered: self.others.clone(), weight };
        uses_of(&start.seeds).for_each(|(node, round)| _ = oracle.add(node, round));
        let only_large = self.index.ranking().iter().filter(|each| pool.place(each.node) == 0);
        let bound = |node: Node| (pool.weight(node) + weight * self.index.weight(node), node);
        let mut bounds: Vec<(f64, Node)> =
            pool.ranking().iter().chain(only_large).map(|each| bound(each.node)).collect();
        // Those whom the pilot did not list are in order already, which a stable sort makes use of.
        bounds.sort_by_key(|&(bound, node)| (Reverse(bound.to_bits()), node));
        Ok(best_greedy(|| oracle.clone(), bounds.into_iter(), start, progress)?.ledger)
    }
}

#[derive(Clone)]
struct WithLarge<'a> {
    open: Coverage<'a>,
    large: &'a Part<'a>,
    covered: Bits,
    /// How many of the pool's blocks one of the pilot's stands for.
    weight: f64,
}

impl Oracle for WithLarge<'_> {
    fn gain(&self, node: Node, round: usize) -> f64 {
        self.open.gain(node, round) + self.weight * self.large.index.count_uncovered(node, round, &self.covered) as f64
    }

    fn gains(&self, node: Node) -> Option<Vec<f64>> {
        let large = self.large.index.count_uncovered_by_round(node, &self.covered)?;
        Some(
            self.open
                .gains(node)?
                .into_iter()
                .zip(large)
                .map(|(open, large)| open + self.weight * f64::from(large))
                .collect(),
        )
    }

    fn add(&mut self, node: Node, round: usize) -> f64 {
        self.open.add(node, round) + self.weight * self.large.cover(&mut self.covered, node, round)
    }
}
