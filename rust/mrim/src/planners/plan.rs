//! The entry point: any algorithm in, a plan out.

use std::time::Instant;

use serde::Serialize;

use super::certified::{Certified, Fairness, solve};
use super::{
    Algorithm, Certificate, Choice, Diagnostics, Instance, Options, Problem, baselines, evaluate, greedy, imm, limits,
};
use crate::error::bail;
use crate::sampling::{Pool, Pruning};
use crate::support::random::Purpose;
use crate::{Graph, Label, Result};

/// Seeds for every round, and what they are expected to reach.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The seeds of each round.
    pub seeds: Vec<Vec<Label>>,
    /// What each seed adds to those listed before it. The gains add up to `spread`.
    pub gains: Vec<Vec<f64>>,
    /// The expected value reached at least once, estimated on samples that did not choose the seeds.
    pub spread: f64,
    /// How close to the best possible plan this is. Only [`Algorithm::Certified`] gives one; see [`certify`].
    pub certificate: Option<Certificate>,
    /// The algorithm that made the plan.
    pub algorithm: Algorithm,
    /// The accuracy that was asked for.
    pub epsilon: f64,
    /// The seed that repeats it.
    pub seed: u64,
    /// How many multi-round RR sets, or simulated worlds, chose the seeds.
    pub samples: usize,
    /// The time that planning took.
    pub seconds: f64,
    /// The fee of each seed.
    pub fees: Vec<Vec<f64>>,
    /// The sum of the fees.
    pub cost: f64,
    /// The seconds that each phase of planning took.
    pub phases: Vec<(&'static str, f64)>,
    /// The most memory that the samples and the work on them took, as reckoned from their sizes.
    pub peak_bytes: u64,
    /// Which shortcuts the default planner took, what their checks found, and the samples of each step.
    pub diagnostics: Diagnostics,
    /// For a [`fair`](Options::fair) plan: its least share, and what that costs in spread.
    pub fairness: Option<Fairness>,
    /// The terms that it was made under.
    pub problem: Problem,
    /// What is assumed or doubted about the probabilities that `spread` rests on, in sentences.
    pub caveats: Vec<String>,
}

impl Plan {
    /// Options that judge this plan under its own terms. A further call overrides one term.
    pub fn options(&self) -> Options {
        self.problem.clone().into()
    }
}

/// Chooses seeds for every round ahead of time, under the terms of `options`.
///
/// # Errors
///
/// [`Error::Input`](crate::Error::Input) if a term is out of range or contradicts another,
/// [`Error::UnknownLabel`](crate::Error::UnknownLabel) if a list names someone who is no node, and
/// [`Error::Memory`](crate::Error::Memory) if the samples would not fit and no limit is set.
///
/// ```
/// use mrim::{Algorithm, Graph, Options};
///
/// let graph = Graph::scale_free(500, 2, 1, &Default::default())?;
/// let plan = mrim::plan(&graph, &Options::with_budgets([4, 2]).algorithm(Algorithm::CrImm).seed(1))?;
/// assert_eq!((plan.seeds[0].len(), plan.seeds[1].len()), (4, 2));
/// # Ok::<(), mrim::Error>(())
/// ```
pub fn plan(graph: &Graph, options: &Options) -> Result<Plan> {
    graph.guarded(|| choose(graph, options))
}

fn choose(graph: &Graph, options: &Options) -> Result<Plan> {
    let started = Instant::now();
    let algorithm = options.algorithm.unwrap_or(Algorithm::Certified);
    options.check_for(algorithm)?;
    let progress = options.progress.metered();
    progress.begin("preparing", 0);
    let instance = Instance::new(graph, &options.clone().progress(progress.clone()))?;
    let simulated = |choice: Result<Choice>| {
        let choice = choice?;
        evaluate::estimate_gains(&instance.setting, &choice.seeds)
            .map(|gains| (choice, gains, None, Diagnostics::default()))
    };
    let mut fairness = None;
    let (choice, gains, certificate, diagnostics) = match algorithm {
        Algorithm::Certified => {
            let limits = limits::Limits::new(options, started);
            let certified;
            (certified, fairness) = solve(instance.clone(), options, &limits, None)?;
            let Certified { seeds, gains, certificate, samples, diagnostics } = certified;
            Ok((Choice { seeds, samples }, gains, Some(certificate), diagnostics))
        }
        Algorithm::CrImm => simulated(imm::cross_round(&instance)),
        Algorithm::WrImm => simulated(imm::within_round(&instance, options.reuse.unwrap_or(false))),
        Algorithm::CrGreedy => simulated(greedy::cross_round(&instance)),
        Algorithm::WrGreedy => simulated(greedy::within_round(&instance)),
        Algorithm::Sg | Algorithm::Imm => simulated(baselines::dealt(&instance, imm::single_round)),
        Algorithm::SgR => simulated(baselines::repeated(&instance, imm::single_round)),
        Algorithm::SgGreedy | Algorithm::Celf => simulated(baselines::dealt(&instance, greedy::single_round)),
        Algorithm::SgRGreedy => simulated(baselines::repeated(&instance, greedy::single_round)),
        Algorithm::Degree => simulated(baselines::dealt(&instance, baselines::highest_degree)),
        Algorithm::Pagerank => simulated(baselines::dealt(&instance, baselines::highest_pagerank)),
        Algorithm::DegreeDiscount => simulated(baselines::dealt(&instance, baselines::degree_discount)),
        Algorithm::Random => simulated(baselines::random(&instance)),
        _ => {
            bail!(
                Input,
                "{algorithm} chooses as results come in, so it has no plan: run it as a campaign, or compare it"
            )
        }
    }?;
    let meter = progress.read_meter();
    Ok(Plan {
        fees: choice.seeds.iter().map(|round| round.iter().map(|&node| instance.terms.fee(node)).collect()).collect(),
        cost: instance.setting.cost(&choice.seeds.concat()),
        phases: meter.phases,
        peak_bytes: meter.peak_bytes,
        seeds: choice.seeds.iter().map(|round| graph.labels_of(round)).collect(),
        spread: gains.iter().flatten().sum(),
        gains,
        certificate,
        diagnostics,
        fairness,
        algorithm,
        epsilon: options.epsilon,
        seed: instance.setting.seed,
        samples: choice.samples,
        problem: options.problem_on(graph),
        caveats: graph.origin().caveats(),
        seconds: started.elapsed().as_secs_f64(),
    })
}

/// Samples at least `count` RR sets, and returns how many it did and their total size. For benchmarks.
pub fn sample_rr_sets(graph: &Graph, options: &Options, count: usize) -> Result<(usize, usize)> {
    let instance = Instance::new(graph, options)?;
    let mut pool = Pool::new(instance.source(), 1, Pruning::default(), instance.setting.key(Purpose::Selection));
    pool.climb(count as f64)?;
    // The stored sets have their roots among the entries.
    Ok((pool.blocks, pool.blocks - pool.stored + pool.entries))
}
