//! A pool seen from the nodes.

use super::{Layout, Pool};
use crate::Node;
use crate::support::groups::Groups;

/// For each node, the RR sets that hold it. One list serves every round, through the rotations.
pub struct Index {
    pub layout: Layout,
    pub blocks: usize,
    sets: Groups,
    /// The nodes that the pool keeps, those in the most RR sets first and then in node order.
    pub ranking: Vec<Node>,
}

impl Index {
    pub fn new(pool: &Pool) -> Self {
        let nodes = pool.source.nodes;
        // Work is shared out by RR set, since chunks differ in size.
        let chunk_at = |block: usize| {
            pool.chunks.partition_point(|chunk| (chunk.first_set as usize) < block << pool.layout.shift)
        };
        let sets = Groups::build(nodes, pool.blocks(), |blocks| {
            pool.chunks[chunk_at(blocks.start)..chunk_at(blocks.end)].iter().flat_map(|chunk| {
                let first = chunk.first_set;
                chunk.nodes.iter().zip(&chunk.sets).map(move |(&node, &set)| (node, first + u32::from(set)))
            })
        });
        let count = |node: Node| sets.range(node).len() as u32;
        let most = (0..nodes as Node).map(count).max().unwrap_or(0);
        let is_kept = |&node: &Node| pool.source.keep.as_ref().is_none_or(|keep| keep.contains(node));
        let by_count = Groups::build(most as usize + 1, nodes, |nodes| {
            (nodes.start as Node..nodes.end as Node).filter(is_kept).map(|node| (most - count(node), node))
        });
        Self { layout: pool.layout, blocks: pool.blocks(), ranking: by_count.items, sets }
    }

    pub fn nodes(&self) -> usize {
        self.sets.len()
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
