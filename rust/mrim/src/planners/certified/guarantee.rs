//! The last resort under head counts alone, which keeps the promise of 1 - 1/e - ε where a certificate shows less.
//!
//! The pool has no shortcuts and the size that IMM's proof needs (Tang, Shi and Xiao, SIGMOD 2015), and rounding the
//! relaxation gets 1 - 1/e of its best coverage.

use super::Planner;
use super::draft::{Draft, share_of};
use super::sample::{Sample, index_of};
use super::scouting::Survey;
use super::select::Selected;
use super::sentinels::Sentinels;
use super::tuning::TUNING;
use crate::Result;
use crate::cover::{Ledger, Terms, round_relaxation};
use crate::planners::imm_sizes::{WITHIN_ROUND, lambda_star};
use crate::sampling::Pruning;

/// With m steps, rounding falls short of 1 - 1/e by less than 0.2/m. So 1/ε steps take 0.2 of ε, and leave this much.
const SAMPLING_SHARE: f64 = 0.8;

impl Planner<'_> {
    /// Whether a ratio is below the promise, where there is one.
    pub(super) fn breaks_promise(&self, terms: &Terms, ratio: f64) -> bool {
        terms.is_heads_only() && ratio < WITHIN_ROUND - self.worker.instance.epsilon
    }

    /// `lower` is a lower bound on the optimum.
    pub(super) fn choose_with_guarantee(&mut self, terms: &Terms, lower: f64) -> Result<(Sample, Selected)> {
        let instance = &self.worker.instance;
        let progress = &instance.setting.progress;
        let log_plans = instance.log_plans(terms.budgets.iter().copied());
        let epsilon = SAMPLING_SHARE * instance.epsilon;
        let lambda = lambda_star(self.mass(), epsilon, WITHIN_ROUND, log_plans, self.proof.next_ln_inv_delta());
        // As in IMM, an optimum below one node's mean value is taken to be that.
        let wanted = (lambda / lower.max(self.mass() / self.worker.source.roots.len() as f64)).ceil();
        let pilot = self.pilot(terms, Pruning::default(), Survey::default())?;
        let design = self.design(&pilot, wanted, Pruning::default())?;
        drop(pilot);
        let pool = self.draw(design)?;
        let index = index_of(&pool, 0.0, terms);
        let sample = Sample { pool, index, sentinels: Sentinels::default(), large: None, errors: TUNING.pool.even };

        let index = &sample.index;
        let (greedy, cutoffs) = Draft::greedy(index, Ledger::new(terms), progress)?;
        let rounded = round_relaxation(index, terms, (1.0 / instance.epsilon).ceil().max(2.0) as usize, progress)?;
        let rounded = Draft::measured(index, Ledger::of(terms, &rounded));
        let seeds = self.polish(&sample, if rounded.share > greedy.share { rounded } else { greedy })?;
        let share = share_of(index, &seeds);
        Ok((sample, Selected { seeds, share, cutoffs, cost_of_stopping: 0.0 }))
    }
}
