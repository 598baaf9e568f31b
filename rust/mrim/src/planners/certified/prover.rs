//! Attempts at a certified plan, until one is as good as was asked for.

use std::time::Instant;

use super::sizing::{self, RIVALS};
use super::validation::{Validated, Validation};
use super::{Pilot, release};
use crate::bounds::imm::{WITHIN_ROUND, lambda_star};
use crate::cover::{
    Coverage, Ledger, Oracle, Relaxation, Seeds, Selection, Terms, dual_bound, improve, round_relaxation,
    strongest_first,
};
use crate::planners::limits::{Limits, POOL};
use crate::planners::proof::{Attempt, FAILURE};
use crate::planners::work::Worker;
use crate::planners::{Algorithm, Certificate, Choice, Instance, Limit, Options, Setting, baselines};
use crate::sampling::{Pool, Pruning};
use crate::support::random::{Key, Purpose};
use crate::{Graph, Label, Result};

/// The covered blocks for each seed below which a pool chooses worse than a rule of thumb.
const STARVED: f64 = 2.0;
/// The shares of a time limit by which exchanges, and the dual bound, end.
const SCHEDULE: [f64; 2] = [0.72, 0.82];
/// Validation goes past the accuracy that it must have while that costs this share of the pool's work.
const SPARE: f64 = 0.25;
/// `prove` goes no finer than this.
const FINEST_EPSILON: f64 = 0.003;

/// Bounds how close any plan is to the best one. With neither budgets nor a spend in `options`, the plan's own
/// sizes are the budgets.
///
/// ```
/// use mrim::{Algorithm, Graph, Options};
///
/// let graph = Graph::scale_free(500, 2, 1, &Default::default())?;
/// let guess = mrim::plan(&graph, &Options::new(3, 2).algorithm(Algorithm::Random).seed(1))?;
/// assert!(mrim::certify(&graph, &guess.seeds, &Options::default().seed(2))?.ratio < 0.5);
/// # Ok::<(), mrim::Error>(())
/// ```
pub fn certify(graph: &Graph, seeds: &[Vec<Label>], options: &Options) -> Result<Certificate> {
    let limits = Limits::new(options, Instant::now());
    options.check_for(Algorithm::Certified)?;
    let seeds = Setting::new(graph, options)?.resolve_plan(seeds, options)?;
    let mut options = options.clone();
    if options.budgets.is_empty() {
        let has_money = options.spend.is_some() || options.spend_by_round.is_some();
        options.budgets = seeds.iter().map(|round| if has_money { usize::MAX } else { round.len() }).collect();
    }
    let prover = Prover::new(Instance::new(graph, &options)?, &limits);
    Ok(Prover { goal: options.prove, ..prover }.run(Some(&seeds))?.2)
}

pub struct Prover<'a> {
    pub worker: Worker,
    pub limits: &'a Limits,
    pub failure: f64,
    /// The ratio to reach.
    pub goal: Option<f64>,
    /// Tells this run's samples from those of others under the same seed.
    pub number: [usize; 2],
    /// Whether anyone will see the certificate, so that it is worth a little more work than ε asks for.
    pub is_shown: bool,
}

/// What one pool showed.
pub(super) struct Chosen {
    pub seeds: Seeds,
    /// The share of the pool that `seeds` cover.
    pub share: f64,
    /// No plan scores more than this many blocks.
    pub dual: f64,
}

impl<'a> Prover<'a> {
    pub fn new(instance: Instance, limits: &'a Limits) -> Self {
        Self { worker: Worker::of(instance), limits, failure: FAILURE, goal: None, number: [0; 2], is_shown: true }
    }

    pub(super) fn key(&self, purpose: Purpose) -> Key {
        self.worker.instance.setting.key(purpose).child(self.number[0]).child(self.number[1])
    }

    pub fn attempt(&self, number: usize) -> Attempt {
        Attempt { failure: self.failure, number }
    }

    pub fn pilot<'p>(&'p self, terms: &'p Terms, may_anchor: bool) -> Result<Pilot<'p>> {
        Pilot::fly(
            &self.worker,
            terms,
            may_anchor,
            self.limits,
            self.attempt(0).ln_inv_delta(),
            self.key(Purpose::Selection).child(usize::MAX),
        )
    }

    /// The rounds that can have a seed. The others would only cost samples.
    pub(super) fn active_rounds(&self) -> Vec<usize> {
        let terms = &self.worker.instance.terms;
        (0..terms.rounds()).filter(|&round| terms.budgets[round] > 0).collect()
    }

    /// Certifies a `given` plan, or makes one. Returns the plan, each seed's gain, and the certificate.
    pub fn run(&self, given: Option<&Seeds>) -> Result<(Choice, Vec<Vec<f64>>, Certificate)> {
        let (instance, limits, mass) = (&self.worker.instance, self.limits, self.worker.source.roots.mass);
        let rounds = self.active_rounds();
        let terms = instance.terms.only(&rounds);
        let pilot = self.pilot(&terms, true)?;
        let (mut epsilon, mut upper, mut provable, mut thorough_for) = (instance.epsilon, f64::INFINITY, None, None);
        for attempt in (0..).map(|number| self.attempt(number)) {
            let key = self.key(Purpose::Selection).child(attempt.number);
            let (pool, forced) = match thorough_for {
                None => (pilot.draw(epsilon, attempt.ln_inv_delta(), true, key)?, pilot.forced(&terms)),
                Some(lower) => (self.draw_thoroughly(&terms, lower, attempt, key)?, Ledger::new(&terms)),
            };
            let Chosen { seeds: chosen, share, dual } = self.choose(&pool, forced, epsilon)?;
            upper = upper.min(attempt.upper(&pool, dual, instance.most_seeds()));

            let mut seeds = vec![Vec::new(); instance.rounds()];
            rounds.iter().zip(chosen).for_each(|(&round, nodes)| seeds[round] = nodes);
            // On a pool that a limit kept this small, the greedy merely fits the noise.
            if limits.met().is_some() && share * (pool.blocks as f64) < STARVED * seeds.iter().flatten().count() as f64
            {
                seeds = baselines::dealt(instance, baselines::widest_first_step)?.seeds;
            }
            let is_anchored =
                pool.pruning.sentinels.iter().all(|sentinel| seeds.iter().any(|round| round.contains(sentinel)));
            let (leaders, dearer) = match given {
                Some(_) => (usize::MAX, 1.0),
                None if is_anchored => (pilot.layers(), 1.0),
                None => (0, pilot.saving()),
            };
            let seeds = given.cloned().unwrap_or(seeds);
            let validation =
                Validation {
                    worker: &self.worker,
                    limits,
                    attempt,
                    // A pool that a limit kept small is not worth validating to the ε that was asked for.
                    epsilon: epsilon.max(limits.met().map_or(0.0, |_| {
                        (attempt.ln_inv_delta() / (1.0 + share * pool.blocks as f64)).sqrt().min(0.5)
                    })),
                    expected: mass * share,
                    leaders,
                    search_visits: dearer * pool.visits_per_block,
                    spare: if self.is_shown { SPARE * sizing::work(&pool) } else { 0.0 },
                    good_enough: self.goal.map_or(1.0 - epsilon, |_| 1.0) * upper,
                };
            let Validated { lower, spread, gains } =
                validation.run(&seeds, self.key(Purpose::Validation).child(attempt.number))?;

            instance.setting.graph.ensure_unchanged()?;

            let ratio = lower / upper;
            let can_go_on = limits.met().is_none() && thorough_for.is_none();
            if can_go_on && given.is_none() && terms.is_heads_only() && ratio < WITHIN_ROUND - instance.epsilon {
                thorough_for = Some(lower);
                continue;
            }
            if let Some(goal) = self.goal.filter(|&goal| can_go_on && ratio < goal) {
                // With no sampling error, the ratio would be about this. Noise inflates the dual bound somewhat.
                let apart = if pool.pruning.roots_apart {
                    instance.most_seeds() as f64 * pool.source.roots.greatest
                } else {
                    0.0
                };
                let limit = (spread / (apart + mass * dual / pool.blocks as f64)).min(1.0);
                if limit * (1.0 + 0.35 * epsilon) > goal && epsilon > FINEST_EPSILON {
                    epsilon = (1.3 * (1.0 - goal / limit)).clamp(epsilon / 3.0, epsilon / 1.5).max(FINEST_EPSILON);
                    continue;
                }
                limits.meet(Limit::Relaxation);
                provable = Some(limit.min(goal).max(ratio));
            }
            let (upper, limit, seed) = (upper.max(lower), limits.met(), instance.setting.seed);
            let certificate = Certificate {
                lower,
                upper,
                ratio: lower / upper,
                confidence: 1.0 - self.failure,
                spread,
                limit,
                provable,
                seed,
            };
            return Ok((Choice { seeds, samples: pool.blocks }, gains, certificate));
        }
        unreachable!("every attempt but the last lowers ε or is thorough")
    }

    /// A pool with no shortcuts, large enough that 1 - 1/e of its best coverage is 1 - 1/e - ε of the optimum.
    pub(super) fn draw_thoroughly(&self, terms: &Terms, lower: f64, attempt: Attempt, key: Key) -> Result<Pool> {
        let (instance, roots) = (&self.worker.instance, &self.worker.source.roots);
        let log_plans = instance.log_plans(terms.budgets.iter().copied());
        // Rounding takes the rest of ε. As in IMM, an optimum below one node's mean value is taken to be that.
        let lambda = lambda_star(roots.mass, 0.8 * instance.epsilon, WITHIN_ROUND, log_plans, attempt.ln_inv_delta());
        let wanted = (lambda / lower.max(roots.mass / roots.len() as f64)).ceil();
        let mut sample = Pool::new(self.worker.source.clone(), terms.rounds(), Pruning::default(), Key(!key.0));
        let started = Instant::now();
        sample.climb(wanted.min(256.0))?;
        let pace = started.elapsed().as_secs_f64() / sample.blocks as f64;
        let blocks = self.limits.afford(&sample, wanted, |blocks| sample.scaled(blocks), pace, POOL)?;
        let mut pool = Pool::new(self.worker.source.clone(), terms.rounds(), Pruning::default(), key);
        pool.visits_per_block = sample.visits_per_block;
        self.worker.grow(&mut pool, blocks as usize).map(|()| pool)
    }

    /// Extends the `forced` seeds to a plan, and bounds every plan.
    pub(super) fn choose(&self, pool: &Pool, forced: Ledger, epsilon: f64) -> Result<Chosen> {
        let (setting, terms, sentinels) = (&self.worker.instance.setting, forced.terms, &pool.pruning.sentinels);
        let until = |share: f64| move || setting.progress.check().map(|()| self.limits.is_before(share));
        let selection = Selection::new(pool, &forced, None)?;
        let Selection { index, seeds, .. } = &selection;
        let share_of = |seeds: &Seeds| index.share(Coverage::of(index, seeds).score).min(1.0);
        let mut ledger = Ledger::of(terms, seeds);
        if share_of(seeds) < 1.0 {
            improve(index, &mut ledger, sentinels, until(SCHEDULE[0]))?;
            // Exchanges may have left money over.
            if terms.money() < f64::INFINITY {
                ledger = Coverage::of(index, &ledger.seeds).select(ledger, &setting.progress)?.ledger;
            }
        }

        setting.progress.begin("bounding the optimum", 0);
        let (mut share, blocks) = (share_of(&ledger.seeds), pool.blocks as f64);
        let dual = match share < 1.0 {
            true => dual_bound(
                &Relaxation::new(pool, index, selection.rivals(RIVALS, &ledger)),
                terms,
                &ledger.seeds,
                sizing::patience(pool, epsilon),
                until(SCHEDULE[1]),
            )?
            .min(blocks),
            false => blocks,
        };
        if share * blocks < WITHIN_ROUND * dual
            && terms.is_heads_only()
            && sentinels.is_empty()
            && self.limits.met().is_none()
        {
            // With m steps it falls short of 1 - 1/e by less than 0.2/m.
            let rounded = round_relaxation(index, terms, (1.0 / epsilon).ceil().max(4.0) as usize, &setting.progress)?;
            if share_of(&rounded) > share {
                (share, ledger) = (share_of(&rounded), Ledger::of(terms, &rounded));
            }
        }

        if !sentinels.is_empty() && self.is_shown && self.limits.met().is_none() && self.limits.is_before(SCHEDULE[1]) {
            let (visits, key) = (sizing::work(pool), self.key(Purpose::Selection).child(usize::MAX - 1));
            ledger = release::without_anchors(&self.worker, pool, &selection, &ledger, visits, key)?.unwrap_or(ledger);
        }

        ledger.pad(setting.candidates());
        let mut coverage = Coverage::new(index);
        for (round, nodes) in ledger.seeds.iter_mut().enumerate() {
            nodes.sort_by_cached_key(|&node| {
                (!sentinels.contains(&node), std::cmp::Reverse(coverage.gain(node, round).to_bits()))
            });
        }
        Ok(Chosen { seeds: strongest_first(&mut coverage, &ledger.seeds, terms), share, dual })
    }
}
