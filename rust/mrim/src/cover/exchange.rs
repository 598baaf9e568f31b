//! Local search after the greedy: replace a seed, or swap two between rounds, while that covers more.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::Ledger;
use crate::sampling::Index;
use crate::{Node, Result};

const MOST_PASSES: usize = 4;
/// Exchanges go on while a pass over the rounds would add this share of the score.
const WORTHWHILE: f64 = 2e-3;
/// On fewer entries than this, a whole pass costs next to nothing.
const QUICK: usize = 1 << 16;
/// A round swaps with this many of those after it, which keeps the work linear in the number of rounds.
const SWAP_SPAN: usize = 4;
/// A pass prices rivals over the index about twice, or over this many entries if that is more.
const PRICING_FLOOR: usize = 1 << 21;
/// Larger plans are left to the greedy: the counters would overflow, and no single seed matters.
const MOST_SEEDS: usize = 1 << 14;

/// Improves a plan, but for the `fixed` seeds. `proceed` is asked between steps.
pub fn improve(index: &Index, ledger: &mut Ledger, fixed: &[Node], proceed: impl Fn() -> Result<bool>) -> Result<()> {
    let seeds = std::mem::replace(ledger, Ledger::new(ledger.terms)).seeds;
    if seeds.iter().map(Vec::len).sum::<usize>() > MOST_SEEDS {
        *ledger = Ledger::of(ledger.terms, &seeds);
        return Ok(());
    }
    let mut search = Exchanges { index, ledger, fixed, coverers: vec![0; index.numbers()], score: index.stopped };
    for (round, nodes) in seeds.iter().enumerate() {
        nodes.iter().for_each(|&node| search.add(node, round));
    }
    // Rounds are much alike, so where exchanges take any time, one round that gains nothing ends them.
    let rounds = seeds.len();
    let mut idle = 0;
    let most_idle = if index.entries() < QUICK { rounds } else { 1 };
    for round in (0..rounds).cycle().take(MOST_PASSES * rounds) {
        if idle == most_idle || !proceed()? {
            break;
        }
        let before = search.score;
        search.replace(round);
        (round + 1..rounds).take(SWAP_SPAN).for_each(|other| search.swap([round, other]));
        idle = if search.score - before > WORTHWHILE * before / rounds as f64 { 0 } else { idle + 1 };
    }
    Ok(())
}

struct Exchanges<'a, 't> {
    index: &'a Index,
    ledger: &'a mut Ledger<'t>,
    fixed: &'a [Node],
    /// How many seeds cover each rotation.
    coverers: Vec<u16>,
    score: f64,
}

impl Exchanges<'_, '_> {
    fn add(&mut self, node: Node, round: usize) {
        let mut gain = 0u32;
        for rotation in self.index.rotations(node, round) {
            gain += u32::from(self.coverers[rotation as usize] == 0);
            self.coverers[rotation as usize] += 1;
        }
        self.score += f64::from(gain) + self.index.own_gain(node, self.ledger.uses(node));
        self.ledger.add(node, round);
    }

    fn remove(&mut self, node: Node, round: usize) {
        let mut loss = 0u32;
        for rotation in self.index.rotations(node, round) {
            self.coverers[rotation as usize] -= 1;
            loss += u32::from(self.coverers[rotation as usize] == 0);
        }
        self.ledger.remove(node, round);
        self.score -= f64::from(loss) + self.index.own_gain(node, self.ledger.uses(node));
    }

    /// How many of a pair's rotations have this many coverers: its gain at 0, and a seed's loss at 1.
    fn count(&self, node: Node, round: usize, coverers: u16) -> i64 {
        self.index.rotations(node, round).map(|rotation| i64::from(self.coverers[rotation as usize] == coverers)).sum()
    }

    fn rewrite(&mut self, node: Node, round: usize, old: u16, new: u16) {
        for rotation in self.index.rotations(node, round) {
            let cell = &mut self.coverers[rotation as usize];
            *cell = if *cell == old { new } else { *cell };
        }
    }

    fn movable(&self, round: usize) -> impl Iterator<Item = Node> {
        self.ledger.seeds[round].iter().copied().filter(|node| !self.fixed.contains(node))
    }

    /// Takes some (node, round) pairs out and puts others in, if that is allowed and covers more.
    fn try_exchange(&mut self, old: &[(Node, usize)], new: &[(Node, usize)]) {
        let before = self.score;
        let mut added = 0;
        old.iter().for_each(|&(node, round)| self.remove(node, round));
        while let Some(&(node, round)) = new.get(added).filter(|&&(node, round)| self.ledger.allows(node, round)) {
            self.add(node, round);
            added += 1;
        }
        if added < new.len() || self.score <= before * (1.0 + 1e-12) {
            new[..added].iter().for_each(|&(node, round)| self.remove(node, round));
            old.iter().for_each(|&(node, round)| self.add(node, round));
        }
    }

    /// Replaces seeds of a round. In place of a seed, a rival gains what nobody covers and what only that
    /// seed does; with those rotations marked by their seed, one pass prices the rival against every seed.
    fn replace(&mut self, round: usize) {
        const MARK: u16 = MOST_SEEDS as u16 + 1;
        let index = self.index;
        let seeds = self.movable(round).collect::<Vec<_>>();
        let loss = |&seed: &Node| self.count(seed, round, 1) as f64 + index.own_gain(seed, self.ledger.uses(seed) - 1);
        let losses: Vec<f64> = seeds.iter().map(loss).collect();
        let Some(weakest) = (0..seeds.len()).min_by(|&a, &b| losses[a].total_cmp(&losses[b])) else { return };
        let marks = || (MARK..).zip(seeds.iter().copied());
        marks().for_each(|(mark, seed)| self.rewrite(seed, round, 1, mark));
        let coverers = self.coverers.as_slice();
        let ledger = &*self.ledger;
        let price = |(tally, met): &mut (Vec<u32>, Vec<usize>), rival: Node| {
            let mut gain = 0u32;
            for cell in index.rotations(rival, round).map(|rotation| coverers[rotation as usize]) {
                gain += u32::from(cell == 0);
                if cell >= MARK {
                    tally[usize::from(cell - MARK)] += 1;
                    met.push(usize::from(cell - MARK));
                }
            }
            // It does best in place of the weakest seed, or of one that it overlaps.
            met.push(weakest);
            let balances =
                met.drain(..).map(|place| (f64::from(std::mem::take(&mut tally[place])) - losses[place], place));
            let (balance, place) = balances.max_by(|a, b| a.0.total_cmp(&b.0))?;
            let benefit = f64::from(gain) + index.own_gain(rival, ledger.uses(rival)) + balance;
            (benefit > 0.0).then_some((Reverse(benefit.to_bits()), rival, seeds[place]))
        };
        // Where seeds overlap heavily nearly everyone is a rival, and the likeliest have to do.
        let mut allowance = (PRICING_FLOOR.max(2 * index.entries()) / index.layout.rounds as usize) as i64;
        let rivals = index.ranking().iter().take_while(|rival| {
            allowance -= index.sets(rival.node).len() as i64 + 8;
            rival.weight > losses[weakest] && allowance > 0
        });
        let rivals = index.ranking()[..rivals.count()].par_iter().map(|rival| rival.node);
        let mut offers: Vec<_> = rivals.map_init(|| (vec![0; seeds.len()], Vec::new()), price).flatten_iter().collect();
        marks().for_each(|(mark, seed)| self.rewrite(seed, round, mark, 1));

        // Each exchange makes the other prices stale, so every offer is tried for real.
        offers.sort_unstable();
        for (_, rival, seed) in offers.into_iter().take(2 * seeds.len()) {
            if self.ledger.seeds[round].contains(&seed) && !self.ledger.seeds[round].contains(&rival) {
                self.try_exchange(&[(seed, round)], &[(rival, round)]);
            }
        }
    }

    /// Swaps the seed of each of two rounds that would do best in the other, if that covers more.
    fn swap(&mut self, [a, b]: [usize; 2]) {
        let keenest = |from: usize, to: usize| {
            let movable = self.movable(from).filter(|node| !self.ledger.seeds[to].contains(node));
            movable.max_by_key(|&node| self.count(node, to, 0) - self.count(node, from, 1))
        };
        if let (Some(first), Some(second)) = rayon::join(|| keenest(a, b), || keenest(b, a)) {
            self.try_exchange(&[(first, a), (second, b)], &[(first, b), (second, a)]);
        }
    }
}
