//! The second stage: seeds that cover much of the pool, by the lazy greedy and then exchanges.
//!
//! The pool also shows whether the pilot guessed well, so the checks of its size, its pruning and its sentinels are here.

use std::cmp::Reverse;

use super::sample::Sample;
use super::sizing::{Accuracy, Covered, blocks_needed};
use super::tuning::TUNING;
use super::{Planner, pruning};
use crate::cover::{Coverage, Cutoff, Greedy, Ledger, Oracle, Seeds, Terms, improve, refill, strongest_first};
use crate::planners::limits::POOL;
use crate::sampling::Index;
use crate::{Node, Result};

#[derive(Clone)]
pub struct Selected {
    pub seeds: Seeds,
    /// The share of the pool that they cover.
    pub share: f64,
    /// What it took to be chosen.
    pub(super) cutoffs: Vec<Cutoff>,
    /// How much more a plan would cover if the stopped blocks came free, as a share of `share`.
    pub(super) cost_of_sentinels: f64,
}

/// Why a sample does not serve some terms.
pub enum Overruled {
    /// This many blocks are needed.
    TooSmall(f64),
    /// No more layers of sentinels than this will do.
    Sentinels(usize),
}

impl Planner<'_> {
    /// Samples and selects, again with fewer shortcuts for as long as a check overrules one.
    pub fn choose(&mut self, terms: &Terms) -> Result<(Sample, Selected)> {
        loop {
            let sample = self.sample(terms)?;
            match self.select(sample, terms)? {
                (sample, Ok(selected)) => return Ok((sample, selected)),
                (_, Err(Overruled::TooSmall(blocks))) => self.least_blocks = blocks,
                (_, Err(Overruled::Sentinels(layers))) => self.shortcuts.sentinel_layers = layers,
            }
        }
    }

    /// Chooses seeds within `terms`. The sample comes back, with more contenders if it had too few.
    pub fn select(&mut self, sample: Sample, terms: &Terms) -> Result<(Sample, Result<Selected, Overruled>)> {
        let Some(forced) = sample.sentinels.forced(terms) else {
            return Ok((sample, Err(Overruled::Sentinels(0))));
        };
        let (sample, mut greedy, free_score) = self.greedy_as_if_unpruned(sample, &forced)?;
        if let Some(blocks) = self.check_size(&sample, &greedy.ledger) {
            return Ok((sample, Err(Overruled::TooSmall(blocks))));
        }

        let index = &sample.index;
        let mut shortfall = 0.0;
        let mut lost = 0.0;
        if !sample.sentinels.layers.is_empty() {
            shortfall = index.share(free_score) - share_of(index, &greedy.ledger.seeds);
            if let Some(released) = self.release(&sample, &greedy.ledger, shortfall)? {
                lost = released.lost;
                greedy.ledger = released.ledger;
                shortfall = index.share(free_score) - share_of(index, &greedy.ledger.seeds) + lost;
            }
        }
        let cost_of_sentinels = shortfall.max(0.0) / share_of(index, &greedy.ledger.seeds).max(f64::MIN_POSITIVE);
        if let Some(layers) = self.check_sentinels(&sample, cost_of_sentinels) {
            return Ok((sample, Err(Overruled::Sentinels(layers))));
        }

        let seeds = self.polish(&sample, greedy.ledger)?;
        let share = share_of(index, &seeds) - lost;
        Ok((sample, Ok(Selected { seeds, share, cutoffs: greedy.cutoffs, cost_of_sentinels })))
    }

    /// The greedy's plan from the `forced` seeds, and the score of its plan from none. Both are as good as with nothing
    /// pruned, unless a limit forbids storing more.
    fn greedy_as_if_unpruned<'t>(
        &mut self,
        mut sample: Sample,
        forced: &Ledger<'t>,
    ) -> Result<(Sample, Greedy<'t>, f64)> {
        let terms = forced.terms;
        let progress = &self.setting().progress;
        loop {
            progress.begin("choosing seeds", 0);
            let mut greedy = Coverage::of(&sample.index, &forced.seeds).select(forced.clone(), progress)?;
            let mut free_score = greedy.gain;
            if !sample.sentinels.layers.is_empty() {
                let mut free = Coverage::new(&sample.index).select(Ledger::new(terms), progress)?;
                free_score = free.gain;
                greedy.cutoffs.append(&mut free.cutoffs);
            }
            let Some(stored) = sample.pool.pruning.contenders.as_ref().map(|contenders| contenders.len()) else {
                return Ok((sample, greedy, free_score));
            };
            let missed = pruning::most_missed(&sample.pool, &greedy.cutoffs, terms)
                / (sample.index.stopped + free_score).max(1.0);
            let wider = (missed > TUNING.pruning.most_missed * self.epsilon)
                .then(|| pruning::widen_contenders(&sample.pool, &greedy.cutoffs, terms));
            let wider = wider.filter(|wider| {
                let storage = pruning::storage(&sample.pool, Some(wider))(sample.pool.blocks as f64);
                self.limits.has_room_again(&sample.pool, storage, POOL)
            });
            let finding =
                format!("{stored} candidates were stored, and the others could add at most {:.2}%", 100.0 * missed);
            self.diagnostics.checked("pruning", wider.is_some(), finding);
            let Some(wider) = wider else { return Ok((sample, greedy, free_score)) };
            let Sample { pool, index, sentinels, errors } = sample;
            drop(index);
            sample = Sample::new(pool.with_contenders(self.worker, wider)?, sentinels, errors, terms);
        }
    }

    /// The blocks that are needed, if the pool has far fewer.
    fn check_size(&mut self, Sample { pool, index, errors, .. }: &Sample, plan: &Ledger) -> Option<f64> {
        let covered = Covered { pool, seeds: &plan.seeds, share: share_of(index, &plan.seeds) };
        let accuracy = Accuracy { epsilon: self.epsilon, errors: *errors, ln_inv_delta: pool.ln_inv_delta() };
        let needed = blocks_needed(&self.worker.instance, plan.terms, accuracy, covered);
        if pool.blocks as f64 >= TUNING.pool.least_share_of_size * needed || self.limits.met().is_some() {
            return None;
        }
        self.diagnostics.checked("pool size", true, format!("{} blocks were drawn, of {needed} needed", pool.blocks));
        Some(needed)
    }

    /// The layers that can stay, if all of them cost too much.
    fn check_sentinels(&mut self, sample: &Sample, cost: f64) -> Option<usize> {
        let layers = sample.sentinels.layers.len();
        if layers == 0 {
            return None;
        }
        let tolerance = self.sentinel_tolerance(sample);
        let is_overruled = cost > tolerance && self.limits.met().is_none();
        let finding = format!(
            "{layers} in each round made searches {:.0} times shorter, and cost at most {:.1}% where {:.1}% is allowed",
            sample.sentinels.saving(),
            100.0 * cost,
            100.0 * tolerance
        );
        self.diagnostics.checked("sentinels", is_overruled, finding);
        // Each layer costs about as much as another.
        is_overruled.then(|| ((layers as f64 * tolerance / cost) as usize).min(layers - 1))
    }

    /// Improves a plan by exchanges, fills its empty places, and lists its strongest seeds and rounds first.
    pub(super) fn polish(&self, Sample { index, sentinels, .. }: &Sample, mut plan: Ledger) -> Result<Seeds> {
        let setting = self.setting();
        let sentinels = sentinels.nodes();
        if share_of(index, &plan.seeds) < 1.0 {
            improve(index, &mut plan, &sentinels, self.until(TUNING.deadlines.exchanges))?;
            // Exchanges may have left money over.
            if plan.terms.money() < f64::INFINITY {
                plan = Coverage::of(index, &plan.seeds).select(plan, &setting.progress)?.ledger;
            }
            if plan.terms.fees.is_some() {
                plan = refill(index, plan, &sentinels, &setting.progress, self.until(TUNING.deadlines.exchanges))?;
            }
        }
        plan.pad(setting.candidates());
        Ok(in_order_of_strength(index, plan, &sentinels))
    }
}

pub fn share_of(index: &Index, seeds: &Seeds) -> f64 {
    index.share(Coverage::of(index, seeds).score).min(1.0)
}

/// The pool does not show what sentinels reach, so they count as the strongest.
fn in_order_of_strength(index: &Index, mut plan: Ledger, sentinels: &[Node]) -> Seeds {
    let mut coverage = Coverage::new(index);
    for (round, nodes) in plan.seeds.iter_mut().enumerate() {
        nodes.sort_by_cached_key(|node| {
            let layer = sentinels.iter().position(|sentinel| sentinel == node).unwrap_or(usize::MAX);
            (layer, Reverse(coverage.gain(*node, round).to_bits()))
        });
    }
    let mut seeds = strongest_first(&mut coverage, &plan.seeds, plan.terms);
    let count_sentinels = |nodes: &[Node]| nodes.iter().take_while(|node| sentinels.contains(node)).count();
    for place in 0..seeds.len() {
        let alike = (place..seeds.len()).filter(|&round| plan.terms.are_alike(round, place));
        let strongest = alike.min_by_key(|&round| Reverse(count_sentinels(&seeds[round]))).unwrap_or(place);
        seeds.swap(place, strongest);
    }
    seeds
}
