//! A growing store of blocks.

use super::batch::{add_counts, group_blocks};
use super::drawing::{Chunk, StoredBlock};
use super::{Drawn, Layout, Pruning, SampleBatch, Source};
use crate::error::bail;
use crate::support::memory;
use crate::support::random::Key;
use crate::{Node, Result};

/// At most how many sizes a pool can have as it [`climb`](Pool::climb)s. A union bound over them lets the data
/// choose the size.
pub const SIZES: usize = 112;

/// Stored RR sets are numbered, and their members counted, in 32 bits.
const CAPACITY: f64 = u32::MAX as f64;
/// A search that keeps growing gains about this much load for each visit.
const LOAD_PER_VISIT: f64 = 4.0;
/// Strata are numbered exactly in a float.
const MOST_BLOCKS: f64 = 1e13;

pub struct Pool {
    pub source: Source,
    pub layout: Layout,
    pub pruning: Pruning,
    key: Key,
    /// Each with the number of its first stored RR set.
    pub(super) chunks: Vec<(u32, Chunk)>,
    /// In how many RR sets of open blocks each node is.
    pub counts: Vec<u32>,
    alone: Vec<f64>,
    pub blocks: usize,
    pub stopped: usize,
    pub stored: usize,
    /// The members of the stored RR sets.
    pub entries: usize,
    pub visits: u64,
    /// What a block is expected to cost, until the pool has some of its own.
    pub visits_per_block: f64,
}

impl Pool {
    pub fn new(source: Source, rounds: usize, pruning: Pruning, key: Key) -> Self {
        Self {
            layout: Layout::new(rounds),
            pruning,
            key,
            chunks: Vec::new(),
            counts: Vec::new(),
            alone: vec![0.0; source.nodes],
            blocks: 0,
            stopped: 0,
            stored: 0,
            entries: 0,
            visits: 0,
            visits_per_block: (source.nodes * rounds) as f64,
            source,
        }
    }

    /// The blocks that a node covers only by being their root.
    #[inline]
    pub fn alone(&self, node: Node) -> f64 {
        self.alone[node as usize]
    }

    /// The rotations that a node would cover as the only seed. If it is no contender, it covers no more than this.
    #[inline]
    pub fn weight(&self, node: Node) -> f64 {
        let own = f64::from(self.layout.rounds) * self.alone(node) * self.source.acceptance.chance(node);
        f64::from(self.counts[node as usize]) + own
    }

    /// For a pool that stores every candidate: about how many RR sets of other roots each of them is in.
    pub fn counts_besides_roots(&self) -> Vec<f32> {
        let mut counts: Vec<f32> = self.counts.iter().map(|&count| count as f32).collect();
        // A block with no visits has been taken out of the counts.
        for StoredBlock { root, .. } in self.stored_blocks().filter(|block| block.visits > 0) {
            let as_root = self.layout.rounds as f32 * self.source.acceptance.chance(root) as f32;
            counts[root as usize] = (counts[root as usize] - as_root).max(0.0);
        }
        counts
    }

    /// The number of RR sets.
    pub fn sets(&self) -> f64 {
        self.blocks as f64 * f64::from(self.layout.rounds)
    }

    pub fn is_contender(&self, node: Node) -> bool {
        self.pruning
            .contenders
            .as_ref()
            .map_or_else(|| self.source.is_candidate(node), |contenders| contenders.contains(node))
    }

    /// For a pool that stores every candidate.
    pub fn stored_blocks(&self) -> impl Iterator<Item = StoredBlock> {
        assert!(self.pruning.contenders.is_none(), "a pruned pool keeps no record of its blocks");
        self.chunks.iter().flat_map(|(_, chunk)| chunk.records.iter().copied())
    }

    /// For each stored block, how many stored blocks share its searches, itself included.
    pub fn family_sizes(&self) -> Vec<u16> {
        self.stored_blocks().map(|block| block.family).collect()
    }

    pub fn stopped_roots(&self) -> impl Iterator<Item = Node> {
        self.chunks.iter().flat_map(|(_, chunk)| chunk.stopped.iter().copied())
    }

    /// Takes the blocks above a load out of its counts, so that they foretell those of a pool that stops there. Its
    /// chunks stay as they are, so no further index may be made of it.
    pub fn discount_above(&mut self, load: i32) {
        self.visits = self.visits_until(load) as u64;
        self.visits_per_block = (self.visits as f64).max(1.0) / self.blocks as f64;
        for (_, chunk) in &mut self.chunks {
            for (&node, set) in chunk.nodes.iter().zip(&chunk.sets) {
                let is_large = chunk.records[(set >> self.layout.shift) as usize].peak_load > load;
                self.counts[node as usize] -= u32::from(is_large);
                self.entries -= usize::from(is_large);
            }
            chunk.records.iter_mut().filter(|block| block.peak_load > load).for_each(|block| block.visits = 0);
        }
    }

    /// About the visits that it would have taken, had its searches stopped at this load.
    pub fn visits_until(&self, load: i32) -> f64 {
        let until =
            |block: StoredBlock| f64::from(block.visits) * (f64::from(load) / f64::from(block.peak_load)).min(1.0);
        let in_stored: f64 = self.stored_blocks().map(|block| f64::from(block.visits)).sum();
        let elsewhere = self.visits as f64 - in_stored;
        // Of the rest, only the stopped blocks can be large.
        let small = ((self.blocks - self.stored - self.stopped) as f64 * f64::from(self.layout.rounds)).min(elsewhere);
        let in_stopped = (elsewhere - small).min(self.stopped as f64 * f64::from(load) / LOAD_PER_VISIT);
        self.stored_blocks().map(until).sum::<f64>() + small + in_stopped
    }

    /// The memory of a pool that stores this much, with its index and the selection on it.
    pub fn bytes_of(&self, entries: f64, stored: f64) -> f64 {
        let searched = self.visits_per_block * self.pruning.copies() as f64;
        // Each thread has counts for all nodes, and the visits of one group of searches.
        let group = group_blocks(self.layout, searched) as f64 * searched;
        let by_thread = (4 * self.source.nodes + 64 * group as usize) * rayon::current_num_threads();
        18.0 * entries
            + (2.25 * f64::from(1 << self.layout.shift) + 24.0) * stored
            + (28 * self.source.nodes + by_thread) as f64
    }

    /// The entries and the stored blocks that it would have at a larger size.
    pub fn scaled(&self, blocks: f64) -> (f64, f64) {
        let factor = blocks / self.blocks.max(1) as f64;
        (factor * self.entries as f64, factor * self.stored as f64)
    }

    /// Whether so much can be numbered, with a margin for the error of the estimate.
    pub fn can_number(&self, blocks: f64, (entries, stored): (f64, f64)) -> bool {
        blocks <= MOST_BLOCKS && entries.max(stored * f64::from(1 << self.layout.shift)) <= CAPACITY / 1.25
    }

    /// Refuses a size that could not be held.
    pub fn ensure_room(&self, blocks: f64, (entries, stored): (f64, f64), way_out: &str) -> Result<()> {
        let what = format!("{blocks:.2e} samples");
        let bytes = self.bytes_of(entries, stored);
        memory::ensure_room(bytes - 8.0 * self.entries as f64, &what, way_out)?;
        if !self.can_number(blocks, (entries, stored)) {
            let bytes = memory::describe(bytes);
            bail!(Memory, "{what} would take about {bytes} of memory, more than one pool can hold: {way_out}");
        }
        Ok(())
    }

    /// A size near this one at which every root of an even audience gets the same number of blocks, if there is one.
    pub fn in_passes(&self, blocks: f64) -> f64 {
        let pass = self.source.roots.len() as f64;
        if blocks < 0.75 * pass { blocks.ceil() } else { (blocks / pass).round() * pass }
    }

    /// Grows through fixed sizes, four to a doubling, to the first that is at least `blocks`. The samples up to any
    /// of them are the same whatever was asked for on the way.
    pub fn climb(&mut self, blocks: f64) -> Result<()> {
        self.source.progress.begin("sampling", (blocks as usize).saturating_sub(self.blocks));
        for step in 0..SIZES {
            let size = self.in_passes(([16u64, 19, 23, 27][step % 4] << (step / 4)) as f64) as usize;
            if self.blocks > 0 && self.blocks as f64 >= blocks {
                return Ok(());
            }
            if size > self.blocks {
                self.ensure_room(blocks, self.scaled(blocks), "raise `epsilon`")?;
                self.grow(size - self.blocks)?;
            }
        }
        self.ensure_room(f64::INFINITY, self.scaled(blocks), "raise `epsilon`")
    }

    pub fn grow(&mut self, blocks: usize) -> Result<()> {
        let batch = self.batch(blocks);
        let drawn = batch.draw(&self.source, 0..batch.tasks())?;
        self.absorb(&batch, [drawn])
    }

    /// The next `blocks`, for drawing here or elsewhere.
    pub fn batch(&self, blocks: usize) -> SampleBatch {
        let rounds = self.layout.rounds as usize;
        let key = self.key.child(self.blocks);
        let blocks = blocks.next_multiple_of(self.pruning.copies());
        SampleBatch { rounds, blocks, key, pruning: self.pruning.clone(), visits_per_block: self.visits_per_block }
    }

    /// Takes in what all tasks of a batch drew, in order.
    pub fn absorb(&mut self, batch: &SampleBatch, parts: impl IntoIterator<Item = Drawn>) -> Result<()> {
        for Drawn { chunks, counts } in parts {
            add_counts(&mut self.counts, counts);
            for mut chunk in chunks {
                let first_set = (self.stored << self.layout.shift) as u32;
                std::mem::take(&mut chunk.alone)
                    .into_iter()
                    .for_each(|(root, count)| self.alone[root as usize] += count as f64);
                self.stored += chunk.stored as usize;
                self.entries += chunk.nodes.len();
                self.stopped += chunk.stopped.len();
                self.visits += chunk.visits;
                self.chunks.push((first_set, chunk));
            }
        }
        self.blocks += batch.blocks;
        self.visits_per_block = (self.visits as f64).max(1.0) / self.blocks as f64;
        self.source.progress.holding(self.bytes_of(self.entries as f64, self.stored as f64));
        if self.entries.max(self.stored << self.layout.shift) as f64 > CAPACITY {
            bail!(Memory, "the samples hold more nodes than one pool can: raise `epsilon`");
        }
        Ok(())
    }
}
