//! How uncertain the learned probabilities are, and other graphs that the log would bear out as well.

use std::convert::Infallible;

use rand_distr::{Distribution, Gamma};
use rayon::prelude::*;
use special::Beta;

use super::fit::Fit;
use crate::support::groups::{Groups, par_lists};
use crate::support::random::Key;
use crate::{Node, Rng};

/// The relative error that all probabilities share however long the log is, because the prior, the histogram of
/// delays and the order of ties are approximate. It is the size found on generated logs (`docs/learning.md`).
const MODEL_ERROR: f64 = 0.04;

/// Edges are in the order of their sources, and then of their targets.
#[derive(Clone)]
pub struct Doubt {
    /// For each edge: its probability, its trials, and the trials that its prior is worth.
    pub edges: Vec<[f32; 3]>,
    /// For each node: its persuasiveness, and the posterior shapes of that and of its susceptibility.
    pub nodes: Vec<[f32; 3]>,
    /// The shape of the overall rate.
    pub overall: f64,
}

struct Stream(Rng);

impl rand_core::TryRng for Stream {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.0.next_u64() as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.0.next_u64())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill_with(|| self.0.next_u64() as u8);
        Ok(())
    }
}

impl Stream {
    fn gamma(&mut self, shape: f64) -> f64 {
        Gamma::new(shape.max(1e-3), 1.0).map_or(shape, |gamma| gamma.sample(self))
    }

    /// A random factor whose mean is 1.
    fn factor(&mut self, shape: f64) -> f64 {
        self.gamma(shape) / shape.max(1e-3)
    }
}

impl Doubt {
    pub fn of(fit: &Fit) -> Self {
        let edges = fit.beliefs.iter().zip(&fit.evidence);
        let (sources, targets) = (&fit.pooling.sources.by_node, &fit.pooling.targets.by_node);
        Self {
            edges: edges
                .map(|(belief, evidence)| [belief.mean, evidence.trials, (belief.weight - evidence.trials).max(1e-3)])
                .collect(),
            nodes: (0..sources.values.len())
                .map(|node| [sources.values[node] as f32, sources.certainty[node], targets.certainty[node]])
                .collect(),
            overall: 1.0 / (1.0 / (1.0 + fit.influenced) + MODEL_ERROR.powi(2)),
        }
    }

    /// The 95% interval of an edge's probability, from a beta distribution with the variance of its draws.
    pub fn interval(&self, edge: usize, [source, target]: [Node; 2]) -> (f64, f64) {
        let [mean, trials, prior] = self.edges[edge].map(f64::from);
        let shapes = [self.nodes[source as usize][1].into(), self.nodes[target as usize][2].into(), self.overall];
        let of_prior = shapes.iter().map(|shape| 1.0 + 1.0 / shape).product::<f64>() - 1.0;
        let variance =
            mean * (1.0 - mean) / (trials + prior + 1.0) + of_prior * (mean * prior / (trials + prior)).powi(2);
        let weight = (mean * (1.0 - mean) / variance - 1.0).max(0.5);
        let (a, b) = ((mean * weight).clamp(1e-2, 1e7), ((1.0 - mean) * weight).clamp(1e-2, 1e10));
        let quantile = |level: f64| level.inv_inc_beta(a, b, a.ln_beta(b));
        (quantile(0.025).min(mean), quantile(0.975).max(mean))
    }

    /// A probability for each edge, drawn from the posterior.
    pub fn draw(&self, edges: &Groups, key: Key) -> Vec<f32> {
        let mut stream = Stream(key.rng());
        let overall = stream.factor(self.overall);
        let factors: Vec<[f64; 2]> =
            self.nodes.iter().map(|node| [1, 2].map(|part| stream.factor(node[part].into()))).collect();
        let mut chances = vec![0.0; self.edges.len()];
        par_lists(&edges.offsets, &mut chances).for_each(|(source, chances)| {
            let mut stream = Stream(key.child(source as usize).rng());
            for (edge, chance) in edges.range(source).zip(chances) {
                let [mean, trials, prior] = self.edges[edge].map(f64::from);
                let factor = factors[source as usize][0] * factors[edges.items[edge] as usize][1];
                // The factors move the part of the estimate that the prior supplied.
                let mean = (overall * mean * (trials + prior * factor) / (trials + prior)).min(1.0);
                let [heads, tails] = [mean, 1.0 - mean].map(|share| stream.gamma(share * (trials + prior)));
                *chance = if heads > 0.0 { (heads / (heads + tails)) as f32 } else { 0.0 };
            }
        });
        chances
    }
}
