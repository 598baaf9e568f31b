//! From each RR set's members to each member's RR sets.

use rayon::prelude::*;

use super::Pool;
use super::drawing::Chunk;
use crate::Node;
use crate::support::bits::Bits;
use crate::support::buffer::Buffer;
use crate::support::groups::Groups;
use crate::support::prefetch::prefetch;

/// Fewer entries than this are not worth another thread.
const ENTRIES_PER_WORKER: usize = 1 << 16;

/// The stored RR sets of each listed node, by its place from 1.
///
/// The pool's counts say where each list starts, so one pass fills them.
pub fn list_sets(pool: &Pool, listed: &[Node], places: &[u32]) -> Groups {
    let mut offsets = vec![0, 0];
    offsets.extend(listed.iter().scan(0, |end, &node| {
        *end += pool.counts[node as usize];
        Some(*end)
    }));
    let mut items = vec![0; offsets[listed.len() + 1] as usize];

    // Where few entries are wanted, those are picked out first.
    let is_listed = Bits::of(places.len(), listed.iter().copied());
    let sift = |kept: &mut Buffer<(Node, u32)>, (_, chunk): &(u32, Chunk)| -> (Vec<Node>, Vec<u32>) {
        kept.clear();
        kept.extend_if(chunk.nodes.iter().copied().zip(chunk.sets.iter().copied()), |(node, _)| {
            is_listed.contains(node)
        });
        kept.iter().copied().unzip()
    };
    let sifted: Option<Vec<_>> =
        (3 * items.len() < pool.entries).then(|| pool.chunks.par_iter().map_init(Buffer::default, sift).collect());

    // Each worker reads every entry, and writes the lists of its own places.
    let workers = rayon::current_num_threads().min(items.len() / ENTRIES_PER_WORKER).clamp(1, 8);
    let total = items.len();
    let mut rest = items.as_mut_slice();
    let first_place = |worker: usize| offsets.partition_point(|&start| (start as usize) < total * worker / workers);
    let share = |worker: usize| {
        let starts = &offsets[first_place(worker).max(1)..=first_place(worker + 1).max(1)];
        let items = rest.split_off_mut(..(starts[starts.len() - 1] - starts[0]) as usize);
        (first_place(worker).max(1) as u32, starts, items.expect("the offsets lie within the items"))
    };
    (0..workers).map(share).collect::<Vec<_>>().into_par_iter().for_each(|(first, starts, items)| {
        let mut cursors: Vec<u32> = starts[..starts.len() - 1].iter().map(|start| start - starts[0]).collect();
        let mut own = Buffer::default();
        for (number, (first_set, chunk)) in pool.chunks.iter().enumerate() {
            let (nodes, sets) =
                sifted.as_ref().map_or((&chunk.nodes, &chunk.sets), |all| (&all[number].0, &all[number].1));
            for (nodes, sets) in nodes.chunks(256).zip(sets.chunks(256)) {
                let placed = nodes.iter().map(|&node| places[node as usize].wrapping_sub(first));
                own.clear();
                own.extend_if(placed.zip(sets.iter().copied()), |(place, _)| (place as usize) < cursors.len());
                // Each place gives way to its slot, whose memory is asked for before any is written.
                for (at, _) in own.iter_mut() {
                    let cursor = &mut cursors[*at as usize];
                    *at = *cursor;
                    *cursor += 1;
                    prefetch(items, *at as usize);
                }
                own.iter().for_each(|&(slot, set)| items[slot as usize] = first_set + set);
            }
        }
    });
    Groups { offsets, items }.finish()
}
