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
use crate::sampling::Pool;
use crate::support::random::Key;

/// The parts of ε that the bound's error may be: at most, and where that comes cheap, at least.
const ERRORS: [f64; 2] = [0.5, 0.12];
/// In visits of a reverse search: a forward visit, and preparing one edge for forward steps.
const FORWARD_VISIT: f64 = 0.7;
const FORWARD_EDGE: f64 = 0.2;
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
    /// The visits that count as cheap.
    pub spare: f64,
}

/// What is known of one way of sampling.
struct Outlook {
    /// Of a sample less the floor.
    mean: f64,
    variance: f64,
    visits: f64,
}

impl Outlook {
    fn of(tally: &Tally) -> Self {
        let mean = tally.sum / tally.count;
        Self {
            mean,
            variance: (tally.squares / tally.count - mean * mean).max(0.0),
            visits: 1.0 + tally.visits / tally.count,
        }
    }

    /// The best stake for a bound that is `error` below the mean, and the samples that it then takes.
    fn bet(&self, error: f64, log_odds: f64) -> (f64, f64) {
        let bound = (self.mean - error).max(0.05 * error).max(f64::MIN_POSITIVE.sqrt());
        let (edge, squared) = (error / bound, (self.variance + error * error) / (bound * bound));
        let stake = (edge / (edge + squared)).clamp(1e-12, 0.9);
        (stake, log_odds / (stake * edge - (-libm::log1p(-stake) - stake) * squared).max(1e-18))
    }
}

impl Validation<'_> {
    /// `pool` chose the plan, and tells what reverse searches cost.
    pub fn run(&self, seeds: &Seeds, pool: &Pool, key: Key) -> Result<Validated> {
        let (setting, log_odds, mass) = (&self.worker.problem.setting, self.attempt.log_odds(), pool.source.roots.mass);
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
            floor: certain,
            key: key.child(0),
            tasks: 2,
            samples_per_task: 12,
        };
        let mut outlook = Outlook {
            mean: expected,
            variance: expected * (mass - expected),
            visits: pool.visits_per_block + seeds.len() as f64,
        };
        let cost = |outlook: &Outlook| outlook.bet(most_error * expected, log_odds).1 * outlook.visits;
        let preparing = FORWARD_EDGE * setting.graph.num_edges() as f64;
        let at_best =
            preparing + FORWARD_VISIT * log_odds / most_error * expected / mass * pool.source.roots.len() as f64;
        let forward =
            if at_best < cost(&outlook) { Some(Outlook::of(&self.worker.try_plan(&trial, 0.0)?)) } else { None };
        match forward.map(|forward| Outlook { visits: FORWARD_VISIT * forward.visits, ..forward }) {
            Some(forward) if cost(&forward) < cost(&outlook) => outlook = forward,
            _ => (trial.is_forward, trial.floor) = (false, 0.0),
        }

        let (mut total, mut bets) = (Tally::default(), Bets::default());
        let started = std::time::Instant::now();
        for wave in 1.. {
            // A plan far below the best is measured no more finely than one at a quarter of it.
            let gauge = (trial.floor + outlook.mean).max(expected / 4.0);
            let is_cheap = |error: &f64| outlook.bet(error * gauge, log_odds).1 * outlook.visits <= self.spare;
            let errors = std::iter::successors(Some(least_error), |error| Some(1.1 * error))
                .take_while(|&error| error < most_error);
            let error = gauge * errors.into_iter().find(is_cheap).unwrap_or(most_error);
            let (stake, needed) = outlook.bet(error, log_odds);
            // Early stakes that suited a poor estimate can hold the bound back for very long.
            let is_enough = outlook.mean - bets.lower(log_odds) <= 1.05 * error || total.count > 8.0 * needed;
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
            bets.add(stake, tally.count, tally.sum, tally.squares);
            total.add(&tally);
            outlook = Outlook::of(&total);
            outlook.visits *= if trial.is_forward { FORWARD_VISIT } else { 1.0 };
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
