//! Looking for the y and the price that make the dual bound small. Nothing here can make that bound wrong.
//!
//! The steps of Frank and Wolfe (1956) raise a smoothed min(1, z) over mixtures of plans, with y as its gradient.

use rayon::prelude::*;

use super::tuning::{BoundTuning, TUNING};
use crate::cover::{Ledger, Terms};
use crate::planners::proof::{Memberships, Multipliers, PARTS, Packing, Relaxation, pack};
use crate::{Node, Result};

const BOUND: BoundTuning = TUNING.bound;

/// When the search stops: within a share of the relaxation's optimum, which widens as the work adds up.
#[derive(Clone, Copy)]
pub struct Patience {
    pub tolerance: f64,
    /// The work, in memberships read, that widens the tolerance by as much again.
    pub work: f64,
}

pub struct Descent {
    pub multipliers: Multipliers,
    /// Their bound on plans of the weighed nodes, in blocks.
    pub bound: f64,
}

/// Starts from `plan`, and stops as `patience` says, after a number of steps in inverse proportion to the tolerance,
/// or when `proceed` says so.
pub fn descend(
    relaxation: &Relaxation,
    plan: &Ledger,
    patience: Patience,
    proceed: impl Fn() -> Result<bool>,
) -> Result<Descent> {
    let mut point = Point::new(relaxation);
    point.aim(relaxation.nodes.iter().enumerate().map(|(rank, &node)| (rank, plan.uses(node) as u16, 1.0)));
    point.advance(1.0);

    let mut reached = 0.0;
    let mut work = 0;
    let mut weights = Weights::new(relaxation, plan.terms);
    let mut best = Descent { multipliers: Multipliers::default(), bound: f64::INFINITY };
    let steps = (f64::from(BOUND.smoothing) / patience.tolerance) as usize;
    for step in 0..steps.clamp(1, BOUND.most_steps) {
        let smoothing = BOUND.smoothing / (1.0 + step as f32 / 2.0).sqrt();
        let slack = point.set_slopes(smoothing);
        let (ranks, mixture) = weights.heaviest(&point.slopes);
        let bound = relaxation.pool.stopped as f64 + slack + mixture[0].0.bound;
        if bound < best.bound {
            best.bound = bound;
            best.multipliers.price = weights.price;
            best.multipliers.slopes.clone_from(&point.slopes);
        }
        reached = point.relaxed_score().max(reached);
        let read = |&rank: &usize| BOUND.node_work + relaxation.index.sets(relaxation.nodes[rank]).len();
        work += ranks.iter().map(read).sum::<usize>() + BOUND.block_work * point.touched.len();
        if best.bound <= (1.0 + patience.tolerance * (1.0 + work as f64 / patience.work)) * reached || !proceed()? {
            break;
        }
        let goal = mixture
            .iter()
            .flat_map(|(packing, share)| ranks.iter().zip(&packing.uses).map(|(&rank, &uses)| (rank, uses, *share)));
        point.aim(goal);
        point.advance(point.best_stride(smoothing));
    }
    Ok(best)
}

/// Each node's weight as last measured.
struct Weights<'a> {
    relaxation: &'a Relaxation<'a>,
    terms: &'a Terms,
    sums: Vec<Vec<f64>>,
    /// What a first use weighs at y = 1, and as last measured.
    most: Vec<f64>,
    last: Vec<f64>,
    /// Of money, and of a place.
    price: f64,
    lightest: f64,
}

impl<'a> Weights<'a> {
    fn new(relaxation: &'a Relaxation, terms: &'a Terms) -> Self {
        let whole = |groups: &Memberships| groups.iter().map(|(_, blocks)| blocks.len() as f64).collect();
        let sums: Vec<Vec<f64>> = relaxation.memberships.iter().map(whole).collect();
        let most: Vec<f64> = sums.iter().enumerate().map(|(rank, sums)| relaxation.weight(rank, sums, 0)).collect();
        Self { relaxation, terms, sums, last: most.clone(), most, price: 0.0, lightest: 0.0 }
    }

    /// The nodes that were weighed, and a mixture of packings of them that spends no more than there is.
    fn heaviest(&mut self, slopes: &[u8]) -> (Vec<usize>, Vec<(Packing, f32)>) {
        let relaxation = self.relaxation;
        let terms = self.terms;
        let node = |rank: usize| relaxation.nodes[rank];
        let bar = |rank: usize| BOUND.near * (self.lightest + self.price * terms.fee(node(rank)));
        let ranks: Vec<usize> = (0..self.most.len()).filter(|&rank| self.most[rank] >= bar(rank)).collect();
        let sums: Vec<Vec<f64>> =
            ranks.par_iter().with_min_len(32).map(|&rank| relaxation.slopes_of(rank, slopes)).collect();
        for (&rank, sums) in ranks.iter().zip(sums) {
            self.last[rank] = relaxation.weight(rank, &sums, 0);
            self.sums[rank] = sums;
        }

        let nodes: Vec<Node> = ranks.iter().map(|&rank| node(rank)).collect();
        let weight = |at: usize, uses| {
            if uses == 0 { self.last[ranks[at]] } else { relaxation.weight(ranks[at], &self.sums[ranks[at]], uses) }
        };
        let (price, mixture) = clear_market(terms.money(), self.price, |price| pack(terms, price, &nodes, weight));
        let has_fallen = mixture[0].0.lightest < BOUND.near * self.lightest || price < BOUND.near * self.price;
        self.price = price;
        self.lightest = mixture[0].0.lightest;
        if has_fallen {
            return self.heaviest(slopes);
        }
        (ranks, mixture)
    }
}

/// The price at which the packing spends all the money, by bisection from near the last; and the packings on either
/// side of it, mixed so that they do. The first is the one at that price.
fn clear_market(money: f64, last: f64, pack: impl Fn(f64) -> Packing) -> (f64, Vec<(Packing, f32)>) {
    if last == 0.0 || money == f64::INFINITY {
        let free = pack(0.0);
        if free.fees <= money {
            return (0.0, vec![(free, 1.0)]);
        }
        return clear_market(money, (free.bound / free.fees).max(1e-100), pack);
    }
    let at = |price: f64| (price, pack(price));
    let mut cheap = at(last / 1.05);
    let mut dear = at(last * 1.05);
    let mut step = 1.2;
    while cheap.1.fees <= money {
        if cheap.0 < 1e-6 * last {
            return (0.0, vec![(pack(0.0), 1.0)]);
        }
        dear = at(cheap.0);
        cheap = at(cheap.0 / step);
        step *= step;
    }
    while dear.1.fees > money {
        cheap = at(dear.0);
        dear = at(dear.0 * step);
        step *= step;
    }
    while dear.0 > 1.01 * cheap.0 {
        let middle = at(cheap.0.sqrt() * dear.0.sqrt());
        if middle.1.fees > money { cheap = middle } else { dear = middle }
    }
    let share = ((money - dear.1.fees) / (cheap.1.fees - dear.1.fees)) as f32;
    if cheap.1.bound < dear.1.bound {
        (cheap.0, vec![(cheap.1, share), (dear.1, 1.0 - share)])
    } else {
        (dear.0, vec![(dear.1, 1.0 - share), (cheap.1, share)])
    }
}

/// A mixture of plans, seen through the stored blocks that any of them touches. Every other block has y = 1.
struct Point<'a> {
    relaxation: &'a Relaxation<'a>,
    /// Each stored block's y.
    slopes: Vec<u8>,
    /// Each block's place in the lists below, plus one; zero if untouched.
    places: Vec<u32>,
    touched: Vec<u32>,
    z: Vec<f32>,
    /// The z of the plan that the next step moves toward.
    goal: Vec<f32>,
    /// The blocks that the mixture, and that plan, cover only by their roots.
    own: [f32; 2],
}

fn slope(z: f32, smoothing: f32) -> f32 {
    (0.5 + (1.0 - z) * (0.5 / smoothing)).clamp(0.0, 1.0)
}

impl<'a> Point<'a> {
    fn new(relaxation: &'a Relaxation) -> Self {
        let slopes = vec![PARTS; relaxation.index.stored];
        let places = vec![0; relaxation.index.stored];
        Self { relaxation, slopes, places, touched: Vec::new(), z: Vec::new(), goal: Vec::new(), own: [0.0; 2] }
    }

    /// `plan` lists ranks, each with its uses and the share of the mixture that has them.
    fn aim(&mut self, plan: impl Iterator<Item = (usize, u16, f32)>) {
        self.goal.fill(0.0);
        self.own[1] = 0.0;
        for (rank, uses, share) in plan.filter(|&(_, uses, _)| uses > 0) {
            let node = self.relaxation.nodes[rank];
            self.own[1] +=
                share * (0..uses.into()).map(|uses| self.relaxation.own_weight(node, uses)).sum::<f64>() as f32;
            for (count, blocks) in &self.relaxation.memberships[rank] {
                let covered = share * self.relaxation.shares[*count][usize::from(uses)] as f32;
                for &block in blocks.iter() {
                    let place = &mut self.places[block as usize];
                    if *place == 0 {
                        self.touched.push(block);
                        self.z.push(0.0);
                        self.goal.push(0.0);
                        *place = self.touched.len() as u32;
                    }
                    self.goal[*place as usize - 1] += covered;
                }
            }
        }
    }

    /// The sum of a function of each touched block's z and goal.
    #[inline(always)]
    fn sum_over_touched(&self, term: impl Fn(f32, f32) -> f32) -> f64 {
        /// Running sums side by side, so that the loop can be vectorised.
        const LANES: usize = 16;
        /// Single precision loses little over this many terms.
        const RUN: usize = 4096;
        let sum_run = |(z, goal): (&[f32], &[f32])| {
            let (whole_z, rest_z) = z.as_chunks::<LANES>();
            let (whole_goal, rest_goal) = goal.as_chunks::<LANES>();
            let mut sums = [0.0; LANES];
            for (z, goal) in whole_z.iter().zip(whole_goal) {
                for ((sum, z), goal) in sums.iter_mut().zip(z).zip(goal) {
                    *sum += term(*z, *goal);
                }
            }
            let rest = rest_z.iter().zip(rest_goal).map(|(&z, &goal)| term(z, goal));
            f64::from(sums.into_iter().chain(rest).sum::<f32>())
        };
        self.z.chunks(RUN).zip(self.goal.chunks(RUN)).map(sum_run).sum()
    }

    /// The stride toward the goal at which the smoothed score stops rising, by bisection.
    fn best_stride(&self, smoothing: f32) -> f32 {
        let rise =
            |stride: f32| self.sum_over_touched(|z, goal| (goal - z) * slope(z + stride * (goal - z), smoothing));
        let mut low = 1e-3f32;
        let mut high = 1.0;
        for _ in 0..6 {
            let middle = (low * high).sqrt();
            if rise(middle) + f64::from(self.own[1] - self.own[0]) > 0.0 { low = middle } else { high = middle }
        }
        (low * high).sqrt()
    }

    fn advance(&mut self, stride: f32) {
        self.z.iter_mut().zip(&self.goal).for_each(|(z, goal)| *z += stride * (goal - *z));
        self.own[0] += stride * (self.own[1] - self.own[0]);
    }

    /// Sets y to the gradient, and returns the sum of 1 - y.
    fn set_slopes(&mut self, smoothing: f32) -> f64 {
        let mut slack = 0;
        for (&block, &z) in self.touched.iter().zip(&self.z) {
            let parts = (slope(z, smoothing) * f32::from(PARTS) + 0.5) as u8;
            self.slopes[block as usize] = parts;
            slack += u64::from(PARTS - parts);
        }
        slack as f64 / f64::from(PARTS)
    }

    /// The relaxation's value here, in blocks: no y can bring the bound below it.
    fn relaxed_score(&self) -> f64 {
        let stored = self.sum_over_touched(|z, _| if z < 1.0 { z } else { 1.0 });
        self.relaxation.pool.stopped as f64 + stored + f64::from(self.own[0])
    }
}
