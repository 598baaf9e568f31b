//! The step of [`Coins`] with AVX-512, which takes eight runs at a time through each pass. It lists the same nodes in
//! the same order as the other paths.

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::Coins;
use crate::Node;
use crate::diffusion::forward::hash::avx512::hash_every_fourth;
use crate::diffusion::forward::step::{LANES, RUN, Run, Runs};
use crate::support::buffer::Buffer;
use crate::support::prefetch::prefetch;
use crate::support::random::Key;

/// The half of a run that is its first edge.
const FIRST: u64 = u32::MAX as u64;
/// A graph of fewer edges stays in the cache, where asking ahead for memory only costs time.
const NEAR: usize = 1 << 20;

#[inline]
pub fn is_available() -> bool {
    is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512cd")
        && is_x86_feature_detected!("avx512vl")
}

impl Coins {
    #[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512vl,bmi1,bmi2,popcnt")]
    pub(super) fn push_avx512(&self, world: Key, frontier: &[Node], live: &mut Buffer<Node>, memory: &mut Runs) {
        let Runs { runs, ties, long, flips } = memory;
        let outgoing = self.graph.outgoing();
        let is_far = self.bytes.len() > NEAR;
        if is_far {
            frontier.iter().for_each(|&node| prefetch(&outgoing.offsets, node as usize));
        }
        list_first_runs(&outgoing.offsets, frontier, runs, long);
        if is_far {
            runs.iter().for_each(|run| self.prefetch_bytes(run.first()));
        }
        self.list_further_runs(long, runs);

        let flips = flips.room(runs.len().div_ceil(LANES));
        let groups = in_groups(runs);
        groups.iter().zip(&mut *flips).for_each(|(group, flips)| *flips = flip(world, group, &self.bytes));
        let ties = ties.room(groups.len() * LANES);
        let mut tie_count = 0;
        let groups = groups.as_flattened_mut();
        let mut count = 0;
        for (position, &[below, tied]) in flips.iter().enumerate() {
            let group = load(&groups[position * LANES..]);
            count += store_unless_empty(&mut groups[count..], only(group, below));
            tie_count += store_unless_empty(&mut ties[tie_count..], only(group, tied));
        }
        if is_far {
            groups[..count].iter().for_each(|run| prefetch(&outgoing.items, run.split_first().0));
        }
        self.break_ties(world, &ties[..tie_count], live);

        runs.truncate(count);
        while !runs.is_empty() {
            sweep(&outgoing.items, runs, live);
        }
    }
}

/// Lists each node's first run, and the nodes that have more.
#[inline]
#[target_feature(enable = "avx512f,avx512vl,popcnt")]
fn list_first_runs(offsets: &[u32], frontier: &[Node], runs: &mut Buffer<Run>, long: &mut Buffer<Node>) {
    runs.clear();
    long.clear();
    let room = runs.room(frontier.len() + LANES);
    let long_room = long.room(frontier.len() + LANES);
    let mut long_count = 0;
    let last = splat(offsets.len().checked_sub(2).expect("a frontier has a node") as u64);
    for (nodes, room) in frontier.chunks(LANES).zip(room.as_chunks_mut::<LANES>().0) {
        let present = ((1u32 << nodes.len()) - 1) as u8;
        // SAFETY: only the lanes that are present are read.
        let nodes = unsafe { _mm256_maskz_loadu_epi32(present, nodes.as_ptr().cast()) };
        let places = _mm512_min_epu64(_mm512_cvtepu32_epi64(nodes), last);
        // SAFETY: each lane reads an offset and the next one, and `last` keeps both in bounds.
        let ends = unsafe { _mm512_i64gather_epi64::<4>(places, offsets.as_ptr().cast()) };
        let first = _mm512_and_si512(ends, splat(FIRST));
        let degree = _mm512_sub_epi64(_mm512_srli_epi64::<32>(ends), first);
        // A shift by a whole run or more leaves no bit, and so takes none away.
        let beyond = _mm512_sllv_epi64(splat(!FIRST), degree);
        *room = cast(_mm512_or_si512(first, _mm512_andnot_si512(beyond, splat(!FIRST))));

        let is_long = _mm512_mask_cmpgt_epu64_mask(present, degree, splat(RUN as u64));
        let kept: [Node; LANES] = cast(_mm256_maskz_compress_epi32(is_long, nodes));
        long_room[long_count..][..LANES].copy_from_slice(&kept);
        long_count += is_long.count_ones() as usize;
    }
    runs.keep(frontier.len());
    long.keep(long_count);
}

/// The masks of the coins that are below, and equal to, their bytes: two runs to a vector.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn flip(world: Key, group: &[Run; LANES], bytes: &[u8]) -> [[u64; LANES / 2]; 2] {
    let bytes_of = |run: Run| pod_read_unaligned(&bytes[run.first() as usize..][..RUN]);
    let mut below = [0; LANES / 2];
    let mut tied = [0; LANES / 2];
    for (pair, coins) in hash_every_fourth(world, cast(*group)).into_iter().enumerate() {
        let bytes =
            _mm512_inserti64x4::<1>(_mm512_castsi256_si512(bytes_of(group[2 * pair])), bytes_of(group[2 * pair + 1]));
        below[pair] = _mm512_cmplt_epu8_mask(coins, bytes);
        tied[pair] = _mm512_cmpeq_epu8_mask(coins, bytes);
    }
    [below, tied]
}

/// Moves the target of each run's first edge to `live`, and drops the runs that have no edge left.
#[inline]
#[target_feature(enable = "avx512f,avx512cd,popcnt")]
fn sweep(targets: &[Node], runs: &mut Buffer<Run>, live: &mut Buffer<Node>) {
    let taken = runs.len();
    let last = splat(targets.len().checked_sub(1).expect("a run has an edge") as u64);
    let groups = in_groups(runs).as_flattened_mut();
    let mut count = 0;
    for (position, room) in live.room(groups.len()).as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let group = load(&groups[position * LANES..]);
        let rest = _mm512_and_si512(group, _mm512_sub_epi64(group, splat(FIRST + 1)));
        let place = _mm512_sub_epi64(splat(31), _mm512_lzcnt_epi64(_mm512_xor_si512(group, rest)));
        let edges = _mm512_min_epu64(_mm512_add_epi64(_mm512_and_si512(group, splat(FIRST)), place), last);
        // SAFETY: `last` keeps every lane in bounds.
        *room = cast(unsafe { _mm512_i64gather_epi32::<4>(edges, targets.as_ptr().cast()) });
        count += store_unless_empty(&mut groups[count..], rest);
    }
    live.keep(taken);
    runs.truncate(count);
}

/// The runs, with empty ones to fill the last group.
#[inline]
fn in_groups(runs: &mut Buffer<Run>) -> &mut [[Run; LANES]] {
    let filled = runs.len().next_multiple_of(LANES);
    runs.room(LANES).fill(Run::default());
    runs.keep(filled - runs.len());
    runs.as_chunks_mut().0
}

#[inline]
#[target_feature(enable = "avx512f")]
fn splat(value: u64) -> __m512i {
    _mm512_set1_epi64(value as i64)
}

#[inline]
fn load(runs: &[Run]) -> __m512i {
    pod_read_unaligned(bytemuck::cast_slice(&runs[..LANES]))
}

#[inline]
#[target_feature(enable = "avx512f")]
fn only(group: __m512i, masks: [u64; LANES / 2]) -> __m512i {
    let masks = _mm512_slli_epi64::<32>(_mm512_cvtepu32_epi64(cast(masks)));
    _mm512_and_si512(group, _mm512_or_si512(masks, splat(FIRST)))
}

/// Writes the runs that have an edge to the start of `room`, and returns their number.
#[inline]
#[target_feature(enable = "avx512f,popcnt")]
fn store_unless_empty(room: &mut [Run], group: __m512i) -> usize {
    let kept = _mm512_cmpgt_epu64_mask(group, splat(FIRST));
    room[..LANES].copy_from_slice(&cast::<_, [Run; LANES]>(_mm512_maskz_compress_epi64(kept, group)));
    kept.count_ones() as usize
}
