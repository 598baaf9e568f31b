//! Reverse searches, hundreds side by side.
//!
//! One search is a chain of dependent cache misses and unpredictable branches. Many in one breadth-first queue keep the
//! loops long and the loads independent. Those that start together are a *cohort*, which is as large as lets their
//! visits stay in the cache.

use super::seen::Seen;
use crate::diffusion::{Diffusion, Pulled, Visit, WINDOW};
use crate::support::bits::Bits;
use crate::support::buffer::Buffer;
use crate::{Node, Progress, Result, Rng};

/// A cohort should make about this many visits, which fill an eighth of the smallest table of [`Seen`].
const COHORT_VISITS: usize = 4096;
/// Long thin searches, as on a path, may make more, so that each step has this many visits to share its cost.
const LEAST_WIDTH: usize = 16;
/// The searches of the first cohort. Each further one has up to `GROWTH` times those of the last, since a few searches
/// may all miss a giant component.
const FIRST_COHORT: usize = 16;
const GROWTH: usize = 8;
/// The visits of stopped blocks are dropped once there are this many visits in all.
const TIDY_FROM: usize = 1 << 16;

/// What the searches of one task share.
pub struct Walk<'a> {
    pub diffusion: &'a dyn Diffusion,
    pub rng: Rng,
    pub progress: &'a Progress,
    /// The searches of the next cohort, and the visits that each is expected to make.
    cohort: usize,
    visits_per_search: usize,
}

impl<'a> Walk<'a> {
    pub fn new(diffusion: &'a dyn Diffusion, rng: Rng, progress: &'a Progress) -> Self {
        Self { diffusion, rng, progress, cohort: FIRST_COHORT, visits_per_search: 1 }
    }

    /// The same, where it is known about how long a search is.
    pub fn expecting(self, visits_per_search: usize) -> Self {
        let cohort = (COHORT_VISITS / visits_per_search.max(1)).clamp(1, GROWTH * FIRST_COHORT);
        Self { cohort, ..self }
    }

    /// Sizes the next cohort by the last.
    fn adapt(&mut self, searches: usize, visits: usize, steps: usize) {
        let wanted_visits = COHORT_VISITS.max(LEAST_WIDTH * steps);
        self.cohort = (wanted_visits * searches / visits).clamp(1, self.cohort.max(GROWTH * searches));
        self.visits_per_search = visits / searches;
    }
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
    /// Those of the finished cohorts, and then the queue of the one under way.
    members: Buffer<Visit>,
    seen: Seen,
    /// All that it has ever made, as a measure of work that does not depend on the machine.
    pub visits: u64,
    pulled: Pulled,
}

impl Search {
    pub fn new(nodes: usize) -> Self {
        Self { members: Buffer::default(), seen: Seen::new(nodes), visits: 0, pulled: Pulled::default() }
    }

    /// Draws an RR set from each root, and returns the members of all, mixed.
    pub fn run(&mut self, roots: &[Visit], walk: &mut Walk) -> Result<&mut Buffer<Visit>> {
        self.run_filtered(roots, walk, |_| ())
    }

    /// The same, on the graph without the edges out of some nodes.
    pub fn run_without(&mut self, roots: &[Visit], sources: &Bits, walk: &mut Walk) -> Result<&mut Buffer<Visit>> {
        self.run_filtered(roots, walk, |found| found.retain(|found| !sources.contains(found.node())))
    }

    fn run_filtered(
        &mut self,
        mut roots: &[Visit],
        walk: &mut Walk,
        filter: impl Fn(&mut Buffer<Visit>),
    ) -> Result<&mut Buffer<Visit>> {
        let diffusion = walk.diffusion;
        self.members.clear();
        while !roots.is_empty() {
            self.run_cohort(&mut roots, walk, |window, rng, pulled| {
                diffusion.pull(window, rng, pulled);
                filter(&mut pulled.visits);
            })?;
        }
        Ok(&mut self.members)
    }

    /// As [`run`](Self::run), for the blocks that stay [`OPEN`]. A block's RR sets are numbered alike but for their last `shift`
    /// bits, and `fates` has a place for each block.
    pub fn run_until(
        &mut self,
        mut roots: &[Visit],
        watch: &mut impl Watch,
        shift: u32,
        fates: &mut [Node],
        walk: &mut Walk,
    ) -> Result<&mut Buffer<Visit>> {
        let diffusion = walk.diffusion;
        let block = |visit: Visit| usize::from(visit.set() >> shift);
        fates.fill(OPEN);
        roots.iter().filter(|&&root| watch.stops(root)).for_each(|&root| fates[block(root)] = root.node());
        let mut followed = [Visit::default(); WINDOW];
        let mut tidy_at = TIDY_FROM;
        self.members.clear();
        while !roots.is_empty() {
            self.run_cohort(&mut roots, walk, |window, rng, pulled| {
                let mut count = 0;
                for &visit in window {
                    followed[count % WINDOW] = visit;
                    count += usize::from((fates[block(visit)] == OPEN) & watch.follows(visit));
                }
                diffusion.pull(&followed[..count], rng, pulled);
                let mut has_stopped = false;
                for &found in pulled.visits.iter().filter(|&&found| watch.stops(found)) {
                    fates[block(found)] = found.node();
                    has_stopped = true;
                }
                if has_stopped {
                    pulled.visits.retain(|found| fates[block(found)] == OPEN);
                }
            })?;
            if roots.is_empty() || self.members.len() > tidy_at {
                self.members.retain(|visit| fates[block(visit)] == OPEN);
                tidy_at = TIDY_FROM.max(2 * self.members.len());
            }
        }
        Ok(&mut self.members)
    }

    /// What the last run returned.
    pub fn members(&mut self) -> &mut Buffer<Visit> {
        &mut self.members
    }

    /// Takes a cohort off the front of `roots`, and searches from them until they end or meet the deadline. `step` finds
    /// the sources of a window's live edges.
    #[inline]
    fn run_cohort(
        &mut self,
        roots: &mut &[Visit],
        walk: &mut Walk,
        mut step: impl FnMut(&[Visit], &mut Rng, &mut Pulled),
    ) -> Result<()> {
        let cohort;
        (cohort, *roots) = roots.split_at(roots.len().min(walk.cohort));
        let first = self.members.len();
        self.seen.start(cohort, cohort.len() * walk.visits_per_search, &mut self.members);

        let mut frontier = first..self.members.len();
        let deadline = walk.diffusion.steps().map_or(usize::MAX, |steps| steps as usize);
        let mut steps = 0;
        while steps < deadline && !frontier.is_empty() {
            for start in frontier.clone().step_by(WINDOW) {
                walk.progress.check()?;
                self.pulled.visits.clear();
                step(&self.members[start..frontier.end.min(start + WINDOW)], &mut walk.rng, &mut self.pulled);
                self.seen.add_new(&self.pulled.visits, &mut self.members);
            }
            frontier = frontier.end..self.members.len();
            steps += 1;
        }
        let visits = self.members.len() - first;
        self.visits += visits as u64;
        walk.adapt(cohort.len(), visits, steps);
        Ok(())
    }
}
