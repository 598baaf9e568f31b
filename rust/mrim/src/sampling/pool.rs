//! A growing store of blocks.

use std::sync::Arc;

use rayon::prelude::*;

use super::Roots;
use super::search::{LANES, Search, Seeded, Walk};
use crate::diffusion::{Diffusion, Visit};
use crate::error::bail;
use crate::support::bits::Bits;
use crate::support::buffer::Buffer;
use crate::support::memory;
use crate::support::random::Key;
use crate::support::scratch::Scratch;
use crate::{Node, Progress, Result, Rng};

/// At most how many sizes a pool can have. A union bound over them lets the data choose the size.
pub const SIZES: usize = 112;

/// RR sets are numbered, and their members counted, in 32 bits.
const CAPACITY: f64 = u32::MAX as f64;
const SETS_PER_CHUNK: usize = 4096;
/// A leap is cut at least this finely, to keep every thread busy.
const FEWEST_CHUNKS: usize = 128;

/// How RR sets, and rotations, are numbered: the block in the high bits and the slot in the low ones.
#[derive(Clone, Copy)]
pub struct Layout {
    pub rounds: u32,
    pub shift: u32,
}

impl Layout {
    fn new(rounds: usize) -> Self {
        Self { rounds: rounds as u32, shift: rounds.next_power_of_two().ilog2() }
    }

    /// The rotation in which an RR set serves `round`.
    #[inline]
    pub fn rotation(self, set: u32, round: usize) -> u32 {
        let (slot, round) = (set & ((1 << self.shift) - 1), round as u32);
        set.wrapping_sub(round).wrapping_add(if slot < round { self.rounds } else { 0 })
    }
}

/// What a pool samples.
pub struct Source {
    pub diffusion: Arc<dyn Diffusion>,
    pub nodes: usize,
    pub rounds: usize,
    pub roots: Roots,
    /// Only these members of an RR set are stored.
    pub keep: Option<Bits>,
    /// The seeds of earlier rounds. A root that a fresh run of those rounds reaches gets an empty RR set, so
    /// that coverage measures marginal spread.
    pub earlier: Vec<Seeded>,
    pub key: Key,
    pub progress: Progress,
}

/// Consecutive blocks, sampled by one task from a random stream of their own.
pub(super) struct Chunk {
    first_set: u32,
    /// The members of the RR sets, and each one's set counted from `first_set`.
    nodes: Vec<Node>,
    sets: Vec<u16>,
}

impl Chunk {
    /// Pairs of a node and an RR set that holds it.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (Node, u32)> {
        let first = self.first_set;
        self.nodes.iter().zip(&self.sets).map(move |(&node, &set)| (node, first + u32::from(set)))
    }
}

struct Workspace {
    search: Search,
    /// In how many of this workspace's RR sets each node is.
    counts: Vec<u32>,
    starts: Buffer<Visit>,
}

pub struct Pool {
    pub source: Source,
    pub layout: Layout,
    pub(super) chunks: Vec<Chunk>,
    /// Each block's root.
    pub roots: Vec<Node>,
    entries: usize,
    workspaces: Scratch<Workspace>,
}

impl Pool {
    pub fn new(source: Source) -> Self {
        source.diffusion.prepare_pull();
        let layout = Layout::new(source.rounds);
        Self { source, layout, chunks: Vec::new(), roots: Vec::new(), entries: 0, workspaces: Scratch::default() }
    }

    pub fn blocks(&self) -> usize {
        self.roots.len()
    }

    /// Every size that the pool can have, fixed before any sampling: 16 blocks, and four steps to each doubling.
    /// Larger sizes are rounded to whole passes over the roots, which give every root exactly its share.
    pub fn sizes(&self) -> Vec<usize> {
        let pass = self.source.roots.len();
        let round = |size: usize| if 4 * size < 3 * pass { size } else { (size + pass / 2) / pass * pass };
        let mut sizes: Vec<usize> = (0..SIZES).map(|step| round([16, 19, 23, 27][step % 4] << (step / 4))).collect();
        sizes.dedup();
        sizes
    }

    /// The stored members of all RR sets.
    pub fn entries(&self) -> usize {
        self.entries
    }

    /// In how many RR sets each node is stored.
    pub(super) fn counts(&self) -> Vec<u32> {
        let mut totals = vec![0; self.source.nodes];
        self.workspaces
            .for_each(|workspace| totals.iter_mut().zip(&workspace.counts).for_each(|(total, count)| *total += count));
        totals
    }

    fn entries_at(&self, blocks: f64) -> f64 {
        blocks * self.entries as f64 / self.blocks().max(1) as f64
    }

    fn sets_at(&self, blocks: f64) -> f64 {
        blocks * f64::from(1 << self.layout.shift)
    }

    /// The memory that this many blocks would take, with their index and the selection on it.
    pub fn bytes_at(&self, blocks: f64) -> f64 {
        11.0 * self.entries_at(blocks) + 2.25 * self.sets_at(blocks) + 12.0 * blocks + 64.0 * self.source.nodes as f64
    }

    /// Whether this many blocks can be numbered, with a margin for the error of the estimate.
    pub fn can_number(&self, blocks: f64) -> bool {
        self.sets_at(blocks) <= CAPACITY / 1.25 && self.entries_at(blocks) <= CAPACITY / 1.25
    }

    /// Refuses a size that could not be held.
    pub fn ensure_room(&self, blocks: f64, way_out: &str) -> Result<()> {
        let (what, bytes) = (format!("{blocks:.2e} samples"), self.bytes_at(blocks));
        memory::ensure_room(bytes - 6.0 * self.entries as f64, &what, way_out)?;
        if !self.can_number(blocks) {
            let bytes = memory::describe(bytes);
            bail!(Memory, "{what} would take about {bytes} of memory, more than one pool can hold: {way_out}");
        }
        Ok(())
    }

    /// Grows to the first of the [`sizes`](Self::sizes) that is at least `blocks`, and to at least the smallest.
    pub fn grow(&mut self, blocks: f64) -> Result<()> {
        let target = self.sizes().into_iter().find(|&size| size as f64 >= blocks).map_or(blocks, |size| size as f64);
        self.source.progress.begin("sampling", (target as usize).saturating_sub(self.blocks()));
        while (self.blocks() as f64) < target {
            self.ensure_room(target, "raise `epsilon`")?;
            // Each leap is short enough for the last to have shown what it will cost.
            let blocks =
                self.blocks()..(target as usize).min((32 * self.blocks()).max(LANES >> self.layout.shift).max(1));
            let key = self.source.key.child(blocks.start);
            let roots = self.source.roots.draw(blocks.clone(), &mut key.rng());
            let shift = self.layout.shift;
            let step = (blocks.len() / FEWEST_CHUNKS).max(LANES >> shift).clamp(1, SETS_PER_CHUNK >> shift);
            let sample = |(task, roots): (usize, &[Node])| {
                let (first, rng) = (blocks.start + task * step, key.child(task).rng());
                self.workspaces.with(|| self.workspace(), |workspace| self.sample(first, roots, rng, workspace))
            };
            let chunks: Vec<Chunk> =
                roots.par_chunks(step).with_max_len(4).enumerate().map(sample).collect::<Result<_>>()?;
            self.entries += chunks.iter().map(|chunk| chunk.nodes.len()).sum::<usize>();
            self.chunks.extend(chunks);
            self.roots.extend(roots);
        }
        if self.entries as f64 > CAPACITY {
            bail!(Memory, "the samples hold more nodes than one pool can: raise `epsilon`");
        }
        Ok(())
    }

    fn workspace(&self) -> Workspace {
        Workspace {
            search: Search::new(self.source.nodes),
            counts: vec![0; self.source.nodes],
            starts: Buffer::default(),
        }
    }

    fn sample(&self, first_block: usize, roots: &[Node], rng: Rng, workspace: &mut Workspace) -> Result<Chunk> {
        let Workspace { search, counts, starts } = workspace;
        let Source { diffusion, keep, earlier, progress, .. } = &self.source;
        let (rounds, shift) = (self.source.rounds, self.layout.shift);
        starts.clear();
        for (block, (&root, slots)) in (0..).zip(roots.iter().zip(starts.room(roots.len() * rounds).chunks_mut(rounds)))
        {
            (0..).zip(slots).for_each(|(slot, start)| *start = Visit::root(root, block << shift | slot));
        }
        starts.keep(roots.len() * rounds);

        let mut walk = Walk { diffusion: &**diffusion, rng, progress };
        earlier.iter().try_for_each(|seeds| search.drop_reached(starts, seeds, &mut walk))?;
        let visits = search.run(starts, &mut walk)?;
        if let Some(keep) = keep {
            visits.retain(|visit| keep.contains(visit.node()));
        }
        let nodes: Vec<Node> = visits.iter().map(|visit| visit.node()).collect();
        let sets = visits.iter().map(|visit| visit.set()).collect();
        let counts = counts.as_mut_slice();
        nodes.iter().for_each(|&node| counts[node as usize] += 1);
        progress.advance(roots.len())?;
        Ok(Chunk { first_set: (first_block as u32) << shift, nodes, sets })
    }
}
