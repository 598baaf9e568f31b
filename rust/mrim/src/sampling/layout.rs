//! How the RR sets of a pool are numbered.

/// How RR sets, and rotations, are numbered: the block in the high bits and the slot in the low ones.
#[derive(Clone, Copy)]
pub struct Layout {
    pub rounds: u32,
    pub shift: u32,
}

impl Layout {
    pub fn new(rounds: usize) -> Self {
        Self { rounds: rounds as u32, shift: rounds.next_power_of_two().ilog2() }
    }

    /// The rotation in which an RR set serves `round`.
    #[inline]
    pub fn rotation(self, set: u32, round: usize) -> u32 {
        let slot = set & ((1 << self.shift) - 1);
        let round = round as u32;
        set.wrapping_sub(round).wrapping_add(if slot < round { self.rounds } else { 0 })
    }
}
