//! The threshold model's forward step in a fixed world, eight edges at a time.
//!
//! A node's in-edges own consecutive intervals as long as their weights. The node's hash falls in at most
//! one, and that edge is live. The AVX2 and portable paths give the same nodes.

use wide::u32x8;

use super::hash::hash_eight;
use super::step::{Forward, Pushed};
use crate::graph::transpose;
use crate::support::buffer::Buffer;
use crate::support::random::{Key, threshold};
use crate::{Graph, Node};

const WIDTH: usize = 8;

/// The outgoing edges, in arrays that are padded for a vector load at the last.
pub struct Intervals {
    offsets: Vec<u32>,
    targets: Vec<Node>,
    starts: Vec<u32>,
    lengths: Vec<u32>,
}

impl Forward for Intervals {
    const HAS_INDEPENDENT_EDGES: bool = false;

    fn new(graph: &Graph) -> Self {
        let (offsets, columns) = transpose(graph.incoming(), |target, _| {
            // Rounded weights may add up to a little over 1. They are scaled down alike, as the reverse step does.
            let total = graph.in_edges(target).map(|(_, weight)| f64::from(weight)).sum::<f64>().max(1.0);
            graph.in_edges(target).scan(0u32, move |end, (_, weight)| {
                let length = threshold(f64::from(weight) / total);
                Some([target, std::mem::replace(end, end.saturating_add(length)), length])
            })
        });
        let [targets, starts, lengths] = columns.map(|mut column| {
            column.reserve_exact(WIDTH);
            column.extend([0; WIDTH]);
            column
        });
        Self { offsets, targets, starts, lengths }
    }

    fn push(&self, world: Key, frontier: &[Node], Pushed { live, .. }: &mut Pushed) {
        #[cfg(target_arch = "x86_64")]
        if super::hash::avx2::is_available() {
            // SAFETY: the processor has the features. The `forward` benchmarks show what they gain.
            return unsafe { self.push_avx2(world, frontier, live) };
        }
        self.push_portable(world, frontier, live);
    }
}

impl Intervals {
    fn edges_of(&self, node: Node) -> std::ops::Range<usize> {
        self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize
    }

    fn push_portable(&self, world: Key, frontier: &[Node], live: &mut Buffer<Node>) {
        for edges in frontier.iter().map(|&node| self.edges_of(node)) {
            for first in edges.clone().step_by(WIDTH) {
                let load = |column: &[u32]| {
                    u32x8::from(<[u32; WIDTH]>::try_from(&column[first..first + WIDTH]).expect("8 lanes"))
                };
                let offsets = ((hash_eight(world, load(&self.targets)) >> 1u32) - load(&self.starts)).to_array();
                let mut tests = offsets.iter().zip(&self.lengths[first..]);
                let targets = self.targets[first..edges.end.min(first + WIDTH)].iter().copied();
                live.extend_if(targets, |_| tests.next().is_some_and(|(offset, length)| offset < length));
            }
        }
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    fn push_avx2(&self, world: Key, frontier: &[Node], live: &mut Buffer<Node>) {
        use std::arch::x86_64::*;

        use crate::support::prefetch::prefetch;

        /// For each mask of eight lanes, the permutation that moves the set lanes to the front.
        static PACK: [[u32; WIDTH]; 256] = {
            let mut table = [[0; WIDTH]; 256];
            let mut cell = 0;
            while cell < 256 * WIDTH {
                let mask = cell / WIDTH;
                let lane = cell % WIDTH;
                if mask >> lane & 1 == 1 {
                    table[mask][(mask & ((1 << lane) - 1)).count_ones() as usize] = lane as u32;
                }
                cell += 1;
            }
            table
        };

        let length = self.targets.len();
        let columns = [&self.targets[..length], &self.starts[..length], &self.lengths[..length]];
        let mut edges = 0;
        for range in frontier.iter().map(|&node| self.edges_of(node)) {
            edges += range.len();
            for column in columns {
                prefetch(column, range.start);
                prefetch(column, range.start + 15);
            }
        }
        let room = live.room(edges + WIDTH);
        let mut kept = 0;
        for std::ops::Range { start: mut first, end } in frontier.iter().map(|&node| self.edges_of(node)) {
            loop {
                let load = |column: &[u32]| {
                    bytemuck::pod_read_unaligned::<__m256i>(bytemuck::cast_slice(&column[first..first + WIDTH]))
                };
                let targets = load(columns[0]);
                let offsets =
                    _mm256_sub_epi32(_mm256_srli_epi32::<1>(super::hash::avx2::hash(world, targets)), load(columns[1]));
                // There is no unsigned "below", but there is an unsigned maximum.
                let dead = _mm256_cmpeq_epi32(_mm256_max_epu32(offsets, load(columns[2])), offsets);
                let inside = (1 << (end - first).min(WIDTH)) - 1;
                let mask = !_mm256_movemask_ps(_mm256_castsi256_ps(dead)) as u8 as usize & inside;
                let packed: [Node; WIDTH] =
                    bytemuck::cast(_mm256_permutevar8x32_epi32(targets, bytemuck::cast(PACK[mask])));
                room[kept..kept + WIDTH].copy_from_slice(&packed);
                kept += mask.count_ones() as usize;
                first += WIDTH;
                if first >= end {
                    break;
                }
            }
        }
        live.keep(kept);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_dispatched_and_portable_paths_give_the_same_nodes() {
        let graph = Graph::scale_free(500, 4, 1, &crate::GraphOptions::default()).unwrap();
        let intervals = Intervals::new(&graph);
        let frontier = graph.nodes().rev().collect::<Vec<_>>();
        for world in (0..20).map(|world| Key(1).child(world)) {
            let mut fast = Pushed::default();
            let mut plain = Buffer::default();
            intervals.push(world, &frontier, &mut fast);
            intervals.push_portable(world, &frontier, &mut plain);
            assert_eq!((&*fast.live, plain.len()), (&*plain, 500));
        }
    }
}
