//! A pool seen from the nodes.

use rayon::prelude::*;

use super::invert::list_sets;
use super::ranking::rank_contenders;
use super::{Layout, Pool};
use crate::Node;
use crate::support::bits::Bits;
use crate::support::groups::Groups;

/// For each byte, a word whose bytes are its bits.
const SPREAD: [u64; 256] = {
    let mut table = [0; 256];
    let mut byte = 1;
    while byte < 256 {
        table[byte] = table[byte / 2] << 8 | byte as u64 & 1;
        byte += 1;
    }
    table
};

/// A listed node. Amounts are in rotations.
#[derive(Clone, Copy, Default)]
pub struct Listed {
    pub node: Node,
    /// Its gain in any round of an empty plan.
    pub weight: f64,
    /// The rotations that it covers only by being their root, if it agrees.
    own: f64,
    agrees: f64,
}

/// For each listed node, the stored RR sets that hold it. One list serves every round, through the rotations.
pub struct Index {
    pub layout: Layout,
    pub blocks: usize,
    pub stored: usize,
    /// The rotations of the stopped blocks.
    pub stopped: f64,
    /// No lighter node is listed.
    pub least: f64,
    /// Heaviest first, and then in node order. An empty entry stands before them, for every node that is not listed.
    listed: Vec<Listed>,
    /// Each node's *place* in that list.
    places: Vec<u32>,
    sets: Groups,
    /// The same as bits, for the nodes in so many RR sets that whole words are quicker to count.
    dense: foldhash::HashMap<Node, Bits>,
}

impl Index {
    /// Lists the contenders that weigh at least `least`. Of those who are in no stored RR set, and so reach only
    /// themselves, it lists the `most_unmet` heaviest.
    pub fn new(pool: &Pool, least: f64, most_unmet: usize) -> Self {
        let source = &pool.source;
        let rounds = f64::from(pool.layout.rounds);
        let describe = |node: Node| Listed {
            node,
            weight: pool.weight(node),
            own: rounds * pool.alone(node),
            agrees: source.acceptance.chance(node),
        };
        let ranked = rank_contenders(pool, least, most_unmet);
        let described = ranked.iter().map(|&node| describe(node));
        let listed: Vec<Listed> = std::iter::once(Listed::default()).chain(described).collect();
        let mut places = vec![0; source.nodes];
        (1..).zip(&ranked).for_each(|(place, &node)| places[node as usize] = place);

        let sets = list_sets(pool, &ranked, &places);
        let layout = pool.layout;
        let stopped = rounds * pool.stopped as f64;
        let mut index = Self {
            layout,
            blocks: pool.blocks,
            stored: pool.stored,
            stopped,
            least,
            listed,
            places,
            sets,
            dense: Default::default(),
        };
        let dense = index.ranking().par_iter().map(|each| each.node).filter(|&node| index.is_dense(index.sets(node)));
        index.dense = dense.map(|node| (node, Bits::of(index.numbers(), index.sets(node).iter().copied()))).collect();
        index
    }

    pub fn ranking(&self) -> &[Listed] {
        &self.listed[1..]
    }

    /// From 1 for the listed nodes, and 0 for all others.
    #[inline]
    pub fn place(&self, node: Node) -> usize {
        self.places[node as usize] as usize
    }

    /// What one more use of a node adds to the blocks that it covers only by being their root.
    #[inline]
    pub fn own_gain(&self, node: Node, uses: usize) -> f64 {
        let Listed { own, agrees, .. } = self.listed[self.place(node)];
        match uses {
            0 => own * agrees,
            _ if agrees == 1.0 => 0.0,
            _ => own * agrees * libm::pow(1.0 - agrees, uses as f64),
        }
    }

    /// A listed node's gain in any round of an empty plan, and 0 for all others.
    pub fn weight(&self, node: Node) -> f64 {
        self.listed[self.place(node)].weight
    }

    pub fn agrees(&self, node: Node) -> f64 {
        self.listed[self.place(node)].agrees
    }

    fn is_common(&self, sets: &[u32]) -> bool {
        sets.len() > 64 + self.numbers() / 32
    }

    /// A block must lie within one word.
    fn is_dense(&self, sets: &[u32]) -> bool {
        self.layout.rounds <= u64::BITS && self.is_common(sets)
    }

    /// How many of the stored rotations that a seed would cover are not `covered`.
    pub fn count_uncovered(&self, node: Node, round: usize, covered: &Bits) -> u64 {
        if !self.is_dense(self.sets(node)) {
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

    /// The same for every round in one pass, unless there is only one round, or the node is in so many RR sets that
    /// a round at a time is quicker.
    pub fn count_uncovered_by_round(&self, node: Node, covered: &Bits) -> Option<Vec<u32>> {
        let sets = self.sets(node);
        match self.layout.rounds {
            1 => None,
            _ if self.is_common(sets) => None,
            2..=u64::BITS => Some(self.count_within_words(sets, covered)),
            _ => Some(self.count_across_words(sets, covered)),
        }
    }

    fn count_within_words(&self, sets: &[u32], covered: &Bits) -> Vec<u32> {
        let Layout { rounds, shift } = self.layout;
        // In round t, the set in slot s is rotation s - t. So turn each block's word of covered rotations until bit i
        // is that of round T - 1 - i, and count the bits eight at a time in the bytes of a word.
        let words = covered.words();
        let whole = u64::MAX >> (u64::BITS - rounds);
        let turned = |&set: &u32| {
            let slot = set & ((1 << shift) - 1);
            let block = words[set as usize / 64] >> ((set - slot) % 64) & whole;
            block >> 1 >> slot | block << (rounds - 1 - slot)
        };
        let mut counts = [sets.len() as u32; u64::BITS as usize];
        for (first, counts) in (0..rounds).step_by(8).zip(counts.chunks_mut(8)) {
            for some in sets.chunks(u8::MAX.into()) {
                let sums: u64 = some.iter().map(|set| SPREAD[usize::from((turned(set) >> first) as u8)]).sum();
                counts.iter_mut().zip(sums.to_le_bytes()).for_each(|(count, covered)| *count -= u32::from(covered));
            }
        }
        counts.into_iter().take(rounds as usize).rev().collect()
    }

    /// With so many rounds most rotations are soon covered, so it visits the others.
    fn count_across_words(&self, sets: &[u32], covered: &Bits) -> Vec<u32> {
        let Layout { rounds, shift } = self.layout;
        let mut counts = vec![0; rounds as usize];
        for &set in sets {
            let slot = set & ((1 << shift) - 1);
            for (first, word) in (0..rounds).step_by(64).zip(&covered.words()[(set - slot) as usize / 64..]) {
                let mut open = !word & u64::MAX >> u64::BITS.saturating_sub(rounds - first);
                while open != 0 {
                    let rotation = first + open.trailing_zeros();
                    counts[(slot + if slot < rotation { rounds } else { 0 } - rotation) as usize] += 1;
                    open &= open - 1;
                }
            }
        }
        counts
    }

    #[inline]
    pub fn sets(&self, node: Node) -> &[u32] {
        self.sets.get(self.places[node as usize])
    }

    /// The stored rotations that a seed covers.
    #[inline]
    pub fn rotations(&self, node: Node, round: usize) -> impl ExactSizeIterator<Item = u32> {
        let layout = self.layout;
        self.sets(node).iter().map(move |&set| layout.rotation(set, round))
    }

    pub fn entries(&self) -> usize {
        self.sets.items.len()
    }

    /// The range of the numbers of stored RR sets and rotations.
    pub fn numbers(&self) -> usize {
        self.stored << self.layout.shift
    }

    /// The stopped rotations and this many others, as a share of all.
    pub fn share(&self, rotations: f64) -> f64 {
        (self.stopped + rotations) / (self.blocks as f64 * f64::from(self.layout.rounds))
    }
}
