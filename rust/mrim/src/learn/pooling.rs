//! From each edge's few trials to its probability, by borrowing from the edges that are like it.
//!
//! An edge's *prior* is a product of factors: an overall rate, one for each end's degree, the source's
//! persuasiveness, the target's susceptibility, and a guess of the probability if there is one. Each kind of factor
//! varies about 1 as a log-normal distribution, and edges vary about their prior as a beta distribution. How widely is
//! taken from the data (empirical Bayes).

use std::f64::consts::LN_2;

use libm::exp;
use rayon::prelude::*;

use super::evidence::{Belief, Evidence};
use super::shrinkage::{Counts, Factor, Shape, log_rising};
use crate::Node;
use crate::support::groups::{Groups, par_lists};
use crate::support::sums::Tallies;

const PRIORS: (f64, f64) = (1e-9, 0.98);
/// Sizes are sorted into classes, three to a doubling.
const CLASSES: usize = 100;

/// What is believed of the factors before there are data. Each part is worth only a few adoptions.
#[derive(Clone, Copy)]
pub struct Hyperprior {
    pub usual_rate: f64,
    /// The successes that `usual_rate` is worth.
    pub rate_weight: f64,
    /// Of people, and of edges.
    pub usual_shape: f64,
    /// Of classes about their power law.
    pub usual_class_shape: f64,
    /// The probability that a power is 0, and its variance otherwise.
    pub flat_probability: f64,
    pub power_variance: f64,
}

/// A factor for each class of some size, such as a degree. The classes vary about a power law, so that a rare class
/// borrows from the others.
#[derive(Clone)]
struct Trend {
    power: f64,
    /// The power law's value for each class.
    law: Vec<f64>,
    by_class: Factor,
    hyperprior: Hyperprior,
}

fn class_of(size: f32) -> u8 {
    // The exponent of a float is its logarithm rounded down, and that of its cube has three steps to a doubling.
    let exponent = (f64::from(size).powi(3).to_bits() >> 52).saturating_sub(1023);
    exponent.min(CLASSES as u64 - 1) as u8
}

impl Trend {
    fn new(hyperprior: Hyperprior) -> Self {
        let by_class = Factor::new(CLASSES, hyperprior.usual_class_shape);
        Self { power: 0.0, law: vec![1.0; CLASSES], by_class, hyperprior }
    }

    #[inline]
    fn of(&self, class: u8) -> f64 {
        self.law[usize::from(class)] * self.by_class.values[usize::from(class)]
    }

    /// `counts` are those of each class, without this factor.
    fn update(&mut self, mut counts: Vec<Counts>) {
        self.fit_power(&counts);
        counts.iter_mut().zip(&self.law).for_each(|(counts, law)| counts.expected *= law);
        self.by_class.update(&counts);
    }

    /// One Newton step of a Poisson regression on the logarithm of the size, under a spike-and-slab prior.
    fn fit_power(&mut self, counts: &[Counts]) {
        const LONGEST_STEP: f64 = 0.3;
        let log_size = |class: usize| class as f64 * LN_2 / 3.0;
        let discounted = counts.iter().enumerate().map(|(class, counts)| {
            let expected = counts.expected * self.law[class];
            let weight = 1.0 / (1.0 + expected / self.by_class.shape.value);
            (log_size(class), weight * counts.seen, weight * expected)
        });
        let total: f64 = discounted.clone().map(|(_, _, expected)| expected).sum();
        let centre = discounted.clone().map(|(at, _, expected)| at * expected).sum::<f64>() / total.max(1e-12);
        let mut slope = 0.0;
        let mut information = 0.0;
        for (at, seen, expected) in discounted {
            slope += (at - centre) * (seen - expected);
            information += (at - centre).powi(2) * expected.max(seen);
        }
        let Hyperprior { flat_probability, power_variance, .. } = self.hyperprior;
        let precision = information + 1.0 / power_variance;
        let sloped_mean = (information * self.power + slope) / precision;
        let flat_over_sloped = (precision * power_variance).sqrt() * exp(-0.5 * precision * sloped_mean.powi(2));
        let mean = sloped_mean / (1.0 + flat_over_sloped * flat_probability / (1.0 - flat_probability));

        let step = (mean - self.power).clamp(-LONGEST_STEP, LONGEST_STEP);
        self.power += step;
        self.law.iter_mut().enumerate().for_each(|(class, law)| *law *= exp(step * (log_size(class) - centre)));
    }
}

/// What one end of an edge contributes to its prior.
#[derive(Clone)]
pub struct Endpoint {
    /// Each node's class of degree.
    classes: Vec<u8>,
    by_degree: Trend,
    pub by_node: Factor,
    /// The product of the two.
    pub products: Vec<f32>,
}

impl Endpoint {
    fn new(degrees: impl Iterator<Item = usize>, hyperprior: Hyperprior) -> Self {
        let classes: Vec<u8> = degrees.map(|degree| class_of(degree as f32)).collect();
        let by_node = Factor::new(classes.len(), hyperprior.usual_shape);
        Self { by_degree: Trend::new(hyperprior), by_node, products: vec![1.0; classes.len()], classes }
    }

    /// The product for someone of whom only the degree is known.
    #[inline]
    pub fn of_degree(&self, degree: usize) -> f32 {
        self.by_degree.of(class_of(degree as f32)) as f32
    }

    /// `counts` are each node's, under the present priors.
    fn update(&mut self, mut counts: Vec<Counts>) {
        let mut of_classes = vec![Counts::default(); CLASSES];
        for ((counts, &class), &product) in counts.iter_mut().zip(&self.classes).zip(&self.products) {
            counts.expected /= f64::from(product);
            // One busy node says little about its class, since it may just be unusual.
            let weight = 1.0 / (1.0 + counts.expected * self.by_degree.of(class) / self.by_node.shape.value);
            of_classes[usize::from(class)].add(*counts, weight);
        }
        self.by_degree.update(of_classes);
        counts.iter_mut().zip(&self.classes).for_each(|(counts, &class)| counts.expected *= self.by_degree.of(class));
        self.by_node.update(&counts);
        for ((product, own), &class) in self.products.iter_mut().zip(&self.by_node.values).zip(&self.classes) {
            *product = (own * self.by_degree.of(class)) as f32;
        }
    }
}

/// What was believed of an edge beforehand.
#[derive(Clone, Copy)]
pub struct Guess {
    pub probability: f32,
    /// The squared coefficient of variation that it was known to have, which the edges' shape adds to.
    pub variance: f32,
}

impl Guess {
    /// That of every edge, where nothing was guessed.
    const NONE: Self = Self { probability: 1.0, variance: 0.0 };

    #[inline]
    fn class(self) -> u8 {
        class_of(1.0 / self.probability)
    }

    #[inline]
    fn shape(self, of_edges: f64) -> f64 {
        of_edges / (1.0 + of_edges * f64::from(self.variance))
    }
}

#[derive(Clone)]
pub struct Pooling {
    pub rate: f64,
    pub sources: Endpoint,
    pub targets: Endpoint,
    /// For each edge, or empty.
    guesses: Vec<Guess>,
    /// Corrects guesses that are too far apart, or too close together.
    by_guess: Trend,
    /// Of the edges about their priors.
    shape: Shape,
    hyperprior: Hyperprior,
}

impl Pooling {
    pub fn new(
        out_degrees: impl Iterator<Item = usize>,
        in_degrees: impl Iterator<Item = usize>,
        guesses: Vec<Guess>,
        hyperprior: Hyperprior,
    ) -> Self {
        Self {
            rate: hyperprior.usual_rate,
            sources: Endpoint::new(out_degrees, hyperprior),
            targets: Endpoint::new(in_degrees, hyperprior),
            guesses,
            by_guess: Trend::new(hyperprior),
            shape: Shape::new(hyperprior.usual_shape),
            hyperprior,
        }
    }

    /// The prior of an edge, from its guess and the products of its two ends.
    #[inline]
    pub fn prior_from(&self, guess: Guess, ends: f32) -> Belief {
        let (mean, shape) = self.mean_and_shape(Some(guess), ends);
        Belief { mean: mean as f32, weight: (shape / mean) as f32 }
    }

    #[inline]
    fn mean_and_shape(&self, guess: Option<Guess>, ends: f32) -> (f64, f64) {
        let (guessed, shape) = match guess {
            Some(guess) => {
                (f64::from(guess.probability) * self.by_guess.of(guess.class()), guess.shape(self.shape.value))
            }
            None => (1.0, self.shape.value),
        };
        ((self.rate * guessed * f64::from(ends)).clamp(PRIORS.0, PRIORS.1), shape)
    }

    /// The mean and the shape of an edge's prior.
    #[inline]
    fn prior(&self, edges: &Groups, source: Node, edge: usize) -> (f64, f64) {
        let ends = self.sources.products[source as usize] * self.targets.products[edges.items[edge] as usize];
        self.mean_and_shape(self.guesses.get(edge).copied(), ends)
    }

    /// Each tried edge of a source, with its counts under its prior. They are discounted where an edge has so many
    /// trials that they tell of it alone.
    #[inline]
    fn tried(&self, edges: &Groups, evidence: &[Evidence], source: Node) -> impl Iterator<Item = (usize, Counts)> {
        edges.range(source).filter(|&edge| evidence[edge].trials > 0.0).map(move |edge| {
            let (prior, shape) = self.prior(edges, source, edge);
            let expected = f64::from(evidence[edge].trials) * prior;
            // The factors take counts as Poisson, but those of a likely edge vary less, and so tell more.
            let weight = shape / ((shape + expected) * (1.0 - prior.min(0.5)));
            (edge, Counts { seen: weight * f64::from(evidence[edge].successes), expected: weight * expected })
        })
    }

    /// Fits each factor in turn, given the others. Returns the factor by which the overall rate changed.
    pub fn update(&mut self, edges: &Groups, evidence: &[Evidence]) -> f64 {
        let change = self.update_sources(edges, evidence);
        self.update_targets(edges, evidence);
        if !self.guesses.is_empty() {
            self.update_guesses(edges, evidence);
        }
        self.update_shape(edges, evidence);
        change
    }

    fn update_sources(&mut self, edges: &Groups, evidence: &[Evidence]) -> f64 {
        let of_source = |source| {
            let mut sum = Counts::default();
            self.tried(edges, evidence, source).for_each(|(_, counts)| sum.add(counts, 1.0));
            sum
        };
        let mut counts: Vec<Counts> = (0..edges.len() as Node).into_par_iter().map(of_source).collect();
        // The square root gives the rate's prior a heavy tail, so that a few successes can overrule a rate that is far off.
        let Hyperprior { usual_rate, rate_weight, .. } = self.hyperprior;
        let mut total = Counts { seen: rate_weight, expected: rate_weight * (self.rate / usual_rate).sqrt() };
        counts.iter().for_each(|&counts| total.add(counts, 1.0));
        let change = total.seen / total.expected;
        self.rate *= change;
        counts.iter_mut().for_each(|counts| counts.expected *= change);
        self.sources.update(counts);
        change
    }

    fn update_targets(&mut self, edges: &Groups, evidence: &[Evidence]) {
        let tallies = Tallies::new(edges.len());
        (0..edges.len() as Node).into_par_iter().for_each(|source| {
            for (edge, counts) in self.tried(edges, evidence, source) {
                tallies.add(edges.items[edge] as usize, [counts.seen, counts.expected]);
            }
        });
        self.targets.update((0..edges.len()).map(|target| tallies.get(target).into()).collect());
    }

    fn update_guesses(&mut self, edges: &Groups, evidence: &[Evidence]) {
        let sums = crate::support::sums::sum_over(edges.len(), 2 * CLASSES, |source, sums| {
            for (edge, counts) in self.tried(edges, evidence, source as Node) {
                let class = self.guesses[edge].class();
                sums[2 * usize::from(class)] += counts.seen;
                sums[2 * usize::from(class) + 1] += counts.expected / self.by_guess.of(class);
            }
        });
        self.by_guess.update(sums.as_chunks().0.iter().map(|&pair| pair.into()).collect());
    }

    /// By the beta-binomial likelihood, as far as it depends on the shape. One trial says nothing of that.
    fn update_shape(&mut self, edges: &Groups, evidence: &[Evidence]) {
        let mut shape = self.shape;
        shape.step(evidence.len(), |edge| {
            let successes = f64::from(evidence[edge].successes);
            let trials = f64::from(evidence[edge].trials);
            (trials > 1.0).then(|| {
                let source = edges.offsets.partition_point(|&start| start as usize <= edge) - 1;
                let prior = self.prior(edges, source as Node, edge).0;
                let guess = self.guesses.get(edge).copied().unwrap_or(Guess::NONE);
                move |of_edges| {
                    let shape = guess.shape(of_edges);
                    let weight = shape / prior;
                    log_rising(shape, successes) + log_rising(weight - shape, trials - successes)
                        - log_rising(weight, trials)
                }
            })
        });
        self.shape = shape;
    }

    /// Sets each edge's posterior. Under the threshold model, those into a node are scaled down to a total of 1 at most.
    pub fn believe(&self, edges: &Groups, evidence: &[Evidence], is_threshold: bool, beliefs: &mut [Belief]) {
        par_lists(&edges.offsets, beliefs).for_each(|(source, beliefs)| {
            for (edge, belief) in edges.range(source).zip(beliefs) {
                let (prior, shape) = self.prior(edges, source, edge);
                let weight = (shape / prior) as f32 + evidence[edge].trials;
                *belief = Belief { mean: ((shape as f32 + evidence[edge].successes) / weight).min(1.0), weight };
            }
        });
        if is_threshold {
            let mut totals = vec![0.0; edges.len()];
            edges
                .items
                .iter()
                .zip(&*beliefs)
                .for_each(|(&target, belief)| totals[target as usize] += f64::from(belief.mean));
            for (belief, &target) in beliefs.iter_mut().zip(&*edges.items) {
                belief.mean = (f64::from(belief.mean) / totals[target as usize].max(1.0)) as f32;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn there_are_three_classes_to_a_doubling() {
        for size in (0..5_000).chain([1 << 30]) {
            assert_eq!(class_of(size as f32), (3.0 * libm::log2(size.max(1).into())) as u8);
        }
    }
}
