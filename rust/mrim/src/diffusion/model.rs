//! The triggering model, and the two batched steps that every algorithm runs it through.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::coins::Runs;
use super::picker::Hits;
use super::table::{Choices, TriggeringTable};
use super::{IndependentCascade, LinearThreshold};
use crate::support::buffer::Buffer;
use crate::support::random::Key;
use crate::{Graph, Label, Node, Result, Rng};

/// A triggering model (Kempe, Kleinberg and Tardos, 2003): in each round every node independently draws a
/// set of its in-neighbours, and adopts as soon as one of them does. Every algorithm works with every model.
///
/// ```
/// use mrim::{Graph, Node, Options, Rng, Triggering};
///
/// /// One time in ten a person listens to everyone, and otherwise to nobody.
/// struct AllOrNothing;
///
/// impl Triggering for AllOrNothing {
///     fn sample(&self, graph: &Graph, node: Node, rng: &mut Rng, triggers: &mut Vec<Node>) {
///         if rng.uniform() < 0.1 {
///             triggers.extend(graph.in_edges(node).map(|(source, _)| source));
///         }
///     }
/// }
///
/// let graph = Graph::scale_free(200, 2, 1, &Default::default())?;
/// let plan = mrim::plan(&graph, &Options::new(2, 3).model(AllOrNothing).seed(1))?;
/// assert!(plan.spread > 6.0);
/// # Ok::<(), mrim::Error>(())
/// ```
pub trait Triggering: Send + Sync + 'static {
    /// Appends a random triggering set of `node` to the empty `triggers`.
    ///
    /// The set must hold in-neighbours of `node` only, and depend on no randomness but `rng`.
    fn sample(&self, graph: &Graph, node: Node, rng: &mut Rng, triggers: &mut Vec<Node>);

    /// Checks the model against a graph and prepares to run it there.
    #[doc(hidden)]
    fn bind(self: Arc<Self>, graph: &Graph) -> Result<Arc<dyn Diffusion>> {
        let sample = move |graph: &Graph, node, rng: &mut Rng, triggers: &mut Vec<Node>| {
            self.sample(graph, node, rng, triggers);
        };
        Ok(Arc::new(Sampled { graph: graph.clone(), sample }))
    }

    #[doc(hidden)]
    fn record(&self) -> ModelRecord {
        ModelRecord::Custom
    }
}

/// A model as a campaign file stores it.
#[doc(hidden)]
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ModelRecord {
    Ic,
    Lt,
    Table(Vec<(Label, Choices<Label>)>),
    Custom,
}

impl ModelRecord {
    /// The model again, unless it is a custom one.
    pub fn model(self) -> Option<Arc<dyn Triggering>> {
        match self {
            Self::Ic => Some(Arc::new(IndependentCascade)),
            Self::Lt => Some(Arc::new(LinearThreshold)),
            Self::Table(rows) => Some(Arc::new(TriggeringTable::new(rows))),
            Self::Custom => None,
        }
    }
}

/// The most nodes in a step: enough to overlap their cache misses, few enough that what they fetch stays cached.
pub const WINDOW: usize = 256;

/// A node in one of the reverse searches that run side by side. One word, so that one instruction moves it:
/// the node in bits 0 to 31, the search's lane from bit 32, and its RR set from bit 48.
#[derive(Clone, Copy, Default)]
pub struct Visit(u64);

impl Visit {
    pub fn root(node: Node, set: u16) -> Self {
        Self(u64::from(set) << 48 | u64::from(node))
    }

    pub fn in_lane(self, lane: u32) -> Self {
        Self(self.0 | u64::from(lane) << 32)
    }

    /// The same search at another node.
    pub fn moved_to(self, node: Node) -> Self {
        Self(self.0 >> 32 << 32 | u64::from(node))
    }

    pub fn moved_by(self, nodes: usize) -> Self {
        Self(self.0 + nodes as u64)
    }

    pub fn node(self) -> Node {
        self.0 as Node
    }

    pub fn lane_bit(self) -> u64 {
        1 << ((self.0 >> 32) % 64)
    }

    pub fn set(self) -> u16 {
        (self.0 >> 48) as u16
    }
}

/// The result of a forward step, and its working memory.
#[derive(Default)]
pub struct Pushed {
    pub live: Buffer<Node>,
    pub(super) runs: Runs,
    triggers: Vec<Node>,
}

/// The result of a reverse step, and its working memory.
#[derive(Default)]
pub struct Pulled {
    pub visits: Buffer<Visit>,
    pub(super) hits: Hits,
    triggers: Vec<Node>,
}

/// A model bound to a graph. Both steps take many nodes at once, so their memory accesses overlap, and
/// both may list a node more than once.
pub trait Diffusion: Send + Sync {
    /// Appends the targets of the frontier's edges that are live in `world`: the same ones on every call.
    fn push(&self, world: Key, frontier: &[Node], pushed: &mut Pushed);

    /// Appends a fresh triggering set of each visited node, in that visit's lane.
    fn pull(&self, frontier: &[Visit], rng: &mut Rng, pulled: &mut Pulled);

    /// Builds what [`push`](Self::push) needs, before many threads would each do so.
    fn prepare_push(&self);

    /// Builds what [`pull`](Self::pull) needs.
    fn prepare_pull(&self) {}
}

/// Runs any model through its sampling function alone.
pub(super) struct Sampled<F> {
    pub graph: Graph,
    pub sample: F,
}

impl<F: Fn(&Graph, Node, &mut Rng, &mut Vec<Node>) + Send + Sync> Diffusion for Sampled<F> {
    fn push(&self, world: Key, frontier: &[Node], Pushed { live, triggers, .. }: &mut Pushed) {
        for &source in frontier {
            for &target in self.graph.out_neighbors(source) {
                triggers.clear();
                (self.sample)(&self.graph, target, &mut world.child(target as usize).rng(), triggers);
                if triggers.contains(&source) {
                    live.push(target);
                }
            }
        }
    }

    fn prepare_push(&self) {
        self.graph.outgoing();
    }

    fn pull(&self, frontier: &[Visit], rng: &mut Rng, Pulled { visits, triggers, .. }: &mut Pulled) {
        for visit in frontier {
            triggers.clear();
            (self.sample)(&self.graph, visit.node(), rng, triggers);
            triggers.iter().for_each(|&node| visits.push(visit.moved_to(node)));
        }
    }
}
