//! A pool seen from the nodes.

use rayon::prelude::*;

use super::pool::Chunk;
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
    /// The same as bits, for the nodes in so many RR sets that whole words are quicker to count.
    dense: foldhash::HashMap<Node, Bits>,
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

        // Sifting first is faster, and takes less memory, as long as it leaves little.
        let listed_entries: usize = listed.iter().map(|&node| counts[node as usize] as usize).sum();
        let sets = if 3 * listed_entries > pool.entries() {
            Groups::build(nodes, chunks.len(), |part| chunks[part].iter().flat_map(|chunk| chunk.entries()))
        } else {
            let is_listed = Bits::of(nodes, listed.iter().copied());
            let sift = |sifted: &mut Buffer<(Node, u32)>, chunk: &Chunk| {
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
        let mut index = Self {
            layout: pool.layout,
            blocks: pool.blocks(),
            sets,
            dense: Default::default(),
            ranking: by_count.items,
            unlisted,
        };
        let dense = &index.ranking[..index.ranking.partition_point(|&node| index.is_dense(node))];
        index.dense =
            dense.par_iter().map(|&node| (node, Bits::of(index.numbers(), index.sets(node).iter().copied()))).collect();
        index
    }

    /// A block must lie within one word.
    fn is_dense(&self, node: Node) -> bool {
        self.layout.rounds <= u64::BITS && self.sets(node).len() > self.numbers() / 8
    }

    /// How many of the rotations that a seed would cover are not `covered`.
    pub fn count_uncovered(&self, node: Node, round: usize, covered: &Bits) -> u64 {
        if !self.is_dense(node) {
            return match self.layout.rounds {
                1 => self.sets(node).iter().map(|&set| u64::from(!covered.contains(set))).sum(),
                _ => self.rotations(node, round).map(|rotation| u64::from(!covered.contains(rotation))).sum(),
            };
        }
        // Every block in a word rotates at once: slots from `round` on move down, and earlier ones wrap.
        let Layout { rounds, shift } = self.layout;
        let early = (0..u64::BITS).step_by(1 << shift).fold(0, |mask, block| mask | ((1u64 << round) - 1) << block);
        let rotate = |sets: u64| (sets & !early) >> round | (sets & early).wrapping_shl(rounds - round as u32);
        let words = self.dense[&node].words().iter().zip(covered.words());
        words.map(|(&sets, covered)| u64::from((rotate(sets) & !covered).count_ones())).sum()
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

    pub fn entries(&self) -> usize {
        self.sets.items.len()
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
