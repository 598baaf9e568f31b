//! Many cascades in one fixed world, which flip each node's coins only once.

use super::{Diffusion, Pushed};
use crate::Node;
use crate::support::buffer::Buffer;
use crate::support::random::Key;

#[derive(Clone, Copy, Default)]
struct Entry {
    /// The last search that met this node, or 0 if none in this world has.
    search: u32,
    /// Where its live edges are in `pushed.live`.
    start: u32,
    end: u32,
}

/// The part of a world's live-edge graph that searches have met so far, in reusable memory.
pub struct LiveGraph {
    world: Key,
    searches: u32,
    entries: Vec<Entry>,
    met: Vec<Node>,
    pushed: Pushed,
    queue: Buffer<Node>,
}

impl LiveGraph {
    pub fn new(nodes: usize) -> Self {
        Self {
            world: Key(0),
            searches: 0,
            entries: vec![Entry::default(); nodes],
            met: Vec::new(),
            pushed: Pushed::default(),
            queue: Buffer::default(),
        }
    }

    pub fn enter(&mut self, world: Key) {
        self.met.drain(..).for_each(|node| self.entries[node as usize].search = 0);
        self.pushed.live.clear();
        self.world = world;
        self.searches = 0;
    }

    /// Everyone whom this seed alone activates.
    pub fn reach(&mut self, diffusion: &dyn Diffusion, seed: Node) -> &[Node] {
        self.searches += 1;
        self.queue.clear();
        self.visit(diffusion, seed);
        let mut next = 0;
        for _ in 0..diffusion.steps().unwrap_or(u32::MAX) {
            let frontier = next..self.queue.len();
            if frontier.is_empty() {
                break;
            }
            next = frontier.end;
            for place in frontier {
                let Entry { start, end, .. } = self.entries[self.queue[place] as usize];
                (start..end).for_each(|edge| self.visit(diffusion, self.pushed.live[edge as usize]));
            }
        }
        &self.queue
    }

    #[inline(always)]
    fn visit(&mut self, diffusion: &dyn Diffusion, node: Node) {
        let entry = &mut self.entries[node as usize];
        if entry.search == 0 {
            entry.start = self.pushed.live.len() as u32;
            diffusion.push(self.world, &[node], &mut self.pushed);
            entry.end = self.pushed.live.len() as u32;
            self.met.push(node);
        }
        self.queue.room(1)[0] = node;
        self.queue.keep(usize::from(std::mem::replace(&mut entry.search, self.searches) != self.searches));
    }
}
