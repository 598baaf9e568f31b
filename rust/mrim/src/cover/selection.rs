//! Greedy selection on a pool, indexing only the nodes that could be chosen.

use super::{Coverage, Cutoff, Effort, Greedy, Ledger, Seeds, Terms};
use crate::Result;
use crate::sampling::{Index, Pool};

/// The share of a smaller pool's cutoff from which nodes are indexed. A wrong guess only costs a second index.
const INDEXED_FROM: f64 = 0.75;

/// Exactly what the greedy would choose with every contender indexed.
pub struct Selection {
    pub index: Index,
    pub seeds: Seeds,
    /// The rotations covered, besides the stopped ones.
    pub score: f64,
    pub cutoffs: Vec<Cutoff>,
}

impl Selection {
    /// Extends `start`. `earlier` is a selection on a smaller pool, whose cutoff suggests who is too weak to index.
    pub fn new(pool: &Pool, start: &Ledger, earlier: Option<Self>) -> Result<Self> {
        let progress = &pool.source.progress;
        progress.begin("choosing seeds", 0);
        let mut least = earlier.map_or(0.0, |earlier| earlier.worth_indexing(start.terms, pool.blocks));
        loop {
            let index = Index::new(pool, least, Effort::most_unmet(start.terms));
            let coverage = Coverage::of(&index, &start.seeds);
            let Greedy { ledger, gain, cutoffs } = coverage.select(start.clone(), progress)?;
            if least <= weakest_gain(&cutoffs) {
                return Ok(Self { score: coverage.score + gain, index, seeds: ledger.seeds, cutoffs });
            }
            least = weakest_gain(&cutoffs).min(least / 2.0);
        }
    }

    /// The weight below which a node will hardly be chosen on a pool of this many blocks. It is 0 where fees matter.
    pub fn worth_indexing(&self, terms: &Terms, blocks: usize) -> f64 {
        if Effort::rules(terms).len() > 1 {
            return 0.0;
        }
        // The root of a count has a standard deviation of a half, and a small pool flatters its seeds.
        let likely = (weakest_gain(&self.cutoffs).sqrt() - 1.0).max(0.0).powi(2);
        INDEXED_FROM * likely * blocks as f64 / self.index.blocks as f64
    }

    /// The covered share of the pool.
    pub fn share(&self) -> f64 {
        self.index.share(self.score).min(1.0)
    }
}

/// The cutoff where fees do not matter, and so may be taken as 1.
pub fn weakest_gain(cutoffs: &[Cutoff]) -> f64 {
    cutoffs.iter().map(|cutoff| cutoff.gain(1.0)).fold(f64::INFINITY, f64::min)
}
