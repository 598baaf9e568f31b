//! The gain oracle of a pool: how many rotations a plan covers.

use super::{Oracle, Seeds, lazy_greedy};
use crate::sampling::Index;
use crate::support::bits::Bits;
use crate::{Node, Progress, Result};

pub struct Coverage<'a> {
    pub index: &'a Index,
    pub covered: Bits,
    /// The rotations that the chosen seeds cover.
    pub score: u64,
    pub last_gain: u64,
}

impl<'a> Coverage<'a> {
    pub fn new(index: &'a Index) -> Self {
        Self { index, covered: Bits::new(index.numbers()), score: 0, last_gain: 0 }
    }

    /// The coverage of a plan.
    pub fn of(index: &'a Index, seeds: &Seeds) -> Self {
        let mut coverage = Self::new(index);
        for (round, nodes) in seeds.iter().enumerate() {
            nodes.iter().for_each(|&node| _ = coverage.add(node, round));
        }
        coverage
    }

    pub fn select(&mut self, budgets: &[usize], progress: &Progress) -> Result<Seeds> {
        lazy_greedy(self, self.index.bounds(), budgets, progress)
    }

    /// The covered share of the pool.
    pub fn share(&self) -> f64 {
        self.index.share(self.score as f64)
    }
}

impl Oracle for Coverage<'_> {
    fn gain(&self, node: Node, round: usize) -> u64 {
        self.index.count_uncovered(node, round, &self.covered)
    }

    fn joint_gain(&mut self, nodes: &[Node], round: usize) -> u64 {
        let rotations = nodes.iter().flat_map(|&node| self.index.rotations(node, round));
        let added: Vec<u32> = rotations.filter(|&rotation| self.covered.insert(rotation)).collect();
        added.iter().for_each(|&rotation| self.covered.remove(rotation));
        added.len() as u64
    }

    fn add(&mut self, node: Node, round: usize) -> u64 {
        let gain = self.index.rotations(node, round).map(|rotation| u64::from(self.covered.insert(rotation))).sum();
        (self.score, self.last_gain) = (self.score + gain, gain);
        gain
    }

    fn clear(&mut self) {
        self.covered.clear();
        self.score = 0;
    }
}
