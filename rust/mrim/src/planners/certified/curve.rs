//! What each level of budget or spend would reach.
//!
//! The levels share one pool, so that the differences between them are paired. A level that the pool's checks turn down
//! gets a pool of its own, as a plan for that level would.

use std::time::Instant;

use serde::Serialize;

use super::Planner;
use super::draft::{Draft, share_of};
use super::sample::Sample;
use super::select::Selected;
use super::tuning::{CurveTuning, TUNING};
use super::validate::Expectation;
use crate::cover::{Ledger, Seeds, Terms};
use crate::error::bail;
use crate::planners::limits::Limits;
use crate::planners::proof::FAILURE;
use crate::planners::{Algorithm, Instance, Options, Worker};
use crate::{Graph, Result};

const CURVE: CurveTuning = TUNING.curve;

/// The best plan found at one level. The bounds of all levels hold together, with a certificate's confidence.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The whole spend, if the options have one; and otherwise the budget of the largest round.
    pub level: f64,
    /// What the plan found is estimated to reach. It never falls from one level to the next.
    pub spread: f64,
    /// It reaches at least this.
    pub lower: f64,
    /// No plan at this level reaches more than this.
    pub upper: f64,
    /// The spread that each unit of `level` has added since the level before.
    pub marginal_return: f64,
}

/// One level's plan, as validated on its own.
struct Measured {
    spread: f64,
    lower: f64,
    upper: f64,
    /// The share of the shared pool that it covers, if it was chosen there.
    on_shared_pool: Option<f64>,
}

/// The spread at up to 20 levels of the budget in `options`, or at 10 of its spend.
///
/// # Errors
///
/// As [`plan`](crate::plan) has, and [`Error::Input`](crate::Error::Input) for `prove`.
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
    if let Some(term) = options.problem.other_objective() {
        bail!(Input, "a curve shows the most spread at each level: leave out `{term}`");
    }
    let limits = Limits::new(options, Instant::now());
    let worker = Worker::of(Instance::new(graph, options)?);
    let whole = worker.instance.terms.only(&worker.instance.terms.open_rounds());
    let (levels, terms): (Vec<f64>, Vec<Terms>) = levels(&whole, options).into_iter().unzip();

    // Each level has a proof of its own, and one use of the shared pool.
    let planner = |run: usize| Planner::for_run(&worker, &limits, FAILURE / (2 * levels.len()) as f64, [1, run]);
    let mut sharing = planner(levels.len());
    // The plans of the lower levels need not cover the large blocks.
    sharing.shortcuts.truncation = false;
    sharing.epsilon *= CURVE.pool_epsilon;
    let (mut shared, _) = sharing.choose(&whole)?;

    let mut measured = Vec::new();
    let mut below: Option<Selected> = None;
    for (number, terms) in terms.into_iter().enumerate() {
        let mut planner = planner(number);
        let selected;
        (shared, selected) = planner.select(shared, &terms)?;
        measured.push(match selected {
            Ok(selected) => {
                let selected = below.insert(planner.better_of(selected, below.as_ref(), &shared, &terms)?);
                Measured { on_shared_pool: Some(selected.share), ..planner.measure(&shared, selected, &terms)? }
            }
            Err(_) => planner.measure_apart(terms)?,
        });
    }
    graph.ensure_unchanged()?;
    Ok(points(&levels, &measured))
}

impl Planner<'_> {
    /// The plan of the level below with further seeds, if that covers more than the plan made afresh.
    fn better_of(&self, fresh: Selected, below: Option<&Selected>, sample: &Sample, terms: &Terms) -> Result<Selected> {
        let Some(below) = below else { return Ok(fresh) };
        let start = Ledger::of(terms, &below.seeds);
        let (extended, _) = Draft::greedy(&sample.index, start, &self.setting().progress)?;
        let seeds: Seeds = self.polish(sample, extended)?;
        let share = below.share + share_of(&sample.index, &seeds) - share_of(&sample.index, &below.seeds);
        Ok(if share > fresh.share { Selected { seeds, share, ..fresh } } else { fresh })
    }

    fn measure(mut self, sample: &Sample, selected: &Selected, terms: &Terms) -> Result<Measured> {
        let epsilon = self.epsilon;
        self.epsilon = CURVE.dual_epsilon * epsilon;
        let upper = self.bound(sample, selected, terms)?.upper.spread();
        self.epsilon = (CURVE.validation_epsilon * epsilon).min(1.0);
        self.is_shown = false;
        let spread = self.mass() * selected.share;
        let expected = Expectation { spread, shown: spread, good_enough: 0.0, by_seed: false };
        let validated = self.validate(sample, &selected.seeds, expected)?;
        Ok(Measured { spread: validated.spread, lower: validated.lower.spread(), upper, on_shared_pool: None })
    }

    fn measure_apart(self, terms: Terms) -> Result<Measured> {
        let terms = self.worker.instance.clone().under(terms).terms;
        if terms.open_rounds().is_empty() {
            return Ok(Measured { spread: 0.0, lower: 0.0, upper: 0.0, on_shared_pool: None });
        }
        let certificate = self.run(&terms, None, None)?.certificate;
        let spread = certificate.spread;
        let lower = certificate.lower;
        let upper = certificate.upper;
        Ok(Measured { spread, lower, upper, on_shared_pool: None })
    }
}

/// The shared pool has the curve's shape with little noise, but flatters it. So it is scaled to the validated spreads.
fn points(levels: &[f64], measured: &[Measured]) -> Vec<CurvePoint> {
    let shared = || measured.iter().filter_map(|each| Some((each.spread, each.on_shared_pool?)));
    let scale = shared().map(|(spread, _)| spread).sum::<f64>()
        / shared().map(|(_, share)| share).sum::<f64>().max(f64::MIN_POSITIVE);

    // A plan is allowed at every higher level too, so the bounds carry over: the lower ones up, and the upper ones down.
    let mut below = CurvePoint { level: 0.0, spread: 0.0, lower: 0.0, upper: 0.0, marginal_return: 0.0 };
    let point = |(number, &level): (usize, &f64)| {
        let own = &measured[number];
        let lower = own.lower.max(below.lower);
        let upper = measured[number..].iter().map(|each| each.upper).fold(f64::INFINITY, f64::min).max(lower);
        let spread = own.on_shared_pool.map_or(own.spread, |share| scale * share).clamp(lower, upper).max(below.spread);
        let marginal_return = (spread - below.spread) / (level - below.level).max(f64::MIN_POSITIVE);
        below = CurvePoint { level, spread, lower, upper, marginal_return };
        below
    };
    levels.iter().enumerate().map(point).collect()
}

fn levels(whole: &Terms, options: &Options) -> Vec<(f64, Terms)> {
    if whole.money() < f64::INFINITY {
        let by_round = options.problem.spend_by_round.as_ref().map_or(f64::INFINITY, |sums| sums.iter().sum());
        let money = options.problem.spend.unwrap_or(f64::INFINITY).min(by_round);
        let at = |level: usize| {
            let share = level as f64 / CURVE.spend_levels as f64;
            let round_spend = whole.round_spend.iter().map(|sum| share * sum).collect();
            let terms = Terms { spend: share * whole.spend, round_spend, ..whole.clone() };
            (money * level as f64 / CURVE.spend_levels as f64, terms)
        };
        return (1..=CURVE.spend_levels).map(at).collect();
    }
    let widest = whole.budgets.iter().copied().max().unwrap_or(0);
    let count = widest.min(CURVE.budget_levels);
    let at = |level: usize| {
        let top = (level * widest).div_ceil(count);
        let budgets = whole.budgets.iter().map(|budget| (budget * top).div_ceil(widest)).collect();
        (top as f64, Terms { budgets, ..whole.clone() })
    };
    (1..=count).map(at).collect()
}
