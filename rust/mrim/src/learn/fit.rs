//! Expectation-maximization on a log: share out the credit for each adoption, fit everything to it, and repeat.
//!
//! An adoption is credited to each earlier trial, and to the background, in proportion to their terms of the hazard
//! that the module above writes down. A trial counts as failed only as far as its success would have been seen by the
//! time that its target adopted, or by the end of the log.
//!
//! A share ρ of the adoptions that influence causes name their referrer, and no others do. So a named referrer takes
//! all the credit, and in an adoption that names nobody each trial's term is multiplied by 1 - ρ.

use rayon::prelude::*;

use super::background::Background;
use super::delays::Delays;
use super::evidence::{self, Belief, Evidence, LEAST_SURVIVAL, Outcome};
use super::forest::{Causes, Forest};
use super::habits::Habits;
use super::pooling::{Hyperprior, Pooling};
use super::shrinkage::Factor;
use super::trials::{Trial, Trials};
use crate::support::groups::{Groups, par_lists};
use crate::support::random::Key;
use crate::support::sums::sum_over;
use crate::{Node, Progress, Result};

/// Half a success at a probability of a quarter keeps a handful of trials from giving 0 or 1. People and edges are
/// expected to vary by 70%, and a degree's power by 1.
const HYPERPRIOR: Hyperprior = Hyperprior {
    usual_rate: 0.25,
    rate_weight: 0.5,
    usual_shape: 2.0,
    usual_class_shape: 2.0,
    flat_probability: 0.0,
    power_variance: 1.0,
};
/// The rate that fitting starts from.
const FIRST_RATE: f64 = 0.01;
/// Fitting ends once the total credit has settled, or after this many iterations.
const MOST_ITERATIONS: usize = 60;
/// The fewest that a fit has in all, which the shapes need to cross their range, and the fewest on any one history.
const FEWEST_ITERATIONS: (usize, usize) = (8, 3);
/// Ties get a new forest, by what has been fitted so far, at every third iteration up to the last of these.
const REDRAWS: (usize, usize) = (3, 24);
/// No trial is taken to be surer than this, so that every failure is possible.
pub const SUREST: f64 = 0.999;
/// The bin of a tie that was no trial, since its source adopted after its target.
const NO_TRIAL: u8 = u8::MAX;

#[derive(Clone)]
pub struct Fit {
    /// The linear threshold model, in which a user listens to one edge at most.
    pub is_threshold: bool,
    pub activity: Factor,
    pub delays: Delays,
    pub pooling: Pooling,
    pub evidence: Vec<Evidence>,
    pub beliefs: Vec<Belief>,
    /// The adoptions credited to influence.
    pub influenced: f64,
    /// The share of those that had the same time as their cause.
    pub tied_share: f64,
    iterations: usize,
}

/// How one history's adoptions are shared out.
pub struct Credit {
    /// For each trial on an adopter: its outcome, and its bin of delay or `NO_TRIAL`.
    outcomes: Vec<Outcome>,
    bins: Vec<u8>,
    /// For each event: the share left to the background.
    pub spontaneous: Vec<f32>,
    /// ρ: the share of influenced adoptions that name their referrer.
    referral_rate: f64,
    /// Whether the beliefs were fitted to these outcomes, so that each must be left out of its own.
    was_fitted: bool,
}

impl Credit {
    /// With all credit to the background, and each tie in a random order in which influence could have run.
    pub fn new(trials: &Trials, delays: &Delays, key: Key) -> Self {
        let events = trials.history.users.len();
        let mut bins = vec![0; trials.on_adopters.trials.len()];
        par_lists(&trials.item_offsets(), &mut bins).for_each(|(item, bins)| {
            let delay = |event| trials.on_adopters.get(event).iter().map(move |&trial| trials.delay(trial, event));
            let all = trials.history.events(item as usize).flat_map(delay);
            bins.iter_mut().zip(all).for_each(|(bin, delay)| *bin = delays.bin(delay));
        });
        let mut credit = Self {
            outcomes: vec![Outcome::default(); bins.len()],
            bins,
            spontaneous: vec![1.0; events],
            referral_rate: 0.0,
            was_fitted: false,
        };
        credit.settle_ties(trials, key, |_| 1.0, |_| 1e3, Forest::precedes);
        credit
    }

    /// Draws a forest among the adopters of each moment, and keeps the ties that `is_trial` allows in it.
    /// `other_hazard` is that of an event without its ties, and `tied_hazard` what a tied trial adds.
    fn settle_ties(
        &mut self,
        trials: &Trials,
        key: Key,
        other_hazard: impl Fn(usize) -> f64 + Sync,
        tied_hazard: impl Fn(Trial) -> f64 + Sync,
        is_trial: fn(&Forest, usize, usize) -> bool,
    ) {
        par_lists(&trials.item_offsets(), &mut self.bins).for_each(|(item, bins)| {
            if bins.iter().all(|bin| (1..NO_TRIAL).contains(bin)) {
                return;
            }
            let events = trials.history.events(item as usize);
            let member = |trial: Trial| trial.cause as usize - events.start;
            let mut causes = Causes::default();
            for event in events.clone() {
                let referrer = trials.history.referrer(event);
                let is_possible = |&trial: &Trial| {
                    trials.delay(trial, event) == 0.0
                        && referrer.is_none_or(|referrer| trials.source(trial) == referrer)
                };
                let mut tied = trials.on_adopters.get(event).iter().copied().filter(is_possible).peekable();
                let root_weight = if tied.peek().is_some() && referrer.is_none() { other_hazard(event) } else { 0.0 };
                causes.push(root_weight, tied.map(|trial| (member(trial), tied_hazard(trial))));
            }
            let forest = causes.draw(&mut key.child(item as usize).rng());
            let all =
                events.clone().flat_map(|event| trials.on_adopters.get(event).iter().map(move |&trial| (trial, event)));
            for (bin, (trial, event)) in
                bins.iter_mut().zip(all).filter(|&(_, (trial, event))| trials.delay(trial, event) == 0.0)
            {
                *bin = if is_trial(&forest, member(trial), event - events.start) { 0 } else { NO_TRIAL };
            }
        });
    }

    /// The trials on adopters that were none, since their target came first in a tie.
    pub fn reversed_ties(&self) -> usize {
        self.bins.iter().filter(|&&bin| bin == NO_TRIAL).count()
    }
}

/// A trial as it stands when its target adopts.
#[derive(Clone, Copy, Default)]
struct Pending {
    chance: f64,
    delay_density: f64,
    delay_cdf: f64,
}

/// What sharing out one adoption gives, beside the outcomes of its trials.
#[derive(Clone, Copy)]
pub struct Share {
    pub spontaneous: f64,
    /// The hazard at its time, times the probability that no trial had succeeded sooner.
    pub likelihood: f64,
}

impl Fit {
    pub fn new(edges: &Groups, end: f64, is_threshold: bool) -> Self {
        let mut in_degrees = vec![0; edges.len()];
        edges.items.iter().for_each(|&target| in_degrees[target as usize] += 1);
        let out_degrees = (0..edges.len() as Node).map(|node| edges.range(node).len());
        let mut pooling = Pooling::new(out_degrees, in_degrees.into_iter(), Vec::new(), HYPERPRIOR);
        pooling.rate = FIRST_RATE;
        let evidence = vec![Evidence::default(); edges.items.len()];
        let mut beliefs = vec![Belief::default(); edges.items.len()];
        pooling.believe(edges, &evidence, false, &mut beliefs);
        let activity = Factor::new(edges.len(), HYPERPRIOR.usual_shape);
        Self {
            is_threshold,
            activity,
            delays: Delays::new(end),
            pooling,
            evidence,
            beliefs,
            influenced: 0.0,
            tied_share: 0.0,
            iterations: 0,
        }
    }

    /// Fits the trials, starting from the present values.
    pub fn train(&mut self, trials: &Trials, habits: &Habits, key: Key, progress: &Progress) -> Result<()> {
        let history = &trials.history;
        let mut credit = Credit::new(trials, &self.delays, key);
        let referred = trials.referrals().1 as f64;
        let referral_rate = |influenced: f64| (referred / (influenced + 1.0)).min(SUREST);
        let bins_to_end: Vec<u8> =
            history.times.par_iter().map(|time| self.delays.bin(history.end - time + 0.5)).collect();
        let time_left = sum_over(history.users.len(), self.delays.bins(), |event, sums| {
            let bin = self.delays.bin(history.end - history.times[event]);
            sums[usize::from(bin)] += trials.edges.range(history.users[event]).len() as f64;
        });
        let habits = habits.at_events(history, true);
        if self.iterations > 0 {
            // The items' popularity is all that an earlier fit lacks, and it catches up before anything is fitted to it.
            credit.referral_rate = referral_rate(self.influenced.max(referred));
            for pass in 0..2 {
                let background = Background::fit(history, &self.activity, &habits, &credit.spontaneous);
                if pass > 0 {
                    self.redraw_ties(trials, &background, &mut credit, key.child(0));
                }
                self.share_out(trials, &background, &mut credit, |_| ());
            }
        }
        credit.was_fitted = true;
        for iteration in 1..=MOST_ITERATIONS {
            self.iterations += 1;
            progress.advance(1)?;
            let background = Background::fit(history, &self.activity, &habits, &credit.spontaneous);
            if iteration % REDRAWS.0 == 0 && iteration <= REDRAWS.1 {
                self.redraw_ties(trials, &background, &mut credit, key.child(iteration));
            }
            self.share_out(trials, &background, &mut credit, |_| ());
            progress.check()?;

            self.activity.update(&background.counts);
            let exposure = |(time, &bin): (&f64, &u8)| self.delays.cdf(bin, history.end - time + 0.5) as f32;
            let exposures: Vec<f32> = (&history.times, &bins_to_end).into_par_iter().map(exposure).collect();
            evidence::add_up(trials, &credit.outcomes, &exposures, &self.beliefs, &mut self.evidence);
            progress.check()?;
            let by_delay = sum_over(credit.bins.len(), self.delays.bins(), |trial, sums| {
                if let Some(sum) = sums.get_mut(usize::from(credit.bins[trial])) {
                    *sum += f64::from(credit.outcomes[trial].success);
                }
            });
            self.delays.update(&by_delay, &time_left);
            self.pooling.update(trials.edges, &self.evidence);
            self.pooling.believe(trials.edges, &self.evidence, self.is_threshold, &mut self.beliefs);

            let before = std::mem::replace(&mut self.influenced, by_delay.iter().sum());
            self.tied_share = by_delay[0] / self.influenced.max(1.0);
            credit.referral_rate = referral_rate(self.influenced);
            let has_settled = (self.influenced - before).abs() <= 5e-4 * before + 0.01;
            if has_settled && self.iterations >= FEWEST_ITERATIONS.0 && iteration >= FEWEST_ITERATIONS.1 {
                break;
            }
        }
        Ok(())
    }

    fn redraw_ties(&self, trials: &Trials, background: &Background, credit: &mut Credit, key: Key) {
        let unnamed = 1.0 - credit.referral_rate;
        let hazard = |trial: Trial, delay: f64| {
            unnamed * f64::from(self.beliefs[trial.edge as usize].mean) * self.delays.density(self.delays.bin(delay))
        };
        let other_hazard = |event: usize| {
            let delays = trials.on_adopters.get(event).iter().map(|&trial| (trial, trials.delay(trial, event)));
            let earlier = delays.filter(|&(_, delay)| delay > 0.0).map(|(trial, delay)| hazard(trial, delay));
            f64::from(background.hazards[event]) + earlier.sum::<f64>()
        };
        let is_trial = |forest: &Forest, source, target| !forest.descends_from(source, target);
        credit.settle_ties(trials, key, other_hazard, |trial| hazard(trial, 0.0), is_trial);
    }

    /// The expectation step. Returns what `keep` takes from each event's share.
    pub fn share_out<T: Send>(
        &self,
        trials: &Trials,
        background: &Background,
        credit: &mut Credit,
        keep: impl Fn(Share) -> T + Sync,
    ) -> Vec<Vec<T>> {
        let Credit { outcomes, bins, spontaneous, referral_rate, was_fitted } = credit;
        let item_offsets = trials.item_offsets();
        let outcomes: Vec<_> = par_lists(&item_offsets, outcomes).map(|(_, list)| list).collect();
        let spontaneous: Vec<_> = par_lists(&trials.history.starts, spontaneous).map(|(_, list)| list).collect();
        let share_item =
            |pending: &mut Vec<Pending>, (item, (outcomes, spontaneous)): (usize, (&mut [Outcome], &mut [f32]))| {
                let first = item_offsets[item] as usize;
                let share_event = |(event, spontaneous): (usize, &mut f32)| {
                    let range = trials.on_adopters.range(event);
                    let outcomes = &mut outcomes[range.start - first..range.end - first];
                    pending.clear();
                    pending.extend(trials.on_adopters.get(event).iter().zip(&bins[range]).zip(&*outcomes).map(
                        |((&trial, &bin), outcome)| {
                            self.pending(
                                trial,
                                bin,
                                trials.delay(trial, event),
                                if *was_fitted { outcome.success } else { 0.0 },
                            )
                        },
                    ));
                    let own = f64::from(background.hazards[event]).max(1e-30);
                    let share = match trials.history.referrer(event) {
                        None => self.share_one(own, pending, |_| 1.0 - *referral_rate, outcomes),
                        Some(referrer) => {
                            let is_named =
                                |position: usize| trials.source(trials.on_adopters.get(event)[position]) == referrer;
                            self.share_one(0.0, pending, |position| f64::from(is_named(position)), outcomes)
                        }
                    };
                    *spontaneous = share.spontaneous as f32;
                    keep(share)
                };
                trials.history.events(item).zip(spontaneous).map(share_event).collect()
            };
        (outcomes, spontaneous).into_par_iter().enumerate().map_init(Vec::new, share_item).collect()
    }

    #[inline]
    fn pending(&self, trial: Trial, bin: u8, delay: f64, left_out: f32) -> Pending {
        if bin == NO_TRIAL {
            return Pending::default();
        }
        Pending {
            chance: self.beliefs[trial.edge as usize].leave_out(left_out).min(SUREST),
            delay_density: self.delays.density(bin),
            delay_cdf: self.delays.cdf(bin, delay),
        }
    }

    /// Shares one adoption between the background's hazard and the trials', each of which is multiplied by its `weight`.
    #[inline]
    fn share_one(
        &self,
        background: f64,
        trials: &[Pending],
        weight: impl Fn(usize) -> f64,
        outcomes: &mut [Outcome],
    ) -> Share {
        let pressure = |trial: &Pending| trial.chance * trial.delay_cdf;
        let joint_survival =
            self.is_threshold.then(|| (1.0 - trials.iter().map(pressure).sum::<f64>()).max(LEAST_SURVIVAL));
        let mut survival = 1.0;
        let mut influence = 0.0;
        for (position, (trial, outcome)) in trials.iter().zip(&mut *outcomes).enumerate() {
            let own_survival = joint_survival.unwrap_or(1.0 - pressure(trial));
            let given_survival = 1.0 / own_survival;
            outcome.success = (weight(position) * trial.chance * trial.delay_density * given_survival) as f32;
            outcome.failure = ((1.0 - trial.chance) * trial.delay_cdf * given_survival) as f32;
            influence += f64::from(outcome.success);
            survival *= own_survival;
        }
        // The hazard is 0 where a referrer is named who had no trial. The cause then lies outside the model.
        let hazard = background + influence;
        let per_hazard = 1.0 / hazard.max(1e-300);
        for outcome in outcomes {
            outcome.success = (f64::from(outcome.success) * per_hazard) as f32;
            // Under the threshold model, listening to one edge says nothing against the others.
            let caused = if self.is_threshold { (influence * per_hazard) as f32 } else { outcome.success };
            outcome.failure *= 1.0 - caused;
        }
        Share { spontaneous: background * per_hazard, likelihood: hazard * joint_survival.unwrap_or(survival) }
    }

    /// For each event, the share of the influence that it started which is seen by the end of the log.
    pub fn exposures(&self, trials: &Trials) -> Vec<f32> {
        trials.history.times.par_iter().map(|time| self.delays.cdf_after(trials.history.end - time) as f32).collect()
    }
}
