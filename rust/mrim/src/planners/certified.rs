//! The default planner: how many samples to draw for the bounds in `proof`.
//!
//! One pool chooses the plan and bounds the optimum from above. A second, drawn once the plan is fixed,
//! bounds the plan from below.

use std::time::Instant;

use super::limits::Limits;
use super::proof::{Certificate, FAILURE, LOWER, Proof, UPPER};
use super::{Algorithm, Choice, Options, Problem, Setting, baselines};
use crate::bounds::confidence;
use crate::cover::{Coverage, Seeds, Selection, dual_bound, improve, strongest_first};
use crate::sampling::{Index, Pool, Source};
use crate::support::bits::Bits;
use crate::support::random::Purpose;
use crate::{Graph, Label, Node, Result};

/// The part of ε that the first pool's sampling error may take. It gets the smaller part, and so the more
/// samples, because they improve the plan too.
const SELECTION_ERROR: f64 = 0.4;
/// The part of ε that fitting the pool's noise may cost the plan.
const OVERFITTING: f64 = 0.25;
/// The part of ε by which the dual bound may stay above the relaxation's optimum.
const DUAL_GAP: f64 = 0.1;

/// The covered blocks for each seed below which a pool chooses worse than a rule of thumb.
const STARVED: f64 = 2.0;

/// The shares of a time limit by which selection, exchanges, the dual bound and validation end.
const SCHEDULE: [f64; 4] = [0.55, 0.65, 0.8, 0.97];

/// Bounds how close any plan is to the best one. Without budgets in `options`, the plan's own sizes are used.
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
    let seeds = Setting::new(graph, options)?.resolve_plan(seeds, &options.budgets)?;
    let mut options = options.clone();
    if options.budgets.is_empty() {
        options.budgets = seeds.iter().map(Vec::len).collect();
    }
    let problem = Problem::new(graph, &options)?;
    let prover = Prover { problem: &problem, limits: &limits, proof: Proof { failure: FAILURE } };
    Ok(prover.validate(&seeds, &prover.search()?)?.2)
}

pub fn plan(problem: &Problem, limits: &Limits) -> Result<(Choice, Vec<Vec<f64>>, Option<Certificate>)> {
    let prover = Prover { problem, limits, proof: Proof { failure: FAILURE } };
    let best = prover.search()?;
    // On a pool that a limit kept this small, the greedy merely picks the roots.
    let is_starved =
        limits.met().is_some() && best.share * (best.blocks as f64) < STARVED * best.seeds.concat().len() as f64;
    let seeds =
        if is_starved { baselines::dealt(problem, baselines::widest_first_step)?.seeds } else { best.seeds.clone() };
    let (seeds, gains, certificate) = prover.validate(&seeds, &best)?;
    Ok((Choice { seeds, samples: best.blocks }, gains, Some(certificate)))
}

struct Prover<'a> {
    problem: &'a Problem,
    limits: &'a Limits,
    proof: Proof,
}

/// What the first pool showed. Shares are of the audience's total value.
struct Best {
    seeds: Seeds,
    blocks: usize,
    /// The share of the pool that `seeds` cover.
    share: f64,
    /// No plan covers more of the pool than this,
    pool_bound: f64,
    /// and so, with high probability, no plan is worth more than this.
    upper: f64,
}

impl Prover<'_> {
    /// The least pool size that `is_enough`, or an estimate of it where no pool can be that large.
    fn size_where(&self, pool: &Pool, share: f64, is_enough: impl Fn(usize) -> bool) -> f64 {
        let sizes = pool.sizes();
        match sizes.get(sizes.partition_point(|&size| !is_enough(size))) {
            Some(&size) => size as f64,
            None => 2.0 * self.proof.exponent(UPPER, 1) / (share * (SELECTION_ERROR * self.problem.epsilon).powi(2)),
        }
    }

    /// The blocks that choosing a plan needs, if it covers this share of them.
    fn blocks_to_select(&self, pool: &Pool, share: f64) -> f64 {
        let Problem { epsilon, budgets, .. } = self.problem;
        let accuracy = 1.0 - SELECTION_ERROR * epsilon;
        let for_bound = self.size_where(pool, share, |size| share >= accuracy * self.proof.upper(share, size));
        // The best of many plans looks better than it is by about the logarithm of their number, in covered
        // rotations.
        let optimism = self.problem.log_plans(budgets).max(1.0) / budgets.len() as f64;
        // Short of a whole pass, a seed can also gain a block merely for being among the roots.
        let seeds = budgets.iter().sum::<usize>() as f64;
        let for_roots = (seeds / (OVERFITTING * epsilon * share)).min(pool.source.roots.len() as f64);
        // A tiny pool can be covered whole, which would seem to leave no error at all.
        let least = self.proof.exponent(UPPER, 1) / (epsilon * epsilon);
        for_bound.max(optimism / (OVERFITTING * epsilon * share)).max(for_roots).max(least)
    }

    fn search(&self) -> Result<Best> {
        let Self { problem, limits, .. } = self;
        let (Problem { budgets, epsilon, setting, .. }, progress) = (problem, &problem.setting.progress);
        let mut pool = Pool::new(problem.source(problem.rounds(), setting.key(Purpose::Selection)));
        let since = Instant::now();
        let fewest = self.blocks_to_select(&pool, 1.0);
        limits.grow(&mut pool, fewest, since, SCHEDULE[0])?;
        let mut earlier = None;
        loop {
            let selection = Selection::new(&pool, budgets, earlier.take())?;

            // A small pool flatters its own plan, so this errs low, and approaching it in steps is safe.
            let held = pool.blocks() as f64;
            let wanted = self.blocks_to_select(&pool, plausible(selection.share(), &pool));
            let next = if wanted > 8.0 * held { wanted / 4.0 } else { wanted };
            if held < 0.8 * wanted && limits.grow(&mut pool, next, since, SCHEDULE[0])? {
                earlier = Some(selection);
                continue;
            }

            progress.begin("bounding the optimum", 0);
            let (share, Selection { index, mut seeds, score, .. }) = (selection.share(), selection);
            let twice_greedy = 2.0 * score as f64;
            let until = |share: f64| move || progress.check().map(|()| limits.is_before(share));
            improve(&index, &mut seeds, until(SCHEDULE[1]))?;
            let dual = dual_bound(&index, budgets, &seeds, DUAL_GAP * epsilon, until(SCHEDULE[2]))?;
            let pool_bound = index.share(dual.min(twice_greedy)).min(1.0);
            let upper = self.proof.upper(pool_bound, index.blocks);
            return Ok(Best { seeds, blocks: index.blocks, share, pool_bound, upper });
        }
    }

    /// Scores a fixed plan on fresh blocks, until sampling error costs the ratio at most the share ε.
    /// Returns the plan with its strongest rounds first, each seed's gain, and the certificate.
    fn validate(&self, seeds: &Seeds, best: &Best) -> Result<(Seeds, Vec<Vec<f64>>, Certificate)> {
        let Problem { setting, epsilon, .. } = self.problem;
        let mut distinct: Vec<Node> = seeds.concat();
        distinct.sort_unstable();
        distinct.dedup();
        let keep = Some(Bits::of(setting.graph.num_nodes(), distinct.iter().copied()));
        let mut pool = Pool::new(Source { keep, ..self.problem.source(seeds.len(), setting.key(Purpose::Validation)) });
        let mass = pool.source.roots.mass;

        // What the upper bound has left of ε; after a limit, about as much as that bound took.
        let upper_accuracy = best.pool_bound / best.upper;
        let accuracy =
            ((1.0 - epsilon) / upper_accuracy).min(upper_accuracy.max(0.95)).min(1.0 - SELECTION_ERROR * epsilon);
        let is_accurate = |share: f64, exponent: f64| confidence::lower(share, exponent) >= accuracy * share;
        let blocks_for = |pool: &Pool, share: f64| {
            self.size_where(pool, share, |size| is_accurate(share, self.proof.exponent(LOWER, size)))
        };
        // Where nearly everyone is reached, a handful of blocks would meet the bound but estimate poorly.
        let planned =
            blocks_for(&pool, best.share.max(1.0 / best.blocks as f64))
                .max(self.size_where(&pool, 1.0, |size| 4 * size >= best.blocks));
        let since = Instant::now();
        self.limits.grow(&mut pool, planned, since, SCHEDULE[3])?;
        loop {
            let index = Index::new(&pool, 0);
            let mut coverage = Coverage::new(&index);
            let (seeds, gains) = strongest_first(&mut coverage, seeds);
            let share = coverage.share();
            let lower = |share: f64| self.proof.lower(share, index.blocks, planned);
            // A plan far below the best is measured no more finely than one at a quarter of it.
            let gauge = plausible(share.max(best.share / 4.0), &pool);
            let is_done = index.blocks as f64 >= planned && lower(gauge) >= accuracy * gauge;
            let wanted = if (index.blocks as f64) < planned { planned } else { blocks_for(&pool, gauge) };
            if !is_done && self.limits.grow(&mut pool, wanted, since, SCHEDULE[3])? {
                continue;
            }

            // Seeds are reached for certain.
            let lower = (mass * lower(share)).max(setting.worth(&distinct));
            let upper = (mass * best.upper).max(lower);
            let gains = gains.iter().map(|round| round.iter().map(|&gain| mass * index.share(gain as f64)).collect());
            let (confidence, limit) = (1.0 - self.proof.failure, self.limits.met());
            let certificate = Certificate {
                lower,
                upper,
                ratio: lower / upper,
                confidence,
                spread: mass * share,
                limit,
                seed: setting.seed,
            };
            return Ok((seeds, gains.collect(), certificate));
        }
    }
}

/// A covered share to size a pool by: at least one node's worth, and at least what the pool could resolve.
fn plausible(share: f64, pool: &Pool) -> f64 {
    share.max(1.0 / pool.source.roots.len().min(pool.blocks()) as f64)
}

#[cfg(test)]
mod tests;
