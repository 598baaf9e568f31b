//! How uncertain the learned probabilities are, and other graphs that the data would bear out as well.

use std::cmp::Reverse;

use bytemuck::{Pod, Zeroable};
use rand_distr::Gamma;
use rayon::prelude::*;
use special::Beta;

use super::evidence::Belief;
use crate::graph::{Chances, transpose};
use crate::support::groups::{Groups, par_lists};
use crate::support::memory;
use crate::support::random::Key;
use crate::{Graph, Node, Probability, Report, Result, Rng};

/// The relative error that all probabilities share however long the log is, because the prior, the histogram of
/// delays and the order of ties are approximate. It is the size found on generated logs (`docs/learning.md`).
const MODEL_ERROR: f64 = 0.04;
/// The further error if every adoption has the same time as its cause: a cascade then looks much like a burst of
/// popularity. It is the size found on generated logs with weeks for delays of hours.
const TIE_ERROR: f64 = 0.05;

/// The beta distribution of an edge's probability, given the factors of its prior.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct EdgePosterior {
    pub mean: f32,
    pub trials: f32,
    /// The trials that its prior is worth.
    pub prior_weight: f32,
}

impl EdgePosterior {
    pub fn new(belief: Belief, trials: f32) -> Self {
        Self { mean: belief.mean, trials, prior_weight: (belief.weight - trials).max(1e-3) }
    }

    pub fn weight(self) -> f64 {
        f64::from(self.trials) + f64::from(self.prior_weight)
    }

    /// The part of the mean that the prior supplied, and which its factors therefore move.
    fn borrowed(self) -> f64 {
        f64::from(self.mean) * f64::from(self.prior_weight) / self.weight()
    }

    fn variance(self) -> f64 {
        f64::from(self.mean) * (1.0 - f64::from(self.mean)) / (self.weight() + 1.0)
    }
}

/// An edge in its target's list.
#[derive(Clone, Copy, Default, Zeroable)]
pub struct InEdge {
    pub source: Node,
    pub posterior: EdgePosterior,
}

/// A node's two factors. Each is uncertain by a gamma distribution of mean 1, with the given shape.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct NodePosterior {
    pub persuasiveness: f32,
    pub persuasiveness_shape: f32,
    pub susceptibility_shape: f32,
}

impl NodePosterior {
    /// From the variances of the factors' logarithms.
    pub fn new(persuasiveness: f64, log_variances: [f32; 2]) -> Self {
        let [persuasiveness_shape, susceptibility_shape] = log_variances.map(|variance| 1.0 / libm::expm1f(variance));
        Self { persuasiveness: persuasiveness as f32, persuasiveness_shape, susceptibility_shape }
    }

    pub fn log_variances(self) -> [f32; 2] {
        [self.persuasiveness_shape, self.susceptibility_shape].map(|shape| libm::log1pf(1.0 / shape.max(1e-3)))
    }
}

#[derive(Clone)]
pub struct Posterior {
    /// Its probabilities are the posterior means.
    pub graph: Graph,
    /// In the order of that graph's incoming edges.
    pub edges: Vec<InEdge>,
    pub nodes: Vec<NodePosterior>,
    /// The shape of the factor that all edges share.
    pub overall_shape: f64,
}

/// The shape of the overall rate, once this many adoptions have been credited to influence, with this share of them tied.
pub fn overall_shape(influenced: f64, tied_share: f64) -> f64 {
    1.0 / (1.0 / (1.0 + influenced) + MODEL_ERROR.powi(2) + (TIE_ERROR * tied_share).powi(2))
}

/// Refuses a posterior, with its graph, where memory cannot hold them.
pub fn ensure_room(graph: &Graph) -> Result<()> {
    let bytes = (size_of::<InEdge>() + 16) * graph.num_edges() + (size_of::<NodePosterior>() + 16) * graph.num_nodes();
    memory::ensure_room(bytes as f64, "the learned probabilities", "use a part of the graph, or a larger machine")
}

/// Puts a posterior for each outgoing edge into the lists of the targets.
pub fn by_target(graph: &Graph, of_edge: impl Fn(usize) -> EdgePosterior + Sync) -> Vec<InEdge> {
    let (_, [sources, edges]) =
        transpose(graph.outgoing(), |source, edges| edges.map(move |edge| [source, edge as u32]));
    (sources, edges)
        .into_par_iter()
        .map(|(source, edge)| InEdge { source, posterior: of_edge(edge as usize) })
        .collect()
}

/// Puts each target's likeliest edges first, as a graph keeps them.
pub fn sort(graph: &Graph, edges: &mut [InEdge]) {
    let rank = |edge: &InEdge| (Reverse(edge.posterior.mean.to_bits()), edge.source);
    par_lists(&graph.incoming().offsets, edges).for_each(|(_, list)| list.sort_by_key(rank));
}

/// The nodes and edges of `graph`, with the means of `edges` as their probabilities. Sorts `edges` into its order.
/// Under the threshold model, the means into a node are first scaled down to a total of 1 at most.
pub fn graph_of_means(graph: &Graph, edges: &mut [InEdge], is_threshold: bool) -> Graph {
    let offsets = &graph.incoming().offsets;
    if is_threshold {
        par_lists(offsets, edges).for_each(|(_, list)| {
            let total = list.iter().map(|edge| f64::from(edge.posterior.mean)).sum::<f64>().max(1.0);
            list.iter_mut().for_each(|edge| edge.posterior.mean = (f64::from(edge.posterior.mean) / total) as f32);
        });
    }
    sort(graph, edges);
    let means = |node: Node| edges[graph.incoming().range(node)].iter().map(|edge| edge.posterior.mean);
    let chances = match graph.nodes().all(|node| means(node).next() == means(node).next_back()) {
        true => {
            Chances::PerNode(graph.nodes().map(|node| means(node).next().unwrap_or(0.0)).collect::<Vec<_>>().into())
        }
        false => Chances::PerEdge(edges.par_iter().map(|edge| edge.posterior.mean).collect::<Vec<_>>().into()),
    };
    let sources: Vec<Node> = edges.par_iter().map(|edge| edge.source).collect();
    let repeats_from = |node| graph.out_neighbors(node).windows(2).filter(|pair| pair[0] == pair[1]).count();
    let report = Report {
        format: "learned".into(),
        rows: edges.len(),
        repeats: if graph.report().repeats == 0 { 0 } else { graph.nodes().map(repeats_from).sum() },
        probability: Probability::Given.to_string(),
        ..Report::default()
    };
    let incoming = Groups { offsets: offsets.to_vec(), items: sources }.finish();
    Graph::assemble(graph.labels().clone(), incoming, chances, report, None)
}

impl Posterior {
    /// Each edge, with its target, in the order of the outgoing edges.
    pub fn by_source(&self) -> impl IndexedParallelIterator<Item = (InEdge, Node)> {
        let (_, [targets, edges]) =
            transpose(self.graph.incoming(), |target, edges| edges.map(move |edge| [target, edge as u32]));
        (edges, targets).into_par_iter().map(|(edge, target)| (self.edges[edge as usize], target))
    }

    /// The 95% interval of an edge's probability, from a beta distribution with the variance of its draws.
    pub fn interval(&self, InEdge { source, posterior }: InEdge, target: Node) -> (f64, f64) {
        let shapes = [
            self.nodes[source as usize].persuasiveness_shape.into(),
            self.nodes[target as usize].susceptibility_shape.into(),
            self.overall_shape,
        ];
        let mean = f64::from(posterior.mean);
        let variance = posterior.variance() + variance_of_product(&shapes) * posterior.borrowed().powi(2);
        let weight = (mean * (1.0 - mean) / variance - 1.0).max(0.5);
        let alpha = (mean * weight).clamp(1e-2, 1e7);
        let beta = ((1.0 - mean) * weight).clamp(1e-2, 1e10);
        let quantile = |level: f64| level.inv_inc_beta(alpha, beta, alpha.ln_beta(beta));
        (quantile(0.025).min(mean), quantile(0.975).max(mean))
    }

    /// For each node, the sum of the probabilities out of it, and a 95% interval: that of a log-normal distribution
    /// with the variance of its draws.
    pub fn influence(&self) -> Vec<(f64, (f64, f64))> {
        #[derive(Clone, Copy, Default)]
        struct Sums {
            mean: f64,
            borrowed: f64,
            variance: f64,
        }
        let mut sums = vec![Sums::default(); self.nodes.len()];
        for (target, node) in self.graph.nodes().zip(&self.nodes) {
            for InEdge { source, posterior } in &self.edges[self.graph.incoming().range(target)] {
                let sums = &mut sums[*source as usize];
                sums.mean += f64::from(posterior.mean);
                sums.borrowed += posterior.borrowed();
                sums.variance +=
                    posterior.variance() + posterior.borrowed().powi(2) / f64::from(node.susceptibility_shape);
            }
        }
        let describe = |((source, node), Sums { mean, borrowed, variance }): ((Node, &NodePosterior), Sums)| {
            let shared = borrowed.powi(2) / f64::from(node.persuasiveness_shape) + mean.powi(2) / self.overall_shape;
            let log_variance = libm::log1p((variance + shared) / mean.powi(2).max(1e-300));
            let quantile = |z: f64| mean * libm::exp(z * log_variance.sqrt() - 0.5 * log_variance);
            let most = self.graph.out_neighbors(source).len() as f64;
            (mean, (quantile(-1.96), quantile(1.96).min(most).max(mean)))
        };
        self.graph.nodes().zip(&self.nodes).zip(sums).map(describe).collect()
    }

    /// A graph whose probabilities are drawn from the posterior.
    pub fn draw(&self, key: Key, is_threshold: bool) -> Graph {
        let mut stream = Stream(key.rng());
        let overall = stream.factor(self.overall_shape);
        let persuasiveness: Vec<f64> =
            self.nodes.iter().map(|node| stream.factor(node.persuasiveness_shape.into())).collect();
        let mut edges = self.edges.clone();
        par_lists(&self.graph.incoming().offsets, &mut edges).for_each(|(target, list)| {
            let mut stream = Stream(key.child(target as usize).rng());
            let susceptibility = stream.factor(self.nodes[target as usize].susceptibility_shape.into());
            for InEdge { source, posterior } in list {
                let factor = persuasiveness[*source as usize] * susceptibility;
                let mean =
                    (overall * (f64::from(posterior.mean) + posterior.borrowed() * (factor - 1.0))).clamp(0.0, 1.0);
                let [heads, tails] = [mean, 1.0 - mean].map(|share| stream.gamma(share * posterior.weight()));
                posterior.mean = if heads > 0.0 { (heads / (heads + tails)) as f32 } else { 0.0 };
            }
        });
        graph_of_means(&self.graph, &mut edges, is_threshold)
    }
}

/// Of independent gamma factors whose means are 1.
fn variance_of_product(shapes: &[f64]) -> f64 {
    shapes.iter().map(|shape| 1.0 + 1.0 / shape).product::<f64>() - 1.0
}

struct Stream(Rng);

impl Stream {
    fn gamma(&mut self, shape: f64) -> f64 {
        Gamma::new(shape.max(1e-3), 1.0).map_or(shape, |gamma| self.0.sample(gamma))
    }

    /// A random factor whose mean is 1.
    fn factor(&mut self, shape: f64) -> f64 {
        self.gamma(shape) / shape.max(1e-3)
    }
}
