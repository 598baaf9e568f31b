//! Lists stored end to end (compressed sparse rows), and the parallel counting sort that builds them.

use std::ops::{Deref, Range};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::array::Array;
use super::prefetch::prefetch;

/// How many records a sort holds back between asking for their memory and storing them.
const DELAY: usize = 32;

/// One list of `u32` for each key.
pub struct Groups<A = Array<u32>> {
    pub offsets: A,
    pub items: A,
}

/// Lists that can still be changed.
pub type Draft = Groups<Vec<u32>>;

impl Draft {
    /// Sorts `(key, item)` pairs by key, keeping their order within a key. See [`sort_by_key`].
    pub fn build<I: Iterator<Item = (u32, u32)>>(
        keys: usize,
        parts: usize,
        pairs: impl Fn(Range<usize>) -> I + Sync,
    ) -> Self {
        let (offsets, [items]) = sort_by_key(keys, parts, |range| pairs(range).map(|(key, item)| (key, [item])));
        Self { offsets, items }
    }

    pub fn finish(self) -> Groups {
        Groups { offsets: self.offsets.into(), items: self.items.into() }
    }
}

impl<A: Deref<Target = [u32]>> Groups<A> {
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub fn range(&self, key: u32) -> Range<usize> {
        self.offsets[key as usize] as usize..self.offsets[key as usize + 1] as usize
    }

    #[inline]
    pub fn get(&self, key: u32) -> &[u32] {
        &self.items[self.range(key)]
    }

    pub fn bytes(&self) -> usize {
        4 * (self.offsets.len() + self.items.len())
    }
}

/// A stable counting sort of fewer than 2³² records into `N` columns; also returns where each key starts.
///
/// `records` lists the records of a range of the input's `parts`, and is called twice for each range.
pub fn sort_by_key<const N: usize, I: Iterator<Item = (u32, [u32; N])>>(
    keys: usize,
    parts: usize,
    records: impl Fn(Range<usize>) -> I + Sync,
) -> (Vec<u32>, [Vec<u32>; N]) {
    // Each worker needs a counter for every key, so more of them stop paying.
    let workers = rayon::current_num_threads().min(8).min(parts).max(1);
    let share = |worker: usize| records(parts * worker / workers..parts * (worker + 1) / workers);
    let mut cursors: Vec<Vec<u32>> = (0..workers)
        .into_par_iter()
        .map(|worker| {
            let mut counts = vec![0; keys];
            share(worker).for_each(|(key, _)| counts[key as usize] += 1);
            counts
        })
        .collect();

    let mut offsets = Vec::with_capacity(keys + 1);
    let mut total = 0;
    for key in 0..keys {
        offsets.push(total);
        for cursor in &mut cursors {
            total += std::mem::replace(&mut cursor[key], total);
        }
    }
    offsets.push(total);

    // Workers write to disjoint slots; relaxed atomics say so safely, and compile to plain stores.
    let columns: [Vec<AtomicU32>; N] = std::array::from_fn(|_| bytemuck::zeroed_vec(total as usize));
    cursors.into_par_iter().enumerate().for_each(|(worker, mut cursor)| {
        let cursor = cursor.as_mut_slice();
        let columns = columns.each_ref().map(Vec::as_slice);
        let store = |(slot, record): (u32, [u32; N])| {
            columns.iter().zip(record).for_each(|(column, value)| column[slot as usize].store(value, Relaxed));
        };
        // Stores miss the cache one at a time, so each waits in a ring while its memory is fetched.
        let mut ring = [(0, [0; N]); DELAY];
        let count = share(worker).fold(0, |count, (key, record)| {
            let slot = cursor[key as usize];
            cursor[key as usize] += 1;
            columns.iter().for_each(|column| prefetch(column, slot as usize));
            let due = std::mem::replace(&mut ring[count % DELAY], (slot, record));
            if count >= DELAY {
                store(due);
            }
            count + 1
        });
        ring.into_iter().take(count).for_each(store);
    });
    (offsets, columns.map(|column| column.into_iter().map(AtomicU32::into_inner).collect()))
}

/// Cuts `items` into the lists that `offsets` describes, for work on them in parallel.
pub fn par_lists<'a, T: Send>(
    offsets: &'a [u32],
    items: &'a mut [T],
) -> impl ParallelIterator<Item = (u32, &'a mut [T])> {
    let keys = offsets.len() - 1;
    // A few long lists must still make enough tasks.
    let keys_per_task = (keys / 64).clamp(1, 1024);
    let take = move |items: &mut &'a mut [T], first: usize, end: usize| {
        items.split_off_mut(..(offsets[end] - offsets[first]) as usize).expect("offsets lie within the items")
    };
    let mut rest = items;
    let tasks: Vec<_> = (0..keys)
        .step_by(keys_per_task)
        .map(|first| first..keys.min(first + keys_per_task))
        .map(|task| (take(&mut rest, task.start, task.end), task))
        .collect();
    tasks
        .into_par_iter()
        .flat_map_iter(move |(mut items, task)| task.map(move |key| (key as u32, take(&mut items, key, key + 1))))
}
