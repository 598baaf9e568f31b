//! Lazy greedy selection (Minoux, 1978) under one budget for each round.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use crate::{Node, Progress, Result};

/// The seeds of each round.
pub type Seeds = Vec<Vec<Node>>;

/// A monotone submodular function of (node, round) pairs, and the pairs chosen so far.
pub trait Oracle: Sync {
    fn gain(&self, node: Node, round: usize) -> u64;
    /// What several seeds would add together.
    fn joint_gain(&mut self, nodes: &[Node], round: usize) -> u64;
    /// Chooses a pair, and returns its gain.
    fn add(&mut self, node: Node, round: usize) -> u64;
    fn clear(&mut self);
}

/// Stale gains are refreshed in batches that double while none wins, in parallel from this size on.
const PARALLEL_BATCH: usize = 16;
const LARGEST_BATCH: usize = 256;

/// Ordered so that ties go to the lowest node, and then the earliest round.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    gain: u64,
    pair: Reverse<(Node, u32)>,
    /// How many seeds had been chosen when `gain` was exact.
    exact_at: Option<u32>,
}

/// Fills every round's budget, always with the pair of the largest gain. With one budget above zero this is
/// selection within a round, and otherwise across rounds.
///
/// `bounds` lists the candidates with an upper bound on their gain in any round, largest first and then in
/// node order. It is read only as far as a candidate could still win.
pub fn lazy_greedy(
    oracle: &mut impl Oracle,
    bounds: impl Iterator<Item = (u64, Node)>,
    budgets: &[usize],
    progress: &Progress,
) -> Result<Seeds> {
    progress.begin("choosing seeds", budgets.iter().sum());
    let mut seeds = vec![Vec::new(); budgets.len()];
    let mut open: Vec<u32> = (0..).zip(budgets).filter(|&(_, &budget)| budget > 0).map(|(round, _)| round).collect();
    let mut bounds = bounds.peekable();
    let mut heap = BinaryHeap::<Offer>::new();
    let mut batch: Vec<Offer> = Vec::new();
    let (mut chosen, mut batch_size) = (0, 1);

    while !open.is_empty() {
        let beats = |offer: &Offer, &(bound, node): &(u64, Node)| {
            (offer.gain, Reverse(offer.pair.0.0)) > (bound, Reverse(node))
        };
        if let Some((gain, node)) = bounds.next_if(|next| heap.peek().is_none_or(|best| !beats(best, next))) {
            heap.extend(open.iter().map(|&round| Offer { gain, pair: Reverse((node, round)), exact_at: None }));
        }
        match heap.pop() {
            None if batch.is_empty() => break,
            None => {}
            Some(Offer { pair: Reverse((_, round)), .. }) if seeds[round as usize].len() == budgets[round as usize] => {
                continue;
            }
            Some(offer) if offer.gain > 0 && offer.exact_at != Some(chosen) => {
                batch.push(offer);
                if batch.len() < batch_size {
                    continue;
                }
            }
            Some(offer) if !batch.is_empty() => heap.push(offer),
            Some(Offer { pair: Reverse((node, round)), .. }) => {
                oracle.add(node, round as usize);
                seeds[round as usize].push(node);
                open.retain(|&round| seeds[round as usize].len() < budgets[round as usize]);
                (chosen, batch_size) = (chosen + 1, 1);
                progress.advance(1)?;
                continue;
            }
        }
        let refresh = |offer: &mut Offer| {
            let Reverse((node, round)) = offer.pair;
            (offer.gain, offer.exact_at) = (oracle.gain(node, round as usize), Some(chosen));
        };
        if batch.len() >= PARALLEL_BATCH {
            batch.par_iter_mut().for_each(refresh);
        } else {
            batch.iter_mut().for_each(refresh);
        }
        progress.check()?;
        heap.extend(batch.drain(..));
        batch_size = LARGEST_BATCH.min(2 * batch_size);
    }
    Ok(seeds)
}

/// Reorders rounds of equal size so that each adds the most to those before it, which leaves the final
/// spread as it is. Returns the rounds with each seed's gain in the new order.
pub fn strongest_first(oracle: &mut impl Oracle, seeds: &Seeds) -> (Seeds, Vec<Vec<u64>>) {
    oracle.clear();
    let mut waiting: Vec<(u64, Reverse<usize>)> = (0..seeds.len()).map(|round| (u64::MAX, Reverse(round))).collect();
    let place = |position: usize| {
        let mut exact = vec![false; seeds.len()];
        loop {
            let rivals = waiting.iter_mut().filter(|(_, Reverse(round))| seeds[*round].len() == seeds[position].len());
            let (gain, Reverse(round)) = rivals.max().expect("as many rounds of each size wait as there are places");
            let round = *round;
            if std::mem::replace(&mut exact[round], true) {
                waiting.retain(|&(_, other)| other != Reverse(round));
                return (seeds[round].clone(), seeds[round].iter().map(|&node| oracle.add(node, round)).collect());
            }
            *gain = oracle.joint_gain(&seeds[round], round);
        }
    };
    (0..seeds.len()).map(place).unzip()
}
