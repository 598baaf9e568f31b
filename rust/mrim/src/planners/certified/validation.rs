//! Bounding a fixed plan from below, on fresh samples.
//!
//! Where a plan reaches a small part of the graph, simulating it forward says far more for the work than searching
//! back from random roots does; where it reaches much, the reverse holds. The cheaper is used.

use crate::Result;
use crate::bounds::confidence::Bets;
use crate::cover::Seeds;
use crate::planners::limits::Limits;
use crate::planners::proof::Attempt;
use crate::planners::work::{Tally, Trial, Worker};
use crate::support::random::Key;

/// The parts of ε that the bound's error may be: at most, and where that comes cheap, at least.
const ERRORS: [f64; 2] = [0.5, 0.12];
/// In visits of a reverse search: a forward visit, and preparing one edge for forward steps.
const FORWARD_VISIT: f64 = 1.3;
const FORWARD_EDGE: f64 = 0.2;
/// Even a sample of nothing leaves some wealth.
const MOST_STAKE: f64 = 0.97;
/// The share of a time limit by which validation ends.
const END: f64 = 0.97;

pub struct Validated {
    pub lower: f64,
    pub spread: f64,
    pub gains: Vec<Vec<f64>>,
}

pub struct Validation<'a> {
    pub worker: &'a Worker,
    pub limits: &'a Limits,
    pub attempt: Attempt,
    pub epsilon: f64,
    /// What the plan is expected to reach, or the best plan if this one is not known.
    pub expected: f64,
    /// See [`Trial::leaders`].
    pub leaders: usize,
    /// What the reverse searches from one root are expected to cost.
    pub search_visits: f64,
    /// The visits that count as cheap, and a bound that is good enough not to spend them.
    pub spare: f64,
    pub good_enough: f64,
}

/// What is known of one way of sampling.
struct Outlook {
    /// Of a sample less the floor.
    mean: f64,
    variance: f64,
    /// The least that has been seen.
    least: f64,
    visits: f64,
}

impl Outlook {
    fn of(tally: &Tally, trial: &Trial) -> Self {
        let mean_of = |of: &dyn Fn(f64) -> f64| {
            tally.outcomes.iter().map(|&(outcome, count)| count * of(outcome)).sum::<f64>() / tally.count
        };
        let mean = mean_of(&|outcome| outcome);
        Self {
            mean,
            variance: mean_of(&|outcome| (outcome - mean).powi(2)),
            least: tally.outcomes.iter().fold(mean, |least, outcome| least.min(outcome.0)),
            visits: (1.0 + tally.visits / tally.count) * if trial.is_forward { FORWARD_VISIT } else { 1.0 },
        }
    }

    /// About the best stake for a bound that is `error` below the mean, and the samples that it then takes.
    fn bet(&self, error: f64, ln_inv_delta: f64) -> (f64, f64) {
        let bound = (self.mean - error).max(0.05 * error).max(f64::MIN_POSITIVE.sqrt());
        let (edge, squared) = (error / bound, (self.variance + error * error) / (bound * bound));
        let worst_loss = (1.0 - self.least / bound).max(0.0);
        let stake = (edge / (edge * worst_loss + squared)).clamp(1e-12, MOST_STAKE);
        let growth = stake * edge - 0.5 * stake * stake * squared / (1.0 - 0.5 * stake * worst_loss);
        (stake, ln_inv_delta / growth.max(1e-18))
    }
}

impl Validation<'_> {
    pub fn run(&self, seeds: &Seeds, key: Key) -> Result<Validated> {
        let roots = &self.worker.source.roots;
        let (setting, ln_inv_delta, mass) = (&self.worker.instance.setting, self.attempt.ln_inv_delta(), roots.mass);
        setting.progress.begin("validating", 0);
        let mut certain: Vec<_> =
            seeds.iter().flatten().copied().filter(|&seed| setting.acceptance.chance(seed) == 1.0).collect();
        certain.sort_unstable();
        certain.dedup();
        let (certain, expected) = (setting.worth(&certain), self.expected.clamp(1e-9 * mass, mass));
        let [most_error, least_error] = ERRORS.map(|part| part * self.epsilon);

        let mut trial = Trial {
            seeds: seeds.clone(),
            is_forward: true,
            leaders: self.leaders,
            singles: if self.leaders == usize::MAX { 0 } else { usize::MAX },
            floor: certain,
            key: key.child(0),
            tasks: 2,
            samples_per_task: 12,
        };
        let mut outlook = Outlook {
            mean: expected,
            variance: expected * (mass - expected),
            least: 0.0,
            visits: self.search_visits + seeds.len() as f64,
        };
        let cost = |outlook: &Outlook| outlook.bet(most_error * expected, ln_inv_delta).1 * outlook.visits;
        let preparing = FORWARD_EDGE * setting.graph.num_edges() as f64;
        let at_best = preparing + FORWARD_VISIT * ln_inv_delta / most_error * expected / mass * roots.len() as f64;
        let forward = if at_best < cost(&outlook) && setting.graph.ensure_room_forward().is_ok() {
            Some(Outlook::of(&self.worker.try_plan(&trial, 0.0)?, &trial))
        } else {
            None
        };
        match forward {
            Some(forward) if cost(&forward) < cost(&outlook) => outlook = forward,
            _ => (trial.is_forward, trial.floor) = (false, 0.0),
        }

        let (mut total, mut bets) = (Tally::default(), Bets::default());
        let started = std::time::Instant::now();
        for wave in 1.. {
            // A plan far below the best is measured no more finely than one at a quarter of it.
            let gauge = (trial.floor + outlook.mean).max(expected / 4.0);
            let is_cheap = |error: &f64| outlook.bet(error * gauge, ln_inv_delta).1 * outlook.visits <= self.spare;
            let finest = least_error.max(1.0 - self.good_enough / gauge);
            let errors =
                std::iter::successors(Some(finest), |error| Some(1.1 * error)).take_while(|&error| error < most_error);
            let error = gauge * errors.into_iter().find(is_cheap).unwrap_or(most_error);
            let (stake, needed) = outlook.bet(error, ln_inv_delta);
            // Early stakes that suited a poor estimate can hold the bound back for very long.
            let bound = outlook.mean - 1.05 * error;
            let is_enough = bound <= 0.0 || bets.rule_out(bound, ln_inv_delta) || total.count > 8.0 * needed;
            if wave > 1 && (is_enough || !self.limits.is_before(END)) {
                break;
            }
            let mut samples = if wave == 1 {
                needed / 3.0
            } else {
                (needed - total.count).clamp(total.count / 8.0, 4.0 * total.count)
            };
            if self.limits.seconds_until(END).is_finite() {
                samples = samples.min(
                    (total.count * self.limits.seconds_until(END) / started.elapsed().as_secs_f64())
                        .min(4.0 * total.count)
                        .max(64.0),
                );
            }
            let per_task = (samples / 16.0).min(1e6 / outlook.visits).clamp(4.0, 4096.0).ceil();
            let tasks = (samples.clamp(32.0, 1e9) / per_task).ceil().min(4096.0) as usize;
            (trial.key, trial.tasks, trial.samples_per_task) = (key.child(wave), tasks, per_task as u16);
            let tally = self.worker.try_plan(&trial, samples * outlook.visits)?;
            tally.outcomes.iter().for_each(|&(outcome, count)| bets.add(stake, outcome, count));
            total.add(&tally);
            outlook = Outlook::of(&total, &trial);
        }

        let mut credit = total.credit.iter().map(|credit| credit / total.count);
        let gains: Vec<Vec<f64>> = seeds.iter().map(|round| credit.by_ref().take(round.len()).collect()).collect();
        Ok(Validated {
            lower: self.attempt.lower(&bets, trial.floor).max(certain),
            spread: gains.iter().flatten().sum(),
            gains,
        })
    }
}
