//! Dividing the blocks to be drawn among tasks.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::drawing::{Chunk, Drawing, Task};
use super::last_hop::{Families, LastHops};
use super::search::Search;
use super::{Layout, Pruning, Source};
use crate::support::bits::Bits;
use crate::support::random::Key;
use crate::support::scratch::Scratch;
use crate::{Node, Result};

/// RR sets that are searched together: at most this many, and about this many visits.
const MOST_SETS: usize = 4096;
pub const GROUP_VISITS: f64 = 5e5;
const MOST_TASKS: usize = 512;

/// Some blocks to draw. A *task* is a fixed part of them with a random stream of its own, so it gives the same
/// result on any thread or machine.
#[derive(Clone, Serialize, Deserialize)]
pub struct SampleBatch {
    pub rounds: usize,
    pub blocks: usize,
    pub key: Key,
    pub pruning: Pruning,
    /// What a block is expected to cost.
    pub visits_per_block: f64,
}

/// What consecutive tasks found.
#[derive(Serialize, Deserialize)]
pub struct Drawn {
    pub(super) chunks: Vec<Chunk>,
    /// In how many RR sets of open blocks each node is; as a root, only if it is stored there.
    pub(super) counts: Vec<u32>,
}

pub(super) fn group_blocks(layout: Layout, visits_per_block: f64) -> usize {
    ((GROUP_VISITS / visits_per_block) as usize).clamp(1, MOST_SETS >> layout.shift)
}

impl SampleBatch {
    fn group_blocks(&self) -> usize {
        let copies = self.pruning.copies();
        let numbered = LastHops::most_copies(self.rounds) / copies;
        group_blocks(Layout::new(self.rounds), self.visits_per_block * copies as f64).min(numbered)
    }

    pub fn tasks(&self) -> usize {
        let searched = self.visits_per_block * self.pruning.copies() as f64;
        let least_blocks = ((2e4 / searched.max(0.05)) as usize).max(64 / self.rounds).min(16 * self.group_blocks());
        let families = self.blocks / self.pruning.copies();
        families.div_ceil(least_blocks.max(1)).clamp(2, MOST_TASKS).min(families)
    }

    pub fn draw(&self, source: &Source, tasks: Range<usize>) -> Result<Drawn> {
        let sentinels = (!self.pruning.sentinels.is_empty() || self.pruning.most_load.is_some())
            .then(|| Bits::of(source.nodes, self.pruning.sentinels.iter().copied()));
        let all_counts = Scratch::default();
        let count = self.tasks();
        let layout = Layout::new(self.rounds);
        let group_blocks = self.group_blocks();
        let copies = self.pruning.copies();
        let visits_per_search = (self.visits_per_block * copies as f64) as usize / self.rounds;
        let bound = |task: usize| ((self.blocks / copies) as u128 * task as u128 / count as u128) as usize * copies;
        let families = self.pruning.last_hop.map(|copies| {
            assert!(sentinels.is_none() && source.earlier.is_empty());
            Families::new(source.last_hops.as_ref().expect("the planner saw that it applies"), layout, copies)
        });
        let draw_task = |task: usize, counts: &mut Vec<u32>, search: &mut Search| {
            let key = self.key.child(task);
            let strata = bound(task)..bound(task + 1);
            let task = Task {
                source,
                pruning: &self.pruning,
                sentinels: sentinels.as_ref(),
                layout,
                group_blocks,
                visits_per_search,
            };
            let mut drawing = Drawing::new(task, key.child(0).rng(), counts, search);
            let is_far = |root: Node| families.as_ref().is_some_and(|families| families.is_far(root));
            for (root, blocks) in source.roots.runs(self.blocks, strata.clone(), key.child(1).rng()) {
                if !is_far(root) {
                    drawing.add(root, blocks)?;
                }
            }
            if let Some(families) = &families {
                drawing.switch_to(*families)?;
                let wide_strata = strata.start / copies..strata.end / copies;
                for (root, blocks) in source.roots.runs(self.blocks / copies, wide_strata, key.child(2).rng()) {
                    if is_far(root) {
                        drawing.add(root, blocks)?;
                    }
                }
            }
            let chunk = drawing.finish()?;
            source.progress.advance(strata.len()).map(|()| chunk)
        };
        let draw = |task| {
            all_counts
                .with(|| vec![0; source.nodes], |counts| source.with_search(|search| draw_task(task, counts, search)))
        };
        let chunks = tasks.into_par_iter().with_max_len(2).map(draw).collect::<Result<_>>()?;
        let mut counts = Vec::new();
        all_counts.for_each(|more| add_counts(&mut counts, std::mem::take(more)));
        Ok(Drawn { chunks, counts })
    }
}

pub(super) fn add_counts(counts: &mut Vec<u32>, more: Vec<u32>) {
    if counts.is_empty() {
        *counts = more;
    } else {
        counts.iter_mut().zip(more).for_each(|(count, more)| *count = count.saturating_add(more));
    }
}
