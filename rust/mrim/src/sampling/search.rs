//! Reverse searches, 64 side by side.
//!
//! One search is a chain of dependent cache misses and unpredictable branches. Many in one queue, each with
//! a *lane* (a bit in every node's visited mark), keep the loops long and the loads independent. Most end
//! within a step or two, and their lanes are handed on while the long ones continue.

use crate::diffusion::{Diffusion, Pulled, Visit, WINDOW};
use crate::support::bits::Bits;
use crate::support::buffer::Buffer;
use crate::support::prefetch::prefetch;
use crate::{Node, Progress, Result, Rng};

/// Finished visits of stopped blocks are dropped once there are this many visits in all.
const TIDY_FROM: usize = 1 << 16;

/// Finished lanes are handed on once fewer visits than this are waiting.
const REFILL_BELOW: usize = 16;

/// What the searches of one task share.
pub struct Walk<'a> {
    pub diffusion: &'a dyn Diffusion,
    pub rng: Rng,
    pub progress: &'a Progress,
}

/// Decides which searches end early.
pub trait Watch {
    /// Whether finding a node stops the searches of its block. It is asked for a root, and for every live edge.
    fn stops(&mut self, found: Visit) -> bool;

    /// Whether the edges into a member are drawn.
    fn follows(&mut self, _: Visit) -> bool {
        true
    }
}

impl<F: FnMut(Visit) -> bool> Watch for F {
    #[inline]
    fn stops(&mut self, found: Visit) -> bool {
        self(found)
    }
}

/// The fate of a block that nothing stopped. Otherwise its fate is the node at which it stopped.
pub const OPEN: Node = Node::MAX;

pub struct Search {
    visited: Vec<u64>,
    /// The visits of the searches under way: those already expanded, then those waiting.
    queue: Buffer<Visit>,
    finished: Buffer<Visit>,
    /// All that it has ever made, as a measure of work that does not depend on the machine.
    pub visits: u64,
    pulled: Pulled,
}

impl Search {
    pub fn new(nodes: usize) -> Self {
        Self {
            visited: vec![0; nodes],
            queue: Buffer::default(),
            finished: Buffer::default(),
            visits: 0,
            pulled: Pulled::default(),
        }
    }

    /// Draws an RR set from each root, and returns the members of all, mixed.
    pub fn run(&mut self, roots: &[Visit], Walk { diffusion, rng, progress }: &mut Walk) -> Result<&mut Buffer<Visit>> {
        self.explore(roots, diffusion.steps(), progress, |window, pulled, _| diffusion.pull(window, rng, pulled))?;
        Ok(&mut self.finished)
    }

    /// The same, on the graph without the edges out of some nodes.
    pub fn run_without(&mut self, roots: &[Visit], sources: &Bits, walk: &mut Walk) -> Result<&mut Buffer<Visit>> {
        self.explore(roots, walk.diffusion.steps(), walk.progress, |window, pulled, _| {
            walk.diffusion.pull(window, &mut walk.rng, pulled);
            pulled.visits.retain(|found| !sources.contains(found.node()));
        })?;
        Ok(&mut self.finished)
    }

    /// As [`run`](Self::run), for the blocks that stay [`OPEN`]. A block's RR sets are numbered alike but for their last `shift`
    /// bits, and `fates` has a place for each block.
    pub fn run_until(
        &mut self,
        roots: &[Visit],
        watch: &mut impl Watch,
        shift: u32,
        fates: &mut [Node],
        walk: &mut Walk,
    ) -> Result<&mut Buffer<Visit>> {
        let block = |visit: Visit| usize::from(visit.set() >> shift);
        fates.fill(OPEN);
        roots.iter().filter(|&&root| watch.stops(root)).for_each(|&root| fates[block(root)] = root.node());
        let mut followed = [Visit::default(); WINDOW];
        let mut tidy_at = TIDY_FROM;
        self.explore(roots, walk.diffusion.steps(), walk.progress, |window, pulled, finished| {
            let mut count = 0;
            for &visit in window {
                followed[count % WINDOW] = visit;
                count += usize::from((fates[block(visit)] == OPEN) & watch.follows(visit));
            }
            walk.diffusion.pull(&followed[..count], &mut walk.rng, pulled);
            let mut has_stopped = false;
            for &found in pulled.visits.iter().filter(|&&found| watch.stops(found)) {
                fates[block(found)] = found.node();
                has_stopped = true;
            }
            if has_stopped {
                pulled.visits.retain(|found| fates[block(found)] == OPEN);
            }
            if finished.len() > tidy_at {
                finished.retain(|visit| fates[block(visit)] == OPEN);
                tidy_at = TIDY_FROM.max(2 * finished.len());
            }
        })?;
        self.finished.retain(|visit| fates[block(visit)] == OPEN);
        Ok(&mut self.finished)
    }

    /// What the last run returned.
    pub fn members(&mut self) -> &mut Buffer<Visit> {
        &mut self.finished
    }

    #[inline]
    fn explore(
        &mut self,
        mut roots: &[Visit],
        deadline: Option<u32>,
        progress: &Progress,
        mut step: impl FnMut(&[Visit], &mut Pulled, &mut Buffer<Visit>),
    ) -> Result<()> {
        self.retire(0); // A cancelled run leaves its marks behind.
        self.finished.clear();
        if let Some(deadline) = deadline {
            return self.explore_until(deadline, roots, progress, step);
        }
        let mut next = 0;
        let mut retired_at = 0;
        loop {
            let waiting = self.queue.len() - next;
            // Retiring passes over the whole queue, so a long search must have grown in between.
            if waiting == 0 || waiting < REFILL_BELOW && !roots.is_empty() && next > retired_at + retired_at / 8 {
                let busy = self.queue[next..].iter().fold(0, |busy, visit| busy | visit.lane_bit());
                self.retire(busy);
                if waiting == 0 && roots.is_empty() {
                    return Ok(());
                }
                next = self.queue.len() - waiting;
                retired_at = next;
                roots = self.launch(roots, !busy);
            }
            progress.check()?;
            let end = self.queue.len().min(next + WINDOW);
            self.pulled.visits.clear();
            step(&self.queue[next..end], &mut self.pulled, &mut self.finished);
            self.enqueue_new();
            self.visits += (end - next) as u64;
            next = end;
        }
    }

    /// Under a deadline the lanes keep in step, so that a visit's place in the queue tells its distance from its root.
    #[inline(never)]
    fn explore_until(
        &mut self,
        deadline: u32,
        mut roots: &[Visit],
        progress: &Progress,
        mut step: impl FnMut(&[Visit], &mut Pulled, &mut Buffer<Visit>),
    ) -> Result<()> {
        while !roots.is_empty() {
            roots = self.launch(roots, u64::MAX);
            let mut frontier = 0..self.queue.len();
            for _ in 0..deadline {
                for first in frontier.clone().step_by(WINDOW) {
                    progress.check()?;
                    self.pulled.visits.clear();
                    step(&self.queue[first..frontier.end.min(first + WINDOW)], &mut self.pulled, &mut self.finished);
                    self.enqueue_new();
                }
                frontier = frontier.end..self.queue.len();
                if frontier.is_empty() {
                    break;
                }
            }
            self.visits += self.queue.len() as u64;
            self.retire(0);
        }
        Ok(())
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
        let visited = self.visited.as_mut_slice();
        let found = &*self.pulled.visits;
        found.iter().for_each(|visit| prefetch(visited, visit.node() as usize));
        self.queue.extend_if(found.iter().copied(), |visit| {
            let mark = &mut visited[visit.node() as usize];
            std::mem::replace(mark, *mark | visit.lane_bit()) & visit.lane_bit() == 0
        });
    }
}
