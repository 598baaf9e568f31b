//! The start of a cascade, for a search from the other end to meet.
//!
//! In a giant component a reverse search needs long to find one given seed, but little to find any of a few hundred
//! whom that seed has reached (Borassi and Natale, ESA 2016). The edges out of the ball's *interior* have been decided,
//! and none of them leads out of the ball, so the reverse search must not draw them again. That needs a model whose
//! edges are independent.

use crate::Node;
use crate::diffusion::{Diffusion, Pushed};
use crate::support::bits::Bits;
use crate::support::random::Key;

/// Nodes are followed this many at a time: enough to overlap their cache misses, and few enough to stop near the size.
const STRIDE: usize = 16;

pub struct Ball {
    /// In the order in which they were reached.
    nodes: Vec<Node>,
    reached: Bits,
    interior: Bits,
    pushed: Pushed,
}

impl Ball {
    pub fn new(nodes: usize) -> Self {
        Self { nodes: Vec::new(), reached: Bits::new(nodes), interior: Bits::new(nodes), pushed: Pushed::default() }
    }

    /// Starts afresh from some seeds, and grows until it holds `size` nodes or the cascade has ended.
    pub fn grow(&mut self, diffusion: &dyn Diffusion, world: Key, seeds: impl IntoIterator<Item = Node>, size: usize) {
        for node in self.nodes.drain(..) {
            self.reached.remove(node);
            self.interior.remove(node);
        }
        self.nodes.extend(seeds.into_iter().filter(|&seed| self.reached.insert(seed)));
        let mut next = 0;
        while next < self.nodes.len() && self.nodes.len() < size {
            let frontier = &self.nodes[next..self.nodes.len().min(next + STRIDE)];
            next += frontier.len();
            frontier.iter().for_each(|&node| _ = self.interior.insert(node));
            self.pushed.live.clear();
            diffusion.push(world, frontier, &mut self.pushed);
            self.nodes.extend(self.pushed.live.iter().filter(|&&target| self.reached.insert(target)));
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn contains(&self, node: Node) -> bool {
        self.reached.contains(node)
    }

    #[inline]
    pub fn is_interior(&self, node: Node) -> bool {
        self.interior.contains(node)
    }
}
