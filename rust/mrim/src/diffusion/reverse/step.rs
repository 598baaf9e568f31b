//! What a reverse step takes and gives, and the memory that it works in.

use super::shapes::HEAD;
use crate::Node;
use crate::diffusion::window::WINDOW;
use crate::support::buffer::Buffer;

/// A node in one of the reverse searches that run side by side. One word, so that one instruction moves it:
/// the node in bits 0 to 31, its RR set in bits 32 to 47, and then two flags.
#[derive(Clone, Copy, Default)]
pub struct Visit(u64);

const ROOT: u64 = 1 << 48;
const GIVEN_NONEMPTY: u64 = 1 << 49;

impl Visit {
    pub fn root(node: Node, set: u16) -> Self {
        Self(u64::from(set) << 32 | ROOT | u64::from(node))
    }

    /// The same visit, given that its node's triggering set is not empty.
    pub fn given_nonempty(self) -> Self {
        Self(self.0 | GIVEN_NONEMPTY)
    }

    pub fn is_given_nonempty(self) -> bool {
        self.0 & GIVEN_NONEMPTY != 0
    }

    pub fn is_root(self) -> bool {
        self.0 & ROOT != 0
    }

    /// The same search at another node.
    pub fn moved_to(self, node: Node) -> Self {
        Self(self.0 & !(ROOT | GIVEN_NONEMPTY | u64::from(u32::MAX)) | u64::from(node))
    }

    pub fn moved_by(self, nodes: usize) -> Self {
        Self(self.0 + nodes as u64)
    }

    pub fn node(self) -> Node {
        self.0 as Node
    }

    /// Its node and its RR set, as a number below 2⁴⁸.
    pub fn identity(self) -> u64 {
        self.0 & (ROOT - 1)
    }

    pub fn set(self) -> u16 {
        (self.0 >> 32) as u16
    }
}

/// The result of a reverse step, and its working memory.
#[derive(Default)]
pub struct Pulled {
    pub visits: Buffer<Visit>,
    pub(super) hits: Hits,
    pub(in crate::diffusion) triggers: Vec<Node>,
}

/// The hits of one step.
pub struct Hits {
    /// For each hit, the place in the frontier of the visit that gets it.
    pub places: Vec<u8>,
    /// For each place, the visit moved to its first edge that hits can land on, and the number of those edges.
    pub landings: [(Visit, u64); WINDOW],
}

impl Default for Hits {
    fn default() -> Self {
        Self { places: vec![0; HEAD * WINDOW], landings: [Default::default(); WINDOW] }
    }
}
