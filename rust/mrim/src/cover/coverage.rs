//! The gain oracle of a pool: how many rotations a plan covers.

use super::{Greedy, Ledger, Oracle, Replayable, best_greedy};
use crate::sampling::Index;
use crate::support::bits::Bits;
use crate::support::buffer::Buffer;
use crate::{Node, Progress, Result};

#[derive(Clone)]
pub struct Coverage<'a> {
    index: &'a Index,
    /// Of the stored rotations.
    pub covered: Bits,
    /// How often each node has been chosen, by its place in the index.
    uses: Vec<u32>,
    /// The rotations that the chosen seeds cover, besides the stopped ones.
    pub score: f64,
}

impl<'a> Coverage<'a> {
    pub fn new(index: &'a Index) -> Self {
        Self { index, covered: Bits::new(index.numbers()), uses: vec![0; index.ranking().len() + 1], score: 0.0 }
    }

    /// The coverage of a plan.
    pub fn of(index: &'a Index, seeds: &[Vec<Node>]) -> Self {
        let mut coverage = Self::new(index);
        for (round, nodes) in seeds.iter().enumerate() {
            nodes.iter().for_each(|&node| _ = coverage.add(node, round));
        }
        coverage
    }

    /// Makes a node worth nothing itself any more.
    pub fn discount(&mut self, node: Node) {
        self.uses[self.index.place(node)] = 1 << 30;
    }

    /// Extends a plan that this is the coverage of.
    pub fn select<'t>(&self, start: Ledger<'t>, progress: &Progress) -> Result<Greedy<'t>> {
        let ranking = self.index.ranking().iter();
        let bounds = ranking.clone().map(|each| (each.weight, each.node));
        let mut greedy = best_greedy(|| self.clone(), bounds, start, progress)?;
        // A pool that is covered whole tells no gains apart, and the heaviest are the likeliest to reach whom it left out.
        greedy.ledger.fill(ranking.map(|each| each.node));
        Ok(greedy)
    }

    fn own_gain(&self, node: Node) -> f64 {
        self.index.own_gain(node, self.uses[self.index.place(node)] as usize)
    }
}

impl Oracle for Coverage<'_> {
    fn gain(&self, node: Node, round: usize) -> f64 {
        self.index.count_uncovered(node, round, &self.covered) as f64 + self.own_gain(node)
    }

    fn gains(&self, node: Node) -> Option<Vec<f64>> {
        let counts = self.index.count_uncovered_by_round(node, &self.covered)?;
        let own = self.own_gain(node);
        Some(counts.into_iter().map(|count| f64::from(count) + own).collect())
    }

    fn add(&mut self, node: Node, round: usize) -> f64 {
        let newly: u64 =
            self.index.rotations(node, round).map(|rotation| u64::from(self.covered.insert(rotation))).sum();
        let gain = newly as f64 + self.own_gain(node);
        self.uses[self.index.place(node)] += 1;
        self.score += gain;
        gain
    }

    fn is_exhausted(&self) -> bool {
        self.index.share(self.score) >= 1.0
    }
}

impl Replayable for Coverage<'_> {
    fn joint_gain(&mut self, nodes: &[Node], round: usize) -> f64 {
        let mut added = Buffer::default();
        for &node in nodes {
            added.extend_if(self.index.rotations(node, round), |rotation| self.covered.insert(rotation));
        }
        added.iter().for_each(|&rotation| self.covered.remove(rotation));
        added.len() as f64 + nodes.iter().map(|&node| self.own_gain(node)).sum::<f64>()
    }

    fn clear(&mut self) {
        *self = Self::new(self.index);
    }
}
