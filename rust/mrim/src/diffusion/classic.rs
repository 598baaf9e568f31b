//! The two classic models. Their `sample` methods define them; the algorithms run the equivalent kernels
//! in `forward` and `reverse`.

use std::sync::Arc;

use super::forward::{Coins, Intervals};
use super::kernels::{Diffusion, Tuned};
use super::model::{ModelRecord, Triggering};
use super::reverse::Picker;
use crate::error::bail;
use crate::{Graph, Node, Result, Rng};

/// Each edge passes influence on with its probability, independently of the others.
#[derive(Clone, Copy, Debug, Default)]
pub struct IndependentCascade;

/// Each node listens to at most one in-edge, chosen with the edges' probabilities as weights.
///
/// This is equivalent to uniformly random thresholds. The weights into a node may add up to at most 1.
#[derive(Clone, Copy, Debug, Default)]
pub struct LinearThreshold;

impl Triggering for IndependentCascade {
    fn sample(&self, graph: &Graph, node: Node, rng: &mut Rng, triggers: &mut Vec<Node>) {
        let live = graph.in_edges(node).filter(|&(_, chance)| rng.uniform() < f64::from(chance));
        triggers.extend(live.map(|(source, _)| source));
    }

    fn bind(self: Arc<Self>, graph: &Graph) -> Result<Arc<dyn Diffusion>> {
        Ok(Tuned::<Coins>::on(graph, Picker::independent))
    }

    fn record(&self) -> ModelRecord {
        ModelRecord::Ic
    }
}

impl Triggering for LinearThreshold {
    fn sample(&self, graph: &Graph, node: Node, rng: &mut Rng, triggers: &mut Vec<Node>) {
        let total: f64 = graph.in_edges(node).map(|(_, weight)| f64::from(weight)).sum();
        let mut rest = rng.uniform() * total.max(1.0);
        let chosen = graph.in_edges(node).find(|&(_, weight)| {
            rest -= f64::from(weight);
            rest < 0.0
        });
        triggers.extend(chosen.map(|(source, _)| source));
    }

    fn bind(self: Arc<Self>, graph: &Graph) -> Result<Arc<dyn Diffusion>> {
        for node in graph.nodes() {
            let weights = graph.in_edges(node);
            // Published weights are often rounded to six decimals, each up by as much as half of the last.
            let rounding = 1e-4 + 5e-7 * weights.len() as f64;
            let total: f64 = weights.map(|(_, weight)| f64::from(weight)).sum();
            if total > 1.0 + rounding {
                bail!(
                    Input,
                    "the weights into node {} add up to {}, and the threshold model allows at most 1: \
                     scale them with `probability=\"normalized\"`, or use `model=\"ic\"`",
                    graph.label(node).quoted(),
                    (total * 1e5).round() / 1e5
                );
            }
        }
        Picker::ensure_room(graph)?;
        Ok(Tuned::<Intervals>::on(graph, Picker::exclusive))
    }

    fn record(&self) -> ModelRecord {
        ModelRecord::Lt
    }
}
