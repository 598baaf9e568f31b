//! How alike things are, taken from the data (empirical Bayes), and multipliers that are shrunk accordingly.
//!
//! A *shape* says how alike things are: it is about one over their squared coefficient of variation.

use libm::{exp, lgamma, log};
use rayon::prelude::*;

use crate::support::sums::sum_over;

const SHAPES: (f64, f64) = (0.05, 300.0);
/// A shape is fitted on about this many observations, which is plenty for one number.
const SAMPLE: usize = 30_000;
/// The precision of the normal prior on a shape's logarithm. It is weak, and only settles a shape where the data say nothing.
const SHAPE_PRECISION: f64 = 0.25;
/// A multiplier's logarithm has a standard deviation of 2 at most.
const LEAST_PRECISION: f64 = 0.25;

/// The logarithm of `from * (from + 1) * ...`, with `count` terms. Most counts are small and whole.
pub fn log_rising(from: f64, count: f64) -> f64 {
    let terms = count as u32;
    if count <= 0.0 {
        0.0
    } else if terms <= 16 && f64::from(terms) == count {
        log((0..terms).map(|term| from + f64::from(term)).product())
    } else {
        lgamma(from + count) - lgamma(from)
    }
}

#[derive(Clone, Copy)]
pub struct Shape {
    pub value: f64,
    /// The centre of its prior.
    usual: f64,
}

impl Shape {
    pub fn new(usual: f64) -> Self {
        Self { value: usual, usual }
    }

    /// Moves toward the peak of a likelihood, by one bounded Newton step on the logarithm. `observe` gives the
    /// log-likelihood of one of `count` observations as a function of the shape, or nothing if it is constant.
    pub fn step<L: Fn(f64) -> f64>(&mut self, count: usize, observe: impl Fn(usize) -> Option<L> + Sync) {
        const NUDGE: f64 = 0.1;
        const LONGEST_STEP: f64 = 0.7;
        let stride = count.div_ceil(SAMPLE).max(1);
        let shapes = [-NUDGE, 0.0, NUDGE].map(|nudge| self.value * exp(nudge));
        let sums = sum_over(count / stride, shapes.len(), |each, sums| {
            if let Some(likelihood) = observe(each * stride) {
                sums.iter_mut().zip(shapes).for_each(|(sum, shape)| *sum += likelihood(shape));
            }
        });
        let slope = (sums[2] - sums[0]) / (2.0 * NUDGE) - SHAPE_PRECISION * log(self.value / self.usual);
        let curvature = (2.0 * sums[1] - sums[0] - sums[2]).max(0.0) / (NUDGE * NUDGE) + SHAPE_PRECISION;
        self.value =
            (self.value * exp((slope / curvature).clamp(-LONGEST_STEP, LONGEST_STEP))).clamp(SHAPES.0, SHAPES.1);
    }
}

/// The successes that were seen of something, and those that a multiplier of 1 would lead one to expect.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub seen: f64,
    pub expected: f64,
}

impl Counts {
    #[inline]
    pub fn add(&mut self, other: Self, weight: f64) {
        self.seen += weight * other.seen;
        self.expected += weight * other.expected;
    }
}

impl From<[f64; 2]> for Counts {
    fn from([seen, expected]: [f64; 2]) -> Self {
        Self { seen, expected }
    }
}

/// The posterior of a log-normal multiplier of mean 1, given Poisson counts, as the nearest log-normal distribution
/// (variational Bayes). Laplace's method would find differences among people who have a trial or two each, and none.
struct Multiplier {
    counts: Counts,
    /// Of the logarithm, under the prior.
    precision: f64,
    mean: f64,
    log_of_mean: f64,
}

impl Multiplier {
    fn new(counts: Counts, precision: f64) -> Self {
        // Newton's method, from the mean that a gamma prior would give.
        let mean = (counts.seen + precision) / (counts.expected + precision);
        let mut posterior = Self { counts, precision, mean, log_of_mean: log(mean) };
        for _ in 0..6 {
            let rate = counts.expected * posterior.mean;
            let slope = counts.seen - rate - precision * posterior.offset();
            let curvature = rate + precision + 0.5 * precision * rate * posterior.variance().powi(2);
            let step = (slope / curvature).clamp(-2.0, 2.0);
            posterior.log_of_mean += step;
            // A step leaves an error of about its square, so a short one is the last, and needs no exponential.
            if step.abs() < 0.01 {
                posterior.mean *= 1.0 + step * (1.0 + step * (0.5 + step / 6.0));
                break;
            }
            posterior.mean *= exp(step);
        }
        posterior
    }

    /// Of the logarithm.
    fn variance(&self) -> f64 {
        1.0 / (self.counts.expected * self.mean + self.precision)
    }

    /// The mean of the logarithm, less that under the prior.
    fn offset(&self) -> f64 {
        self.log_of_mean - 0.5 * self.variance() + 0.5 / self.precision
    }

    /// The variational bound on the logarithm of the counts' probability, as far as it depends on the precision.
    fn log_likelihood(&self) -> f64 {
        let narrowing = self.precision * self.variance();
        let divergence = 0.5 * (self.precision * self.offset().powi(2) + narrowing - 1.0 - log(narrowing));
        self.counts.seen * (self.log_of_mean - 0.5 * self.variance()) - self.counts.expected * self.mean - divergence
    }
}

/// Multipliers that vary about 1. Their tail is heavy, since a few people are far more persuasive than the rest.
#[derive(Clone)]
pub struct Factor {
    pub values: Vec<f64>,
    /// The posterior variance of each value's logarithm.
    pub variances: Vec<f32>,
    /// The variance that each logarithm was known to have beforehand, which `shape` adds to. Empty if there is none.
    pub known_variances: Vec<f32>,
    pub shape: Shape,
}

impl Factor {
    pub fn new(count: usize, usual_shape: f64) -> Self {
        let variances = vec![(1.0 / usual_shape) as f32; count];
        Self { values: vec![1.0; count], variances, known_variances: Vec::new(), shape: Shape::new(usual_shape) }
    }

    pub fn update(&mut self, counts: &[Counts]) {
        let known = &self.known_variances;
        let precision =
            |member: usize, shape: f64| shape / (1.0 + shape * f64::from(*known.get(member).unwrap_or(&0.0)));
        self.shape.step(counts.len(), |member| {
            let likelihood = move |shape| Multiplier::new(counts[member], precision(member, shape)).log_likelihood();
            (counts[member].expected > 0.0).then_some(likelihood)
        });
        self.shape.value = self.shape.value.max(LEAST_PRECISION);
        (&mut self.values, &mut self.variances, counts).into_par_iter().enumerate().for_each(
            |(member, (value, variance, &counts))| {
                let precision = precision(member, self.shape.value);
                (*value, *variance) = match (counts.expected > 0.0).then(|| Multiplier::new(counts, precision)) {
                    Some(posterior) => (posterior.mean, posterior.variance() as f32),
                    None => (1.0, (1.0 / precision) as f32),
                };
            },
        );
    }
}
