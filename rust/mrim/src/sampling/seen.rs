//! The visits that some searches have made, as a hash set with linear probing.
//!
//! A mark for each node would take a cache miss for every live edge of a large graph, and a pass to clear it. This table
//! grows only with the searches, so it stays in the cache, and a new *epoch* empties it at once.

use crate::diffusion::Visit;
use crate::support::buffer::Buffer;
use crate::support::prefetch::prefetch;

/// These take 256 KiB, which a second-level cache holds. Timed: half as many collide too often, and more gain nothing.
const FEWEST_SLOTS: usize = 1 << 15;
/// Collisions are unpredictable branches, so at most one slot in this many is taken.
const SLOTS_PER_VISIT: usize = 2;
/// No more than 8 MiB are kept for later, since a memory limit does not count them.
const MOST_SPARE_SLOTS: usize = 1 << 20;
/// 2⁶⁴ over the golden ratio (Fibonacci hashing).
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
/// A slot holds a visit's identity, and above that a count of the epochs.
const EPOCH: u64 = 1 << 48;

#[derive(Default)]
pub struct Seen {
    /// Those that hold an earlier epoch are free. Only the first `size` are in use, which is a power of two.
    slots: Vec<u64>,
    size: usize,
    epoch: u64,
    /// Where this epoch's visits start in the caller's list.
    first: usize,
}

impl Seen {
    /// Forgets all of `visits`, and makes room for about `expected` more.
    pub fn forget(&mut self, visits: &[Visit], expected: usize) {
        self.first = visits.len();
        self.empty(expected);
    }

    /// Appends to `visits` those of `found` that are new.
    #[inline(never)]
    pub fn add_new(&mut self, found: &[Visit], visits: &mut Buffer<Visit>) {
        let known = &visits[self.first..];
        if SLOTS_PER_VISIT * (known.len() + found.len()) > self.size {
            self.empty(known.len() + found.len());
            let mut table = self.table();
            known.iter().for_each(|&visit| _ = table.insert(visit));
        }
        let mut table = self.table();
        found.iter().for_each(|&visit| prefetch(table.slots, table.home(visit)));
        visits.extend_if(found.iter().copied(), |visit| table.insert(visit));
    }

    fn empty(&mut self, room: usize) {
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

    #[inline(always)]
    fn table(&mut self) -> Table<'_> {
        Table { slots: &mut self.slots[..self.size], shift: u64::BITS - self.size.ilog2(), epoch: self.epoch }
    }
}

/// The slots in use, borrowed so that a loop keeps these fields in registers.
struct Table<'a> {
    slots: &'a mut [u64],
    shift: u32,
    epoch: u64,
}

impl Table<'_> {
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
            let difference = self.slots[position] ^ key;
            let is_taken_by_another = (1..EPOCH).contains(&difference);
            if !is_taken_by_another {
                self.slots[position] = key;
                return difference != 0;
            }
            position = (position + 1) & (self.slots.len() - 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::support::random::Key;

    #[test]
    fn it_keeps_what_a_plain_set_does_as_it_grows() {
        let mut rng = Key(1).rng();
        let mut seen = Seen::default();
        let mut visits = Buffer::default();
        for windows in [1, 400, 3] {
            let first = visits.len();
            seen.forget(&visits, 0);
            let mut plain = HashSet::new();
            let mut expected = Vec::new();
            for _ in 0..windows {
                let mut draw = || Visit::root(rng.below(2_000) as u32, rng.below(50) as u16);
                // A root, and the same node when an edge leads back to it, differ only in a flag.
                let found: Vec<Visit> = (0..200).map(|_| draw()).flat_map(|root| [root, root.moved_to(7)]).collect();
                seen.add_new(&found, &mut visits);
                expected
                    .extend(found.iter().map(|visit| (visit.node(), visit.set())).filter(|&pair| plain.insert(pair)));
            }
            assert!(visits[first..].iter().map(|visit| (visit.node(), visit.set())).eq(expected));
        }
    }

    #[test]
    fn an_epoch_that_comes_round_again_remembers_nothing() {
        let mut seen = Seen::default();
        let mut visits = Buffer::default();
        for _ in 0..2 {
            seen.forget(&visits, 0);
            seen.add_new(&[Visit::root(0, 0), Visit::root(5, 1)], &mut visits);
            (1..u64::MAX / EPOCH).for_each(|_| seen.forget(&visits, 0));
        }
        assert_eq!(visits.len(), 4);
    }
}
