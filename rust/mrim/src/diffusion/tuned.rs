//! The two classic models. Their `sample` methods define them; the algorithms run the equivalent kernels
//! in [`coins`] and [`picker`](super::picker).

use std::sync::{Arc, OnceLock};

use super::coins;
use super::model::{Diffusion, ModelRecord, Pulled, Triggering, Visit};
use super::picker::Picker;
use crate::error::bail;
use crate::graph::transpose;
use crate::support::buffer::Buffer;
use crate::support::random::{Key, threshold};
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
        Ok(Arc::new(BoundCascade { graph: graph.clone(), picker: OnceLock::new() }))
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
        Ok(Arc::new(BoundThreshold { graph: graph.clone(), starts: OnceLock::new(), picker: OnceLock::new() }))
    }

    fn record(&self) -> ModelRecord {
        ModelRecord::Lt
    }
}

const UNPREPARED: &str = "the model is prepared before it runs";

struct BoundCascade {
    graph: Graph,
    picker: OnceLock<Picker>,
}

impl Diffusion for BoundCascade {
    fn push(&self, world: Key, frontier: &[Node], live: &mut Buffer<Node>, _: &mut Vec<Node>) {
        coins::push::<false>(&self.graph, &[], world, frontier, live);
    }

    fn pull(&self, frontier: &[Visit], rng: &mut Rng, pulled: &mut Pulled) {
        self.picker.get().expect(UNPREPARED).pull(frontier, rng, pulled);
    }

    fn prepare_pull(&self) {
        prepare(&self.picker, || Picker::independent(&self.graph));
    }
}

struct BoundThreshold {
    graph: Graph,
    /// For each outgoing edge, where its interval starts among its target's in-weights.
    starts: OnceLock<Vec<u32>>,
    picker: OnceLock<Picker>,
}

impl Diffusion for BoundThreshold {
    fn push(&self, world: Key, frontier: &[Node], live: &mut Buffer<Node>, _: &mut Vec<Node>) {
        coins::push::<true>(&self.graph, self.starts.get().expect(UNPREPARED), world, frontier, live);
    }

    fn pull(&self, frontier: &[Visit], rng: &mut Rng, pulled: &mut Pulled) {
        self.picker.get().expect(UNPREPARED).pull(frontier, rng, pulled);
    }

    fn prepare_push(&self) {
        prepare(&self.starts, || {
            let (_, [starts]) = transpose(self.graph.incoming(), |target, _| {
                self.graph.in_edges(target).scan(0u32, |end, (_, weight)| {
                    Some([std::mem::replace(end, end.saturating_add(threshold(weight.into())))])
                })
            });
            starts
        });
    }

    fn prepare_pull(&self) {
        prepare(&self.picker, || Picker::exclusive(&self.graph));
    }
}

/// Fills a cell without holding its lock: a thread that waits for parallel work takes up other tasks, and
/// one of those could ask for the same cell.
fn prepare<T>(cell: &OnceLock<T>, build: impl FnOnce() -> T) {
    if cell.get().is_none() {
        let _ = cell.set(build());
    }
}
