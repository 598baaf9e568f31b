//! An upper bound on the coverage of every plan, from the dual of the linear relaxation.
//!
//! Let z be the number of times a plan's seeds occur in a block's RR sets, over T. The block's score is at
//! most min(1, z) ≤ (1 - y) + y·z for any y in [0, 1]. Summed over blocks, the right side is linear in the
//! seeds, so the best plan for it takes the heaviest nodes. Every y gives a valid bound, and each is
//! evaluated in integers; floating point only steers the search, by Frank-Wolfe steps on a smoothed
//! min(1, z) with y as its gradient.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::Seeds;
use crate::sampling::Index;
use crate::{Node, Result};

/// y is stored in this many parts.
const PARTS: u8 = 128;
const MOST_STEPS: usize = 400;

/// No plan within `budgets` covers more than the returned number of rotations.
///
/// The search starts from `seeds`, and stops within `tolerance` of the relaxation's optimum, after a number
/// of steps in inverse proportion to it, or when `proceed` says so.
pub fn dual_bound(
    index: &Index,
    budgets: &[usize],
    seeds: &Seeds,
    tolerance: f64,
    proceed: impl Fn() -> Result<bool>,
) -> Result<f64> {
    let widest = budgets.iter().copied().max().unwrap_or(0);
    // The node of rank r is seeded in each round whose budget is above r.
    let uses: Vec<u64> =
        (0..widest).map(|rank| budgets.iter().filter(|&&budget| budget > rank).count() as u64).collect();
    let rounds = f64::from(index.layout.rounds);
    // A node that the index leaves out could weigh this much, and take any place.
    let unlisted = index.unlisted.unwrap_or(0) * u64::from(PARTS);
    let mut point = Point::new(index);
    point.aim(seeds.iter().flatten().map(|&node| (node, 1)));
    point.advance(1.0);

    let mut best = f64::INFINITY;
    for step in 0..MOST_STEPS.min((0.4 / tolerance) as usize) {
        let smoothing = 0.25 / (1.0 + step as f32 / 2.0).sqrt();
        let slack = point.set_slopes(smoothing);
        let heaviest = point.heaviest(widest);
        let weight: u64 =
            heaviest.iter().zip(&uses).map(|(&(Reverse(weight), _), uses)| weight.max(unlisted) * uses).sum();
        best = best.min((slack as f64 * rounds + weight as f64) / f64::from(PARTS));
        let primal = point.relaxed_score() * rounds;
        if best <= (1.0 + tolerance) * primal || !proceed()? {
            break;
        }
        point.aim(heaviest.iter().zip(&uses).map(|(&(_, node), &uses)| (node, uses)));
        point.advance(point.best_stride(smoothing));
    }
    Ok(best)
}

/// A mixture of plans, seen through the blocks that any of them touches. Every other block has y = 1.
struct Point<'a> {
    index: &'a Index,
    /// Each block's y.
    slopes: Vec<u8>,
    /// Each block's place in the lists below, plus one; zero if untouched.
    places: Vec<u32>,
    touched: Vec<u32>,
    z: Vec<f32>,
    /// The z of the plan that the next step moves toward.
    goal: Vec<f32>,
}

fn slope(z: f32, smoothing: f32) -> f32 {
    (0.5 + (1.0 - z) * (0.5 / smoothing)).clamp(0.0, 1.0)
}

impl<'a> Point<'a> {
    fn new(index: &'a Index) -> Self {
        let (slopes, places) = (vec![PARTS; index.blocks], vec![0; index.blocks]);
        Self { index, slopes, places, touched: Vec::new(), z: Vec::new(), goal: Vec::new() }
    }

    fn aim(&mut self, plan: impl Iterator<Item = (Node, u64)>) {
        self.goal.fill(0.0);
        for (node, uses) in plan {
            let share = uses as f32 / self.index.layout.rounds as f32;
            for block in self.index.sets(node).iter().map(|set| set >> self.index.layout.shift) {
                let place = &mut self.places[block as usize];
                if *place == 0 {
                    self.touched.push(block);
                    self.z.push(0.0);
                    self.goal.push(0.0);
                    *place = self.touched.len() as u32;
                }
                self.goal[*place as usize - 1] += share;
            }
        }
    }

    /// The stride toward the goal at which the smoothed score stops rising, by bisection.
    fn best_stride(&self, smoothing: f32) -> f32 {
        let rise = |stride: f32| {
            let term = |z: f32, goal: f32| (goal - z) * slope(z + stride * (goal - z), smoothing);
            // Eight running sums, so that the loop can be vectorised.
            let mut sums = [0.0; 8];
            for (z, goal) in self.z.as_chunks::<8>().0.iter().zip(self.goal.as_chunks::<8>().0) {
                for ((sum, z), goal) in sums.iter_mut().zip(z).zip(goal) {
                    *sum += term(*z, *goal);
                }
            }
            let rest = self.z.iter().zip(&self.goal).skip(self.z.len() / 8 * 8);
            sums.into_iter().chain(rest.map(|(&z, &goal)| term(z, goal))).sum::<f32>()
        };
        let (mut low, mut high) = (1e-3f32, 1.0);
        for _ in 0..6 {
            let middle = (low * high).sqrt();
            if rise(middle) > 0.0 { low = middle } else { high = middle }
        }
        (low * high).sqrt()
    }

    fn advance(&mut self, stride: f32) {
        self.z.iter_mut().zip(&self.goal).for_each(|(z, goal)| *z += stride * (goal - *z));
    }

    /// Sets y to the gradient, and returns the sum of 1 - y.
    fn set_slopes(&mut self, smoothing: f32) -> u64 {
        let mut slack = 0;
        for (&block, &z) in self.touched.iter().zip(&self.z) {
            let parts = (slope(z, smoothing) * f32::from(PARTS) + 0.5) as u8;
            self.slopes[block as usize] = parts;
            slack += u64::from(PARTS - parts);
        }
        slack
    }

    /// The relaxation's value here, in blocks: no y can bring the bound below it.
    fn relaxed_score(&self) -> f64 {
        self.z.iter().map(|&z| f64::from(if z < 1.0 { z } else { 1.0 })).sum()
    }

    /// The `count` nodes with the largest sums of y over their RR sets. Those far down the ranking are ruled
    /// out by their sums at y = 1.
    fn heaviest(&self, count: usize) -> Vec<(Reverse<u64>, Node)> {
        let (index, slopes, shift) = (self.index, self.slopes.as_slice(), self.index.layout.shift);
        let weigh = |&node: &Node| {
            (Reverse(index.sets(node).iter().map(|set| u64::from(slopes[(set >> shift) as usize])).sum()), node)
        };
        let mut heaviest = Vec::new();
        let (mut weighed, mut contenders) = (0, index.ranking.len());
        while weighed < contenders {
            let end = contenders.min(2 * weighed.max(count));
            heaviest.par_extend(index.ranking[weighed..end].par_iter().with_min_len(16).map(weigh));
            heaviest.sort_unstable();
            heaviest.truncate(count);
            let lightest = heaviest.last().map_or(0, |&(Reverse(weight), _)| weight);
            contenders =
                index.ranking.partition_point(|&node| index.sets(node).len() as u64 * u64::from(PARTS) > lightest);
            weighed = end;
        }
        heaviest
    }
}
