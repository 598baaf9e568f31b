//! The independent cascade's forward step in a fixed world, 32 edges at a time.
//!
//! A coin is a hash of the world and the edge, so a world needs no memory and every visitor sees the same
//! one. Only a coin's first byte is drawn at first, four from each hash, and compared with the first byte
//! of the edge's threshold. One time in 256 they tie, and the rest is drawn. So a dead edge costs one byte
//! of memory traffic. The AVX-512, AVX2 and portable paths give the same nodes.

#[cfg(target_arch = "x86_64")]
mod avx512;

use rayon::prelude::*;
use wide::{u8x16, u32x8};

use super::hash::{hash, hash_eight};
use super::step::{Forward, Pushed, RUN, Run, Runs};
use crate::diffusion::window::WINDOW;
use crate::graph::Chances;
use crate::support::buffer::Buffer;
use crate::support::prefetch::prefetch;
use crate::support::random::{Key, threshold};
use crate::{Graph, Node};

/// The bits of a threshold after its first byte.
const REST: u32 = 23;

pub struct Coins {
    graph: Graph,
    /// The first byte of each outgoing edge's threshold, and padding for a vector load at the last.
    bytes: Vec<u8>,
    /// The whole thresholds, unless an edge's target tells its probability.
    thresholds: Vec<u32>,
}

fn first_byte(threshold: u32) -> u8 {
    (threshold >> REST).min(255) as u8
}

impl Forward for Coins {
    const HAS_INDEPENDENT_EDGES: bool = true;

    fn new(graph: &Graph) -> Self {
        let mut bytes = Vec::with_capacity(graph.num_edges() + RUN);
        let mut thresholds = Vec::new();
        match graph.chances() {
            Chances::PerNode(chances) => {
                let by_target: Vec<u8> = chances.iter().map(|&chance| first_byte(threshold(chance.into()))).collect();
                bytes.par_extend(graph.outgoing().items.par_iter().map(|&target| by_target[target as usize]));
            }
            Chances::PerEdge(chances) => {
                thresholds = graph.by_outgoing_edge(|edge| threshold(chances[edge].into()));
                bytes.par_extend(thresholds.par_iter().map(|&threshold| first_byte(threshold)));
            }
        }
        bytes.extend([0; RUN]);
        Self { graph: graph.clone(), bytes, thresholds }
    }

    fn push(&self, world: Key, frontier: &[Node], Pushed { live, runs, .. }: &mut Pushed) {
        #[cfg(target_arch = "x86_64")]
        if super::hash::avx2::is_available() {
            // SAFETY: the processor has the features. The `forward` benchmarks show what they gain.
            return unsafe {
                match frontier.len() > 1 && avx512::is_available() {
                    true => self.push_avx512(world, frontier, live, runs),
                    false => self.push_avx2(world, frontier, live, runs),
                }
            };
        }
        self.push_portable(world, frontier, live, runs);
    }
}

impl Coins {
    fn push_portable(&self, world: Key, frontier: &[Node], live: &mut Buffer<Node>, runs: &mut Runs) {
        self.push_with(world, frontier, live, runs, |run, bytes| {
            let items = u32x8::splat(run.first()) + u32x8::from([0, 4, 8, 12, 16, 20, 24, 28]);
            let (coins, bytes): ([u8x16; 2], [u8x16; 2]) =
                (bytemuck::cast(hash_eight(world, items)), bytemuck::cast(*bytes));
            let equal = |left: [u8x16; 2], right: [u8x16; 2]| {
                left[0].simd_eq(right[0]).to_bitmask() | left[1].simd_eq(right[1]).to_bitmask() << 16
            };
            (!equal([0, 1].map(|half| coins[half].max(bytes[half])), coins), equal(coins, bytes))
        });
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    fn push_avx2(&self, world: Key, frontier: &[Node], live: &mut Buffer<Node>, runs: &mut Runs) {
        use std::arch::x86_64::*;
        self.push_with(world, frontier, live, runs, |run, bytes| {
            let coins = super::hash::avx2::hash_every_fourth(world, run.first());
            let bytes: __m256i = bytemuck::cast(*bytes);
            // There is no unsigned "below", but there is an unsigned maximum.
            let not_below = _mm256_cmpeq_epi8(_mm256_max_epu8(coins, bytes), coins);
            (!_mm256_movemask_epi8(not_below) as u32, _mm256_movemask_epi8(_mm256_cmpeq_epi8(coins, bytes)) as u32)
        });
    }

    /// `compare` gives masks of the coins of a run that are below, and equal to, their bytes. No pass
    /// branches on a coin.
    #[inline(always)]
    fn push_with(
        &self,
        world: Key,
        frontier: &[Node],
        live: &mut Buffer<Node>,
        Runs { runs, ties, long, .. }: &mut Runs,
        compare: impl Fn(Run, &[u8; RUN]) -> (u32, u32),
    ) {
        let targets = &*self.graph.outgoing().items;
        let bytes = self.bytes.as_slice();
        if let &[node] = frontier {
            return self.push_one(world, node, live, compare);
        }
        self.list_runs(frontier, runs, long);

        let runs = &mut runs[..];
        let mut count = 0;
        let ties = ties.room(runs.len());
        let mut tie_count = 0;
        for position in 0..runs.len() {
            let run = runs[position];
            let (below, tied) = compare(run, bytes[run.first() as usize..][..RUN].try_into().expect("32 bytes"));
            let below = run.only(below);
            let tied = run.only(tied);
            runs[count] = below;
            ties[tie_count] = tied;
            count += usize::from(!below.is_empty());
            tie_count += usize::from(!tied.is_empty());
        }
        runs[..count].iter().for_each(|run| prefetch(targets, run.split_first().0));
        self.break_ties(world, &ties[..tie_count], live);

        // Each sweep takes one live edge from every run that has any left.
        while count > 0 {
            let sweep = count;
            let runs = &mut runs[..std::mem::take(&mut count)];
            for (position, target) in live.room(sweep).iter_mut().enumerate() {
                let (edge, rest) = runs[position].split_first();
                *target = targets[edge];
                runs[count] = rest;
                count += usize::from(!rest.is_empty());
            }
            live.keep(sweep);
        }
    }

    /// A lone node has no misses to overlap, and the passes would cost more than its coins.
    #[inline(always)]
    fn push_one(
        &self,
        world: Key,
        node: Node,
        live: &mut Buffer<Node>,
        compare: impl Fn(Run, &[u8; RUN]) -> (u32, u32),
    ) {
        let outgoing = self.graph.outgoing();
        let edges = outgoing.range(node);
        for first in edges.clone().step_by(RUN) {
            let run = Run::within(first as u32, edges.end as u32);
            let (below, tied) = compare(run, self.bytes[first..][..RUN].try_into().expect("32 bytes"));
            let mut below = run.only(below);
            while !below.is_empty() {
                let edge;
                (edge, below) = below.split_first();
                live.push(outgoing.items[edge]);
            }
            self.break_ties(world, &[run.only(tied)], live);
        }
    }

    /// Cuts the frontier's edges into runs, and asks for their memory.
    #[inline(always)]
    fn list_runs(&self, frontier: &[Node], runs: &mut Buffer<Run>, long: &mut Buffer<Node>) {
        let offsets = &*self.graph.outgoing().offsets;
        assert!(frontier.len() <= WINDOW);
        frontier.iter().for_each(|&node| prefetch(offsets, node as usize));
        // Most nodes have one run. The others are noted, and their further runs listed afterwards.
        runs.clear();
        long.clear();
        let long = long.room(WINDOW);
        let mut long_count = 0;
        for (slot, &node) in runs.room(frontier.len()).iter_mut().zip(frontier) {
            let ends = &offsets[node as usize..node as usize + 2];
            self.prefetch_bytes(ends[0]);
            (*slot, long[long_count % WINDOW]) = (Run::within(ends[0], ends[1]), node);
            long_count += usize::from(ends[1] - ends[0] > RUN as u32);
        }
        runs.keep(frontier.len());
        self.list_further_runs(&long[..long_count], runs);
    }

    #[inline(always)]
    fn list_further_runs(&self, long: &[Node], runs: &mut Buffer<Run>) {
        let offsets = &*self.graph.outgoing().offsets;
        for &node in long {
            let first = offsets[node as usize];
            let end = offsets[node as usize + 1];
            let further = (end - first - 1) as usize / RUN;
            for (slot, start) in runs.room(further).iter_mut().zip((1..).map(|step| first + step * RUN as u32)) {
                self.prefetch_bytes(start);
                *slot = Run::within(start, end);
            }
            runs.keep(further);
        }
    }

    #[inline(always)]
    fn prefetch_bytes(&self, first: u32) {
        prefetch(&self.bytes, first as usize);
        prefetch(&self.bytes, first as usize + RUN - 1);
    }

    /// Draws the rest of each tied coin.
    #[inline(always)]
    fn break_ties(&self, world: Key, ties: &[Run], live: &mut Buffer<Node>) {
        let targets = &self.graph.outgoing().items;
        let world = Key(world.0.rotate_left(21) ^ 0x5851_f42d_4c95_7f2d);
        for mut tied in ties.iter().copied() {
            while !tied.is_empty() {
                let edge;
                (edge, tied) = tied.split_first();
                let whole = match self.graph.chances() {
                    Chances::PerNode(chances) => threshold(chances[targets[edge] as usize].into()),
                    Chances::PerEdge(_) => self.thresholds[edge],
                };
                let coin = u32::from(self.bytes[edge]) << REST | hash(world, edge as u32) >> (32 - REST);
                live.room(1)[0] = targets[edge];
                live.keep(usize::from(coin < whole));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{GraphOptions, Probability};

    #[test]
    fn every_path_gives_the_same_nodes_in_the_same_order() {
        for probability in [Probability::WeightedCascade, Probability::Trivalency, Probability::Uniform(1.0)] {
            let graph = Graph::scale_free(500, 4, 1, &GraphOptions::default().probability(probability)).unwrap();
            let coins = Coins::new(&graph);
            let mut fast = Pushed::default();
            let mut found = 0;
            for size in 1..=WINDOW {
                let world = Key(1).child(size);
                let mut plain = Buffer::default();
                let frontier: Vec<Node> = graph.nodes().cycle().skip(size).step_by(7).take(size).collect();
                coins.push_portable(world, &frontier, &mut plain, &mut Runs::default());
                found += plain.len();

                fast.live.clear();
                coins.push(world, &frontier, &mut fast);
                assert_eq!(*fast.live, *plain);
                #[cfg(target_arch = "x86_64")]
                if super::super::hash::avx2::is_available() {
                    fast.live.clear();
                    // SAFETY: the processor has the features.
                    unsafe { coins.push_avx2(world, &frontier, &mut fast.live, &mut fast.runs) };
                    assert_eq!(*fast.live, *plain);
                }
            }
            assert!(found > 20 * WINDOW);
        }
    }
}
