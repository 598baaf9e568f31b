//! An upper bound on the coverage of every plan, from the dual of a linear relaxation.
//!
//! Score a block over all assignments of its T RR sets to the rounds. A node in c of them that is seeded in j rounds
//! covers the share φ(c, j) = 1 - C(T - c, j) / C(T, j). So with z the sum of φ over a plan's nodes, the score is at
//! most min(1, z) ≤ (1 - y) + y·z for any y in [0, 1]. Summed over blocks, the right side gives each further use of
//! a node a weight, and no plan weighs more than the heaviest uses that the terms allow.
//!
//! Any y and any price of money give a valid bound. The planner looks for good ones, and cannot make it wrong.

use std::borrow::Cow;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use crate::Node;
use crate::cover::Terms;
use crate::sampling::{Index, Pool};
use crate::support::bits::Bits;
use crate::support::scratch::Scratch;

/// y is stored in this many parts.
pub const PARTS: u8 = 128;
/// Covers the rounding of sums of floats.
const SAFETY: f64 = 1.0 + 1e-9;

/// For each number c, the stored blocks with the node in exactly c of their RR sets.
pub type Memberships<'a> = Vec<(usize, Cow<'a, [u32]>)>;

/// A pool as the relaxation sees it. Amounts are in blocks.
pub struct Relaxation<'a> {
    pub pool: &'a Pool,
    pub index: &'a Index,
    /// The nodes that are weighed block by block, and their memberships. All others are only counted.
    pub nodes: Vec<Node>,
    pub memberships: Vec<Memberships<'a>>,
    /// φ(c, j), by c and then by j.
    pub shares: Vec<Vec<f64>>,
}

/// The variables of the dual.
#[derive(Default)]
pub struct Multipliers {
    /// Each stored block's y, in [`PARTS`].
    pub slopes: Vec<u8>,
    /// Of a unit of money.
    pub price: f64,
}

/// The heaviest uses, less their fees at some price.
pub struct Packing {
    /// Their weight, with all the money at that price added.
    pub bound: f64,
    pub fees: f64,
    /// The least that any of them weighs, if places ran out; and otherwise 0.
    pub lightest: f64,
    /// How often each of the nodes is used.
    pub uses: Vec<u16>,
}

impl<'a> Relaxation<'a> {
    /// `nodes` must be listed in the index.
    pub fn new(pool: &'a Pool, index: &'a Index, nodes: Vec<Node>) -> Self {
        let rounds = index.layout.rounds as usize;
        let shares_of = |count: usize| {
            let missed = (0..rounds).scan(1.0, |missed, used| {
                *missed *= (rounds - used).saturating_sub(count) as f64 / (rounds - used) as f64;
                Some(*missed)
            });
            std::iter::once(1.0).chain(missed).map(|missed| 1.0 - missed).collect()
        };
        let memberships_of = |counts: &mut Vec<u16>, node: Node| {
            if rounds == 1 {
                return vec![(1, Cow::Borrowed(index.sets(node)))];
            }
            let blocks = || index.sets(node).iter().map(|set| set >> index.layout.shift);
            blocks().for_each(|block| counts[block as usize] += 1);
            let mut by_count = vec![Vec::new(); rounds.min(index.sets(node).len()).max(1) + 1];
            // Most blocks hold a node once, and are sorted out without a branch.
            let mut once = vec![0; index.sets(node).len() + 1];
            let mut kept = 0;
            for block in blocks() {
                let count = std::mem::take(&mut counts[block as usize]);
                once[kept] = block;
                kept += usize::from(count == 1);
                if count > 1 {
                    by_count[usize::from(count)].push(block);
                }
            }
            once.truncate(kept);
            by_count[1] = once;
            let groups = by_count.into_iter().enumerate().filter(|(_, blocks)| !blocks.is_empty());
            groups.map(|(count, blocks)| (count, Cow::Owned(blocks))).collect()
        };
        let scratch = Scratch::default();
        let of_some = |some: &[Node]| {
            scratch.with(
                || vec![0; index.stored],
                |counts| some.iter().map(|&node| memberships_of(counts, node)).collect::<Vec<_>>(),
            )
        };
        let memberships = nodes.par_chunks(16).flat_map_iter(of_some).collect();
        Self { pool, index, nodes, memberships, shares: (0..=rounds).map(shares_of).collect() }
    }

    /// For each of a weighed node's groups of blocks, the sum of y.
    pub fn slopes_of(&self, rank: usize, slopes: &[u8]) -> Vec<f64> {
        let sum = |blocks: &[u32]| blocks.iter().map(|&block| u64::from(slopes[block as usize])).sum::<u64>();
        self.memberships[rank].iter().map(|(_, blocks)| sum(blocks) as f64 / f64::from(PARTS)).collect()
    }

    /// What a use of a weighed node weighs after `uses` others, given its [`slopes_of`](Self::slopes_of).
    pub fn weight(&self, rank: usize, sums: &[f64], uses: usize) -> f64 {
        let of_group =
            |((count, _), sum): (&(usize, _), &f64)| sum * (self.shares[*count][uses + 1] - self.shares[*count][uses]);
        self.memberships[rank].iter().zip(sums).map(of_group).sum::<f64>() + self.own_weight(self.nodes[rank], uses)
    }

    /// The blocks that a node covers only as their root.
    pub fn own_weight(&self, node: Node, uses: usize) -> f64 {
        let agrees = self.pool.source.acceptance.chance(node);
        self.pool.alone(node) * agrees * (1.0 - agrees).powi(uses as i32)
    }

    /// No plan within the terms scores more than this, summed over all blocks. A stopped block counts in full.
    pub fn bound(&self, terms: &Terms, multipliers: &Multipliers) -> f64 {
        self.bound_with_squares(terms, multipliers, 0.0)
    }

    /// A bound on the score plus `charge` times the sum of the squares of the families' scores, if no block stopped.
    ///
    /// A family scores at most the number of its stored blocks, so its square is at most that number times the sum of
    /// their z. That only adds to each block's y. A block that is not stored can score only by its root, and is then
    /// alone in its family.
    pub fn bound_with_squares(&self, terms: &Terms, multipliers: &Multipliers, charge: f64) -> f64 {
        let Self { pool, index, .. } = self;
        let &Multipliers { ref slopes, price } = multipliers;
        let families = if charge > 0.0 { pool.family_sizes() } else { Vec::new() };
        let charged_slopes = |rank: usize| {
            let mut sums = self.slopes_of(rank, slopes);
            for (sum, (_, blocks)) in sums.iter_mut().zip(&self.memberships[rank]).filter(|_| charge > 0.0) {
                *sum += charge * blocks.iter().map(|&block| f64::from(families[block as usize])).sum::<f64>();
            }
            sums
        };
        let most_slope = 1.0 + charge * pool.pruning.copies() as f64;
        assert!(price >= 0.0 && slopes.len() == pool.stored && slopes.iter().all(|&slope| slope <= PARTS));
        let sums: Vec<Vec<f64>> = (0..self.memberships.len()).into_par_iter().map(charged_slopes).collect();
        // Any other candidate is only counted. With y at most 1, and φ at most c·j/T, that is enough.
        let counted_weight = |node: Node, uses| {
            let count = f64::from(pool.counts[node as usize]) / f64::from(index.layout.rounds);
            most_slope * count + (1.0 + charge) * self.own_weight(node, uses)
        };
        let mut nodes = self.nodes.clone();
        let is_weighed = Bits::of(pool.source.nodes, self.nodes.iter().copied());
        let of_weighed =
            |rank: usize, uses| self.weight(rank, &sums[rank], uses) + charge * self.own_weight(self.nodes[rank], uses);
        // Whoever is lighter than the weighed uses that fill every place cannot displace one.
        let floor = pack(terms, price, &nodes, of_weighed).lightest;
        let matters = |&node: &Node| {
            counted_weight(node, 0) - price * terms.fee(node) > floor
                && !is_weighed.contains(node)
                && pool.source.is_candidate(node)
        };
        nodes.par_extend((0..pool.source.nodes as Node).into_par_iter().filter(matters));
        let weight = |position: usize, uses| {
            if position < sums.len() { of_weighed(position, uses) } else { counted_weight(nodes[position], uses) }
        };
        let slack = slopes.iter().map(|&slope| u64::from(PARTS - slope)).sum::<u64>() as f64 / f64::from(PARTS);
        SAFETY * (pool.stopped as f64 + slack + pack(terms, price, &nodes, weight).bound)
    }
}

/// Bounds the weight of any plan on `nodes`, where `weight(position, uses)` falls with the uses so far.
///
/// Money is relaxed: fees are charged at `price`, and all of it is refunded. Head counts are kept: uses after a
/// node's j-th can fill at most the rounds that are left after the j largest. Those limits are nested, so taking
/// the heaviest use that fits is optimal.
pub fn pack(terms: &Terms, price: f64, nodes: &[Node], weight: impl Fn(usize, usize) -> f64) -> Packing {
    let mut budgets = terms.budgets.clone();
    budgets.sort_unstable();
    let mut room: Vec<usize> = (0..budgets.len()).map(|used| budgets[..budgets.len() - used].iter().sum()).collect();
    let offer = |position: usize, uses: usize| {
        let net = weight(position, uses) - price * terms.fee(nodes[position]);
        (net > 0.0).then(|| (net.to_bits(), position))
    };
    let mut heap: BinaryHeap<_> = (0..nodes.len()).filter_map(|position| offer(position, 0)).collect();
    let refund = if price > 0.0 { price * terms.money() } else { 0.0 };
    let mut packing = Packing { bound: refund, fees: 0.0, lightest: 0.0, uses: vec![0; nodes.len()] };
    while let Some((net, position)) = heap.pop().filter(|_| room[0] > 0) {
        let net = f64::from_bits(net);
        let node = nodes[position];
        let uses = usize::from(packing.uses[position]);
        let most = terms.most_uses(node);
        if uses < most && room[..=uses].iter().all(|&room| room > 0) {
            room[..=uses].iter_mut().for_each(|room| *room -= 1);
            packing.uses[position] += 1;
            packing.bound += net;
            packing.fees += terms.fee(node);
            packing.lightest = if room[0] == 0 { net } else { 0.0 };
            heap.extend((uses + 1 < most).then(|| offer(position, uses + 1)).flatten());
        }
    }
    packing
}
