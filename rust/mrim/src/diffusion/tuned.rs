//! The two classic models. Their `sample` methods define them; the algorithms run the equivalent kernels
//! in `coins` and `intervals` (forward) and `picker` (reverse).

use std::sync::{Arc, OnceLock};

use super::coins::Coins;
use super::intervals::Intervals;
use super::model::{Diffusion, ModelRecord, Pulled, Pushed, Triggering, Visit};
use super::picker::Picker;
use crate::error::bail;
use crate::support::lazy::get_or_build;
use crate::support::random::Key;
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
        let mut rest = rng.uniform();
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
        Ok(Tuned::<Intervals>::on(graph, Picker::exclusive))
    }

    fn record(&self) -> ModelRecord {
        ModelRecord::Lt
    }
}

/// A model's forward kernel.
pub(super) trait Forward: Send + Sync {
    fn new(graph: &Graph) -> Self;
    fn push(&self, world: Key, frontier: &[Node], pushed: &mut Pushed);
}

/// A classic model on a graph. Each direction's tables are built only if it is used.
struct Tuned<F> {
    graph: Graph,
    forward: OnceLock<F>,
    reverse: OnceLock<Picker>,
    picker: fn(&Graph) -> Picker,
}

impl<F: Forward + 'static> Tuned<F> {
    fn on(graph: &Graph, picker: fn(&Graph) -> Picker) -> Arc<dyn Diffusion> {
        Arc::new(Self { graph: graph.clone(), forward: OnceLock::new(), reverse: OnceLock::new(), picker })
    }

    fn forward(&self) -> &F {
        get_or_build(&self.forward, || F::new(&self.graph))
    }

    fn reverse(&self) -> &Picker {
        get_or_build(&self.reverse, || (self.picker)(&self.graph))
    }
}

impl<F: Forward + 'static> Diffusion for Tuned<F> {
    fn push(&self, world: Key, frontier: &[Node], pushed: &mut Pushed) {
        self.forward().push(world, frontier, pushed);
    }

    fn pull(&self, frontier: &[Visit], rng: &mut Rng, pulled: &mut Pulled) {
        self.reverse().pull(frontier, rng, pulled);
    }

    fn prepare_push(&self) {
        self.forward();
    }

    fn prepare_pull(&self) {
        self.reverse();
    }
}
