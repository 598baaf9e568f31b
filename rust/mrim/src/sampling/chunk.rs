//! Drawing blocks, and sifting them as they come.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::search::{Halt, OPEN, Search, Walk};
use super::{Layout, Sieve, Source};
use crate::diffusion::Visit;
use crate::support::bits::Bits;
use crate::support::buffer::Buffer;
use crate::support::random::Key;
use crate::support::scratch::Scratch;
use crate::{Node, Result, Rng};

/// RR sets that are searched together: at most this many, and about this many visits.
const MOST_SETS: usize = 4096;
const GROUP_VISITS: f64 = 1.5e6;
const MOST_TASKS: usize = 512;
/// Where a root's RR set is itself alone at least this often, the others are found by skipping.
const MOSTLY_LONE: f64 = 0.7;

/// Some blocks to draw. A *task* is a fixed part of them with a random stream of its own, so it gives the same
/// result on any thread or machine.
#[derive(Clone, Serialize, Deserialize)]
pub struct Leap {
    pub rounds: usize,
    pub blocks: usize,
    pub key: Key,
    pub sieve: Sieve,
    /// What a block is expected to cost.
    pub visits_per_block: f64,
}

/// What one task found.
#[derive(Default, Serialize, Deserialize)]
pub struct Chunk {
    /// The contenders in the stored blocks, and their RR sets as numbered within this chunk.
    pub(super) nodes: Vec<Node>,
    pub(super) sets: Vec<u32>,
    /// Each stored block's root, and its visits.
    pub(super) stored: Vec<(Node, u32)>,
    pub(super) alone: Vec<(Node, u64)>,
    pub(super) settled: usize,
    pub(super) visits: u64,
    /// How many searched blocks that stayed open had from 2^k to 2^(k+1) visits.
    pub(super) sizes: [u32; 32],
}

/// What consecutive tasks found.
#[derive(Serialize, Deserialize)]
pub struct Batch {
    pub(super) chunks: Vec<Chunk>,
    /// In how many RR sets of open blocks each node is; as a root, only if it is stored there.
    pub(super) counts: Vec<u32>,
}

pub(super) fn group_blocks(layout: Layout, visits_per_block: f64) -> usize {
    ((GROUP_VISITS / visits_per_block) as usize).clamp(1, MOST_SETS >> layout.shift)
}

impl Leap {
    fn group_blocks(&self) -> usize {
        group_blocks(Layout::new(self.rounds), self.visits_per_block)
    }

    pub fn tasks(&self) -> usize {
        let least_blocks =
            ((2e4 / self.visits_per_block.max(0.05)) as usize).max(64 / self.rounds).min(16 * self.group_blocks());
        self.blocks.div_ceil(least_blocks.max(1)).clamp(2, MOST_TASKS).min(self.blocks)
    }

    pub fn draw(&self, source: &Source, tasks: Range<usize>) -> Result<Batch> {
        let anchors =
            (!self.sieve.anchors.is_empty()).then(|| Bits::of(source.nodes, self.sieve.anchors.iter().copied()));
        let (all_counts, count) = (Scratch::default(), self.tasks());
        let bound = |task: usize| (self.blocks as u128 * task as u128 / count as u128) as usize;
        let draw_task = |task: usize, counts: &mut Vec<u32>, search: &mut Search| {
            let key = self.key.child(task);
            let walk = Walk { diffusion: &*source.diffusion, rng: key.child(0).rng(), progress: &source.progress };
            let (layout, anchors, visits_before) = (Layout::new(self.rounds), anchors.as_ref(), search.visits);
            let (chunk, roots, starts, kept) = Default::default();
            let mut drawing = Drawing {
                source,
                leap: self,
                layout,
                group_blocks: self.group_blocks(),
                anchors,
                walk,
                counts,
                search,
                chunk,
                roots,
                starts,
                kept,
            };
            for (root, blocks) in source.roots.runs(self.blocks, bound(task)..bound(task + 1), key.child(1).rng()) {
                drawing.add(root, blocks)?;
            }
            drawing.search_group()?;
            let Drawing { mut chunk, search, .. } = drawing;
            chunk.visits = search.visits - visits_before;
            chunk.nodes.shrink_to_fit();
            chunk.sets.shrink_to_fit();
            source.progress.advance(bound(task + 1) - bound(task)).map(|()| chunk)
        };
        let draw = |task| {
            all_counts
                .with(|| vec![0; source.nodes], |counts| source.with_search(|search| draw_task(task, counts, search)))
        };
        let chunks = tasks.into_par_iter().with_max_len(2).map(draw).collect::<Result<_>>()?;
        let mut counts = Vec::new();
        all_counts.for_each(|more| add_counts(&mut counts, std::mem::take(more)));
        Ok(Batch { chunks, counts })
    }
}

pub(super) fn add_counts(counts: &mut Vec<u32>, more: Vec<u32>) {
    if counts.is_empty() {
        *counts = more;
    } else {
        counts.iter_mut().zip(more).for_each(|(count, more)| *count = count.saturating_add(more));
    }
}

/// One task under way. Blocks gather in a *group* until it is worth searching.
struct Drawing<'a> {
    source: &'a Source,
    leap: &'a Leap,
    layout: Layout,
    group_blocks: usize,
    anchors: Option<&'a Bits>,
    walk: Walk<'a>,
    counts: &'a mut [u32],
    search: &'a mut Search,
    chunk: Chunk,
    /// The root of each block in the group, and the searches to run for them.
    roots: Vec<Node>,
    starts: Buffer<Visit>,
    kept: Buffer<Visit>,
}

/// How many RR sets in a row are their root alone, if each is with the chance whose logarithm is given.
fn lone_run(log_chance: f64, rng: &mut Rng) -> usize {
    if log_chance == 0.0 { usize::MAX } else { (libm::log(1.0 - rng.uniform()) / log_chance) as usize }
}

impl Drawing<'_> {
    fn add(&mut self, root: Node, blocks: usize) -> Result<()> {
        let (rounds, lone_chance) = (self.leap.rounds, self.source.diffusion.lone_chance(root));
        if lone_chance < MOSTLY_LONE || !self.source.earlier.is_empty() {
            for _ in 0..blocks {
                let first = self.open_block(root)?;
                (first..).zip(self.starts.room(rounds)).for_each(|(set, start)| *start = Visit::root(root, set));
                self.starts.keep(rounds);
            }
            return Ok(());
        }
        let (log_chance, mut searched, mut last) = (libm::log(lone_chance), 0, None);
        let mut set = lone_run(log_chance, &mut self.walk.rng);
        while set / rounds < blocks {
            let first = match last {
                Some((block, first)) if block == set / rounds => first,
                _ => {
                    searched += 1;
                    last.insert((set / rounds, self.open_block(root)?)).1
                }
            };
            self.starts.push(Visit::root(root, first + (set % rounds) as u16).heedful());
            set = (set + 1).saturating_add(lone_run(log_chance, &mut self.walk.rng));
        }
        self.leave_alone(root, blocks - searched);
        Ok(())
    }

    /// Adds a block to the group, and returns the number of its first RR set.
    #[inline]
    fn open_block(&mut self, root: Node) -> Result<u16> {
        if self.roots.len() >= self.group_blocks {
            self.search_group()?;
        }
        self.roots.push(root);
        Ok(((self.roots.len() - 1) << self.layout.shift) as u16)
    }

    fn leave_alone(&mut self, root: Node, blocks: usize) {
        match self.chunk.alone.last_mut() {
            _ if blocks == 0 || self.leap.sieve.roots_apart => {}
            Some((last, count)) if *last == root => *count += blocks as u64,
            _ => self.chunk.alone.push((root, blocks as u64)),
        }
    }

    /// Drops the roots that a fresh run of the earlier rounds reaches, and tells which blocks those were.
    fn drop_reached(&mut self) -> Result<Vec<bool>> {
        let (mut is_dropped, mut fates) = (vec![false; self.roots.len()], vec![OPEN; self.roots.len()]);
        for earlier in &self.source.earlier {
            let coins = Key(self.walk.rng.next_u64());
            let agrees = |visit: Visit| self.source.acceptance.agrees(coins.child(visit.set().into()), visit.node());
            let halt = Halt {
                settles: |visit: Visit, _| earlier.seeds.contains(visit.node()) && agrees(visit),
                cap: u32::MAX,
                shift: 0,
            };
            self.kept.clear();
            self.kept.extend_if(self.starts.iter().copied(), |start| earlier.downstream.contains(start.node()));
            self.search.run_until(&self.kept, halt, &mut fates, &mut self.walk)?;
            self.starts.retain(|start| fates[usize::from(start.set())] == OPEN);
            is_dropped.iter_mut().zip(&fates).for_each(|(is_dropped, &fate)| *is_dropped |= fate != OPEN);
        }
        Ok(is_dropped)
    }

    fn search_group(&mut self) -> Result<()> {
        let mut is_dropped = self.drop_reached()?;
        let (Layout { rounds, shift }, sieve) = (self.layout, &self.leap.sieve);
        // Someone who would decline in a round is no member of that round's RR set.
        let (acceptance, coins) = (&self.source.acceptance, Key(self.walk.rng.next_u64()));
        let agrees = |visit: Visit| acceptance.agrees(coins.child(visit.set().into()), visit.node());
        let visits = match self.anchors {
            None => self.search.run(&self.starts, &mut self.walk)?,
            Some(anchors) => {
                let settles = |visit: Visit, _| anchors.contains(visit.node()) && agrees(visit);
                let (halt, mut fates) =
                    (Halt { settles, cap: sieve.cap.unwrap_or(u32::MAX), shift }, vec![OPEN; self.roots.len()]);
                let visits = self.search.run_until(&self.starts, halt, &mut fates, &mut self.walk)?;
                self.chunk.settled += fates.iter().filter(|&&fate| fate != OPEN).count();
                is_dropped.iter_mut().zip(fates).for_each(|(is_dropped, fate)| *is_dropped |= fate != OPEN);
                visits
            }
        };

        let mut sizes = vec![0u32; self.roots.len()];
        if sieve.contenders.is_none() {
            visits.iter().for_each(|visit| sizes[usize::from(visit.set() >> shift)] += 1);
        }
        if !acceptance.is_certain() {
            visits.retain(agrees);
        }
        let (counts, keep) = (&mut *self.counts, sieve.contenders.as_ref().or(self.source.candidates.as_ref()));
        let is_kept = |node: Node| keep.is_none_or(|keep| keep.contains(node));
        self.kept.clear();
        self.kept.extend_if(visits.iter().copied(), |visit| {
            let count = &mut counts[visit.node() as usize];
            *count = count.wrapping_add(u32::from(!visit.is_root()));
            !visit.is_root() & is_kept(visit.node())
        });

        // Stored blocks are numbered afresh, so that the others take no room.
        let mut first_sets = vec![u32::MAX; self.roots.len()];
        self.kept.iter().for_each(|visit| first_sets[usize::from(visit.set() >> shift)] = 0);
        for block in (0..self.roots.len()).filter(|&block| !is_dropped[block]) {
            let root = self.roots[block];
            self.chunk.sizes[sizes[block].max(1).ilog2() as usize] += 1;
            let lists_root = first_sets[block] == 0 && !sieve.roots_apart && is_kept(root);
            if first_sets[block] == 0 {
                first_sets[block] = (self.chunk.stored.len() as u32) << shift;
                self.chunk.stored.push((root, sizes[block]));
            }
            if !lists_root {
                self.leave_alone(root, 1);
                continue;
            }
            for slot in (0..rounds).filter(|&slot| agrees(Visit::root(root, ((block << shift) as u32 + slot) as u16))) {
                self.kept.push(Visit::root(root, ((block << shift) as u32 + slot) as u16));
                self.counts[root as usize] += 1;
            }
        }
        let renumbered =
            |visit: &Visit| first_sets[usize::from(visit.set() >> shift)] | u32::from(visit.set()) & ((1 << shift) - 1);
        self.chunk.nodes.extend(self.kept.iter().map(|visit| visit.node()));
        self.chunk.sets.extend(self.kept.iter().map(renumbered));
        self.roots.clear();
        self.starts.clear();
        Ok(())
    }
}
