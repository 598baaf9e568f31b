//! Finding the rates under which simulated campaigns look like the real one, and reading the lift off those.
//!
//! The likelihood of an unordered list of adopters is a sum over all the cascades that could have made it, so the fit
//! is by simulation: approximate Bayesian computation with a regression adjustment (Beaumont, Zhang and Balding,
//! 2002), repeated. Each generation simulates an ensemble of rates, moves each member by the regression of the rates
//! on the statistics, and widens the ensemble again so that the data count only once.

use std::array;

use rayon::prelude::*;

use super::model::{Memory, Model, Rates, Simulated};
use super::pattern::Pattern;
use super::regression::{Prediction, Regression, moments};
use crate::support::random::Key;
use crate::support::scratch::Scratch;
use crate::{Progress, Result};

/// The generations that move the ensemble. One more, of three times the size, gives the lift.
const GENERATIONS: usize = 3;
/// The ensemble is as large as this many edges in a generation allow, within these sizes.
const EDGES: usize = 4_000_000;
const MEMBERS: (usize, usize) = (32, 64);
/// With this factor on its deviations, an ensemble settles at three times the variance of the posterior.
const WIDENING: f64 = 2.0;
/// The background rests on the count n of lone adopters, and a normal interval about a small Poisson count is too
/// narrow by a factor of about 1 + 1/√n. This is that 1, raised for the model's error on `benchmarks/lift.py`.
const FEW_LONE: f64 = 1.5;

/// Those of [`Rates`], in its order. A rate below zero stands for zero, which so has a real chance.
const PARAMETERS: usize = 5;
const ORGANIC: usize = 0;
/// The tilts are the last two. Each has a normal prior about 0, with this standard deviation. At 1, organic adoption
/// is in proportion to followers, and the weighted cascade has become one probability for all.
const TILTS: [(usize, f64); 2] = [(3, 0.3), (4, 0.7)];

type Ensemble = [Vec<f64>; PARAMETERS];

pub struct Fit {
    /// As in [`Simulated`].
    pub share: Prediction,
    pub value_share: Prediction,
    /// The people who adopt by themselves in a round.
    pub organic: Prediction,
}

/// Where the ensemble starts in one parameter, uniformly, and the bounds that it stays within.
struct Range {
    start: (f64, f64),
    bounds: (f64, f64),
}

impl Range {
    /// For a rate that gives from about `least` to `most` adoptions, at `exposure` adoptions for each unit. It starts
    /// well beyond both, by their Poisson noise and for what the counts leave out.
    fn of_rate(least: f64, most: f64, exposure: f64) -> Self {
        let unit = if exposure > 0.0 { exposure.recip() } else { 0.0 };
        let noise = 2.0 + 2.0 * most.sqrt();
        let start = (unit * (0.4 * least - 0.5 * noise), unit * (1.3 * most + noise));
        Self { start, bounds: (-unit * noise, 10.0 * start.1) }
    }

    fn of_tilt(deviation: f64) -> Self {
        Self { start: (-2.0 * deviation, 2.0 * deviation), bounds: (-2.0, 2.0) }
    }

    /// The standard deviation at the start.
    fn deviation(&self) -> f64 {
        (self.start.1 - self.start.0) / 12f64.sqrt()
    }
}

fn ranges(model: &Model, observed: &Pattern, unexposed: f64) -> [Range; PARAMETERS] {
    let casual = model.organic.casual;
    // Only the `unexposed` share of people can show as lone. A count of 0 allows a mean of 3.
    let organic = |lone: f64| observed.adopters.min(lone.max(0.0) / unexposed.max(f64::MIN_POSITIVE));
    [
        Range::of_rate(organic(casual - 3.0), organic(casual + 3.0), model.seeds.len() as f64),
        Range::of_rate(0.0, observed.seeds.adopters, observed.seeds.chance),
        Range::of_rate(observed.beyond_seeds(), observed.peers.adopters, observed.peers.chance),
        Range::of_tilt(TILTS[0].1),
        Range::of_tilt(TILTS[1].1),
    ]
}

fn rates([organic, seeds, peers, organic_tilt, edge_tilt]: [f64; PARAMETERS]) -> Rates {
    Rates { organic: organic.max(0.0), seeds: seeds.max(0.0), peers: peers.max(0.0), organic_tilt, edge_tilt }
}

pub fn fit(model: &Model, observed: &Pattern, unexposed: f64, key: Key, progress: &Progress) -> Result<Fit> {
    let ranges = ranges(model, observed, unexposed);
    let members =
        (EDGES / (observed.seeds.edges + observed.peers.edges + 64 * model.seeds.len())).clamp(MEMBERS.0, MEMBERS.1);
    let mut rng = key.rng();
    let mut ensemble: Ensemble = array::from_fn(|parameter| {
        let (low, high) = ranges[parameter].start;
        (0..members).map(|_| low + (high - low) * rng.uniform()).collect()
    });
    let scratch = Scratch::default();
    for generation in 0..GENERATIONS {
        let (regression, _) = simulate(model, observed, &ensemble, key.child(generation), &scratch, progress)?;
        for (values, range) in ensemble.iter_mut().zip(&ranges) {
            let adjusted = regression.adjust(values);
            let (mean, deviation) = moments(&adjusted);
            let widening = WIDENING.min(range.deviation() / deviation).max(1.0);
            let widen = |value: &f64| (mean + widening * (value - mean)).clamp(range.bounds.0, range.bounds.1);
            *values = adjusted.iter().map(widen).collect();
        }
    }
    let ensemble = ensemble.map(|values| values.repeat(3));
    let (regression, campaigns) = simulate(model, observed, &ensemble, key.child(GENERATIONS), &scratch, progress)?;
    let allowance = 1.0 + FEW_LONE / (model.organic.casual + 1.0).sqrt();
    let predict = |of: fn(&Simulated) -> f64| {
        let prediction = regression.predict(&campaigns.iter().map(of).collect::<Vec<_>>());
        Prediction { deviation: allowance * prediction.deviation, ..prediction }
    };
    Ok(Fit {
        share: predict(|campaign| campaign.share),
        value_share: predict(|campaign| campaign.value_share),
        organic: regression.predict(&ensemble[ORGANIC]),
    })
}

/// A campaign for each member, and the regression on their statistics.
fn simulate(
    model: &Model,
    observed: &Pattern,
    ensemble: &Ensemble,
    key: Key,
    scratch: &Scratch<Memory>,
    progress: &Progress,
) -> Result<(Regression, Vec<Simulated>)> {
    let one = |member: usize| {
        progress.check()?;
        let rates = rates(array::from_fn(|parameter| ensemble[parameter][member]));
        let fresh = || Memory::new(model.network.num_nodes());
        Ok(scratch.with(fresh, |memory| model.simulate(rates, key.child(member), memory)))
    };
    let campaigns: Vec<Simulated> = (0..ensemble[0].len()).into_par_iter().map(one).collect::<Result<_>>()?;
    // A normal prior is the same as one more statistic: the parameter plus noise, seen to be 0.
    let mut rng = key.rng();
    let statistics = |(member, campaign): (usize, &Simulated)| {
        let priors = TILTS.map(|(tilt, deviation)| ensemble[tilt][member] + deviation * rng.normal());
        [&campaign.pattern.statistics()[..], &priors].concat()
    };
    let simulated: Vec<Vec<f64>> = campaigns.iter().enumerate().map(statistics).collect();
    let observed = [&observed.statistics()[..], &[0.0; TILTS.len()]].concat();
    Ok((Regression::new(&simulated, &observed), campaigns))
}
