//! A plan under way, with the share of the pool that it covers. That is kept, since measuring it takes a pass over the RR
//! sets of all its seeds.

use crate::cover::{Coverage, Cutoff, Greedy, Ledger, Seeds};
use crate::sampling::Index;
use crate::{Progress, Result};

pub struct Draft<'t> {
    pub ledger: Ledger<'t>,
    pub share: f64,
}

impl<'t> Draft<'t> {
    pub fn measured(index: &Index, ledger: Ledger<'t>) -> Self {
        Self { share: share_of(index, &ledger.seeds), ledger }
    }

    /// The greedy's plan from some seeds, and what it took to be chosen.
    pub fn greedy(index: &Index, start: Ledger<'t>, progress: &Progress) -> Result<(Self, Vec<Cutoff>)> {
        let coverage = Coverage::of(index, &start.seeds);
        let Greedy { ledger, gain, cutoffs } = coverage.select(start, progress)?;
        Ok((Self { ledger, share: index.share(coverage.score + gain).min(1.0) }, cutoffs))
    }
}

pub fn share_of(index: &Index, seeds: &Seeds) -> f64 {
    index.share(Coverage::of(index, seeds).score).min(1.0)
}
