//! A set of visits as a hash table with linear probing, which a new *epoch* empties at once.

use crate::diffusion::Visit;
use crate::support::buffer::Buffer;
use crate::support::prefetch::prefetch;

/// These take 256 KiB, which a second-level cache holds. Timed: half as many collide too often, and more gain nothing.
const FEWEST_SLOTS: usize = 1 << 15;
/// Collisions are unpredictable branches, so at most one slot in this many is taken.
pub const SLOTS_PER_VISIT: usize = 2;
/// No more than 8 MiB are kept for later, since a memory limit does not count them.
const MOST_SPARE_SLOTS: usize = 1 << 20;
/// 2⁶⁴ over the golden ratio (Fibonacci hashing).
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
/// A slot holds a visit's identity, and above that a count of the epochs.
const EPOCH: u64 = 1 << 48;

#[derive(Default)]
pub struct Table {
    /// Those that hold an earlier epoch are free. Only the first `size` are in use, which is a power of two.
    slots: Vec<u64>,
    size: usize,
    epoch: u64,
}

impl Table {
    pub fn has_room(&self, visits: usize) -> bool {
        SLOTS_PER_VISIT * visits <= self.size
    }

    pub fn empty(&mut self, room: usize) {
        self.epoch = self.epoch.checked_add(EPOCH).unwrap_or_else(|| {
            self.slots.clear();
            EPOCH
        });
        self.size = (SLOTS_PER_VISIT * room).next_power_of_two().max(FEWEST_SLOTS);
        if self.slots.len() > self.size + MOST_SPARE_SLOTS {
            self.slots = Vec::new();
        }
        self.slots.resize(self.size.max(self.slots.len()), 0);
    }

    pub fn add(&mut self, visits: &[Visit]) {
        let mut slots = self.in_use();
        visits.iter().for_each(|&visit| _ = slots.insert(visit));
    }

    #[inline]
    pub fn add_new(&mut self, found: &[Visit], visits: &mut Buffer<Visit>) {
        let mut slots = self.in_use();
        found.iter().for_each(|&visit| prefetch(slots.keys, slots.home(visit)));
        visits.extend_if(found.iter().copied(), |visit| slots.insert(visit));
    }

    #[inline(always)]
    fn in_use(&mut self) -> Slots<'_> {
        Slots { keys: &mut self.slots[..self.size], shift: u64::BITS - self.size.ilog2(), epoch: self.epoch }
    }
}

/// The slots in use, borrowed so that a loop keeps these fields in registers.
struct Slots<'a> {
    keys: &'a mut [u64],
    shift: u32,
    epoch: u64,
}

impl Slots<'_> {
    #[inline(always)]
    fn home(&self, visit: Visit) -> usize {
        (visit.identity().wrapping_mul(MULTIPLIER) >> self.shift) as usize
    }

    /// Whether the visit was new.
    #[inline(always)]
    fn insert(&mut self, visit: Visit) -> bool {
        let key = self.epoch | visit.identity();
        let mut position = self.home(visit);
        loop {
            let difference = self.keys[position] ^ key;
            let is_taken_by_another = (1..EPOCH).contains(&difference);
            if !is_taken_by_another {
                self.keys[position] = key;
                return difference != 0;
            }
            position = (position + 1) & (self.keys.len() - 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_epoch_that_comes_round_again_remembers_nothing() {
        let mut table = Table::default();
        let mut visits = Buffer::default();
        for _ in 0..2 {
            table.empty(0);
            table.add_new(&[Visit::root(0, 0), Visit::root(5, 1)], &mut visits);
            (1..u64::MAX / EPOCH).for_each(|_| table.empty(0));
        }
        assert_eq!(visits.len(), 4);
    }
}
