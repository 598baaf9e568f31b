//! Expectation-maximization: share out the credit for each adoption, fit everything to that credit, and repeat.
//!
//! A trial succeeds with its edge's probability, and then shows after a random delay. An adoption is credited to
//! each earlier trial, and to the background, in proportion to their hazards at that moment. A trial counts as
//! failed only as far as it would have shown by then, or by the end of the log.

use libm::log;
use rayon::prelude::*;

use super::background::Background;
use super::delays::Delays;
use super::habits::Habits;
use super::pooling::{Belief, Evidence, Pooling};
use super::shapes::Factor;
use super::ties;
use super::trials::{Trial, Trials};
use crate::support::groups::{Groups, par_lists};
use crate::support::random::Key;
use crate::support::sums::{Tallies, sum_over};
use crate::{Node, Progress, Result};

/// The fewest and the most iterations. Between them, fitting ends once the total credit has settled.
const ITERATIONS: (usize, usize) = (18, 60);
/// The iterations at which ties are put in order again, by what has been fitted so far.
const REORDERINGS: [usize; 3] = [4, 8, 12];
/// Under the threshold model, someone who has not adopted had at least this chance not to.
const LEAST_RESISTANCE: f64 = 0.05;

#[derive(Clone)]
pub struct Fit {
    /// The threshold model, in which a user listens to one edge at most.
    pub is_exclusive: bool,
    pub activity: Factor,
    pub delays: Delays,
    pub pooling: Pooling,
    pub evidence: Vec<Evidence>,
    pub beliefs: Vec<Belief>,
    /// The adoptions credited to influence.
    pub influenced: f64,
}

/// How one history's adoptions are shared out.
pub struct Credit {
    /// For each trial before an adoption: its share of that adoption, and how far it failed.
    shares: Vec<[f32; 2]>,
    /// Each of those trials' bin of delay.
    bins: Vec<u8>,
    /// For each event: the share left to the background.
    spontaneous: Vec<f32>,
}

impl Credit {
    fn new(trials: &Trials, delays: &Delays) -> Self {
        let events = trials.history.users.len();
        let bins_of =
            |event| trials.before.get(event).iter().map(move |&trial| delays.bin(trials.delay(trial, event)) as u8);
        let bins: Vec<u8> = (0..events).into_par_iter().flat_map_iter(bins_of).collect();
        Self { shares: vec![[0.0; 2]; bins.len()], bins, spontaneous: vec![1.0; events] }
    }
}

impl Fit {
    pub fn new(edges: &Groups, end: f64, is_exclusive: bool) -> Self {
        let (pooling, evidence) = (Pooling::new(edges), vec![Evidence::default(); edges.items.len()]);
        let beliefs = pooling.beliefs(edges, &evidence);
        Self {
            is_exclusive,
            activity: Factor::new(edges.len()),
            delays: Delays::new(end),
            pooling,
            evidence,
            beliefs,
            influenced: 0.0,
        }
    }

    /// The fit in which nobody influences anybody.
    pub fn without_influence(trials: &Trials) -> Self {
        let mut fit = Self::new(trials.edges, trials.history.end, false);
        fit.beliefs.fill(Belief { mean: 1e-20, weight: 1.0 });
        let ones = vec![1.0; trials.history.users.len()];
        for _ in 0..6 {
            let counts = Background::fit(&trials.history, &fit.activity, &ones, &ones).1;
            fit.activity.update(&counts);
        }
        fit
    }

    /// Fits the trials, starting from the present values.
    pub fn train(&mut self, trials: &mut Trials, habits: &Habits, key: Key, progress: &Progress) -> Result<()> {
        let (history, mut credit) = (&trials.history, Credit::new(trials, &self.delays));
        let has_ties = 100 * credit.bins.iter().filter(|&&bin| bin == 0).count() > credit.bins.len();
        let left = sum_over(history.users.len(), self.delays.bins(), |event, sums| {
            sums[self.delays.bin(history.end - history.times[event])] +=
                trials.edges.range(history.users[event]).len() as f64;
        });
        let mut at_events = habits.at_events(history, true);
        for iteration in 1..=ITERATIONS.1 {
            progress.advance(1)?;
            let (mut background, counts) =
                Background::fit(&trials.history, &self.activity, &at_events, &credit.spontaneous);
            if has_ties && REORDERINGS.contains(&iteration) {
                let users = self.order_ties(trials, &background, key.child(iteration));
                *trials = trials.reordered(users, self.is_exclusive, progress)?;
                at_events = habits.at_events(&trials.history, true);
                // Spells take their events by time alone, so the old shares still add up rightly within them.
                // For this one iteration, a tied event may leave out another's share in place of its own.
                background = Background::fit(&trials.history, &self.activity, &at_events, &credit.spontaneous).0;
                credit = Credit::new(trials, &self.delays);
            }
            self.share_out(trials, &background, &mut credit, true);
            self.activity.update(&counts);
            self.weigh_evidence(trials, &credit);
            let by_delay = sum_over(credit.bins.len(), self.delays.bins(), |trial, sums| {
                sums[usize::from(credit.bins[trial])] += f64::from(credit.shares[trial][0]);
            });
            self.delays.update(&by_delay, &left);
            self.pooling.update(trials.edges, &self.evidence);
            self.beliefs = self.pooling.beliefs(trials.edges, &self.evidence);
            if self.is_exclusive {
                self.limit_weights(trials.edges);
            }
            let before = std::mem::replace(&mut self.influenced, by_delay.iter().sum());
            if iteration >= ITERATIONS.0 && (self.influenced - before).abs() <= 5e-4 * before + 0.01 {
                break;
            }
        }
        Ok(())
    }

    fn order_ties(&self, trials: &Trials, background: &Background, key: Key) -> Vec<Node> {
        let of_trial = |edge: usize, delay: f64| {
            f64::from(self.beliefs[edge].mean) * self.delays.at(self.delays.bin(delay), delay).0
        };
        let hazard = |event: usize| {
            let earlier =
                trials.before.get(event).iter().map(|&trial| (trial.edge as usize, trials.delay(trial, event)));
            let influence: f64 =
                earlier.filter(|&(_, delay)| delay > 0.0).map(|(edge, delay)| of_trial(edge, delay)).sum();
            // Whoever is persuasive is likelier to have led the others, which the race alone cannot know.
            (f64::from(background.hazards[event]) + influence) * self.pooling.leadership(trials.history.users[event])
        };
        ties::order(trials.edges, &trials.history, key, hazard, |edge| of_trial(edge, 0.0))
    }

    /// Shares out each adoption. Returns each event's log-likelihood, but for the trials on those who never adopt
    /// and the background's own survival.
    fn share_out(&self, trials: &Trials, background: &Background, credit: &mut Credit, is_training: bool) -> Vec<f32> {
        let Credit { shares, bins, spontaneous } = credit;
        let mut likelihoods = vec![0.0; if is_training { 0 } else { spontaneous.len() }];
        let offsets = trials.before.offsets();
        let share_event = |event: usize, shares: &mut [[f32; 2]]| {
            let (list, bins) = (trials.before.get(event), &bins[trials.before.range(event)]);
            // A trial's probability, the density of its delay, and the share of delays that were shorter.
            let describe = |position: usize, credit: f32| {
                let chance = self.beliefs[list[position].edge as usize].without(if is_training { credit } else { 0.0 });
                let (density, shown) = self.delays.at(bins[position].into(), trials.delay(list[position], event));
                (chance.min(0.999), density, shown)
            };
            let pressure = || {
                (0..list.len())
                    .map(|at| describe(at, shares[at][0]))
                    .map(|(chance, _, shown)| chance * shown)
                    .sum::<f64>()
            };
            let resistance = self.is_exclusive.then(|| (1.0 - pressure()).max(LEAST_RESISTANCE));
            let (own, mut survival) = (f64::from(background.hazards[event]).max(1e-30), resistance.unwrap_or(1.0));
            let mut total = own;
            for (position, share) in shares.iter_mut().enumerate() {
                let (chance, density, shown) = describe(position, share[0]);
                let resists = resistance.unwrap_or(1.0 - chance * shown);
                *share = [chance * density / resists, (1.0 - chance) * shown / resists].map(|part| part as f32);
                total += f64::from(share[0]);
                survival *= if self.is_exclusive { 1.0 } else { resists };
            }
            for [credit, failure] in shares {
                *credit = (f64::from(*credit) / total) as f32;
                // Under the threshold model, listening to one edge says nothing against the others.
                *failure *= if self.is_exclusive { (own / total) as f32 } else { 1.0 - *credit };
            }
            ((own / total) as f32, if is_training { 0.0 } else { log((total * survival).max(1e-300)) as f32 })
        };
        let results: Vec<(f32, f32)> =
            par_lists(offsets, shares).map(|(event, shares)| share_event(event as usize, shares)).collect();
        spontaneous.iter_mut().zip(&results).for_each(|(share, result)| *share = result.0);
        likelihoods.iter_mut().zip(&results).for_each(|(likelihood, result)| *likelihood = result.1);
        likelihoods
    }

    /// For each event, the share of the influence that it started which has shown by the end of the log.
    pub fn shown_by_the_end(&self, trials: &Trials) -> Vec<f32> {
        trials.history.times.par_iter().map(|time| self.delays.shown_by(trials.history.end - time) as f32).collect()
    }

    fn weigh_evidence(&mut self, trials: &Trials, credit: &Credit) {
        let Trials { edges, history, before, too_late, crowds } = trials;
        let shown = self.shown_by_the_end(trials);
        let shown = |trial: &Trial| f64::from(shown[trial.cause as usize]);
        // Every adoption starts as a failed trial on each edge of its user, and is then corrected edge by edge.
        let (by_source, by_edge) = (Tallies::new(edges.len()), Tallies::new(2 * edges.items.len()));
        history
            .users
            .par_iter()
            .enumerate()
            .for_each(|(cause, &user)| by_source.add(user as usize, shown(&Trial { edge: 0, cause: cause as u32 })));
        too_late.par_iter().for_each(|trial| by_edge.add(2 * trial.edge as usize, -shown(trial)));
        before.trials.par_iter().zip(&credit.shares).for_each(|(trial, &[success, failure])| {
            by_edge.add(2 * trial.edge as usize, f64::from(success + failure) - shown(trial));
            by_edge.add(2 * trial.edge as usize + 1, success.into());
        });
        (0..crowds.len()).into_par_iter().map(|crowd| crowds.get(crowd)).for_each(|crowd| {
            let weight = |trial: &Trial| f64::from(self.beliefs[trial.edge as usize].mean);
            let resistance =
                (1.0 - crowd.iter().map(|trial| weight(trial) * shown(trial)).sum::<f64>()).max(LEAST_RESISTANCE);
            for trial in crowd {
                by_edge.add(
                    2 * trial.edge as usize,
                    shown(trial) * ((1.0 - weight(trial) * shown(trial)) / resistance - 1.0),
                );
            }
        });
        par_lists(&edges.offsets, &mut self.evidence).for_each(|(source, evidence)| {
            for (edge, evidence) in edges.range(source).zip(evidence) {
                let successes = by_edge.get(2 * edge + 1) as f32;
                let trials = (by_source.get(source as usize) + by_edge.get(2 * edge)) as f32;
                *evidence =
                    Evidence { successes, trials: if trials < 1e-5 { successes } else { trials.max(successes) } };
            }
        });
    }

    fn limit_weights(&mut self, edges: &Groups) {
        let mut weights: Vec<f32> = self.beliefs.iter().map(|belief| belief.mean).collect();
        limit_weights(edges, &mut weights);
        self.beliefs.iter_mut().zip(weights).for_each(|(belief, weight)| belief.mean = weight);
    }

    /// The log-likelihood of each item of other trials, given the habits at each of their events. Only the items' own
    /// popularity is fitted to them.
    pub fn likelihoods(&self, trials: &Trials, habits: &[f32]) -> Vec<f64> {
        let Trials { edges, history, before, too_late, crowds } = trials;
        let (mut credit, mut of_events) = (Credit::new(trials, &self.delays), Vec::new());
        for _ in 0..8 {
            let background = Background::fit(history, &self.activity, habits, &credit.spontaneous).0;
            of_events = self.share_out(trials, &background, &mut credit, false);
        }
        let shown = self.shown_by_the_end(trials);
        let pressure =
            |trial: &Trial| f64::from(self.beliefs[trial.edge as usize].mean.min(0.999) * shown[trial.cause as usize]);
        let fails = |trial: &Trial| libm::log1p(-pressure(trial));
        let mut totals: Vec<f64> = (0..history.users.len())
            .into_par_iter()
            .map(|cause| {
                let all = edges
                    .range(history.users[cause])
                    .map(|edge| fails(&Trial { edge: edge as u32, cause: cause as u32 }));
                f64::from(of_events[cause] - credit.spontaneous[cause]) + all.sum::<f64>()
            })
            .collect();
        too_late
            .iter()
            .chain(&before.trials)
            .chain(&crowds.trials)
            .for_each(|trial| totals[trial.cause as usize] -= fails(trial));
        for crowd in (0..crowds.len()).map(|crowd| crowds.get(crowd)) {
            totals[crowd[0].cause as usize] +=
                log((1.0 - crowd.iter().map(pressure).sum::<f64>()).max(LEAST_RESISTANCE));
        }
        (0..history.items()).map(|item| totals[history.events(item)].iter().sum()).collect()
    }
}

/// Scales down the weights into each node whose total is above 1.
pub fn limit_weights(edges: &Groups, weights: &mut [f32]) {
    let mut totals = vec![0.0; edges.len()];
    edges.items.iter().zip(&*weights).for_each(|(&target, &weight)| totals[target as usize] += f64::from(weight));
    weights
        .iter_mut()
        .zip(&*edges.items)
        .for_each(|(weight, &target)| *weight = (f64::from(*weight) / totals[target as usize].max(1.0)) as f32);
}
