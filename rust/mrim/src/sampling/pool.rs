//! A growing store of blocks.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::Roots;
use super::search::{LANES, Search, sort_by_lane};
use crate::diffusion::{Diffusion, Visit};
use crate::error::bail;
use crate::support::bits::Bits;
use crate::support::buffer::Buffer;
use crate::support::memory;
use crate::support::random::Key;
use crate::support::scratch::Scratch;
use crate::{Node, Progress, Result};

/// How many sizes a pool can have. A union bound over them lets the data choose the size.
pub const SIZES: usize = 112;

/// Every size a pool can have: 16 blocks, and four steps to each doubling.
pub fn pool_sizes() -> impl DoubleEndedIterator<Item = usize> {
    (0..SIZES).map(|step| [16, 19, 23, 27][step % 4] << (step / 4))
}

/// RR sets are numbered, and their members counted, in 32 bits.
const CAPACITY: f64 = u32::MAX as f64;
const SETS_PER_CHUNK: usize = 4096;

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

    /// The RR set that serves `round` in a rotation.
    pub fn set(self, rotation: u32, round: usize) -> u32 {
        self.rotation(rotation, self.rounds as usize - round)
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
    pub earlier: Vec<Bits>,
    pub key: Key,
    pub progress: Progress,
}

/// Consecutive blocks, sampled by one task from a random stream of their own.
pub(super) struct Chunk {
    pub first_set: u32,
    roots: Vec<Node>,
    /// The members of the RR sets, in order of set, and each one's set counted from `first_set`.
    pub nodes: Vec<Node>,
    pub sets: Vec<u16>,
}

struct Workspace {
    search: Search,
    kept: Buffer<Visit>,
    nodes: Buffer<Node>,
    sets: Buffer<u16>,
}

pub struct Pool {
    pub source: Source,
    pub layout: Layout,
    pub(super) chunks: Vec<Chunk>,
    blocks: usize,
    entries: usize,
    workspaces: Scratch<Workspace>,
}

impl Pool {
    pub fn new(mut source: Source) -> Self {
        source.diffusion.prepare_pull();
        source.roots.shuffle(&mut source.key.rng());
        let layout = Layout::new(source.rounds);
        Self { source, layout, chunks: Vec::new(), blocks: 0, entries: 0, workspaces: Scratch::default() }
    }

    pub fn blocks(&self) -> usize {
        self.blocks
    }

    /// The stored members of all RR sets.
    pub fn entries(&self) -> usize {
        self.entries
    }

    /// Each block's root.
    pub fn roots(&self) -> impl Iterator<Item = Node> {
        self.chunks.iter().flat_map(|chunk| chunk.roots.iter().copied())
    }

    pub fn members(&self, set: u32) -> &[Node] {
        let chunk = &self.chunks[self.chunks.partition_point(|chunk| chunk.first_set <= set) - 1];
        let name = (set - chunk.first_set) as u16;
        let start = chunk.sets.partition_point(|&other| other < name);
        &chunk.nodes[start..][..chunk.sets[start..].iter().take_while(|&&other| other == name).count()]
    }

    fn entries_at(&self, blocks: f64) -> f64 {
        blocks * self.entries as f64 / self.blocks.max(1) as f64
    }

    fn sets_at(&self, blocks: f64) -> f64 {
        blocks * f64::from(1 << self.layout.shift)
    }

    /// The memory that this many blocks would take, with their index and the selection on it.
    pub fn bytes_at(&self, blocks: f64) -> f64 {
        10.0 * self.entries_at(blocks)
            + 2.25 * self.sets_at(blocks)
            + 12.0 * blocks
            + 64.0 * self.source.nodes as f64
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
            bail!(
                Memory,
                "{what} would take about {bytes} of memory, more than one pool can hold: {way_out}"
            );
        }
        Ok(())
    }

    /// Grows to the first of the [`pool_sizes`] that is at least `blocks`, and to at least the smallest.
    ///
    /// The pool's content depends on its size alone, not on the steps that led there.
    pub fn grow(&mut self, blocks: f64) -> Result<()> {
        let target = pool_sizes().find(|&size| size as f64 >= blocks).map_or(blocks, |size| size as f64);
        self.source.progress.begin("sampling", (target as usize).saturating_sub(self.blocks));
        while (self.blocks as f64) < target {
            self.ensure_room(target, "raise `epsilon`")?;
            // Each leap is short enough for the last to have shown what it will cost.
            let leap = (target as usize).min(16 * self.blocks.max(1));
            let mut tasks = Vec::new();
            for size in pool_sizes().filter(|&size| size <= leap) {
                let step = (size.saturating_sub(self.blocks) / 4).max(LANES >> self.layout.shift);
                let step = step.clamp(1, SETS_PER_CHUNK >> self.layout.shift);
                tasks.extend((self.blocks..size).step_by(step).map(|first| first..size.min(first + step)));
                self.blocks = self.blocks.max(size);
            }
            let sample = |blocks| {
                self.workspaces.with(|| self.workspace(), |workspace| self.sample(blocks, workspace))
            };
            let chunks: Vec<Chunk> =
                tasks.into_par_iter().with_max_len(1).map(sample).collect::<Result<_>>()?;
            self.entries += chunks.iter().map(|chunk| chunk.nodes.len()).sum::<usize>();
            self.chunks.extend(chunks);
        }
        if self.entries as f64 > CAPACITY {
            bail!(Memory, "the samples hold more nodes than one pool can: raise `epsilon`");
        }
        Ok(())
    }

    fn workspace(&self) -> Workspace {
        let search = Search::new(self.source.nodes);
        Workspace { search, kept: Buffer::default(), nodes: Buffer::default(), sets: Buffer::default() }
    }

    fn sample(
        &self,
        blocks: Range<usize>,
        Workspace { search, kept, nodes, sets }: &mut Workspace,
    ) -> Result<Chunk> {
        let Source { diffusion, keep, earlier, progress, .. } = &self.source;
        let Layout { rounds, shift } = self.layout;
        let mut rng = self.source.key.child(blocks.start).rng();
        let roots = self.source.roots.of_blocks(blocks.start, blocks.len(), &mut rng);
        nodes.clear();
        sets.clear();

        let (mut block, mut slot) = (0, 0);
        while block < roots.len() {
            progress.check()?;
            let (mut starts, mut names, mut count) = ([Visit::default(); LANES], [0; LANES], 0);
            while count < LANES && block < roots.len() {
                starts[count] = Visit { node: roots[block], lane: count as u32 };
                names[count] = (block << shift) as u16 | slot as u16;
                count += 1;
                (block, slot) = if slot + 1 == rounds { (block + 1, 0) } else { (block, slot + 1) };
            }
            for seeds in earlier {
                let reached = search.meets(&**diffusion, &starts[..count], seeds, &mut rng);
                kept.clear();
                kept.extend_if(&starts[..count], |start| reached >> start.lane & 1 == 0);
                count = kept.len();
                starts[..count].copy_from_slice(kept);
            }
            let mut visits = search.run(&**diffusion, &starts[..count], &mut rng);
            if let Some(keep) = keep {
                kept.clear();
                kept.extend_if(visits, |visit| keep.contains(visit.node));
                visits = kept;
            }
            sort_by_lane(visits, &names, nodes, sets);
        }
        progress.advance(blocks.len())?;
        Ok(Chunk {
            first_set: (blocks.start as u32) << shift,
            roots,
            nodes: nodes.to_vec(),
            sets: sets.to_vec(),
        })
    }
}
