//! The program for each thing that a problem can ask for: the most spread, a target, or fairness.

use std::time::Instant;

use super::Planner;
use super::fair::{Fairness, for_fairness};
use super::programs::Certified;
use super::target::for_target;
use crate::cover::Seeds;
use crate::planners::limits::Limits;
use crate::planners::{Algorithm, Certificate, Instance, Options, Setting, Worker};
use crate::{Graph, Label, Result};

/// Makes a plan, or certifies the `given` one.
pub fn solve(
    instance: Instance,
    options: &Options,
    limits: &Limits,
    given: Option<&Seeds>,
) -> Result<(Certified, Option<Fairness>)> {
    let worker = Worker::of(instance);
    if options.problem.fair {
        return for_fairness(&worker, limits, given).map(|(certified, fairness)| (certified, Some(fairness)));
    }
    let certified = match options.problem.target {
        Some(target) => for_target(&worker, limits, target, given)?,
        None => Planner::new(&worker, limits).run(&worker.instance.terms, given, options.prove)?,
    };
    Ok((certified, None))
}

/// Bounds how close any plan is to the best one. With neither budgets nor a spend in `options`, the plan's own
/// sizes are the budgets.
///
/// # Errors
///
/// [`Error::Input`](crate::Error::Input) if the seeds break a term of `options`,
/// [`Error::UnknownLabel`](crate::Error::UnknownLabel) if one is no node, and [`Error::Memory`](crate::Error::Memory) if
/// the samples would not fit.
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
    graph.guarded(|| {
        let seeds = Setting::new(graph, options)?.resolve_plan(seeds, options)?;
        let mut options = options.clone();
        let problem = &mut options.problem;
        if problem.budgets.is_empty() {
            let has_money = problem.spend.is_some() || problem.spend_by_round.is_some() || problem.target.is_some();
            problem.budgets = seeds.iter().map(|round| if has_money { usize::MAX } else { round.len() }).collect();
        }
        Ok(solve(Instance::new(graph, &options)?, &options, &limits, Some(&seeds))?.0.certificate)
    })
}
