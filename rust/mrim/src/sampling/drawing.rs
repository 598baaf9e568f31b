//! One task's blocks: drawn a *group* at a time, and pruned as they come.

use rand_distr::Exp1;
use serde::{Deserialize, Serialize};

use super::last_hop::Families;
use super::search::{OPEN, Search, Walk};
use super::sentry::{Course, LEAST_LOAD, Sentry};
use super::{Layout, Pruning, Source};
use crate::diffusion::Visit;
use crate::support::bits::Bits;
use crate::support::buffer::Buffer;
use crate::support::prefetch::prefetch;
use crate::support::random::Key;
use crate::{Node, Result, Rng};

/// Where a root's RR set is itself alone at least 70% of the time, the others are found by skipping. This is ln 0.7.
const LOG_MOSTLY_LONE: f64 = -0.357;
/// Counts are asked for this many visits at a time, before they are needed.
const PREFETCHED: usize = 64;

/// What one task found.
#[derive(Default, Serialize, Deserialize)]
pub struct Chunk {
    /// The contenders in the stored blocks, and their RR sets as numbered within this chunk.
    pub(super) nodes: Vec<Node>,
    pub(super) sets: Vec<u32>,
    pub(super) stored: u32,
    /// Those blocks, unless only contenders are stored. Nothing reads them then, and they would be much of the memory.
    pub(super) records: Vec<StoredBlock>,
    /// Each root, and the blocks that it covers only by being that.
    pub(super) alone: Vec<(Node, u64)>,
    /// The roots of the stopped blocks.
    pub(super) stopped: Vec<Node>,
    pub(super) visits: u64,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct StoredBlock {
    pub root: Node,
    /// Its visits, and the greatest load of its searches, if loads are watched.
    pub visits: u32,
    pub peak_load: i32,
    /// The stored blocks that share its searches, itself included.
    pub family: u16,
}

/// What all of a batch's tasks have in common.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub source: &'a Source,
    pub pruning: &'a Pruning,
    pub sentinels: Option<&'a Bits>,
    pub layout: Layout,
    pub group_blocks: usize,
    pub visits_per_search: usize,
}

/// A block of the group.
#[derive(Clone, Copy, Default)]
struct Block {
    root: Node,
    /// Its root's entry in [`Chunk::alone`], which counts it until it proves to be something else.
    entry: u32,
    visits: u32,
    peak_load: i32,
    /// Stopped, or reached by an earlier round.
    is_dropped: bool,
    is_stored: bool,
    /// The number of its first RR set within the chunk, if it is stored.
    first_set: u32,
}

pub struct Drawing<'a> {
    task: Task<'a>,
    walk: Walk<'a>,
    counts: &'a mut [u32],
    search: &'a mut Search,
    visits_before: u64,
    /// The time until the next RR set that is not lone, among those of mostly lone roots.
    clock: f64,
    chunk: Chunk,
    group: Vec<Block>,
    /// The searches to run for the group.
    starts: Buffer<Visit>,
    /// The visits to store, and the blocks.
    kept: Buffer<Visit>,
    stored: Buffer<u32>,
    /// Set once every further block stands for a family.
    families: Option<Families<'a>>,
}

impl<'a> Drawing<'a> {
    pub fn new(task: Task<'a>, mut rng: Rng, counts: &'a mut [u32], search: &'a mut Search) -> Self {
        let clock = rng.sample(Exp1);
        let walk = Walk::new(&*task.source.diffusion, rng, &task.source.progress).expecting(task.visits_per_search);
        Self {
            task,
            walk,
            clock,
            counts,
            visits_before: search.visits,
            search,
            chunk: Chunk::default(),
            group: Vec::new(),
            starts: Buffer::default(),
            kept: Buffer::default(),
            stored: Buffer::default(),
            families: None,
        }
    }

    /// Draws some blocks of one root.
    #[inline]
    pub fn add(&mut self, root: Node, blocks: usize) -> Result<()> {
        if blocks > 1 && self.task.pruning.heavy_roots.as_ref().is_some_and(|heavy| heavy.contains(root)) {
            return self.add_singly(root, blocks);
        }
        self.chunk.alone.push((root, blocks as u64));
        let rounds = self.task.layout.rounds as usize;
        let log_chance = self.walk.diffusion.log_lone_chance(root);
        if log_chance < LOG_MOSTLY_LONE || !self.task.source.earlier.is_empty() {
            for _ in 0..blocks {
                let first = self.open_block(root)?;
                (first..).zip(self.starts.room(rounds)).for_each(|(set, start)| *start = Visit::root(root, set));
                self.starts.keep(rounds);
            }
            return Ok(());
        }
        // Each RR set runs a Poisson clock down by its rate, and is not lone if the clock rings. What is left on the clock
        // carries over to the next root, so most roots take no random number.
        let rate = -log_chance;
        let sets = blocks * rounds;
        let mut next = 0;
        let mut last = None;
        while self.clock < rate * (sets - next) as f64 {
            let set = (next + (self.clock / rate) as usize).min(sets - 1);
            let first = match last {
                Some((block, first)) if block == set / rounds => first,
                _ => last.insert((set / rounds, self.open_block(root)?)).1,
            };
            self.starts.push(Visit::root(root, first + (set % rounds) as u16).given_nonempty());
            self.clock = self.walk.rng.sample(Exp1);
            next = set + 1;
        }
        self.clock -= rate * (sets - next) as f64;
        Ok(())
    }

    #[cold]
    fn add_singly(&mut self, root: Node, blocks: usize) -> Result<()> {
        (0..blocks).try_for_each(|_| self.add(root, 1).and_then(|()| self.draw_group()))
    }

    /// From now on, each block that is added stands for a family.
    pub fn switch_to(&mut self, families: Families<'a>) -> Result<()> {
        self.draw_group()?;
        self.families = Some(families);
        Ok(())
    }

    pub fn finish(mut self) -> Result<Chunk> {
        self.draw_group()?;
        self.chunk.nodes.shrink_to_fit();
        self.chunk.sets.shrink_to_fit();
        Ok(Chunk { visits: self.search.visits - self.visits_before, ..self.chunk })
    }

    /// Adds a block to the group, and returns the number of its first RR set.
    #[inline(always)]
    fn open_block(&mut self, root: Node) -> Result<u16> {
        if self.group.len() >= self.task.group_blocks {
            self.draw_group()?;
        }
        self.group.push(Block { root, entry: self.chunk.alone.len() as u32 - 1, ..Block::default() });
        Ok(((self.group.len() - 1) << self.task.layout.shift) as u16)
    }

    #[inline(never)]
    fn draw_group(&mut self) -> Result<()> {
        // Someone who would decline in a round is no member of that round's RR set.
        let acceptance = &self.task.source.acceptance;
        let coins = Key(self.walk.rng.next_u64());
        let agrees = |visit: Visit| acceptance.agrees(coins.child(visit.set().into()), visit.node());
        if let Some(families) = &mut self.families {
            let mut met = families.draw(&self.starts, self.search, &mut self.walk)?;
            met.retain(|&member| agrees(member));
            self.store_families(&met);
        } else {
            self.drop_reached()?;
            self.search_group(agrees)?;
            self.count_members();
            self.store_blocks(agrees);
        }
        self.group.clear();
        self.starts.clear();
        Ok(())
    }

    /// Drops the blocks whose root a fresh run of the earlier rounds reaches.
    fn drop_reached(&mut self) -> Result<()> {
        let Source { earlier, acceptance, .. } = self.task.source;
        for earlier in earlier {
            let coins = Key(self.walk.rng.next_u64());
            let mut fates = vec![OPEN; self.group.len()];
            let agrees = |visit: Visit| acceptance.agrees(coins.child(visit.set().into()), visit.node());
            let mut stops = |visit: Visit| earlier.seeds.contains(visit.node()) && agrees(visit);
            self.kept.clear();
            self.kept.extend_if(self.starts.iter().copied(), |start| earlier.downstream.contains(start.node()));
            self.search.run_until(&self.kept, &mut stops, 0, &mut fates, &mut self.walk)?;
            self.starts.retain(|start| fates[usize::from(start.set())] == OPEN);
            self.group.iter_mut().zip(&fates).for_each(|(block, &fate)| block.is_dropped |= fate != OPEN);
        }
        Ok(())
    }

    /// Leaves the members of the open blocks' RR sets in the search.
    fn search_group(&mut self, agrees: impl Fn(Visit) -> bool) -> Result<()> {
        let Task { source, pruning, sentinels, layout: Layout { shift, .. }, .. } = self.task;
        let members = match sentinels {
            None => self.search.run(&self.starts, &mut self.walk)?,
            Some(sentinels) => {
                let mut sentry = Sentry {
                    sentinels,
                    agrees: &agrees,
                    most_load: pruning.most_load.unwrap_or(i32::MAX),
                    most_visits: u32::MAX,
                    courses: vec![Course::default(); self.group.len() << shift],
                };
                let mut fates = vec![OPEN; self.group.len()];
                let members = self.search.run_until(&self.starts, &mut sentry, shift, &mut fates, &mut self.walk)?;
                for (block, _) in self.group.iter_mut().zip(fates).filter(|(_, fate)| *fate != OPEN) {
                    block.is_dropped = true;
                    self.chunk.stopped.push(block.root);
                }
                if pruning.contenders.is_none() {
                    for (block, courses) in self.group.iter_mut().zip(sentry.courses.chunks(1 << shift)) {
                        block.peak_load = courses.iter().map(|course| course.peak_load).fold(0, i32::max);
                        // A pilot must show its large blocks even where they hold no candidate.
                        block.is_stored = block.peak_load > LEAST_LOAD && !block.is_dropped;
                    }
                }
                members
            }
        };
        // A pool that stores everyone may serve as a pilot, which looks for heavy roots.
        if pruning.contenders.is_none() {
            members.iter().for_each(|member| self.group[usize::from(member.set() >> shift)].visits += 1);
        }
        if !source.acceptance.is_certain() {
            members.retain(agrees);
        }
        Ok(())
    }

    /// The nodes whose memberships are stored, if not all.
    fn keep(&self) -> Option<&'a Bits> {
        self.task.pruning.contenders.as_ref().or(self.task.source.candidates.as_ref())
    }

    /// Counts every member but the roots, and keeps the contenders among them.
    #[inline(never)]
    fn count_members(&mut self) {
        let keep = self.keep();
        let members = self.search.members();
        let counts = &mut *self.counts;
        members.retain(|member| !member.is_root());
        for some in members.chunks(PREFETCHED) {
            some.iter().for_each(|member| prefetch(counts, member.node() as usize));
            some.iter().for_each(|member| counts[member.node() as usize] += 1);
        }
        self.kept.clear();
        match keep {
            Some(keep) => self.kept.extend_if(members.iter().copied(), |member| keep.contains(member.node())),
            None => self.kept.extend_if(members.iter().copied(), |_| true),
        }
    }

    /// Stores the copies that hold a candidate. `met` is in the order of its RR sets, which are numbered by copy.
    fn store_families(&mut self, met: &[Visit]) {
        let shift = self.task.layout.shift;
        let copy_of = |member: &Visit| usize::from(member.set() >> shift);
        let family_of = |member: &Visit| copy_of(member) / self.task.pruning.copies();
        for family in met.chunk_by(|a, b| family_of(a) == family_of(b)) {
            let copies = || family.chunk_by(|a, b| copy_of(a) == copy_of(b));
            let root = self.group[family_of(&family[0])].root;
            let block = StoredBlock { root, family: copies().count() as u16, ..StoredBlock::default() };
            for copy in copies() {
                let first_set = self.chunk.stored << shift;
                self.chunk.stored += 1;
                self.chunk.records.push(block);
                for member in copy {
                    self.counts[member.node() as usize] += 1;
                    self.chunk.nodes.push(member.node());
                    self.chunk.sets.push(first_set | u32::from(member.set()) & ((1 << shift) - 1));
                }
            }
        }
    }

    /// Stores the blocks that hold a contender. They are numbered afresh, so that the others take no room.
    #[inline(never)]
    fn store_blocks(&mut self, agrees: impl Fn(Visit) -> bool) {
        let Layout { rounds, shift } = self.task.layout;
        let keep = self.keep();
        let chunk = &mut self.chunk;
        let group = self.group.as_mut_slice();
        self.kept.iter().for_each(|member| group[usize::from(member.set() >> shift)].is_stored = true);
        self.stored.clear();
        self.stored.extend_if(0..group.len() as u32, |block| group[block as usize].is_stored);
        for &block in self.stored.iter() {
            group[block as usize].first_set = chunk.stored << shift;
            chunk.stored += 1;
        }
        if self.task.pruning.contenders.is_none() {
            let record = |Block { root, visits, peak_load, .. }| StoredBlock { root, visits, peak_load, family: 1 };
            chunk.records.extend(self.stored.iter().map(|&block| record(group[block as usize])));
        }

        if self.task.sentinels.is_some() || !self.task.source.earlier.is_empty() {
            group.iter().for_each(|block| chunk.alone[block.entry as usize].1 -= u64::from(block.is_dropped));
        }
        // A root that is a contender itself joins each RR set of its stored blocks.
        self.stored.retain(|block| keep.is_none_or(|keep| keep.contains(group[block as usize].root)));
        for &block in self.stored.iter() {
            let Block { root, entry, .. } = group[block as usize];
            let before = self.kept.len();
            self.kept.extend_if((0..rounds).map(|slot| Visit::root(root, (block << shift | slot) as u16)), &agrees);
            self.counts[root as usize] += (self.kept.len() - before) as u32;
            chunk.alone[entry as usize].1 -= 1;
        }
        let renumbered = |member: &Visit| {
            group[usize::from(member.set() >> shift)].first_set | u32::from(member.set()) & ((1 << shift) - 1)
        };
        chunk.nodes.extend(self.kept.iter().map(|member| member.node()));
        chunk.sets.extend(self.kept.iter().map(renumbered));
    }
}
