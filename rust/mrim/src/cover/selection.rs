//! Greedy selection on a pool, indexing only the nodes that could be chosen.

use super::{Coverage, Seeds};
use crate::Result;
use crate::sampling::{Index, Pool};

/// Exactly what the greedy would choose with every node indexed.
pub struct Selection {
    pub index: Index,
    pub seeds: Seeds,
    /// The rotations covered.
    pub score: u64,
    /// The smallest gain of a seed.
    weakest: u64,
}

impl Selection {
    /// `earlier` is a selection on a smaller pool, whose weakest seed suggests who is too weak to index.
    pub fn new(pool: &Pool, budgets: &[usize], earlier: Option<Self>) -> Result<Self> {
        let mut least = earlier.map_or(0.0, |earlier| {
            // The root of a count varies by about a half, and a small pool flatters its seeds.
            let likely = ((earlier.weakest as f64).sqrt() - 1.0).max(0.0).powi(2);
            0.75 * likely * pool.blocks() as f64 / earlier.index.blocks as f64
        }) as u32;
        loop {
            let index = Index::new(pool, least);
            let mut coverage = Coverage::new(&index);
            let seeds = coverage.select(budgets, &pool.source.progress)?;
            let is_full = seeds.iter().zip(budgets).all(|(seeds, &budget)| seeds.len() == budget);
            let (score, weakest) = (coverage.score, if is_full { coverage.last_gain } else { 0 });
            if index.unlisted.is_none_or(|unlisted| unlisted < weakest) {
                return Ok(Self { index, seeds, score, weakest });
            }
            least = (weakest as u32).min(least / 2);
        }
    }

    /// The covered share of the pool.
    pub fn share(&self) -> f64 {
        self.index.share(self.score as f64)
    }
}
