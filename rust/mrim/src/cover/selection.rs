//! Greedy selection on a pool, indexing only the nodes that could be chosen.

use super::{Coverage, Effort, Greedy, Ledger, Seeds, Terms};
use crate::sampling::{Index, Listed, Pool};
use crate::{Node, Result};

/// Exactly what the greedy would choose with every contender indexed.
pub struct Selection {
    pub index: Index,
    pub seeds: Seeds,
    /// The rotations covered, besides the stopped ones.
    pub score: f64,
    pub cutoffs: Vec<(Effort, f64)>,
}

impl Selection {
    /// Extends `start`. `earlier` is a selection on a smaller pool, whose cutoff suggests who is too weak to index.
    pub fn new(pool: &Pool, start: &Ledger, earlier: Option<Self>) -> Result<Self> {
        let progress = &pool.source.progress;
        progress.begin("choosing seeds", 0);
        let mut least = earlier.filter(|_| Effort::rules(start.terms).len() == 1).map_or(0.0, |earlier| {
            // The root of a count varies by about a half, and a small pool flatters its seeds.
            let likely = (earlier.cutoffs[0].1.sqrt() - 1.0).max(0.0).powi(2);
            0.75 * likely * pool.blocks as f64 / earlier.index.blocks as f64
        });
        loop {
            let index = Index::new(pool, least, start.terms.budgets.iter().sum::<usize>().min(1 << 16));
            let coverage = Coverage::of(&index, &start.seeds);
            let Greedy { ledger, gain, cutoffs } = coverage.select(start.clone(), progress)?;
            if least <= cutoffs[0].1 {
                return Ok(Self { score: coverage.score + gain, index, seeds: ledger.seeds, cutoffs });
            }
            least = cutoffs[0].1.min(least / 2.0);
        }
    }

    /// The listed nodes that have at least this share of what it took to be chosen, and those of a plan.
    pub fn rivals(&self, share: f64, plan: &Ledger) -> Vec<Node> {
        let is_rival = |each: &&Listed| {
            let passes =
                |&(effort, cutoff): &(Effort, f64)| each.weight >= share * cutoff * effort.of(each.node, plan.terms);
            self.cutoffs.iter().any(passes) || plan.uses(each.node) > 0
        };
        self.index.ranking().iter().filter(is_rival).map(|each| each.node).collect()
    }

    /// The rotations that seeds at the cutoff would cover, with the places and the fees of these.
    pub fn worth_of_places(&self, nodes: impl Iterator<Item = Node>, terms: &Terms) -> f64 {
        let (effort, cutoff) = self.cutoffs[0];
        nodes.map(|node| cutoff * effort.of(node, terms)).sum()
    }

    /// The covered share of the pool.
    pub fn share(&self) -> f64 {
        self.index.share(self.score).min(1.0)
    }
}
