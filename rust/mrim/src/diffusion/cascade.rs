//! One round of influence, spread forward in a fixed world.

use super::Diffusion;
use crate::Node;
use crate::support::buffer::Buffer;
use crate::support::random::Key;

/// Nodes per step: enough to overlap their cache misses, few enough that what they fetch stays cached.
const WINDOW: usize = 64;

/// The nodes that are active in a round, in reusable memory.
pub struct Cascade {
    is_active: Vec<bool>,
    active: Buffer<Node>,
    live: Buffer<Node>,
    spare: Vec<Node>,
}

impl Cascade {
    pub fn new(nodes: usize) -> Self {
        Self { is_active: vec![false; nodes], active: Buffer::default(), live: Buffer::default(), spare: Vec::new() }
    }

    /// Starts a round from `seeds`, and returns everyone it activates.
    pub fn run(&mut self, diffusion: &dyn Diffusion, world: Key, seeds: &[Node]) -> &[Node] {
        self.active.iter().for_each(|&node| self.is_active[node as usize] = false);
        self.active.clear();
        self.extend(diffusion, world, seeds)
    }

    /// Adds seeds to the current round, and returns those it activates only now.
    pub fn extend(&mut self, diffusion: &dyn Diffusion, world: Key, seeds: &[Node]) -> &[Node] {
        let Self { is_active, active, live, spare } = self;
        let is_active = is_active.as_mut_slice();
        let mut activate = |node: Node| !std::mem::replace(&mut is_active[node as usize], true);
        let first = active.len();
        active.extend_if(seeds.iter().copied(), &mut activate);
        let mut next = first;
        while next < active.len() {
            let end = active.len().min(next + WINDOW);
            live.clear();
            diffusion.push(world, &active[next..end], live, spare);
            active.extend_if(live.iter().copied(), &mut activate);
            next = end;
        }
        &active[first..]
    }
}
