//! Stochastic expectation-maximization on a campaign's rounds.
//!
//! An adopter's possible causes are the background and the in-neighbours who acted, less those who came later or
//! descend from the adopter in the forest. Each is credited with the probability that it alone succeeded. Where two
//! may both have succeeded nothing is learned of either, so that part of a trial counts as neither outcome.
//!
//! Under the threshold model, a person picks one in-edge at most, independently of who would act without them. So each
//! possible trial counts once, and succeeded as far as it was the one picked.

use std::ops::Range;

use rayon::prelude::*;

use super::observed::Role;
use crate::learn::evidence::{self, Belief, Evidence, Outcome};
use crate::learn::forest::{Causes, Forest};
use crate::learn::pooling::Pooling;
use crate::learn::trials::{Trial, Trials};
use crate::support::groups::par_lists;
use crate::support::random::Key;
use crate::{Progress, Result};

/// The fewest and the most iterations, and the tried edges that they may visit between them. More data need fewer,
/// since one forest then averages over many adopters.
const ITERATIONS: (usize, usize) = (4, 12);
const VISITS: usize = 1 << 20;
/// Influence is followed this many steps through people whom a list leaves out.
const UNSEEN_STEPS: usize = 3;
/// The spontaneous adoptions that are assumed beside those found, so that the background is never 0.
const PRIOR_ADOPTIONS: f64 = 0.01;
/// A round's background is drawn toward the campaign's by this many adoptions, so that it can be a third off by chance
/// and still follow a sale.
const STEADY_ADOPTIONS: f64 = 10.0;
/// The most that a step of the overall rate is lengthened by.
const GREATEST_PACE: f64 = 4.0;
const SUREST: f64 = 0.99;

/// What is fixed while fitting.
pub struct Data<'a> {
    pub trials: Trials<'a>,
    pub roles: Vec<Role>,
    /// All those in the graph, tried or not.
    pub people: usize,
    pub is_threshold: bool,
    pub steps: Option<usize>,
}

pub struct Estimates {
    pub pooling: Pooling,
    pub evidence: Vec<Evidence>,
    pub beliefs: Vec<Belief>,
    /// One person's chance to adopt by themselves in an average round.
    pub background: f64,
    /// The adoptions of such a round that the last iteration credited to nobody.
    spontaneous: f64,
    /// The adoptions credited to influence.
    pub influenced: f64,
}

/// How one round's adoptions were shared out, beside the outcomes of its trials.
#[derive(Clone, Default)]
struct Shares {
    spontaneous: f64,
    influenced: f64,
    /// The sum, over adopters, of their credit to edges times its share of their whole credit.
    unambiguous: f64,
    /// For each member, 1 if their edges are known to have been tried, and otherwise 0.
    exposures: Vec<f32>,
}

impl Estimates {
    pub fn fit(data: &Data, pooling: Pooling, progress: &Progress) -> Result<Self> {
        let Trials { edges, history, on_adopters, .. } = &data.trials;
        let non_adopters = (data.people * history.items() - history.users.len()) as f64;
        let mut fit = Self {
            pooling,
            evidence: vec![Evidence::default(); edges.items.len()],
            beliefs: vec![Belief::default(); edges.items.len()],
            background: PRIOR_ADOPTIONS / (non_adopters + 1.0),
            spontaneous: 0.0,
            influenced: 0.0,
        };
        fit.pooling.believe(edges, &fit.evidence, data.is_threshold, &mut fit.beliefs);
        let mut outcomes = vec![Outcome::default(); on_adopters.trials.len()];
        let mut shares = vec![Shares::default(); history.items()];
        let item_offsets = data.trials.item_offsets();

        let iterations = (VISITS / edges.items.len().max(1)).clamp(ITERATIONS.0, ITERATIONS.1);
        let burn_in = iterations * 2 / 3;
        for iteration in 0..iterations {
            progress.check()?;
            // After the burn-in, the outcomes are the mean over the forests.
            let novelty = 1.0 / (1 + iteration.saturating_sub(burn_in)) as f64;
            let share_round = |(round, outcomes): (u32, &mut [Outcome])| {
                let key = Key(iteration as u64).child(round as usize);
                Round::new(data, &fit, round as usize, &shares[round as usize], outcomes)
                    .share_out(key, novelty, outcomes)
            };
            shares = par_lists(&item_offsets, &mut outcomes).map(share_round).collect();
            progress.check()?;
            let total = |part: fn(&Shares) -> f64| shares.iter().map(part).sum::<f64>();
            let spontaneous = total(|shares| shares.spontaneous);
            fit.spontaneous = spontaneous / shares.len().max(1) as f64;
            fit.background +=
                novelty * ((spontaneous + PRIOR_ADOPTIONS) / (spontaneous + non_adopters + 1.0) - fit.background);
            fit.influenced += novelty * (total(|shares| shares.influenced) - fit.influenced);

            let exposures: Vec<f32> = shares.iter().flat_map(|shares| &shares.exposures).copied().collect();
            evidence::add_up(&data.trials, &outcomes, &exposures, &fit.beliefs, &mut fit.evidence);
            let change = fit.pooling.update(edges, &fit.evidence);
            // EM moves the rate only by the share of the credit that the background does not contest, so step further.
            if (1..burn_in).contains(&iteration) {
                let pace = total(|shares| shares.influenced) / total(|shares| shares.unambiguous).max(1e-9);
                fit.pooling.rate *= libm::pow(change, pace.clamp(1.0, GREATEST_PACE) - 1.0).clamp(0.5, 2.0);
            }
            fit.pooling.believe(edges, &fit.evidence, data.is_threshold, &mut fit.beliefs);
        }
        Ok(fit)
    }
}

/// One round in one iteration. Its members are numbered from 0, and so are the trials on them.
struct Round<'a> {
    data: &'a Data<'a>,
    events: Range<usize>,
    background: f64,
    /// For each trial: the member who made it, and the probability that they acted and that it succeeded.
    sources: Vec<u32>,
    chances: Vec<f64>,
    /// The share of influenced adoptions that name no referrer.
    unnamed: f64,
}

impl<'a> Round<'a> {
    /// `last` and `outcomes` are those of the iteration before.
    fn new(data: &'a Data<'a>, fit: &Estimates, round: usize, last: &Shares, outcomes: &[Outcome]) -> Self {
        let Trials { history, on_adopters, .. } = &data.trials;
        let events = history.events(round);
        let trials = || events.clone().flat_map(|event| on_adopters.get(event));
        let chance = |(trial, outcome): (&Trial, &Outcome)| {
            fit.beliefs[trial.edge as usize].leave_out(outcome.success).min(SUREST)
        };
        let is_named = |&event: &usize| {
            let referrer = history.referrer(event);
            referrer.is_some()
                && on_adopters.get(event).iter().any(|&trial| Some(data.trials.source(trial)) == referrer)
        };
        let named = events.clone().filter(is_named).count() as f64;
        let season = (last.spontaneous + STEADY_ADOPTIONS) / (fit.spontaneous + STEADY_ADOPTIONS);
        let mut round = Self {
            data,
            background: (fit.background * season).min(SUREST),
            sources: trials().map(|trial| trial.cause - events.start as u32).collect(),
            chances: trials().zip(outcomes).map(chance).collect(),
            unnamed: 1.0 - named / (last.influenced.max(named) + 1.0),
            events,
        };
        round.discount_the_unseen();
        round
    }

    fn role(&self, member: usize) -> Role {
        self.data.roles[self.events.start + member]
    }

    /// The trials that bear on a member. None bears on a seed.
    fn trials_on(&self, member: usize) -> Range<usize> {
        let on_adopters = &self.data.trials.on_adopters;
        let first = on_adopters.range(self.events.start).start;
        let trials = on_adopters.range(self.events.start + member);
        if self.role(member) == Role::Seed { 0..0 } else { trials.start - first..trials.end - first }
    }

    /// Multiplies the chance of each trial by an unseen member by the chance that they acted (a mean-field estimate).
    fn discount_the_unseen(&mut self) {
        let members = 0..self.events.len();
        let unseen: Vec<usize> = members.clone().filter(|&member| self.role(member) == Role::Unseen).collect();
        let mut acted: Vec<f64> = members.map(|member| f64::from(self.role(member) != Role::Unseen)).collect();
        for _ in 0..UNSEEN_STEPS {
            let acts = |&member: &usize| {
                let chances =
                    self.trials_on(member).map(|trial| self.chances[trial] * acted[self.sources[trial] as usize]);
                1.0 - (1.0 - self.background) * self.none_of(chances)
            };
            let next: Vec<f64> = unseen.iter().map(acts).collect();
            unseen.iter().zip(next).for_each(|(&member, chance)| acted[member] = chance);
        }
        self.chances.iter_mut().zip(&self.sources).for_each(|(chance, &source)| *chance *= acted[source as usize]);
    }

    /// The probability that none of these trials succeeds.
    fn none_of(&self, chances: impl Iterator<Item = f64>) -> f64 {
        match self.data.is_threshold {
            true => (1.0 - chances.sum::<f64>()).max(1.0 - SUREST),
            false => chances.map(|chance| 1.0 - chance).product(),
        }
    }

    fn referrer(&self, member: usize) -> Option<u32> {
        self.data.trials.history.referrer(self.events.start + member)
    }

    /// How likely a trial is to have succeeded and to have left the record of a referrer that its target has.
    fn weight(&self, member: usize, trial: usize) -> f64 {
        let source = self.data.trials.history.users[self.events.start + self.sources[trial] as usize];
        match self.referrer(member) {
            Some(referrer) => self.chances[trial] * f64::from(referrer == source),
            None if self.role(member) == Role::Unseen => self.chances[trial],
            None => self.chances[trial] * self.unnamed,
        }
    }

    fn draw_forest(&self, key: Key) -> Forest {
        let mut causes = Causes::default();
        for member in 0..self.events.len() {
            let root_weight = if self.referrer(member).is_some() { 0.0 } else { self.background };
            causes.push(
                root_weight,
                self.trials_on(member).map(|trial| (self.sources[trial] as usize, self.weight(member, trial))),
            );
        }
        causes.draw(&mut key.rng())
    }

    /// Whether each member had time to influence others: with a limit on the steps, whether the shortest path to them
    /// from a root of the forest is shorter than that.
    fn had_time(&self, forest: &Forest) -> Vec<bool> {
        let members = 0..self.events.len();
        let Some(steps) = self.data.steps else { return vec![true; members.len()] };
        let mut had_time: Vec<bool> = members.clone().map(|member| steps > 0 && forest.is_root(member)).collect();
        for _ in 1..steps {
            let is_reached = |member: usize| {
                let leads_here =
                    |trial: usize| had_time[self.sources[trial] as usize] && self.weight(member, trial) > 0.0;
                had_time[member] || self.trials_on(member).any(leads_here)
            };
            let next: Vec<bool> = members.clone().map(is_reached).collect();
            if next == had_time {
                break;
            }
            had_time = next;
        }
        had_time
    }

    /// The expectation step. It moves `outcomes` by the share `novelty` toward those that a new forest gives.
    fn share_out(&self, key: Key, novelty: f64, outcomes: &mut [Outcome]) -> Shares {
        let forest = self.draw_forest(key);
        let had_time = self.had_time(&forest);
        let is_seen = |member: usize| self.role(member) != Role::Unseen;
        let exposures = (0..self.events.len()).map(|member| f32::from(had_time[member] && is_seen(member))).collect();
        let mut shares = Shares { exposures, ..Shares::default() };
        for member in (0..self.events.len()).filter(|&member| self.role(member) == Role::Adopter) {
            let is_possible = |&trial: &usize| {
                let source = self.sources[trial] as usize;
                had_time[source] && !forest.descends_from(source, member)
            };
            let possible = self.trials_on(member).filter(is_possible);
            let credit = self.credit(member, possible.clone());
            let to_edges: f64 = possible.map(|trial| credit.outcome(self, member, trial).0).sum();
            shares.spontaneous += credit.background;
            shares.influenced += credit.influenced;
            shares.unambiguous += credit.influenced * to_edges / (to_edges + credit.background).max(1e-300);
            for trial in self.trials_on(member) {
                let is_evidence = is_possible(&trial) && is_seen(self.sources[trial] as usize);
                let (success, failure) = if is_evidence { credit.outcome(self, member, trial) } else { (0.0, 0.0) };
                let outcome = &mut outcomes[trial];
                outcome.success += novelty as f32 * (success as f32 - outcome.success);
                outcome.failure += novelty as f32 * (failure as f32 - outcome.failure);
            }
        }
        shares
    }

    /// Shares one adoption between the background and its `possible` trials.
    fn credit(&self, member: usize, possible: impl Iterator<Item = usize> + Clone) -> Credit {
        let weights = possible.clone().map(|trial| self.weight(member, trial));
        if self.referrer(member).is_some() {
            let total: f64 = weights.sum();
            let influenced = f64::from(total > 0.0);
            return Credit { background: 0.0, influenced, per_weight: influenced / total.max(1e-300), failure: 0.0 };
        }
        let no_edge = self.none_of(possible.map(|trial| self.chances[trial]));
        let by_an_edge = if self.data.is_threshold { weights.sum() } else { self.unnamed * (1.0 - no_edge) };
        // An adopter who names nobody either had no live edge or did not say so. Under a background of b, the two are as
        // likely as this, and the derivatives of their sum give each credit.
        let by_nobody = self.background * no_edge;
        let total = (by_nobody + by_an_edge).max(1e-300);
        let contested = (self.unnamed - self.background) / self.unnamed;
        let alone = if self.data.is_threshold { 1.0 } else { contested.max(0.0) * no_edge };
        Credit {
            background: by_nobody / total,
            influenced: by_an_edge / total,
            per_weight: alone / total,
            failure: (self.background - self.unnamed).max(0.0) * no_edge / total,
        }
    }
}

/// How one adoption is shared out.
struct Credit {
    /// The probabilities that no edge was live, and that some was.
    background: f64,
    influenced: f64,
    /// A trial's success over its weight.
    per_weight: f64,
    /// Where nearly all influence is recorded, naming nobody speaks against every trial.
    failure: f64,
}

impl Credit {
    /// A trial's success and failure.
    fn outcome(&self, round: &Round, member: usize, trial: usize) -> (f64, f64) {
        let weight = round.weight(member, trial);
        let share = weight * self.per_weight;
        match round.referrer(member) {
            _ if round.data.is_threshold => (share, 1.0 - share),
            // A rival of the referrer would have been first half of the time, had it succeeded.
            Some(_) if weight == 0.0 => (0.0, 0.5),
            Some(_) => (share, 0.0),
            None => (share / (1.0 - round.chances[trial]), self.failure),
        }
    }
}
