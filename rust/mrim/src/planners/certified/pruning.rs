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

    /// Whether its noisy part is at least this share of what it needs to clear a bar.
    fn reaches(&self, share: f64, bar: f64) -> bool {
        self.others >= share * (bar - self.own)
    }
}

/// The least gain that any rule of the greedy asked of a node.
pub struct Bar<'a> {
    cutoffs: &'a [Cutoff],
    terms: &'a Terms,
    /// A fee is taken to have been no obstacle while this much money was left.
    change: f64,
    /// The bar for everyone, where there are no fees.
    flat: Option<f64>,
}

impl<'a> Bar<'a> {
    /// What it took to be chosen on this very pool.
    fn exact(cutoffs: &'a [Cutoff], terms: &'a Terms) -> Self {
        Self::with_change(cutoffs, terms, f64::INFINITY)
    }

    /// What it may take on another pool, where the money can run out in another order.
    pub fn likely(cutoffs: &'a [Cutoff], terms: &'a Terms) -> Self {
        Self::with_change(cutoffs, terms, PRUNING.change * terms.money())
    }

    fn with_change(cutoffs: &'a [Cutoff], terms: &'a Terms, change: f64) -> Self {
        let by_fee = Self { cutoffs, terms, change, flat: None };
        Self { flat: terms.fees.is_none().then(|| by_fee.of(0)), ..by_fee }
    }

    #[inline]
    fn of(&self, node: Node) -> f64 {
        self.flat.unwrap_or_else(|| {
            let gains = self.cutoffs.iter().map(|cutoff| cutoff.gain_down_to(self.terms.fee(node), self.change));
            gains.fold(f64::INFINITY, f64::min)
        })
    }

    pub fn is_near(&self, pool: &Pool, node: Node) -> bool {
        Weight::of(pool, node).reaches(PRUNING.share_of_cutoff, self.of(node))
    }
}

fn own_weight(pool: &Pool, node: Node) -> f64 {
    pool.sets() * pool.source.roots.share(node) * pool.source.acceptance.chance(node)
}

/// Whether a pool of this many blocks would store more than a pass over the roots costs, which a wrong guess repeats.
pub fn is_worthwhile(pilot: &Pool, blocks: f64) -> bool {
    let (entries, _) = pilot.scaled(blocks);
    TUNING.pool.visits_per_entry * entries > TUNING.pilot.visits_per_root * pilot.source.roots.len() as f64
}

/// The candidates that could be chosen on a larger pool, given the noise in the pilot's counts; `None` if anyone could.
pub fn guess_contenders(pilot: &Pool, cutoffs: &[Cutoff], terms: &Terms) -> Option<Bits> {
    // The root of a count has a standard deviation of a half, and more where the RR sets of a block agree.
    let margin = PRUNING.margin + 0.5 * f64::from(pilot.layout.rounds).sqrt();
    let plausible = |Weight { own, others }| Weight { own, others: (others.sqrt() + margin).powi(2) };
    let bar = Bar::likely(cutoffs, terms);
    let unmet = plausible(Weight { own: 0.0, others: 0.0 });
    if bar.flat.is_some_and(|flat| unmet.reaches(PRUNING.share_of_cutoff, flat)) {
        return None;
    }
    // How often a pilot happened to draw a node as a root says nothing about that node.
    let besides_roots = pilot.counts_besides_roots();
    let weight = |node: Node| Weight { own: own_weight(pilot, node), others: besides_roots[node as usize].into() };
    let with_share = |share| candidates_where(pilot, |node| plausible(weight(node)).reaches(share, bar.of(node)));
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
    let bar = Bar::exact(cutoffs, terms);
    let excess = |node: Node| pool.weight(node) - bar.of(node);
    let missed = candidates_where(pool, |node| !pool.is_contender(node) && excess(node) > 0.0);
    let mut excesses: Vec<f64> = missed.iter().map(excess).collect();
    excesses.sort_unstable_by(|a, b| b.total_cmp(a));
    let uses = excesses.into_iter().flat_map(|excess| std::iter::repeat_n(excess, terms.rounds()));
    uses.take(terms.budgets.iter().sum()).fold(0.0, |total, excess| total + excess)
}

/// The pool's contenders, and all others who come near the cutoff.
pub fn widen_contenders(pool: &Pool, cutoffs: &[Cutoff], terms: &Terms) -> Bits {
    let exact = Bar::exact(cutoffs, terms);
    let likely = Bar::likely(cutoffs, terms);
    candidates_where(pool, |node| {
        pool.is_contender(node) || pool.weight(node) > exact.of(node) || likely.is_near(pool, node)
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
