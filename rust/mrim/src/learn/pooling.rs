//! From each edge's few trials to its probability, by borrowing from the edges that are like it.
//!
//! An edge's *prior* is a product of factors: an overall rate, one for each end's degree, the source's
//! persuasiveness and the target's susceptibility. Each kind of factor varies about 1 as a log-normal distribution, and
//! edges vary about their prior as a beta distribution. How widely is taken from the data (empirical Bayes).

use std::f64::consts::LN_2;

use libm::exp;
use rayon::prelude::*;

use super::shapes::{Factor, climb, log_rising};
use crate::Node;
use crate::support::groups::{Groups, par_lists};
use crate::support::sums::Tallies;

const GREATEST_PRIOR: f64 = 0.98;
/// Classes of degree: three to a doubling.
const CLASSES: usize = 100;

/// What the log says of an edge. Both counts may be fractions.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    pub successes: f32,
    pub trials: f32,
}

impl Evidence {
    /// The beta-binomial log-likelihood, as far as it depends on the shape. One trial says nothing of that.
    fn likelihood(self, prior: f64, shape: f64) -> f64 {
        let (successes, trials, weight) = (f64::from(self.successes), f64::from(self.trials), shape / prior);
        if trials <= 1.0 {
            return 0.0;
        }
        log_rising(shape, successes) + log_rising(weight - shape, trials - successes) - log_rising(weight, trials)
    }
}

/// What one end of an edge contributes to its prior.
#[derive(Clone)]
pub struct End {
    /// Each node's class of degree.
    classes: Vec<u8>,
    /// The power of the degree about which the classes vary, so that a rare class borrows from the others.
    power: f64,
    /// That power law's value for each class.
    trend: Vec<f64>,
    by_class: Factor,
    pub by_node: Factor,
    /// The product of the two.
    products: Vec<f32>,
}

impl End {
    fn new(degrees: impl Iterator<Item = usize>) -> Self {
        let classes: Vec<u8> = degrees.map(|degree| (3.0 * libm::log2(degree.max(1) as f64)) as u8).collect();
        Self {
            power: 0.0,
            trend: vec![1.0; CLASSES],
            by_class: Factor::new(CLASSES),
            by_node: Factor::new(classes.len()),
            products: vec![1.0; classes.len()],
            classes,
        }
    }

    fn of_class(&self, node: usize) -> f64 {
        let class = usize::from(self.classes[node]);
        self.trend[class] * self.by_class.values[class]
    }

    /// `counts` gives each node's successes, and those that the present priors expect.
    fn update(&mut self, mut counts: Vec<(f64, f64)>) {
        let mut of_classes = vec![(0.0, 0.0); CLASSES];
        for (node, (seen, expected)) in counts.iter_mut().enumerate() {
            *expected /= f64::from(self.products[node]);
            // One busy node says little about its class, since it may just be unusual.
            let weight = 1.0 / (1.0 + *expected * self.of_class(node) / self.by_node.shape);
            let of_class = &mut of_classes[usize::from(self.classes[node])];
            *of_class = (of_class.0 + weight * *seen, of_class.1 + weight * *expected);
        }
        self.tilt_trend(&of_classes);
        of_classes.iter_mut().zip(&self.trend).for_each(|((_, expected), trend)| *expected *= trend);
        self.by_class.update(&of_classes);
        counts.iter_mut().enumerate().for_each(|(node, (_, expected))| *expected *= self.of_class(node));
        self.by_node.update(&counts);
        self.products =
            self.by_node.values.iter().enumerate().map(|(node, own)| (own * self.of_class(node)) as f32).collect();
    }

    /// One Newton step of a Poisson regression on the logarithm of the degree, with a standard normal prior.
    fn tilt_trend(&mut self, of_classes: &[(f64, f64)]) {
        let log_degree = |class: usize| class as f64 * LN_2 / 3.0;
        let discounted = of_classes.iter().enumerate().map(|(class, &(seen, expected))| {
            let expected = expected * self.trend[class];
            let weight = 1.0 / (1.0 + expected / self.by_class.shape);
            (log_degree(class), weight * seen, weight * expected)
        });
        let total: f64 = discounted.clone().map(|(_, _, expected)| expected).sum();
        let centre = discounted.clone().map(|(at, _, expected)| at * expected).sum::<f64>() / total.max(1e-12);
        let (mut slope, mut curvature) = (-self.power, 1.0);
        for (at, seen, expected) in discounted {
            slope += (at - centre) * (seen - expected);
            curvature += (at - centre).powi(2) * expected.max(seen);
        }
        let step = (slope / curvature).clamp(-0.3, 0.3);
        self.power += step;
        self.trend.iter_mut().enumerate().for_each(|(class, trend)| *trend *= exp(step * (log_degree(class) - centre)));
    }
}

/// The beta distribution of an edge's probability, as its mean and the trials that it is worth.
#[derive(Clone, Copy, Default)]
pub struct Belief {
    pub mean: f32,
    pub weight: f32,
}

impl Belief {
    /// The mean with the credit for one success taken out, so that no success vouches for itself.
    #[inline]
    pub fn without(self, credit: f32) -> f64 {
        let successes = (self.mean * self.weight - credit).max(0.01 * self.mean * self.weight);
        f64::from(successes / (self.weight - credit).max(successes))
    }
}

#[derive(Clone)]
pub struct Pooling {
    rate: f64,
    pub sources: End,
    pub targets: End,
    /// Of the edges about their priors.
    pub shape: f64,
}

impl Pooling {
    pub fn new(edges: &Groups) -> Self {
        let mut in_degrees = vec![0; edges.len()];
        edges.items.iter().for_each(|&target| in_degrees[target as usize] += 1);
        let out_degrees = (0..edges.len() as Node).map(|node| edges.range(node).len());
        Self { rate: 0.01, sources: End::new(out_degrees), targets: End::new(in_degrees.into_iter()), shape: 2.0 }
    }

    #[inline]
    fn prior(&self, source: usize, target: Node) -> f64 {
        (self.rate * f64::from(self.sources.products[source] * self.targets.products[target as usize]))
            .clamp(1e-9, GREATEST_PRIOR)
    }

    /// Calls `visit` with the target, the successes and the expected successes of each tried edge of a source.
    /// Both are discounted where an edge has so many trials that they tell of it alone.
    #[inline]
    fn each_edge(&self, edges: &Groups, evidence: &[Evidence], source: usize, mut visit: impl FnMut(usize, f64, f64)) {
        for edge in edges.range(source as Node).filter(|&edge| evidence[edge].trials > 0.0) {
            let prior = self.prior(source, edges.items[edge]);
            let expected = f64::from(evidence[edge].trials) * prior;
            // The factors take counts as Poisson, but those of a likely edge vary less, and so tell more.
            let weight = self.shape / ((self.shape + expected) * (1.0 - prior.min(0.5)));
            visit(edges.items[edge] as usize, weight * f64::from(evidence[edge].successes), weight * expected);
        }
    }

    pub fn update(&mut self, edges: &Groups, evidence: &[Evidence]) {
        let nodes = edges.len();
        let of_source = |source| {
            let mut sums = (0.0, 0.0);
            self.each_edge(edges, evidence, source, |_, seen, expected| sums = (sums.0 + seen, sums.1 + expected));
            sums
        };
        let mut counts: Vec<(f64, f64)> = (0..nodes).into_par_iter().map(of_source).collect();
        let (seen, expected) = counts.iter().fold((0.0, 0.0), |sums, count| (sums.0 + count.0, sums.1 + count.1));
        let change = (seen + 0.01) / (expected + 0.01);
        self.rate = (self.rate * change).min(1e3);
        counts.iter_mut().for_each(|count| count.1 *= change);
        self.sources.update(counts);

        let tallies = Tallies::new(2 * nodes);
        (0..nodes).into_par_iter().for_each(|source| {
            self.each_edge(edges, evidence, source, |target, seen, expected| {
                tallies.add(2 * target, seen);
                tallies.add(2 * target + 1, expected);
            });
        });
        self.targets.update((0..nodes).map(|target| (tallies.get(2 * target), tallies.get(2 * target + 1))).collect());

        self.shape = climb(self.shape, evidence.len(), |edge| {
            let source = edges.offsets.partition_point(|&start| start as usize <= edge) - 1;
            let prior = self.prior(source, edges.items[edge]);
            move |shape| evidence[edge].likelihood(prior, shape)
        });
    }

    /// How much likelier a node is to influence a typical neighbour than to be influenced by one.
    pub fn leadership(&self, node: Node) -> f64 {
        f64::from(self.sources.products[node as usize] / self.targets.products[node as usize])
    }

    pub fn beliefs(&self, edges: &Groups, evidence: &[Evidence]) -> Vec<Belief> {
        let mut beliefs = vec![Belief::default(); evidence.len()];
        par_lists(&edges.offsets, &mut beliefs).for_each(|(source, beliefs)| {
            for (edge, belief) in edges.range(source).zip(beliefs) {
                let weight =
                    (self.shape / self.prior(source as usize, edges.items[edge])) as f32 + evidence[edge].trials;
                *belief = Belief { mean: ((self.shape as f32 + evidence[edge].successes) / weight).min(1.0), weight };
            }
        });
        beliefs
    }
}
