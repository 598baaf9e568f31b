//! Sums of floats that come out the same on any number of threads.

use std::ops::Range;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use rayon::prelude::*;

const SCALE: f64 = (1u64 << 28) as f64;

/// Many rows of `N` running sums that any thread may add to. They are kept as integers, whose order does not matter.
pub struct Tallies<const N: usize>(Vec<[AtomicI64; N]>);

impl<const N: usize> Tallies<N>
where
    [AtomicI64; N]: bytemuck::Zeroable,
{
    pub fn new(rows: usize) -> Self {
        Self(bytemuck::zeroed_vec(rows))
    }

    #[inline]
    pub fn add(&self, row: usize, amounts: [f64; N]) {
        for (sum, amount) in self.0[row].iter().zip(amounts).filter(|&(_, amount)| amount != 0.0) {
            sum.fetch_add((amount * SCALE) as i64, Relaxed);
        }
    }

    #[inline]
    pub fn get(&self, row: usize) -> [f64; N] {
        self.0[row].each_ref().map(|sum| sum.load(Relaxed) as f64 / SCALE)
    }
}

/// Cuts `0..count` into ranges that depend on nothing else.
pub fn ranges(count: usize, length: usize) -> impl IndexedParallelIterator<Item = Range<usize>> {
    (0..count.div_ceil(length)).into_par_iter().map(move |part| part * length..count.min((part + 1) * length))
}

/// `width` sums, to which `add` contributes for each of `0..count`.
pub fn sum_over(count: usize, width: usize, add: impl Fn(usize, &mut [f64]) + Sync) -> Vec<f64> {
    let sum_range = |range: Range<usize>| {
        let mut sums = vec![0.0; width];
        range.for_each(|position| add(position, &mut sums));
        sums
    };
    let parts: Vec<Vec<f64>> = ranges(count, count.div_ceil(256).max(256)).map(sum_range).collect();
    (0..width).map(|column| parts.iter().map(|part| part[column]).sum()).collect()
}
