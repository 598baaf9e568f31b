//! What each level of budget or spend would reach.

use serde::Serialize;

use super::Prover;
use super::sizing::{self, RIVALS};
use super::validation::Validation;
use crate::cover::{Coverage, Ledger, Relaxation, Selection, Terms, dual_bound};
use crate::error::bail;
use crate::planners::limits::Limits;
use crate::planners::{Algorithm, Instance, Options};
use crate::support::random::Purpose;
use crate::{Graph, Result};

const MOST_LEVELS: usize = 20;
const SPEND_LEVELS: usize = 10;

/// The best plan at one level. The bounds are those of a [`Certificate`](crate::Certificate).
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The whole spend, if the options have one; and otherwise the budget of the largest round.
    pub level: f64,
    /// What the plan found is estimated to reach.
    pub spread: f64,
    /// It reaches at least this.
    pub lower: f64,
    /// No plan at this level reaches more than this.
    pub upper: f64,
}

/// The reach at up to 20 levels of the budget in `options`, or at 10 of its spend. One pool serves them all.
///
/// ```
/// let graph = mrim::Graph::scale_free(500, 2, 1, &Default::default())?;
/// let curve = mrim::reach_curve(&graph, &mrim::Options::new(2, 4).seed(1))?;
/// assert!(curve.len() == 4 && curve[0].spread < curve[3].spread);
/// # Ok::<(), mrim::Error>(())
/// ```
pub fn reach_curve(graph: &Graph, options: &Options) -> Result<Vec<CurvePoint>> {
    options.check_for(Algorithm::Certified)?;
    if options.prove.is_some() {
        bail!(Input, "a curve takes no `prove`: lower `epsilon` for tighter bounds");
    }
    let limits = Limits::new(options, std::time::Instant::now());
    let prover = Prover::new(Instance::new(graph, options)?, &limits);
    let (instance, attempt) = (&prover.worker.instance, prover.attempt(0));
    let whole = instance.terms.only(&prover.active_rounds());
    let pilot = prover.pilot(&whole, true)?;
    let pool = pilot.draw(instance.epsilon, attempt.ln_inv_delta(), true, prover.key(Purpose::Selection).child(0))?;
    let selection = Selection::new(&pool, &pilot.forced(&whole), None)?;
    let (index, rivals) = (&selection.index, selection.rivals(RIVALS, &Ledger::of(&whole, &selection.seeds)));
    let (relaxation, progress) = (Relaxation::new(&pool, index, rivals), &instance.setting.progress);

    let point = |(number, (level, terms)): (usize, (f64, Terms))| {
        let forced = pilot.forced(&terms);
        let seeds = Coverage::of(index, &forced.seeds).select(forced, progress)?.ledger.seeds;
        let dual = dual_bound(&relaxation, &terms, &seeds, sizing::patience(&pool, 5.0 * instance.epsilon), || {
            progress.check().map(|()| true)
        })?;
        let upper = attempt.upper(&pool, dual, instance.clone().under(terms.clone()).most_seeds());
        let expected = pool.source.roots.mass * index.share(Coverage::of(index, &seeds).score);
        let epsilon = (1.5 * instance.epsilon).min(0.99);
        let validation = Validation {
            worker: &prover.worker,
            limits: &limits,
            attempt,
            epsilon,
            expected,
            leaders: usize::MAX,
            search_visits: pool.visits_per_block,
            spare: 0.0,
            good_enough: 0.0,
        };
        let validated = validation.run(&seeds, prover.key(Purpose::Validation).child(number))?;
        Ok(CurvePoint { level, spread: validated.spread, lower: validated.lower, upper: upper.max(validated.lower) })
    };
    levels(&whole, options).into_iter().enumerate().map(point).collect()
}

fn levels(whole: &Terms, options: &Options) -> Vec<(f64, Terms)> {
    if whole.money() < f64::INFINITY {
        let by_round = options.spend_by_round.as_ref().map_or(f64::INFINITY, |sums| sums.iter().sum());
        let money = options.spend.unwrap_or(f64::INFINITY).min(by_round);
        let at = |level: usize| {
            let share = level as f64 / SPEND_LEVELS as f64;
            let round_spend = whole.round_spend.iter().map(|sum| share * sum).collect();
            (
                money * level as f64 / SPEND_LEVELS as f64,
                Terms { spend: share * whole.spend, round_spend, ..whole.clone() },
            )
        };
        return (1..=SPEND_LEVELS).map(at).collect();
    }
    let widest = whole.budgets.iter().copied().max().unwrap_or(0);
    let at = |level: usize| {
        let top = (level * widest).div_ceil(widest.min(MOST_LEVELS));
        (
            top as f64,
            Terms {
                budgets: whole.budgets.iter().map(|budget| (budget * top).div_ceil(widest)).collect(),
                ..whole.clone()
            },
        )
    };
    (1..=widest.min(MOST_LEVELS)).map(at).collect()
}
