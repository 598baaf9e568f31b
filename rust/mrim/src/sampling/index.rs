//! A pool seen from the nodes.

use rayon::prelude::*;

use super::{Layout, Pool};
use crate::Node;
use crate::support::bits::Bits;
use crate::support::buffer::Buffer;
use crate::support::groups::Groups;

/// For each listed node, the RR sets that hold it. One list serves every round, through the rotations.
///
/// Most of a pool is nodes that are in too few RR sets ever to be chosen, and they need not be listed.
pub struct Index {
    pub layout: Layout,
    pub blocks: usize,
    sets: Groups,
    /// The listed nodes, those in the most RR sets first and then in node order.
    pub ranking: Vec<Node>,
    /// No node left out is in more RR sets than this; `None` if none was left out.
    pub unlisted: Option<u64>,
}

impl Index {
    /// Lists the nodes that the pool keeps and that are in at least `least` RR sets.
    pub fn new(pool: &Pool, least: u32) -> Self {
        let (nodes, counts, chunks) = (pool.source.nodes, pool.counts(), pool.chunks.as_slice());
        let is_kept = |&node: &Node| pool.source.keep.as_ref().is_none_or(|keep| keep.contains(node));
        let listed: Vec<Node> =
            (0..nodes as Node).filter(|&node| counts[node as usize] >= least).filter(is_kept).collect();

        let sets = if least <= 1 {
            Groups::build(nodes, chunks.len(), |part| chunks[part].iter().flat_map(|chunk| chunk.entries()))
        } else {
            let is_listed = Bits::of(nodes, listed.iter().copied());
            let sift = |sifted: &mut Buffer<(Node, u32)>, chunk: &super::pool::Chunk| {
                sifted.clear();
                sifted.extend_if(chunk.entries(), |(node, _)| is_listed.contains(node));
                sifted.to_vec()
            };
            let sifted: Vec<Vec<(Node, u32)>> = chunks.par_iter().map_init(Buffer::default, sift).collect();
            Groups::build(nodes, sifted.len(), |part| sifted[part].iter().flatten().copied())
        };

        let most = listed.iter().map(|&node| counts[node as usize]).max().unwrap_or(0);
        let by_count =
            Groups::build(most as usize + 1, 1, |_| listed.iter().map(|&node| (most - counts[node as usize], node)));
        let unlisted = least.checked_sub(1).map(u64::from);
        Self { layout: pool.layout, blocks: pool.blocks(), sets, ranking: by_count.items, unlisted }
    }

    #[inline]
    pub fn sets(&self, node: Node) -> &[u32] {
        self.sets.get(node)
    }

    /// The rotations that a seed covers.
    #[inline]
    pub fn rotations(&self, node: Node, round: usize) -> impl Iterator<Item = u32> {
        let layout = self.layout;
        self.sets(node).iter().map(move |&set| layout.rotation(set, round))
    }

    /// The range of the numbers of RR sets and rotations.
    pub fn numbers(&self) -> usize {
        self.blocks << self.layout.shift
    }

    /// A count of rotations as a share of all of them.
    pub fn share(&self, rotations: f64) -> f64 {
        rotations / (self.blocks as f64 * f64::from(self.layout.rounds))
    }

    /// The ranked nodes, each with its gain in any round of an empty plan.
    pub fn bounds(&self) -> impl Iterator<Item = (u64, Node)> {
        self.ranking.iter().map(|&node| (self.sets(node).len() as u64, node))
    }
}
