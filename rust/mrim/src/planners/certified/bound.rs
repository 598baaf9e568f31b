//! The third stage: an upper bound on every plan, from the dual of the pool's linear relaxation.

use super::descent::{Descent, Patience, descend};
use super::pruning::Bar;
use super::sample::Sample;
use super::select::Selected;
use super::tuning::{BoundTuning, TUNING};
use super::{Planner, sizing};
use crate::Result;
use crate::cover::{Ledger, Terms};
use crate::planners::proof::{FreshPool, Multipliers, PARTS, Relaxation, Upper};
use crate::sampling::Listed;

const BOUND: BoundTuning = TUNING.bound;

pub struct Bound {
    pub upper: Upper,
    /// The most that any plan covers, as a share of the pool.
    pub share: f64,
    /// How much of that may be due to the shortcuts, as a share of it.
    pub cost_of_shortcuts: f64,
}

impl Planner<'_> {
    /// Bounds every plan within `terms`. The selected seeds are only where the search for the bound starts.
    pub fn bound(&self, sample: &Sample, selected: &Selected, terms: &Terms) -> Result<Bound> {
        self.setting().progress.begin("bounding the optimum", 0);
        if selected.share >= 1.0 {
            return Ok(Bound { upper: Upper::of_everyone(self.worker), share: 1.0, cost_of_shortcuts: 0.0 });
        }
        // Those far below the cutoff are not worth weighing block by block. The bound takes them by their counts.
        let plan = Ledger::of(terms, &selected.seeds);
        let bar = Bar::likely(&selected.cutoffs, terms);
        let is_weighed = |each: &&Listed| {
            !self.shortcuts.pruning
                || sample.pool.pruning.last_hop.is_some()
                || plan.uses(each.node) > 0
                || bar.is_near(&sample.pool, each.node)
        };
        let weighed = sample.index.ranking().iter().filter(is_weighed).map(|each| each.node).collect();
        let relaxation = Relaxation::new(&sample.pool, &sample.index, weighed);

        let patience = self.patience(sample);
        let Descent { multipliers, bound } = descend(&relaxation, &plan, patience, self.until(TUNING.deadlines.bound))?;
        let counted =
            Counted { pool: &sample.pool, relaxation, terms, of_weighed: bound, tolerance: patience.tolerance };
        let (upper, share) = counted.tightest(multipliers);
        Ok(Bound { upper, share, cost_of_shortcuts: selected.cost_of_stopping + counted.cost(share) })
    }

    /// The descent goes on while it tightens the ratio faster than more blocks would.
    fn patience(&self, sample: &Sample) -> Patience {
        // Doubling its work closes about a third of its gap, and doubling the pool's takes half of the sampling error.
        let work_per_visit = (BOUND.gap / 3.0) / (sample.errors.upper / 2.0);
        let work = BOUND.reads_per_visit * sizing::work(&sample.pool) * work_per_visit;
        Patience { tolerance: BOUND.gap * self.epsilon, work }
    }
}

/// The bound with those who are only counted. The descent does not see them, and may have made the weighed lighter than
/// they are, and money cheaper.
struct Counted<'a> {
    pool: &'a FreshPool,
    relaxation: Relaxation<'a>,
    terms: &'a Terms,
    /// The descent's bound, in blocks, and the share by which this one may exceed it.
    of_weighed: f64,
    tolerance: f64,
}

impl Counted<'_> {
    /// What counting has added to a bound that is this share of the pool.
    fn cost(&self, share: f64) -> f64 {
        (share * self.pool.blocks as f64 / self.of_weighed - 1.0).max(0.0)
    }

    /// Counting loses nothing at y = 1, so y goes halfway there for as long as that helps.
    fn tightest(&self, mut multipliers: Multipliers) -> (Upper, f64) {
        let (mut upper, mut share) = self.at_best_price(&mut multipliers);
        while self.cost(share) > self.tolerance {
            multipliers.slopes.iter_mut().for_each(|slope| *slope = PARTS - (PARTS - *slope) / 2);
            let (nearer, its_share) = self.at_best_price(&mut multipliers);
            if its_share >= share {
                break;
            }
            upper = upper.min(nearer);
            share = its_share;
        }
        (upper, share)
    }

    /// Raises the price of money for as long as that helps.
    fn at_best_price(&self, multipliers: &mut Multipliers) -> (Upper, f64) {
        let (mut upper, mut share) = self.pool.upper(&self.relaxation, self.terms, multipliers);
        while multipliers.price > 0.0 && self.cost(share) > self.tolerance {
            multipliers.price *= BOUND.price_step;
            let (dearer, its_share) = self.pool.upper(&self.relaxation, self.terms, multipliers);
            // A bound of the whole pool hides whether it has fallen, until the money alone is worth that much.
            let may_fall = share >= 1.0 && multipliers.price * self.terms.money() < self.pool.blocks as f64;
            if its_share >= share && !may_fall {
                multipliers.price /= BOUND.price_step;
                break;
            }
            upper = dearer;
            share = its_share;
        }
        (upper, share)
    }
}
