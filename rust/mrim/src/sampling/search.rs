//! Reverse searches, 64 side by side.
//!
//! One search is a chain of dependent cache misses and unpredictable branches. Many in one queue, each with
//! a *lane* (a bit in every node's visited mark), keep the loops long and the loads independent. Most end
//! within a step or two, and their lanes are handed on while the long ones continue.

use crate::diffusion::{Diffusion, Pulled, Visit, WINDOW};
use crate::support::bits::Bits;
use crate::support::buffer::Buffer;
use crate::support::prefetch::prefetch;
use crate::{Graph, Node, Progress, Result, Rng};

pub const LANES: usize = 64;

/// Finished lanes are handed on once fewer visits than this are waiting.
const REFILL_BELOW: usize = 16;

/// What the searches of one task share.
pub struct Walk<'a> {
    pub diffusion: &'a dyn Diffusion,
    pub rng: Rng,
    pub progress: &'a Progress,
}

/// The seeds of an earlier round.
#[derive(Clone)]
pub struct Seeded {
    seeds: Bits,
    /// No other root can be reached by them, so no other needs a search.
    downstream: Bits,
}

impl Seeded {
    pub fn new(graph: &Graph, seeds: &[Node]) -> Self {
        Self {
            seeds: Bits::of(graph.num_nodes(), seeds.iter().copied()),
            downstream: graph.downstream(seeds.iter().copied()),
        }
    }
}

pub struct Search {
    visited: Vec<u64>,
    /// The visits of the searches under way: those already expanded, then those waiting.
    queue: Buffer<Visit>,
    finished: Buffer<Visit>,
    exposed: Buffer<Visit>,
    pulled: Pulled,
}

impl Search {
    pub fn new(nodes: usize) -> Self {
        Self {
            visited: vec![0; nodes],
            queue: Buffer::default(),
            finished: Buffer::default(),
            exposed: Buffer::default(),
            pulled: Pulled::default(),
        }
    }

    /// Draws an RR set from each root, and returns the members of all, mixed.
    pub fn run(&mut self, roots: &[Visit], Walk { diffusion, rng, progress }: &mut Walk) -> Result<&mut Buffer<Visit>> {
        self.explore(roots, progress, |window, pulled| diffusion.pull(window, rng, pulled))?;
        Ok(&mut self.finished)
    }

    /// Draws an RR set from each root only as far as its first seed, and drops the roots that met one.
    pub fn drop_reached(
        &mut self,
        roots: &mut Buffer<Visit>,
        Seeded { seeds, downstream }: &Seeded,
        walk: &mut Walk,
    ) -> Result<()> {
        let mut exposed = std::mem::take(&mut self.exposed);
        exposed.clear();
        exposed.extend_if(roots.iter().copied(), |root| downstream.contains(root.node()));
        let mut is_reached = Bits::new(1 << u16::BITS);
        let mut unreached = [Visit::default(); WINDOW];
        self.explore(&exposed, walk.progress, |window, pulled| {
            let mut count = 0;
            for &visit in window {
                if seeds.contains(visit.node()) {
                    is_reached.insert(visit.set().into());
                }
                unreached[count % WINDOW] = visit;
                count += usize::from(!is_reached.contains(visit.set().into()));
            }
            walk.diffusion.pull(&unreached[..count], &mut walk.rng, pulled);
        })?;
        self.exposed = exposed;
        roots.retain(|root| !is_reached.contains(root.set().into()));
        Ok(())
    }

    #[inline]
    fn explore(
        &mut self,
        mut roots: &[Visit],
        progress: &Progress,
        mut step: impl FnMut(&[Visit], &mut Pulled),
    ) -> Result<()> {
        self.retire(0); // A cancelled run leaves its marks behind.
        self.finished.clear();
        let mut next = 0;
        loop {
            let waiting = self.queue.len() - next;
            if waiting == 0 || waiting < REFILL_BELOW && !roots.is_empty() {
                let busy = self.queue[next..].iter().fold(0, |busy, visit| busy | visit.lane_bit());
                self.retire(busy);
                if waiting == 0 && roots.is_empty() {
                    return Ok(());
                }
                next = self.queue.len() - waiting;
                roots = self.launch(roots, !busy);
            }
            progress.check()?;
            let end = self.queue.len().min(next + WINDOW);
            self.pulled.visits.clear();
            step(&self.queue[next..end], &mut self.pulled);
            self.enqueue_new();
            next = end;
        }
    }

    /// Moves the visits of every lane but the `busy` ones to `finished`, and clears their marks.
    #[inline(never)]
    fn retire(&mut self, busy: u64) {
        let visited = self.visited.as_mut_slice();
        self.queue.move_out(&mut self.finished, |visit| {
            visited[visit.node() as usize] &= busy;
            busy & visit.lane_bit() == 0
        });
    }

    /// Starts a search in each free lane, and returns the roots left over.
    #[inline(never)]
    fn launch<'a>(&mut self, roots: &'a [Visit], mut free: u64) -> &'a [Visit] {
        let (launched, rest) = roots.split_at(roots.len().min(free.count_ones() as usize));
        let visited = self.visited.as_mut_slice();
        for (slot, root) in self.queue.room(launched.len()).iter_mut().zip(launched) {
            *slot = root.in_lane(free.trailing_zeros());
            visited[root.node() as usize] |= free & free.wrapping_neg();
            free &= free - 1;
        }
        self.queue.keep(launched.len());
        rest
    }

    #[inline(never)]
    fn enqueue_new(&mut self) {
        let (visited, found) = (self.visited.as_mut_slice(), &*self.pulled.visits);
        found.iter().for_each(|visit| prefetch(visited, visit.node() as usize));
        self.queue.extend_if(found.iter().copied(), |visit| {
            let mark = &mut visited[visit.node() as usize];
            std::mem::replace(mark, *mark | visit.lane_bit()) & visit.lane_bit() == 0
        });
    }
}
