//! What a forward step takes and gives, and the memory that it works in.

use crate::support::buffer::Buffer;
use crate::support::random::Key;
use crate::{Graph, Node};

/// The most edges in a run.
pub const RUN: usize = 32;
/// The runs in the widest vector.
#[cfg(target_arch = "x86_64")]
pub const LANES: usize = 8;

/// A model's forward kernel.
pub trait Forward: Send + Sync {
    const HAS_INDEPENDENT_EDGES: bool;

    fn new(graph: &Graph) -> Self;
    fn push(&self, world: Key, frontier: &[Node], pushed: &mut Pushed);
}

/// The result of a forward step, and its working memory.
#[derive(Default)]
pub struct Pushed {
    pub live: Buffer<Node>,
    pub(super) runs: Runs,
    pub(in crate::diffusion) triggers: Vec<Node>,
}

/// Up to 32 consecutive edges: the first in the low half, and a mask of some of them in the high half.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Run(u64);

impl Run {
    fn new(first: u32, mask: u32) -> Self {
        Self(u64::from(mask) << 32 | u64::from(first))
    }

    /// The edges from `first`, as far as a run or `end` allows.
    pub fn within(first: u32, end: u32) -> Self {
        Self::new(first, ((1u64 << (end - first).min(RUN as u32)) - 1) as u32)
    }

    pub fn first(self) -> u32 {
        self.0 as u32
    }

    pub fn mask(self) -> u32 {
        (self.0 >> 32) as u32
    }

    pub fn is_empty(self) -> bool {
        self.0 < 1 << 32
    }

    pub fn only(self, mask: u32) -> Self {
        Self(self.0 & Self::new(u32::MAX, mask).0)
    }

    /// The first edge in the mask, and the others.
    pub fn split_first(self) -> (usize, Self) {
        ((self.first() + self.mask().trailing_zeros()) as usize, Self(self.0 & self.0.wrapping_sub(1 << 32)))
    }
}

/// The working memory of one step.
#[derive(Default)]
pub struct Runs {
    /// Those to flip, and then the live ones.
    pub runs: Buffer<Run>,
    pub ties: Buffer<Run>,
    /// The nodes with more than one run.
    pub long: Buffer<Node>,
    /// For each vector of runs, the coins below and the coins tied.
    #[cfg(target_arch = "x86_64")]
    pub flips: Buffer<[[u64; LANES / 2]; 2]>,
}
