//! What a policy knows when it chooses.

use crate::Node;

/// Where a campaign stands before a round.
#[derive(Clone, Copy, Default)]
pub struct Past<'a> {
    pub campaign: usize,
    /// Those who were invited in each earlier round, and their fees in all.
    pub seeds: &'a [Vec<Node>],
    pub spent: f64,
    pub reached: &'a [Node],
    /// Who adopted in each earlier round, for the policies that learn from it.
    pub adopters: &'a [Vec<Node>],
}

impl Past<'_> {
    /// The round to choose for, counted from 0.
    pub fn round(&self) -> usize {
        self.seeds.len()
    }
}
