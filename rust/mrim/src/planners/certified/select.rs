//! The second stage: seeds that cover much of the pool, by the lazy greedy and then exchanges.
//!
//! The pool also shows whether the pilot guessed well, so the checks of its size, its pruning and its sentinels are here.

use std::cmp::Reverse;

use super::draft::{Draft, share_of};
use super::release::Release;
use super::sample::{Sample, index_of};
use super::sizing::{Accuracy, Covered, blocks_needed};
use super::truncation::Part;
use super::tuning::TUNING;
use super::{Planner, pruning, replacement};
use crate::cover::{Coverage, Cutoff, Ledger, Seeds, Terms, improve, refill, strongest_first, weakest_gain};
use crate::planners::limits::POOL;
use crate::sampling::Index;
use crate::{Node, Progress, Result};

#[derive(Clone)]
pub struct Selected {
    pub seeds: Seeds,
    /// The share of the pool that they cover.
    pub share: f64,
    /// What it took to be chosen.
    pub(super) cutoffs: Vec<Cutoff>,
    /// How much more a plan would cover if the stopped blocks came free, as a share of `share`.
    pub(super) cost_of_stopping: f64,
}

/// What the greedy does with the sentinels forced, and without.
struct Greedies<'t> {
    forced: Draft<'t>,
    free_share: f64,
    /// Of both.
    cutoffs: Vec<Cutoff>,
}

impl<'t> Greedies<'t> {
    fn on(Sample { index, sentinels, .. }: &Sample, forced: &Ledger<'t>, progress: &Progress) -> Result<Self> {
        let run_free = || Draft::greedy(index, Ledger::new(forced.terms), progress);
        let (with_sentinels, free) = rayon::join(
            || Draft::greedy(index, forced.clone(), progress),
            || (!sentinels.layers.is_empty()).then(run_free),
        );
        let (forced, mut cutoffs) = with_sentinels?;
        let mut free_share = forced.share;
        if let Some((free, its_cutoffs)) = free.transpose()? {
            free_share = free.share;
            cutoffs.extend(its_cutoffs);
        }
        Ok(Self { forced, free_share, cutoffs })
    }
}

/// Why a sample does not serve some terms.
pub enum Overruled {
    /// This many blocks are needed.
    TooSmall(f64),
    /// No more layers of sentinels than this will do.
    Sentinels(usize),
    Truncation,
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
                (_, Err(Overruled::Truncation)) => self.shortcuts.truncation = false,
            }
        }
    }

    /// Chooses seeds within `terms`. The sample comes back, with more contenders if it had too few.
    pub fn select(&mut self, sample: Sample, terms: &Terms) -> Result<(Sample, Result<Selected, Overruled>)> {
        let Some(forced) = sample.sentinels.forced(terms) else {
            return Ok((sample, Err(Overruled::Sentinels(0))));
        };
        let (sample, Greedies { forced: mut plan, free_share, cutoffs }) =
            self.greedy_as_if_unpruned(sample, &forced)?;
        if let Some(blocks) = self.check_size(&sample, &plan) {
            return Ok((sample, Err(Overruled::TooSmall(blocks))));
        }

        // What the sentinels' places would cover in the hands of other seeds.
        let mut shortfall = free_share - plan.share;
        let Some(cost_of_truncation) = self.cover_large_blocks(&sample, &forced, &mut plan)? else {
            return Ok((sample, Err(Overruled::Truncation)));
        };
        let Release { plan: released, lost, losses } = self.release(&sample, &plan, shortfall)?;
        if let Some(released) = released {
            shortfall -= released.share - plan.share - lost;
            plan = released;
        }
        let cost_of_sentinels = shortfall.max(0.0) / plan.share.max(f64::MIN_POSITIVE);
        if let Some(layers) = self.check_sentinels(&sample, &plan, cost_of_sentinels, &losses)? {
            return Ok((sample, Err(Overruled::Sentinels(layers))));
        }

        let seeds = self.polish(&sample, plan)?;
        let missed = sample.large.as_ref().map_or(0.0, |large| large.all().missed(&seeds));
        let share = share_of(&sample.index, &seeds) - lost - missed;
        let cost_of_stopping = cost_of_sentinels + cost_of_truncation;
        Ok((sample, Ok(Selected { seeds, share, cutoffs, cost_of_stopping })))
    }

    /// The greedy's plans from the `forced` seeds and from none. Both are as good as with nothing pruned, unless a limit
    /// forbids storing more.
    fn greedy_as_if_unpruned<'t>(&mut self, mut sample: Sample, forced: &Ledger<'t>) -> Result<(Sample, Greedies<'t>)> {
        let terms = forced.terms;
        let progress = &self.setting().progress;
        loop {
            progress.begin("choosing seeds", 0);
            let greedies = Greedies::on(&sample, forced, progress)?;
            let cutoffs = &greedies.cutoffs;
            if sample.index.least > TUNING.pruning.share_of_cutoff * weakest_gain(cutoffs) {
                sample.index = index_of(&sample.pool, 0.0, terms);
                continue;
            }
            let Some(stored) = sample.pool.pruning.contenders.as_ref().map(|contenders| contenders.len()) else {
                return Ok((sample, greedies));
            };
            let covered = greedies.free_share * sample.pool.sets();
            let missed = pruning::most_missed(&sample.pool, cutoffs, terms) / covered.max(1.0);
            let wider = (missed > TUNING.pruning.most_missed * self.epsilon)
                .then(|| pruning::widen_contenders(&sample.pool, cutoffs, terms));
            let wider = wider.filter(|wider| {
                let storage = pruning::storage(&sample.pool, Some(wider))(sample.pool.blocks as f64);
                self.limits.has_room_again(&sample.pool, storage, POOL)
            });
            let finding =
                format!("{stored} candidates were stored, and the others could add at most {:.2}%", 100.0 * missed);
            self.diagnostics.checked("pruning", wider.is_some(), finding);
            let Some(wider) = wider else { return Ok((sample, greedies)) };
            let Sample { pool, index, sentinels, large, errors } = sample;
            let least = index.least;
            drop(index);
            let pool = pool.with_contenders(self.worker, wider)?;
            sample = Sample { index: index_of(&pool, least, terms), pool, sentinels, large, errors };
        }
    }

    /// The blocks that are needed, if the pool has far fewer.
    fn check_size(&mut self, Sample { pool, index, errors, .. }: &Sample, plan: &Draft) -> Option<f64> {
        let covered = Covered { pool, index, seeds: &plan.ledger.seeds, share: plan.share };
        let accuracy = Accuracy { epsilon: self.epsilon, errors: *errors, ln_inv_delta: pool.ln_inv_delta() };
        let needed = blocks_needed(&self.worker.instance, plan.ledger.terms, accuracy, covered);
        if pool.blocks as f64 >= TUNING.pool.least_share_of_size * needed || self.limits.met().is_some() {
            return None;
        }
        self.diagnostics.checked("pool size", true, format!("{} blocks were drawn, of {needed} needed", pool.blocks));
        Some(needed)
    }

    /// Changes a plan so that it covers the blocks that truncation stopped, where that pays. Returns how much more it
    /// seemed to cover while they came free, as a share of that; or `None` if it was too much.
    fn cover_large_blocks<'t>(
        &mut self,
        sample: &Sample,
        forced: &Ledger<'t>,
        plan: &mut Draft<'t>,
    ) -> Result<Option<f64>> {
        let Sample { index, large: Some(large), .. } = sample else { return Ok(Some(0.0)) };
        let progress = &self.setting().progress;
        let net_share = |plan: &Draft, part: &Part| plan.share - part.missed(&plan.ledger.seeds);
        let free_share = plan.share;
        let all = large.all();
        let mut share = net_share(plan, &all);
        if share < (1.0 - TUNING.pruning.most_missed * self.epsilon) * free_share {
            // The blocks that a plan was fitted to flatter it, so what fitting gains is measured on others.
            let [fitted_to, held_out] = large.halves();
            let trial = Draft::measured(index, fitted_to.select(index, forced.clone(), progress)?);
            if net_share(&trial, &held_out) > net_share(plan, &held_out) {
                *plan = Draft::measured(index, all.select(index, forced.clone(), progress)?);
                share = net_share(&trial, &held_out).min(net_share(plan, &all));
            }
        }
        let cost = (1.0 - share / free_share.max(f64::MIN_POSITIVE)).max(0.0);
        let tolerance = TUNING.truncation.most_cost * self.epsilon;
        // Another pool takes at least as long again.
        let is_overruled = cost > tolerance && self.limits.is_before(POOL.time / 2.0);
        let finding = format!(
            "stopping large RR sets cost about {:.1}% where {:.1}% is allowed",
            100.0 * cost,
            100.0 * tolerance
        );
        self.diagnostics.checked("truncation", is_overruled, finding);
        Ok((!is_overruled).then_some(cost))
    }

    /// The layers that can stay, if all of them cost too much. They cost no more than `cost`.
    fn check_sentinels(&mut self, sample: &Sample, plan: &Draft, cost: f64, losses: &[f64]) -> Result<Option<usize>> {
        let layers = sample.sentinels.layers.len();
        if layers == 0 {
            return Ok(None);
        }
        let tolerance = self.sentinel_tolerance(sample);
        let mut is_overruled = cost > tolerance && self.limits.met().is_none();
        let mut finding = format!(
            "{layers} in each round made searches {:.0} times shorter, and cost at most {:.1}% where {:.1}% is allowed",
            sample.sentinels.saving(),
            100.0 * cost,
            100.0 * tolerance
        );
        if is_overruled
            && cost <= TUNING.sentinels.near_miss * tolerance
            && replacement::applies(sample, plan.ledger.terms, losses)
            && let Some(allowed) = sample.sentinels.likely_tolerance(self.epsilon, sample.pool.sets())
        {
            let likely =
                replacement::gain_of_replacing(sample, &plan.ledger, losses, &self.setting().progress)? / plan.share;
            is_overruled = likely > allowed;
            finding += &format!(
                "; replacing them would gain about {:.1}% where {:.1}% is allowed",
                100.0 * likely,
                100.0 * allowed
            );
        }
        self.diagnostics.checked("sentinels", is_overruled, finding);
        // Each layer costs about as much as another.
        Ok(is_overruled.then(|| ((layers as f64 * tolerance / cost) as usize).min(layers - 1)))
    }

    /// Improves a plan by exchanges, fills its empty places, and lists its strongest seeds and rounds first.
    pub(super) fn polish(&self, Sample { index, sentinels, large, .. }: &Sample, draft: Draft) -> Result<Seeds> {
        let mut plan = draft.ledger;
        let setting = self.setting();
        let sentinels = sentinels.nodes();
        let fixed =
            [sentinels.clone(), large.as_ref().map_or(Vec::new(), |large| large.all().needed(&plan.seeds))].concat();
        if draft.share < 1.0 {
            improve(index, &mut plan, &fixed, self.until(TUNING.deadlines.exchanges))?;
            // Exchanges may have left money over.
            if plan.terms.money() < f64::INFINITY {
                plan = Coverage::of(index, &plan.seeds).select(plan, &setting.progress)?.ledger;
            }
            if plan.terms.fees.is_some() {
                plan = refill(index, plan, &fixed, &setting.progress, self.until(TUNING.deadlines.exchanges))?;
            }
        }
        plan.pad(setting.candidates());
        Ok(in_order_of_strength(index, plan, &sentinels))
    }
}

/// The pool does not show what sentinels reach, so they count as the strongest.
fn in_order_of_strength(index: &Index, mut plan: Ledger, sentinels: &[Node]) -> Seeds {
    for nodes in &mut plan.seeds {
        nodes.sort_by_cached_key(|node| {
            let layer = sentinels.iter().position(|sentinel| sentinel == node).unwrap_or(usize::MAX);
            (layer, Reverse(index.weight(*node).to_bits()))
        });
    }
    let mut seeds = strongest_first(&mut Coverage::new(index), &plan.seeds, plan.terms);
    let count_sentinels = |nodes: &[Node]| nodes.iter().take_while(|node| sentinels.contains(node)).count();
    for place in 0..seeds.len() {
        let alike = (place..seeds.len()).filter(|&round| plan.terms.are_alike(round, place));
        let strongest = alike.min_by_key(|&round| Reverse(count_sentinels(&seeds[round]))).unwrap_or(place);
        seeds.swap(place, strongest);
    }
    seeds
}
