//! The two batched steps that every algorithm runs a model through, and the two ways to supply them.

use std::sync::{Arc, OnceLock};

use super::forward::{Forward, Pushed};
use super::reverse::{Picker, Pulled, Visit};
use crate::support::lazy::get_or_build;
use crate::support::random::Key;
use crate::{Graph, Node, Rng};

/// A model bound to a graph. Both steps take many nodes at once, so their memory accesses overlap, and
/// both may list a node more than once.
pub trait Diffusion: Send + Sync {
    /// Appends the targets of the frontier's edges that are live in `world`: the same ones on every call.
    fn push(&self, world: Key, frontier: &[Node], pushed: &mut Pushed);

    /// Appends a fresh triggering set of each visited node, in that visit's search.
    fn pull(&self, frontier: &[Visit], rng: &mut Rng, pulled: &mut Pulled);

    /// The logarithm of the chance that a node's triggering set is empty, if `pull` can draw one given that it is not
    /// (see [`Visit::given_nonempty`]); and otherwise that of 0.
    fn log_lone_chance(&self, _: Node) -> f64 {
        f64::NEG_INFINITY
    }

    /// The most steps that a round's influence may take, if there is a deadline. Every walk must keep to it.
    fn steps(&self) -> Option<u32> {
        None
    }

    /// Whether every edge is live independently of all others, and influence follows live edges however far.
    fn has_independent_edges(&self) -> bool {
        false
    }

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

/// A classic model on a graph. Each direction's tables are built only if it is used.
pub(super) struct Tuned<F> {
    graph: Graph,
    forward: OnceLock<F>,
    reverse: OnceLock<Picker>,
    picker: fn(&Graph) -> Picker,
}

impl<F: Forward + 'static> Tuned<F> {
    pub fn on(graph: &Graph, picker: fn(&Graph) -> Picker) -> Arc<dyn Diffusion> {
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

    fn log_lone_chance(&self, node: Node) -> f64 {
        self.reverse().log_lone_chance(node)
    }

    fn has_independent_edges(&self) -> bool {
        F::HAS_INDEPENDENT_EDGES
    }

    fn prepare_push(&self) {
        self.forward();
    }

    fn prepare_pull(&self) {
        self.reverse();
    }
}
