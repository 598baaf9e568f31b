//! Making a plan, and certifying a given one: attempts over the four stages, until one is as good as was asked for.

use super::bound::Bound;
use super::draft::share_of;
use super::sample::Sample;
use super::select::Selected;
use super::tuning::{ProveTuning, TUNING};
use super::validate::{Expectation, Validated};
use super::{Diagnostics, Planner, Shortcuts};
use crate::Result;
use crate::cover::{Seeds, Terms};
use crate::planners::proof::Upper;
use crate::planners::setting::ROUNDING;
use crate::planners::{Certificate, Limit, baselines};

const PROVE: ProveTuning = TUNING.prove;

/// A plan with its certificate.
pub struct Certified {
    pub seeds: Seeds,
    pub gains: Vec<Vec<f64>>,
    pub certificate: Certificate,
    /// The blocks of the pool that chose the seeds.
    pub samples: usize,
    pub diagnostics: Diagnostics,
}

/// What one pass through the stages found.
struct Attempt {
    seeds: Seeds,
    bound: Bound,
    validated: Validated,
    /// The pool's estimate of the seeds' spread, and its blocks.
    on_pool: f64,
    blocks: usize,
    /// Whether the pool counted so many blocks as covered that a wrong guess there would matter.
    has_stopped_many: bool,
}

impl Planner<'_> {
    /// Makes a plan within `terms`, or certifies the `given` one. With a `goal`, it goes on until the ratio reaches that.
    pub fn run(mut self, terms: &Terms, given: Option<&Seeds>, goal: Option<f64>) -> Result<Certified> {
        let rounds = self.rounds_needed(terms, given);
        let open = terms.only(&rounds);
        let given: Option<Seeds> = given.map(|seeds| rounds.iter().map(|&round| seeds[round].clone()).collect());

        let mut upper = Upper::of_everyone(self.worker);
        let mut guarantee_for = None;
        let mut provable = None;
        let mut earlier: Option<Attempt> = None;
        let attempt = loop {
            let (sample, selected) = match guarantee_for {
                None => self.choose(&open)?,
                Some(lower) => self.choose_with_guarantee(&open, lower)?,
            };
            let attempt = self.bound_and_validate(&sample, selected, &open, given.as_ref(), goal)?;
            upper = upper.min(attempt.bound.upper);
            let lower = attempt.validated.lower.spread();
            let ratio = lower / upper.spread();

            if self.limits.met().is_some() {
                // An attempt that a limit cut short may prove less than the one before it.
                break earlier.filter(|earlier| earlier.validated.lower.spread() > lower).unwrap_or(attempt);
            }
            if given.is_none() && self.overrules_all_shortcuts(&attempt) {
                earlier = Some(attempt);
                continue;
            }
            if given.is_none() && guarantee_for.is_none() && self.breaks_promise(&open, ratio) {
                guarantee_for = Some(lower);
                earlier = Some(attempt);
                continue;
            }
            let Some(goal) = goal.filter(|&goal| ratio < goal) else { break attempt };
            guarantee_for = None;
            if !self.refine_for(goal, &attempt) {
                let is_gap = self.limits.met() == Some(Limit::Relaxation);
                provable = is_gap.then(|| self.ceiling(&attempt).clamp(ratio, goal));
                break attempt;
            }
            earlier = Some(attempt);
        };

        self.setting().graph.ensure_unchanged()?;
        let Validated { lower, spread, gains } = attempt.validated.within(upper);
        Ok(Certified {
            seeds: in_all_rounds(attempt.seeds, &rounds, terms),
            gains: in_all_rounds(gains, &rounds, terms),
            certificate: Certificate {
                limit: self.limits.met(),
                provable,
                ..self.proof.conclude(lower, upper, spread)
            },
            samples: attempt.blocks,
            diagnostics: self.diagnostics,
        })
    }

    /// The rounds that some best plan, and the given one, make do with. Any other would cost samples, and would keep
    /// sentinels from being in every round.
    fn rounds_needed(&self, terms: &Terms, given: Option<&Seeds>) -> Vec<usize> {
        let cheapest = self.setting().candidates().map(|node| terms.fee(node)).fold(f64::INFINITY, f64::min);
        let is_given = |round: usize| given.is_some_and(|seeds| !seeds[round].is_empty());
        let mut open = terms.open_rounds();
        open.sort_by_key(|&round| !is_given(round));
        // Rounds that are alike can trade their seeds, so a plan needs no more of them than the seeds that it can pay.
        let mut needed = Vec::new();
        for round in open {
            let alike = needed.iter().filter(|&&other| terms.are_alike(other, round)).count();
            if alike == 0 || is_given(round) || (alike + 1) as f64 * cheapest <= ROUNDING * terms.spend {
                needed.push(round);
            }
        }
        needed.sort_unstable();
        needed
    }

    fn bound_and_validate(
        &mut self,
        sample: &Sample,
        selected: Selected,
        terms: &Terms,
        given: Option<&Seeds>,
        goal: Option<f64>,
    ) -> Result<Attempt> {
        let bound = self.bound(sample, &selected, terms)?;
        let best = self.mass() * selected.share;
        let (seeds, on_pool) = match given {
            // Nothing shows whether other seeds cover the stopped blocks.
            Some(seeds) => (seeds.clone(), self.mass() * (share_of(&sample.index, seeds) - sample.index.share(0.0))),
            None if self.is_starved(sample, &selected) => (self.rule_of_thumb(terms)?, best),
            None => (selected.seeds, best),
        };
        let expected = Expectation {
            spread: best,
            shown: on_pool,
            good_enough: bound.upper.spread() * if goal.is_some() { 1.0 } else { 1.0 - self.epsilon },
            by_seed: given.is_none() && self.is_shown,
        };
        let validated = self.validate(sample, &seeds, expected)?;
        Ok(Attempt {
            seeds,
            bound,
            validated,
            on_pool,
            blocks: sample.pool.blocks,
            has_stopped_many: !sample.sentinels.layers.is_empty()
                || self.falls_short(best - self.mass() * sample.index.share(0.0), best),
        })
    }

    /// Whether a limit kept the pool so small that the greedy merely fitted its noise.
    fn is_starved(&self, sample: &Sample, selected: &Selected) -> bool {
        let seeds = selected.seeds.iter().map(Vec::len).sum::<usize>() as f64;
        self.limits.met().is_some() && selected.share * (sample.pool.blocks as f64) < TUNING.pool.starved * seeds
    }

    fn rule_of_thumb(&self, terms: &Terms) -> Result<Seeds> {
        let instance = self.worker.instance.clone().under(terms.clone());
        baselines::dealt_unpaced(&instance, baselines::widest_first_step)
    }

    /// The check of last resort: a plan that reaches well below what its pool showed came from a wrong guess.
    fn overrules_all_shortcuts(&mut self, attempt: &Attempt) -> bool {
        if self.shortcuts == Shortcuts::NONE {
            return false;
        }
        // Where nearly everyone ties, as on a grid, any pool flatters its plan by up to this much, and another would too.
        // Stopped blocks are the only guess that can hide within that.
        let flattery =
            if attempt.has_stopped_many { 0.0 } else { (2.0 * TUNING.pool.overfitting * self.epsilon).sqrt() };
        let is_overruled = self.falls_short(attempt.validated.spread, (1.0 - flattery) * attempt.on_pool);
        let finding =
            format!("the plan reached {:.1}, and {:.1} on the pool", attempt.validated.spread, attempt.on_pool);
        self.diagnostics.checked("all", is_overruled, finding);
        if is_overruled {
            self.shortcuts = Shortcuts::NONE;
        }
        is_overruled
    }

    /// About the ratio that endless samples and no shortcuts would prove.
    fn ceiling(&self, attempt: &Attempt) -> f64 {
        self.ceiling_with_shortcuts(attempt) * (1.0 + attempt.bound.cost_of_shortcuts)
    }

    fn ceiling_with_shortcuts(&self, attempt: &Attempt) -> f64 {
        attempt.validated.spread / (self.mass() * attempt.bound.share)
    }

    /// Prepares an attempt that may reach `goal`, or records why none can.
    fn refine_for(&mut self, goal: f64, attempt: &Attempt) -> bool {
        let may_reach = |ceiling: f64| ceiling * (1.0 + PROVE.inflation * self.epsilon) > goal;
        let ceiling = self.ceiling(attempt);
        if !may_reach(ceiling) {
            self.limits.meet(Limit::Relaxation);
            return false;
        }
        if self.epsilon <= PROVE.finest_epsilon {
            self.limits.meet(if ceiling < goal { Limit::Relaxation } else { Limit::Samples });
            return false;
        }
        if !may_reach(self.ceiling_with_shortcuts(attempt)) {
            self.shortcuts = Shortcuts { pruning: false, sentinel_layers: 0, truncation: false, ..self.shortcuts };
        }
        let [least, most] = PROVE.refinement;
        let wanted = PROVE.epsilon_per_loss * (1.0 - goal / ceiling.min(1.0));
        self.epsilon = wanted.clamp(self.epsilon / most, self.epsilon / least).max(PROVE.finest_epsilon);
        true
    }
}

pub(super) fn in_all_rounds<T>(lists: Vec<Vec<T>>, rounds: &[usize], terms: &Terms) -> Vec<Vec<T>> {
    let mut all: Vec<Vec<T>> = (0..terms.rounds()).map(|_| Vec::new()).collect();
    rounds.iter().zip(lists).for_each(|(&round, list)| all[round] = list);
    all
}
