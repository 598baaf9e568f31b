//! Reverse searches, 64 side by side.
//!
//! One search is a chain of dependent cache misses and unpredictable branches. Many in one queue, with a
//! bit each in every node's visited mark, keep the loops long and the loads independent.

use crate::diffusion::{Diffusion, Pulled, Visit};
use crate::support::bits::Bits;
use crate::support::buffer::Buffer;
use crate::{Node, Rng};

pub const LANES: usize = 64;

/// Visits per step, so that a step's working memory stays in the first-level cache.
const WINDOW: usize = 256;

pub struct Search {
    visited: Vec<u64>,
    queue: Buffer<Visit>,
    frontier: Buffer<Visit>,
    pulled: Pulled,
}

impl Search {
    pub fn new(nodes: usize) -> Self {
        Self {
            visited: vec![0; nodes],
            queue: Buffer::default(),
            frontier: Buffer::default(),
            pulled: Pulled::default(),
        }
    }

    /// Draws an RR set from each root, and returns their members, lanes mixed.
    pub fn run(&mut self, diffusion: &dyn Diffusion, roots: &[Visit], rng: &mut Rng) -> &[Visit] {
        self.explore(roots, |window, _, pulled| diffusion.pull(window, rng, pulled));
        &self.queue
    }

    /// Draws an RR set from each root only as far as its first seed, and returns the lanes that met one.
    pub fn meets(&mut self, diffusion: &dyn Diffusion, roots: &[Visit], seeds: &Bits, rng: &mut Rng) -> u64 {
        let mut met = 0;
        self.explore(roots, |window, frontier, pulled| {
            met = window
                .iter()
                .fold(met, |met, visit| met | u64::from(seeds.contains(visit.node)) << visit.lane);
            frontier.clear();
            frontier.extend_if(window, |visit| met >> visit.lane & 1 == 0);
            diffusion.pull(frontier, rng, pulled);
        });
        met
    }

    #[inline]
    fn explore(&mut self, roots: &[Visit], mut step: impl FnMut(&[Visit], &mut Buffer<Visit>, &mut Pulled)) {
        let Self { visited, queue, frontier, pulled } = self;
        let visited = visited.as_mut_slice();
        queue.iter().for_each(|visit| visited[visit.node as usize] = 0);
        queue.clear();
        let mut is_new = |Visit { node, lane }: Visit| {
            let (mark, bit) = (&mut visited[node as usize], 1 << (lane % 64));
            std::mem::replace(mark, *mark | bit) & bit == 0
        };
        queue.extend_if(roots, &mut is_new);
        let mut next = 0;
        while next < queue.len() {
            let end = queue.len().min(next + WINDOW);
            pulled.visits.clear();
            step(&queue[next..end], frontier, pulled);
            queue.extend_if(&pulled.visits, &mut is_new);
            next = end;
        }
    }
}

/// Appends the visited nodes in order of lane, each beside its lane's name.
pub fn sort_by_lane(
    visits: &[Visit],
    names: &[u16; LANES],
    nodes: &mut Buffer<Node>,
    sets: &mut Buffer<u16>,
) {
    let mut cursors = [0u32; LANES];
    visits.iter().for_each(|visit| cursors[visit.lane as usize % LANES] += 1);
    cursors.iter_mut().fold(0, |start, cursor| start + std::mem::replace(cursor, start));
    let (node_room, set_room) = (nodes.room(visits.len()), sets.room(visits.len()));
    for visit in visits {
        let lane = visit.lane as usize % LANES;
        (node_room[cursors[lane] as usize], set_room[cursors[lane] as usize]) = (visit.node, names[lane]);
        cursors[lane] += 1;
    }
    nodes.keep(visits.len());
    sets.keep(visits.len());
}
