//! Choosing seeds so that the least of several groups' shares is large.
//!
//! The least share is not submodular, and the greedy fails on it. But a sum of concave functions of the shares is, and
//! with -exp(-β·share) it tends to the least share as β grows (compare Krause, McMahan, Guestrin and Gupta, 2008). So
//! the greedy starts on such a sum, and a local search then drops a few seeds at a time and lets the greedy refill
//! their places, each time with another β.

use std::cmp::Reverse;

use super::{Coverage, Ledger, Oracle, Seeds, best_greedy, uses_of};
use crate::sampling::Index;
use crate::{Node, Progress, Result, Rng};

/// What a share is worth where the exponential has underflowed, so that no place is wasted.
const RESIDUAL: f64 = 1e-9;

/// How the local search moves.
#[derive(Clone, Copy)]
pub struct LocalSearch {
    /// The values of β, times the least share, that the greedy uses; and the one that judges its plans.
    pub sharpness: [f64; 5],
    pub judging_sharpness: f64,
    /// The most seeds that one move drops, and how far below the best plan the search may wander.
    pub most_dropped: usize,
    pub slack: f64,
}

/// A pool for each group, and the candidates that all of them index.
pub struct Balance<'a> {
    pub groups: &'a [Index],
    pub candidates: &'a [Node],
    pub search: LocalSearch,
    pub progress: &'a Progress,
}

#[derive(Clone, Copy)]
enum Utility<'a> {
    /// The sum of -exp(-rate·(share - least)). `least` only keeps the numbers in range.
    Concave {
        rate: f64,
        least: f64,
    },
    Weighted(&'a [f64]),
}

#[derive(Clone)]
struct Shares<'a> {
    groups: &'a [Index],
    coverages: Vec<Coverage<'a>>,
    utility: Utility<'a>,
}

impl Shares<'_> {
    fn all(&self) -> Vec<f64> {
        self.groups.iter().zip(&self.coverages).map(|(index, coverage)| index.share(coverage.score)).collect()
    }

    /// What it is worth to cover more rotations of one group's pool.
    fn worth(&self, group: usize, rotations: f64) -> f64 {
        if rotations == 0.0 {
            return 0.0;
        }
        let index = &self.groups[group];
        let share = index.share(self.coverages[group].score);
        let more = index.share(self.coverages[group].score + rotations) - share;
        match self.utility {
            Utility::Concave { rate, least } => {
                -libm::exp(-rate * (share - least)) * libm::expm1(-rate * more) + RESIDUAL * more
            }
            Utility::Weighted(weights) => weights[group] * more,
        }
    }

    /// At least a node's gain in any round.
    fn bound(&self, node: Node) -> f64 {
        self.groups.iter().enumerate().map(|(group, index)| self.worth(group, index.weight(node))).sum()
    }
}

impl Oracle for Shares<'_> {
    fn gain(&self, node: Node, round: usize) -> f64 {
        self.coverages.iter().enumerate().map(|(group, coverage)| self.worth(group, coverage.gain(node, round))).sum()
    }

    fn add(&mut self, node: Node, round: usize) -> f64 {
        let gain = self.gain(node, round);
        self.coverages.iter_mut().for_each(|coverage| _ = coverage.add(node, round));
        gain
    }
}

pub fn least(shares: &[f64]) -> f64 {
    shares.iter().copied().fold(f64::INFINITY, f64::min)
}

impl<'a> Balance<'a> {
    fn state<'u>(&self, seeds: &Seeds, utility: Utility<'u>) -> Shares<'u>
    where
        'a: 'u,
    {
        let coverages = self.groups.iter().map(|index| Coverage::of(index, seeds)).collect();
        Shares { groups: self.groups, coverages, utility }
    }

    /// The share of each group's pool that seeds cover.
    pub fn shares(&self, seeds: &Seeds) -> Vec<f64> {
        self.state(seeds, Utility::Weighted(&[])).all()
    }

    fn fill<'t>(&self, state: &Shares, start: Ledger<'t>) -> Result<Ledger<'t>> {
        let mut bounds: Vec<(f64, Node)> = self.candidates.iter().map(|&node| (state.bound(node), node)).collect();
        bounds.sort_unstable_by_key(|&(bound, node)| (Reverse(bound.to_bits()), node));
        Ok(best_greedy(|| state.clone(), bounds.into_iter(), start, self.progress)?.ledger)
    }

    fn fill_evenly<'t>(&self, start: Ledger<'t>, rate: f64) -> Result<Ledger<'t>> {
        let mut state = self.state(&start.seeds, Utility::Weighted(&[]));
        state.utility = Utility::Concave { rate, least: least(&state.all()) };
        self.fill(&state, start)
    }

    /// A plan that has the `forced` seeds, and whose least share is large. It is no worse than `plain`.
    pub fn even_out<'t>(
        &self,
        forced: &Ledger<'t>,
        plain: Ledger<'t>,
        moves: usize,
        mut rng: Rng,
        proceed: impl Fn() -> Result<bool>,
    ) -> Result<Ledger<'t>> {
        // The mean share of a plain plan is the scale of the least share of a fair one.
        let shares = self.shares(&plain.seeds);
        let mut scale = (shares.iter().sum::<f64>() / shares.len() as f64).max(f64::EPSILON);
        let mut plans = vec![plain];
        for sharpness in self.search.sharpness {
            plans.push(self.fill_evenly(forced.clone(), sharpness / scale)?);
        }
        let highest = plans.iter().map(|plan| least(&self.shares(&plan.seeds))).fold(0.0, f64::max);
        if highest > 0.0 {
            scale = highest;
        }
        let score = |plan: &Ledger| soft_least(&self.shares(&plan.seeds), self.search.judging_sharpness / scale);
        let scored = plans.into_iter().map(|plan| (score(&plan), plan));
        let (mut best_score, mut best) = scored.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there is the plain plan");

        let mut current = best.clone();
        for _ in 0..moves {
            if !proceed()? {
                break;
            }
            let kept = drop_some(current.clone(), forced, self.search.most_dropped, &mut rng);
            let sharpness = self.search.sharpness[rng.below(self.search.sharpness.len())];
            let plan = self.fill_evenly(kept, sharpness / scale)?;
            let plan_score = score(&plan);
            if plan_score > best_score {
                best_score = plan_score;
                best = plan.clone();
            }
            if plan_score >= best_score - self.search.slack * scale {
                current = plan;
            }
        }
        Ok(best)
    }

    /// Weights that add up to 1, under which no plan seems to have a large weighted share; by multiplicative updates
    /// against the greedy's replies.
    pub fn hardest_weights(
        &self,
        forced: &Ledger,
        steps: usize,
        proceed: impl Fn() -> Result<bool>,
    ) -> Result<Vec<f64>> {
        let mut weights = vec![1.0 / self.groups.len() as f64; self.groups.len()];
        let mut hardest = weights.clone();
        let mut lowest = f64::INFINITY;
        for step in 0..steps {
            let reply = self.fill(&self.state(&forced.seeds, Utility::Weighted(&weights)), forced.clone())?;
            let shares = self.shares(&reply.seeds);
            let value: f64 = weights.iter().zip(&shares).map(|(weight, share)| weight * share).sum();
            if value < lowest {
                lowest = value;
                hardest.clone_from(&weights);
            }
            if value == 0.0 || !proceed()? {
                break;
            }
            // A reply tends to serve one group alone, so a step is bounded, and shrinks.
            let stride = 1.0 / (1.0 + step as f64 / 2.0);
            for (weight, share) in weights.iter_mut().zip(&shares) {
                *weight *= libm::exp(stride * (1.0 - share / value).max(-1.0));
            }
            let total: f64 = weights.iter().sum();
            weights.iter_mut().for_each(|weight| *weight /= total);
        }
        Ok(hardest)
    }
}

fn soft_least(shares: &[f64], rate: f64) -> f64 {
    let least = least(shares);
    let crowding: f64 = shares.iter().map(|share| libm::exp(-rate * (share - least))).sum();
    least - libm::log(crowding) / rate + RESIDUAL * shares.iter().sum::<f64>()
}

fn drop_some<'t>(mut plan: Ledger<'t>, forced: &Ledger, most: usize, rng: &mut Rng) -> Ledger<'t> {
    let mut free: Vec<(Node, usize)> =
        uses_of(&plan.seeds).filter(|(node, round)| !forced.seeds[*round].contains(node)).collect();
    for _ in 0..free.len().min(1 + rng.below(most)) {
        let (node, round) = free.swap_remove(rng.below(free.len()));
        plan.remove(node, round);
    }
    // Taking fees off again would let rounding build up.
    Ledger::of(plan.terms, &plan.seeds)
}
