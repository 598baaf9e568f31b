//! The shortcut of storing only *contenders*: the candidates that the greedy could choose.
//!
//! Nearly every member of an RR set could never be chosen, and storing and indexing them is most of a pool's cost. A
//! pilot guesses who could. The pool still counts everyone else, and a count bounds a gain. So if no count beats the
//! greedy's cutoff, the greedy chose exactly what it would have with nothing pruned.

use rayon::prelude::*;

use super::tuning::{PruningTuning, TUNING};
use crate::Node;
use crate::cover::{Cutoff, Terms};
use crate::sampling::Pool;
use crate::support::bits::Bits;

const PRUNING: PruningTuning = TUNING.pruning;

/// A node's weight on a pool, in the part that is known beforehand and the part that is noisy.
struct Weight {
    /// What its own value covers, on average.
    own: f64,
    others: f64,
}

impl Weight {
    fn of(pool: &Pool, node: Node) -> Self {
        let own = own_weight(pool, node);
        Self { own, others: (pool.weight(node) - own).max(0.0) }
    }

    /// Whether it has this share of what any rule of the greedy asked of someone with this fee.
    fn reaches(&self, share: f64, fee: f64, cutoffs: &[Cutoff], terms: &Terms) -> bool {
        let needed = |cutoff: &Cutoff| cutoff.gain_down_to(fee, PRUNING.change * terms.money()) - self.own;
        cutoffs.iter().any(|cutoff| self.others >= share * needed(cutoff))
    }
}

fn own_weight(pool: &Pool, node: Node) -> f64 {
    pool.sets() * pool.source.roots.share(node) * pool.source.acceptance.chance(node)
}

pub fn is_near_cutoff(pool: &Pool, node: Node, cutoffs: &[Cutoff], terms: &Terms) -> bool {
    Weight::of(pool, node).reaches(PRUNING.share_of_cutoff, terms.fee(node), cutoffs, terms)
}

/// The candidates that could be chosen on a larger pool, given the noise in the pilot's counts; `None` if anyone could.
pub fn guess_contenders(pilot: &Pool, cutoffs: &[Cutoff], terms: &Terms) -> Option<Bits> {
    // The root of a count has a standard deviation of a half, and more where the RR sets of a block agree.
    let margin = PRUNING.margin + 0.5 * f64::from(pilot.layout.rounds).sqrt();
    let plausible = |Weight { own, others }| Weight { own, others: (others.sqrt() + margin).powi(2) };
    let unmet = plausible(Weight { own: 0.0, others: 0.0 });
    if terms.fees.is_none() && unmet.reaches(PRUNING.share_of_cutoff, 1.0, cutoffs, terms) {
        return None;
    }
    // How often a pilot happened to draw a node as a root says nothing about that node.
    let besides_roots = pilot.counts_besides_roots();
    let weight = |node: Node| Weight { own: own_weight(pilot, node), others: besides_roots[node as usize].into() };
    let with_share =
        |share| candidates_where(pilot, |node| plausible(weight(node)).reaches(share, terms.fee(node), cutoffs, terms));
    let entries = |contenders: &Bits| contenders.iter().map(|node| f64::from(pilot.counts[node as usize])).sum::<f64>();
    let narrow = with_share(PRUNING.share_of_cutoff);
    // Near the critical point, a few large RR sets make the counts far noisier. But there pruning saves little anyway.
    Some(if entries(&narrow) > PRUNING.wide_from * pilot.entries as f64 {
        with_share(PRUNING.wide_share)
    } else {
        narrow
    })
}

/// What those who were pruned could have added, in rotations: by how much their weights beat the cutoff, if the best
/// of them took every place that they could.
pub fn most_missed(pool: &Pool, cutoffs: &[Cutoff], terms: &Terms) -> f64 {
    let excess = |node: Node| {
        let over = |cutoff: &Cutoff| pool.weight(node) - cutoff.gain(terms.fee(node));
        cutoffs.iter().map(over).fold(0.0, f64::max)
    };
    let missed = candidates_where(pool, |node| !pool.is_contender(node) && excess(node) > 0.0);
    let mut excesses: Vec<f64> = missed.iter().map(excess).collect();
    excesses.sort_unstable_by(|a, b| b.total_cmp(a));
    let uses = excesses.into_iter().flat_map(|excess| std::iter::repeat_n(excess, terms.rounds()));
    uses.take(terms.budgets.iter().sum()).fold(0.0, |total, excess| total + excess)
}

/// The pool's contenders, and all others who come near the cutoff.
pub fn widen_contenders(pool: &Pool, cutoffs: &[Cutoff], terms: &Terms) -> Bits {
    let could_win = |node: Node| cutoffs.iter().any(|cutoff| pool.weight(node) > cutoff.gain(terms.fee(node)));
    candidates_where(pool, |node| {
        pool.is_contender(node) || could_win(node) || is_near_cutoff(pool, node, cutoffs, terms)
    })
}

/// The members and the blocks that a pool like this one would store for these contenders, at some number of blocks.
pub fn storage(pool: &Pool, contenders: Option<&Bits>) -> impl Fn(f64) -> (f64, f64) + use<> {
    let counts = || contenders.iter().flat_map(|kept| kept.iter()).map(|node| pool.counts[node as usize]);
    let entries = contenders.map_or(pool.entries as f64, |_| counts().map(f64::from).sum());
    let stored = if pool.pruning.contenders.is_none() { entries.min(pool.stored as f64) } else { entries };
    let met = counts().filter(|&count| count > 0).count() as f64;
    let held = pool.blocks as f64;
    move |blocks: f64| {
        let entries = entries * blocks / held;
        (entries + TUNING.pool.entries_per_contender * met.min(entries), (stored * blocks / held).min(blocks))
    }
}

fn candidates_where(pool: &Pool, test: impl Fn(Node) -> bool + Sync) -> Bits {
    let nodes = (0..pool.source.nodes as Node).into_par_iter().with_min_len(1 << 14);
    let passed: Vec<Node> = nodes.filter(|&node| pool.source.is_candidate(node) && test(node)).collect();
    Bits::of(pool.source.nodes, passed)
}
