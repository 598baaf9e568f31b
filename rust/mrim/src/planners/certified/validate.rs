//! The fourth stage: a lower bound on one plan, from fresh samples.
//!
//! The plain way is to search back from random roots. Two shortcuts also run forward. Whole cascades say far more for
//! the work where a plan reaches a small part of the graph, and searches from both ends where it reaches a giant
//! component. Both take few samples, so they can miss a rare large cascade.

use std::time::Instant;

use super::Planner;
use super::sample::Sample;
use super::sizing;
use super::tuning::{TUNING, ValidationTuning};
use crate::Result;
use crate::cover::Seeds;
use crate::planners::proof::{Lower, Upper, Wager, certain_value};
use crate::planners::work::{Direction, Tally, Trial, Wave};

const VALIDATION: ValidationTuning = TUNING.validation;

/// What the pool leads one to expect of a plan.
#[derive(Clone, Copy)]
pub struct Expectation {
    /// The plan's spread, or the best plan's if that is all that is known.
    pub spread: f64,
    /// The part of it that the pool shows this very plan to reach.
    pub shown: f64,
    /// A lower bound above this is not worth any further samples.
    pub good_enough: f64,
    /// Whether each seed's gain is wanted.
    pub by_seed: bool,
}

pub struct Validated {
    pub lower: Lower,
    pub spread: f64,
    /// What each seed adds to those listed before it, if that was asked for.
    pub gains: Vec<Vec<f64>>,
}

impl Validated {
    /// Moves an estimate that sampling left outside the bounds to the nearer of them, and its gains in proportion.
    pub fn within(mut self, upper: Upper) -> Self {
        let nearest = self.spread.min(upper.spread()).max(self.lower.spread());
        if self.spread > 0.0 && nearest != self.spread {
            self.gains.iter_mut().flatten().for_each(|gain| *gain *= nearest / self.spread);
            self.spread = nearest;
        }
        self
    }
}

/// What is known of the samples in one direction.
#[derive(Clone, Copy)]
struct Outlook {
    /// What no sample falls below, and the least that has been seen.
    floor: f64,
    least: f64,
    mean: f64,
    variance: f64,
    visits: f64,
}

impl Outlook {
    fn of(tally: &Tally, direction: Direction, floor: f64) -> Self {
        let mean = tally.mean_of(|reached| reached);
        let per_visit = if direction == Direction::Forward { VALIDATION.forward_visit } else { 1.0 };
        Self {
            floor,
            least: tally.outcomes.iter().fold(mean, |least, outcome| least.min(outcome.0)),
            mean,
            variance: tally.mean_of(|reached| (reached - mean).powi(2)),
            visits: per_visit * (1.0 + tally.visits / tally.count),
        }
    }

    /// About Kelly's stake against a spread that is `error` below the mean, and the samples that it takes to win.
    fn bet(&self, error: f64, ln_inv_delta: f64) -> (f64, f64) {
        // The mean that is bet against must stay positive.
        let against = (self.mean - self.floor - error).max(0.05 * error).max(f64::MIN_POSITIVE.sqrt());
        let edge = error / against;
        let second_moment = (self.variance + error * error) / (against * against);
        let worst_loss = (1.0 - (self.least - self.floor) / against).max(0.0);
        let stake = (edge / (edge * worst_loss + second_moment)).clamp(f64::EPSILON, Wager::MOST_STAKE);
        let growth = stake * edge - 0.5 * stake * stake * second_moment / (1.0 - 0.5 * stake * worst_loss);
        (stake, ln_inv_delta / growth.max(f64::EPSILON.powi(2)))
    }

    fn cost(&self, error: f64, ln_inv_delta: f64) -> f64 {
        self.bet(error, ln_inv_delta).1 * self.visits
    }
}

impl Planner<'_> {
    /// Bounds the spread of any seeds from below. The sample only tells what the work will cost.
    pub fn validate(&mut self, sample: &Sample, seeds: &Seeds, mut expected: Expectation) -> Result<Validated> {
        self.setting().progress.begin("validating", 0);
        expected.spread = expected.spread.clamp(self.mass() / (sample.pool.sets() + 1.0), self.mass());
        let trial = |direction| Trial { seeds: seeds.clone(), direction, by_seed: expected.by_seed };
        let reverse = self.reverse_outlook(sample, &trial(Direction::Reverse), expected.spread)?;

        let error = sample.errors.lower * self.epsilon * expected.spread;
        let ln_inv_delta = self.proof.next_ln_inv_delta();
        let to_beat = reverse.cost(error, ln_inv_delta);
        // The likeliest shortcut is rehearsed first, which often spares the other's rehearsal.
        let mut hopes = vec![(Direction::Forward, self.hope_forward(seeds, expected.spread))];
        hopes.extend(self.hope_from_both_ends(sample, expected.spread));
        hopes.sort_by_key(|(_, hope)| hope.cost(error, ln_inv_delta).to_bits());
        let mut best = None;
        for (direction, hope) in hopes {
            let to_beat = best.as_ref().map_or(to_beat, |&(_, _, cost)| cost);
            let rehearsed = self.rehearse(&trial(direction), hope, error, to_beat)?;
            best = rehearsed.map(|(outlook, cost)| (trial(direction), outlook, cost)).or(best);
        }
        let Some((shortcut, outlook, _)) = best else {
            return self.wager(sample, &trial(Direction::Reverse), reverse, expected);
        };
        let forward = self.wager(sample, &shortcut, outlook, expected)?;
        let is_overruled = self.falls_short(forward.spread, expected.shown);
        let way = if shortcut.direction == Direction::Forward { "cascades" } else { "searches from both ends" };
        let finding = format!("{way} found {:.1}, and the pool {:.1}", forward.spread, expected.shown);
        self.diagnostics.checked("forward validation", is_overruled, finding);
        if !is_overruled {
            return Ok(forward);
        }
        // Both bounds hold. The first is the higher one if no cascade was missed, and the pool only flattered the plan.
        let searched = self.wager(sample, &trial(Direction::Reverse), reverse, expected)?;
        Ok(if searched.lower.spread() > forward.lower.spread() { searched } else { forward })
    }

    /// Whether a spread is further below the pool's than sampling explains, with time left to do something about it.
    pub(super) fn falls_short(&self, spread: f64, on_pool: f64) -> bool {
        spread < (1.0 - VALIDATION.shortfall * self.epsilon) * on_pool && self.limits.met().is_none()
    }

    /// A search from a random root finds all of the mass or none of it.
    fn reverse_outlook(&mut self, sample: &Sample, trial: &Trial, spread: f64) -> Result<Outlook> {
        let mut visits = sample.pool.visits_per_block * sample.pool.pruning.copies() as f64 + trial.seeds.len() as f64;
        // The pool's searches stopped early, but these must go on until they meet a seed.
        if sample.pool.stopped > 0 {
            // Enough roots to meet a rehearsal's worth of them, unless that is much of the pool again.
            let blocks = sample.pool.blocks as f64;
            let roots = VALIDATION.rehearsal * blocks / sample.pool.stopped as f64;
            let roots = roots.min(VALIDATION.rehearsal + TUNING.pilot.share * blocks);
            let tally = self.worker.try_plan(trial, Wave::of(roots, 0.0), self.stream())?;
            visits = 1.0 + tally.visits / tally.count;
        }
        Ok(Outlook { floor: 0.0, least: 0.0, mean: spread, variance: spread * (self.mass() - spread), visits })
    }

    /// Whether cascades would bound these seeds to a part of ε within so many visits.
    pub(super) fn can_validate_forward(&mut self, seeds: &Seeds, spread: f64, part: f64, visits: f64) -> Result<bool> {
        let trial = Trial { seeds: seeds.clone(), direction: Direction::Forward, by_seed: false };
        let hope = self.hope_forward(seeds, spread);
        Ok(self.rehearse(&trial, hope, part * self.epsilon * spread, visits)?.is_some())
    }

    /// Cascades at their best: they never vary, and visit each person once.
    fn hope_forward(&self, seeds: &Seeds, spread: f64) -> Outlook {
        let people = spread / self.mass() * self.worker.source.roots.len() as f64;
        let floor = certain_value(self.setting(), seeds);
        Outlook { floor, least: spread, mean: spread, variance: 0.0, visits: VALIDATION.forward_visit * people }
    }

    /// Searches from both ends at their best: only their roots vary, and those that the pool stopped take no visits.
    fn hope_from_both_ends(&self, Sample { pool, .. }: &Sample, spread: f64) -> Option<(Direction, Outlook)> {
        if pool.stopped == 0 || !self.setting().diffusion.has_independent_edges() {
            return None;
        }
        let share = pool.stopped as f64 / pool.blocks as f64;
        let roots = (VALIDATION.covered_roots * (1.0 - share) / share).max(VALIDATION.covered_roots / 2.0) as u16;
        let ball = VALIDATION.ball * (share * pool.source.nodes as f64).sqrt();
        let in_open = pool.counts.iter().map(|&count| u64::from(count)).sum::<u64>() as f64 / pool.blocks as f64;
        let variance = spread * (self.mass() - spread) / f64::from(roots);
        let visits = f64::from(roots) * in_open.max(1.0) + ball;
        let hope = Outlook { floor: 0.0, least: spread, mean: spread, variance, visits };
        Some((Direction::BothEnds { roots, ball: ball as usize }, hope))
    }

    /// What a few samples of a shortcut showed, and the visits that `error` would take, if those beat `to_beat`.
    fn rehearse(&mut self, trial: &Trial, hope: Outlook, error: f64, to_beat: f64) -> Result<Option<(Outlook, f64)>> {
        let graph = &self.setting().graph;
        let ln_inv_delta = self.proof.next_ln_inv_delta();
        let (_, fewest_samples) = hope.bet(error, ln_inv_delta);
        let at_best = VALIDATION.forward_edge * graph.num_edges() as f64 + fewest_samples * hope.visits;
        if !self.shortcuts.forward_validation || at_best >= to_beat || graph.ensure_room_forward().is_err() {
            return Ok(None);
        }
        let mut tally = self.worker.try_plan(trial, Wave::of(VALIDATION.glance, 0.0), self.stream())?;
        // It may already be too dear, even if the rest of the rehearsal took no visits.
        if fewest_samples * tally.visits / VALIDATION.rehearsal >= to_beat {
            return Ok(None);
        }
        let rest = Wave::of(VALIDATION.rehearsal - VALIDATION.glance, 0.0);
        tally.add(&self.worker.try_plan(trial, rest, self.stream())?);
        let outlook = Outlook::of(&tally, trial.direction, hope.floor);
        let cost = outlook.cost(error, ln_inv_delta);
        Ok((cost < to_beat).then_some((outlook, cost)))
    }

    /// Bets in waves, each at the stake that suits those before it, until the bound is near the mean.
    fn wager(
        &mut self,
        sample: &Sample,
        trial: &Trial,
        mut outlook: Outlook,
        expected: Expectation,
    ) -> Result<Validated> {
        let started = Instant::now();
        let mut wager = Wager::new(&mut self.proof, self.worker, trial);
        // Fewer samples than a third of those expected may all miss, so they do not replace the outlook.
        let error = self.target_error(sample, trial.direction, &outlook, expected, wager.ln_inv_delta());
        let opening = (outlook.bet(error, wager.ln_inv_delta()).1 / 3.0).floor().max(1.0);
        loop {
            let done = wager.total().count;
            let error = self.target_error(sample, trial.direction, &outlook, expected, wager.ln_inv_delta());
            let (stake, needed) = outlook.bet(error, wager.ln_inv_delta());
            // Early stakes that suited a poor estimate can hold the bound back for very long.
            let is_enough = || done >= opening && (wager.rules_out(outlook.mean - 1.05 * error) || done > 8.0 * needed);
            if done > 0.0 && (is_enough() || !self.limits.is_before(TUNING.deadlines.validation)) {
                break;
            }
            let samples = self.next_wave(done, opening, needed, started);
            wager.bet(stake, Wave::of(samples, outlook.visits))?;
            if wager.total().count >= opening {
                outlook = Outlook::of(wager.total(), trial.direction, outlook.floor);
            }
        }

        self.diagnostics.drew("validation", wager.total().count as usize);
        let hits = wager.total().credit.iter().sum::<f64>() / self.mass();
        let is_cut_short =
            self.limits.met().is_some() && trial.direction == Direction::Reverse && hits < VALIDATION.fewest_hits;
        let cascades = if is_cut_short { self.few_cascades(sample, trial, expected.spread)? } else { None };
        let total = cascades.as_ref().unwrap_or(wager.total());
        let mut credit = total.credit.iter().map(|credit| credit / total.count);
        let gains: Vec<Vec<f64>> =
            trial.seeds.iter().map(|round| credit.by_ref().take(round.len()).collect()).collect();
        Ok(Validated { lower: wager.lower(), spread: gains.iter().flatten().sum(), gains })
    }

    /// A few cascades estimate a spread far better than a few searches, which may all find nothing. None are run if they
    /// would cost more than the pool did.
    fn few_cascades(&mut self, sample: &Sample, trial: &Trial, spread: f64) -> Result<Option<Tally>> {
        let graph = &self.setting().graph;
        let people = spread / self.mass() * self.worker.source.roots.len() as f64;
        let visits = VALIDATION.forward_edge * graph.num_edges() as f64 + VALIDATION.rehearsal * people;
        if visits > sizing::work(&sample.pool) || graph.ensure_room_forward().is_err() {
            return Ok(None);
        }
        let forward = Trial { seeds: trial.seeds.clone(), direction: Direction::Forward, by_seed: trial.by_seed };
        self.worker.try_plan(&forward, Wave::of(VALIDATION.rehearsal, 0.0), self.stream()).map(Some)
    }

    /// How far below the mean the bound may be: as ε asks, or less where that comes cheap.
    fn target_error(
        &self,
        sample: &Sample,
        direction: Direction,
        outlook: &Outlook,
        expected: Expectation,
        ln_inv_delta: f64,
    ) -> f64 {
        // A pool that a limit kept small is not worth validating to the ε that was asked for.
        let covered = expected.spread / self.mass() * sample.pool.blocks as f64;
        let pool_epsilon = (ln_inv_delta / (1.0 + covered)).sqrt().min(0.5);
        let epsilon = if self.limits.met().is_some() { self.epsilon.max(pool_epsilon) } else { self.epsilon };

        let gauge = outlook.mean.max(VALIDATION.least_gauge * expected.spread);
        // The lean division of ε counted on cascades, and is too fine for searches.
        let part = if direction == Direction::Forward { sample.errors.lower } else { TUNING.pool.even.lower };
        let most = part * epsilon * gauge;
        let least = (VALIDATION.least_error * epsilon * gauge).max(gauge - expected.good_enough);
        let cheap = if self.is_shown { VALIDATION.cheap * sizing::work(&sample.pool) } else { 0.0 };
        let mut errors =
            std::iter::successors(Some(least), |error| Some(1.1 * error)).take_while(|&error| error < most);
        errors.find(|&error| outlook.cost(error, ln_inv_delta) <= cheap).unwrap_or(most)
    }

    /// The opening first, and then the rest in waves that are neither tiny nor much larger than all before.
    fn next_wave(&self, done: f64, opening: f64, needed: f64, started: Instant) -> f64 {
        let samples = if done < opening { opening - done } else { (needed - done).clamp(done / 8.0, 4.0 * done) };
        let seconds = self.limits.seconds_until(TUNING.deadlines.validation);
        let in_time = (done * seconds / started.elapsed().as_secs_f64()).min(4.0 * done);
        if seconds.is_finite() { samples.min(in_time) } else { samples }.max(VALIDATION.rehearsal)
    }
}
