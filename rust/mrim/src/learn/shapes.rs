//! How alike things are, taken from the data (empirical Bayes), and multipliers that are shrunk accordingly.

use libm::{exp, lgamma, log};
use rayon::prelude::*;

use crate::support::sums::sum_over;

/// A shape says how alike things are: it is about one over their squared coefficient of variation.
const SHAPES: (f64, f64) = (0.05, 300.0);
/// A shape is fitted on about this many observations, which is plenty for one number.
const SAMPLE: usize = 60_000;
const LEAST_PRECISION: f64 = 0.25;

/// The logarithm of `from * (from + 1) * ...`, with `count` terms. Most counts are 0.
pub fn log_rising(from: f64, count: f64) -> f64 {
    if count > 0.0 { lgamma(from + count) - lgamma(from) } else { 0.0 }
}

/// Moves a shape toward the peak of a likelihood, by one bounded Newton step on its logarithm. `observe` gives the
/// log-likelihood of one of `count` observations, as a function of the shape.
pub fn climb<L: Fn(f64) -> f64>(shape: f64, count: usize, observe: impl Fn(usize) -> L + Sync) -> f64 {
    const NUDGE: f64 = 0.1;
    let (stride, shapes) = (count.div_ceil(SAMPLE).max(1), [-NUDGE, 0.0, NUDGE].map(|nudge| shape * exp(nudge)));
    let add = |each: usize, sums: &mut [f64]| {
        let likelihood = observe(each * stride);
        sums.iter_mut().zip(shapes).for_each(|(sum, shape)| *sum += likelihood(shape))
    };
    let sums = sum_over(count / stride, 3, add);
    // A weak pull toward a shape of 2 settles it where the data say nothing.
    let slope = (sums[2] - sums[0]) / (2.0 * NUDGE) - 0.25 * log(shape / 2.0);
    let curvature = (2.0 * sums[1] - sums[0] - sums[2]).max(0.0) / (NUDGE * NUDGE) + 0.25;
    (shape * exp((slope / curvature).clamp(-0.7, 0.7))).clamp(SHAPES.0, SHAPES.1)
}

/// For a log-normal multiplier of mean 1, of which `seen` came where 1 would give `expected`: its mean, the
/// variance of its logarithm, and the log-likelihood. All by Laplace's method.
fn posterior((seen, expected): (f64, f64), precision: f64) -> (f64, f64, f64) {
    if expected == 0.0 {
        return (1.0, 1.0 / precision, 0.0);
    }
    let centre = -0.5 / precision;
    let mut peak = log((seen + precision) / (expected + precision));
    for _ in 0..4 {
        let rate = expected * exp(peak);
        peak += ((seen - rate - precision * (peak - centre)) / (rate + precision)).clamp(-2.0, 2.0);
    }
    let rate = expected * exp(peak);
    let variance = 1.0 / (rate + precision);
    let likelihood = seen * peak - rate - 0.5 * precision * (peak - centre).powi(2) + 0.5 * log(precision * variance);
    (exp(peak + 0.5 * variance * (1.0 - rate * variance)), variance, likelihood)
}

/// Multipliers that vary about 1. Their tail is heavy, since a few people are far more persuasive than the rest.
#[derive(Clone)]
pub struct Factor {
    pub values: Vec<f64>,
    /// The shape of each value's posterior.
    pub certainty: Vec<f32>,
    pub shape: f64,
}

impl Factor {
    pub fn new(count: usize) -> Self {
        Self { values: vec![1.0; count], certainty: vec![2.0; count], shape: 2.0 }
    }

    /// `counts` gives what was seen of a member, and what a value of 1 would lead one to expect.
    pub fn update(&mut self, counts: &[(f64, f64)]) {
        let likelihood = |member: usize| move |shape: f64| posterior(counts[member], shape).2;
        self.shape = climb(self.shape, counts.len(), likelihood).max(LEAST_PRECISION);
        let summarise = |&counts: &(f64, f64)| {
            let (mean, variance, _) = posterior(counts, self.shape);
            (mean, (1.0 / libm::expm1(variance)) as f32)
        };
        (self.values, self.certainty) = counts.par_iter().map(summarise).unzip();
    }
}
