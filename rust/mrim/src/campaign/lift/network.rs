//! The graph as the lift's model reads it: forward, with each edge's probability at hand.

use std::ops::Range;

use crate::graph::transpose;
use crate::support::groups::Groups;
use crate::support::memory;
use crate::{Graph, Node, Result};

/// People are classed by the base-2 logarithm of their degree.
pub const CLASSES: usize = 32;
/// An edge that the graph calls dead may still prove alive.
const LEAST_CHANCE: f32 = 1e-6;

pub struct Network {
    followers: Groups,
    chances: Vec<f32>,
    /// By how many a person follows.
    in_classes: Vec<u8>,
    /// The people of each class, by how many follow them.
    pub by_out_class: Vec<Vec<Node>>,
}

impl Network {
    pub fn of(graph: &Graph) -> Result<Self> {
        let bytes = 12 * graph.num_edges() + 16 * graph.num_nodes();
        memory::ensure_room(bytes as f64, "estimating the lift", "use a larger machine")?;
        let chances = graph.chances();
        let (offsets, [items, bits]) = transpose(graph.incoming(), |target, edges| {
            edges.map(move |edge| [target, chances.get(target, edge).max(LEAST_CHANCE).to_bits()])
        });
        let mut network = Self {
            followers: Groups { offsets, items }.finish(),
            chances: bits.into_iter().map(f32::from_bits).collect(),
            in_classes: graph.nodes().map(|node| class_of(graph.incoming().range(node)) as u8).collect(),
            by_out_class: vec![Vec::new(); CLASSES],
        };
        for node in graph.nodes() {
            let class = network.out_class(node);
            network.by_out_class[class].push(node);
        }
        Ok(network)
    }

    pub fn num_nodes(&self) -> usize {
        self.in_classes.len()
    }

    /// The targets and probabilities of the edges out of a node.
    #[inline]
    pub fn edges(&self, node: Node) -> impl ExactSizeIterator<Item = (Node, f32)> {
        self.followers.get(node).iter().copied().zip(self.chances[self.followers.range(node)].iter().copied())
    }

    #[inline]
    pub fn in_class(&self, node: Node) -> usize {
        self.in_classes[node as usize].into()
    }

    pub fn out_class(&self, node: Node) -> usize {
        class_of(self.followers.range(node))
    }
}

fn class_of(edges: Range<usize>) -> usize {
    edges.len().max(1).ilog2() as usize
}
