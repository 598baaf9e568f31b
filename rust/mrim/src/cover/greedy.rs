//! Lazy greedy selection (Minoux, 1978) within a plan's terms.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::{Cutoff, Effort, Ledger, Seeds, Terms};
use crate::{Node, Progress, Result};

/// A monotone submodular function of (node, round) pairs, and the pairs chosen so far.
pub trait Oracle: Sync {
    fn gain(&self, node: Node, round: usize) -> f64;
    /// The gains in every round, if they are about as quick to find as one.
    fn gains(&self, _: Node) -> Option<Vec<f64>> {
        None
    }
    /// Chooses a pair, and returns its gain.
    fn add(&mut self, node: Node, round: usize) -> f64;
    /// Whether it is known that nothing can gain any more.
    fn is_exhausted(&self) -> bool {
        false
    }
}

/// An oracle that can also take back its choices.
pub trait Replayable: Oracle {
    /// What several seeds would add together.
    fn joint_gain(&mut self, nodes: &[Node], round: usize) -> f64;
    fn clear(&mut self);
}

/// Stale gains are refreshed in batches that double while none wins, in parallel from this size on.
const PARALLEL_BATCH: usize = 16;
const LARGEST_BATCH: usize = 256;

/// A candidate, in the round that may suit it best. Ties go to the lowest node, and then the earliest round.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    /// The bits of the gain for the effort, which sort as it does.
    merit: u64,
    node: Reverse<Node>,
    round: usize,
    /// How many seeds had been chosen when that merit was exact. At any later time it is a bound.
    exact_at: Option<u32>,
    /// The same two for each of several rounds, if the oracle finds the gain in one at a time. Otherwise it is empty.
    by_round: Box<[(u64, Option<u32>)]>,
}

impl Offer {
    fn new(node: Node, bound: u64) -> Self {
        Self { merit: bound, node: Reverse(node), round: 0, exact_at: None, by_round: Box::default() }
    }

    /// The same candidate in the best of the `open` rounds that the ledger still allows it, if there is one.
    fn placed(self, open: &[usize], ledger: &Ledger) -> Option<Self> {
        let allowed = || ledger.allowed(self.node.0, open.iter().copied());
        if !self.by_round.is_empty() {
            let round = allowed().max_by_key(|&round| (self.by_round[round].0, Reverse(round)))?;
            let (merit, exact_at) = self.by_round[round];
            Some(Self { merit, round, exact_at, ..self })
        } else if ledger.allows(self.node.0, self.round) {
            Some(self)
        } else {
            let round = allowed().next()?;
            Some(Self { round, exact_at: None, ..self })
        }
    }

    /// Makes the merit exact, now that this many seeds have been `chosen`. The ledger must allow the offer.
    fn refresh(&mut self, oracle: &impl Oracle, ledger: &Ledger, effort: Effort, chosen: u32) {
        let node = self.node.0;
        let rounds = ledger.terms.rounds();
        let gain = if let Some(gains) = oracle.gains(node) {
            for (round, &gain) in gains.iter().enumerate() {
                let is_better = (gain, Reverse(round)) > (gains[self.round], Reverse(self.round));
                if is_better && ledger.allows(node, round) {
                    self.round = round;
                }
            }
            gains[self.round]
        } else {
            if rounds > 1 && self.by_round.is_empty() {
                self.by_round = vec![(self.merit, None); rounds].into();
            }
            oracle.gain(node, self.round)
        };
        self.merit = (gain / effort.of(ledger.terms.fee(node))).to_bits();
        self.exact_at = Some(chosen);
        if let Some(of_round) = self.by_round.get_mut(self.round) {
            *of_round = (self.merit, self.exact_at);
        }
    }
}

/// Adds the best pair that the ledger allows, until there is none or the oracle is exhausted. Returns the total gain, and
/// what it took to be chosen.
///
/// `bounds` lists the candidates with an upper bound on their gain in any round, best first and then in node order.
/// It is read only as far as a candidate could still win.
pub fn lazy_greedy(
    oracle: &mut impl Oracle,
    bounds: impl Iterator<Item = (f64, Node)>,
    ledger: &mut Ledger,
    effort: Effort,
    progress: &Progress,
) -> Result<(f64, Cutoff)> {
    let terms = ledger.terms;
    let merit = |gain: f64, node: Node| (gain / effort.of(terms.fee(node))).to_bits();
    let mut open: Vec<usize> = (0..terms.rounds()).filter(|&round| ledger.has_room(round)).collect();
    let mut bounds = bounds.map(|(gain, node)| (merit(gain, node), node)).peekable();
    let mut heap = BinaryHeap::<Offer>::new();
    let mut batch = Vec::<Offer>::new();
    let mut chosen = 0;
    let mut batch_size = 1;
    let mut total = 0.0;
    let mut cutoff = Cutoff::new(effort);

    while !open.is_empty() && !oracle.is_exhausted() {
        let beats = |offer: &Offer, &(bound, node): &(u64, Node)| (offer.merit, offer.node) > (bound, Reverse(node));
        if let Some((merit, node)) = bounds.next_if(|next| heap.peek().is_none_or(|best| !beats(best, next))) {
            heap.extend(Offer::new(node, merit).placed(&open, ledger));
            continue;
        }
        match heap.pop() {
            None if batch.is_empty() => break,
            None => {}
            Some(offer) if !ledger.allows(offer.node.0, offer.round) => {
                heap.extend(offer.placed(&open, ledger));
                continue;
            }
            Some(offer) if offer.merit > 0 && offer.exact_at != Some(chosen) => {
                batch.push(offer);
                if batch.len() < batch_size {
                    continue;
                }
            }
            Some(offer) if !batch.is_empty() => heap.push(offer),
            // Places are free, but money is not spent for nothing.
            Some(offer) if offer.merit == 0 && terms.money() < f64::INFINITY => break,
            Some(offer) => {
                cutoff.record(ledger.dearest_fee(&open), f64::from_bits(offer.merit));
                total += oracle.add(offer.node.0, offer.round);
                ledger.add(offer.node.0, offer.round);
                open.retain(|&round| ledger.has_room(round));
                chosen += 1;
                batch_size = 1;
                heap.extend(offer.placed(&open, ledger));
                continue;
            }
        }
        let refresh = |offer: &mut Offer| offer.refresh(oracle, ledger, effort, chosen);
        if batch.len() >= PARALLEL_BATCH {
            batch.par_iter_mut().with_min_len(PARALLEL_BATCH / 2).for_each(refresh);
        } else {
            batch.iter_mut().for_each(refresh);
        }
        progress.check()?;
        heap.extend(batch.drain(..).filter_map(|offer| offer.placed(&open, ledger)));
        batch_size = LARGEST_BATCH.min(2 * batch_size);
    }
    if !open.is_empty() {
        cutoff.record(ledger.dearest_fee(&open), 0.0);
    }
    Ok((total, cutoff))
}

/// A greedy's result, with the cutoff of each rule that was tried.
pub struct Greedy<'a> {
    pub ledger: Ledger<'a>,
    pub gain: f64,
    pub cutoffs: Vec<Cutoff>,
}

/// Extends `start` under every rule of effort, each time with a new oracle, and keeps the best.
pub fn best_greedy<'a, O: Oracle>(
    oracle: impl Fn() -> O,
    bounds: impl Iterator<Item = (f64, Node)> + Clone,
    start: Ledger<'a>,
    progress: &Progress,
) -> Result<Greedy<'a>> {
    let mut best = Greedy { ledger: start.clone(), gain: -1.0, cutoffs: Vec::new() };
    for effort in Effort::rules(start.terms) {
        let mut ledger = start.clone();
        let (gain, cutoff) = if effort == Effort::BY_GAIN {
            lazy_greedy(&mut oracle(), bounds.clone(), &mut ledger, effort, progress)?
        } else {
            let is_affordable =
                |&(_, node): &(f64, Node)| (0..start.terms.rounds()).any(|round| start.can_pay(node, round));
            let mut sorted: Vec<(f64, Node)> = bounds.clone().filter(is_affordable).collect();
            effort.sort(&mut sorted, start.terms);
            lazy_greedy(&mut oracle(), sorted.into_iter(), &mut ledger, effort, progress)?
        };
        best.cutoffs.push(cutoff);
        if gain > best.gain {
            best.ledger = ledger;
            best.gain = gain;
        }
    }
    Ok(best)
}

/// Reorders rounds that are alike so that each adds the most to those before it, which leaves the final spread as
/// it is.
pub fn strongest_first(oracle: &mut impl Replayable, seeds: &Seeds, terms: &Terms) -> Seeds {
    if seeds.len() == 1 {
        return seeds.clone();
    }
    oracle.clear();
    let mut waiting: Vec<(u64, Reverse<usize>)> = (0..seeds.len()).map(|round| (u64::MAX, Reverse(round))).collect();
    let place = |position: usize| {
        let mut exact = vec![false; seeds.len()];
        loop {
            let rivals = waiting.iter_mut().filter(|(_, Reverse(round))| terms.are_alike(*round, position));
            let (gain, Reverse(round)) = rivals.max().expect("as many rounds of each kind wait as there are places");
            let round = *round;
            if std::mem::replace(&mut exact[round], true) {
                waiting.retain(|&(_, other)| other != Reverse(round));
                seeds[round].iter().for_each(|&node| _ = oracle.add(node, round));
                return seeds[round].clone();
            }
            *gain = oracle.joint_gain(&seeds[round], round).abs().to_bits();
        }
    };
    (0..seeds.len()).map(place).collect()
}
