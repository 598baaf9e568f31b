//! Forward steps in a fixed world, eight edges at a time.
//!
//! A coin is a hash of the world and the edge, so a world needs no memory and every visitor sees the same
//! one. Under the threshold model (`EXCLUSIVE`) the hash is of the target instead, and an edge is live when
//! that number falls in the edge's own interval. The vector and scalar paths give the same nodes.

use crate::support::buffer::Buffer;
use crate::support::random::Key;
use crate::{Graph, Node};

const MULTIPLIERS: [u32; 3] = [0x9e37_79b1, 0x7feb_352d, 0x846c_a68b];

/// A 31-bit draw. The world enters twice, so that no world is a shifted copy of another.
#[inline]
fn draw(world: Key, item: u32) -> u32 {
    let x = item.wrapping_mul(MULTIPLIERS[0]).wrapping_add(world.0 as u32);
    let x = (x ^ x >> 16).wrapping_mul(MULTIPLIERS[1]) ^ (world.0 >> 32) as u32;
    (x ^ x >> 15).wrapping_mul(MULTIPLIERS[2]) >> 1
}

pub fn push<const EXCLUSIVE: bool>(
    graph: &Graph,
    starts: &[u32],
    world: Key,
    frontier: &[Node],
    live: &mut Buffer<Node>,
) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt") {
        // SAFETY: the processor has both features. The `forward` benchmark shows what they gain.
        return unsafe { avx2::push::<EXCLUSIVE>(graph, starts, world, frontier, live) };
    }
    push_scalar::<EXCLUSIVE>(graph, starts, world, frontier, live);
}

fn push_scalar<const EXCLUSIVE: bool>(
    graph: &Graph,
    starts: &[u32],
    world: Key,
    frontier: &[Node],
    live: &mut Buffer<Node>,
) {
    let (outgoing, thresholds) = (graph.outgoing(), graph.thresholds());
    for &node in frontier {
        let mut edge = outgoing.range(node).start;
        live.extend_if(outgoing.get(node).iter().copied(), |target| {
            let offset =
                if EXCLUSIVE { draw(world, target).wrapping_sub(starts[edge]) } else { draw(world, edge as u32) };
            edge += 1;
            offset < thresholds[edge - 1]
        });
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use bytemuck::{cast, pod_read_unaligned};

    use super::{Buffer, Graph, Key, MULTIPLIERS, Node};
    use crate::support::prefetch::prefetch;

    /// For each mask of eight lanes, the permutation that moves the set lanes to the front.
    static PACK: [[u32; 8]; 256] = {
        let mut table = [[0; 8]; 256];
        let mut cell = 0;
        while cell < 256 * 8 {
            let (mask, lane) = (cell / 8, cell % 8);
            if mask >> lane & 1 == 1 {
                table[mask][(mask & ((1 << lane) - 1)).count_ones() as usize] = lane as u32;
            }
            cell += 1;
        }
        table
    };

    #[inline]
    fn load(values: &[u32], first: usize) -> __m256i {
        pod_read_unaligned(bytemuck::cast_slice(&values[first..first + 8]))
    }

    #[target_feature(enable = "avx2,popcnt")]
    pub fn push<const EXCLUSIVE: bool>(
        graph: &Graph,
        starts: &[u32],
        world: Key,
        frontier: &[Node],
        live: &mut Buffer<Node>,
    ) {
        let splat = |value: u32| _mm256_set1_epi32(value as i32);
        let (outgoing, thresholds) = (graph.outgoing(), graph.thresholds());
        let targets = outgoing.items.as_slice();
        let lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
        let (low, high) = (splat(world.0 as u32), splat((world.0 >> 32) as u32));
        let draw = |items: __m256i| {
            let x = _mm256_add_epi32(_mm256_mullo_epi32(items, splat(MULTIPLIERS[0])), low);
            let x = _mm256_mullo_epi32(_mm256_xor_si256(x, _mm256_srli_epi32::<16>(x)), splat(MULTIPLIERS[1]));
            let x = _mm256_xor_si256(x, high);
            let x = _mm256_mullo_epi32(_mm256_xor_si256(x, _mm256_srli_epi32::<15>(x)), splat(MULTIPLIERS[2]));
            _mm256_srli_epi32::<1>(x)
        };

        let mut edges = 0;
        for &node in frontier {
            let range = outgoing.range(node);
            edges += range.len();
            for array in [targets, thresholds, starts].iter().take(2 + usize::from(EXCLUSIVE)) {
                prefetch(array, range.start);
                prefetch(array, range.start + 15);
            }
        }
        let room = live.room(edges + 8);
        let mut kept = 0;
        for &node in frontier {
            let range = outgoing.range(node);
            let mut first = range.start;
            loop {
                let ends = load(targets, first);
                let offsets = match EXCLUSIVE {
                    true => _mm256_sub_epi32(draw(ends), load(starts, first)),
                    false => draw(_mm256_add_epi32(splat(first as u32), lanes)),
                };
                // There is no unsigned "below", but there is an unsigned maximum.
                let dead = _mm256_cmpeq_epi32(_mm256_max_epu32(offsets, load(thresholds, first)), offsets);
                let inside = (1 << (range.end - first).min(8)) - 1;
                let mask = !_mm256_movemask_ps(_mm256_castsi256_ps(dead)) as u8 as usize & inside;
                let packed: [Node; 8] = cast(_mm256_permutevar8x32_epi32(ends, cast(PACK[mask])));
                room[kept..kept + 8].copy_from_slice(&packed);
                kept += mask.count_ones() as usize;
                first += 8;
                if first >= range.end {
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
    use crate::GraphOptions;
    use crate::support::random::Purpose;

    #[test]
    fn the_dispatched_and_scalar_paths_give_the_same_nodes() {
        fn compare<const EXCLUSIVE: bool>(graph: &Graph, starts: &[u32], world: Key) {
            let frontier: Vec<Node> = graph.nodes().rev().collect();
            let (mut fast, mut plain) = (Buffer::default(), Buffer::default());
            push::<EXCLUSIVE>(graph, starts, world, &frontier, &mut fast);
            push_scalar::<EXCLUSIVE>(graph, starts, world, &frontier, &mut plain);
            assert!(plain.len() > 50);
            assert_eq!(*fast, *plain);
        }
        let graph = Graph::scale_free(500, 4, 1, &GraphOptions::default().directed(true)).unwrap();
        let mut rng = Key(1).rng();
        let starts: Vec<u32> = graph.thresholds().iter().map(|_| rng.draw()).collect();
        for seed in 0..20 {
            compare::<false>(&graph, &[], Key::new(seed, Purpose::Worlds));
            compare::<true>(&graph, &starts, Key::new(seed, Purpose::Worlds));
        }
    }

    #[test]
    fn draws_of_nearby_items_are_independent() {
        const WORLDS: usize = 1 << 18;
        for gap in [1, 2, 3, 8, 256, 1 << 16, 1 << 20, 1 << 31] {
            let mut cells = [0.0f64; 256];
            for world in (0..WORLDS).map(|world| Key(7).child(world)) {
                cells[(draw(world, 5) >> 27 << 4 | draw(world, 5 + gap) >> 27) as usize] += 1.0;
            }
            let expected = WORLDS as f64 / 256.0;
            let chi_square: f64 = cells.iter().map(|count| (count - expected).powi(2) / expected).sum();
            // 255 degrees of freedom, and five standard deviations.
            assert!(chi_square < 255.0 + 5.0 * 510f64.sqrt(), "gap {gap}: {chi_square}");
        }
    }
}
