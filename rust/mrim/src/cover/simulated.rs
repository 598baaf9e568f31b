//! The gain oracle of the simulation greedy algorithms.
//!
//! Every estimate runs in the same fixed worlds, so gains are exactly submodular and lazy evaluation is
//! exact. Simulation s meets world s + t (cyclically) in round t: its rounds are independent, yet every
//! round uses the same worlds, so one pass over the nodes bounds their gains in all rounds.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::{Oracle, Replayable};
use crate::diffusion::{Acceptance, Cascade, Diffusion, LiveGraph};
use crate::support::memory;
use crate::support::random::Key;
use crate::support::scratch::Scratch;
use crate::{Node, Progress, Result};

const SIMULATIONS_PER_TASK: usize = 512;

pub struct SampledWorlds {
    diffusion: Arc<dyn Diffusion>,
    acceptance: Acceptance,
    key: Key,
    count: usize,
    /// The nodes' values as integers, so that sums do not depend on their order.
    weights: Vec<u32>,
    cascades: Scratch<Cascade>,
    progress: Progress,
}

impl SampledWorlds {
    pub fn new(
        diffusion: Arc<dyn Diffusion>,
        acceptance: Acceptance,
        values: Vec<f64>,
        count: usize,
        key: Key,
        progress: Progress,
    ) -> Result<Self> {
        memory::ensure_room(values.len() as f64 * count as f64 / 8.0, "the simulated worlds", "lower `simulations`")?;
        progress.holding(values.len() as f64 * count as f64 / 8.0);
        diffusion.prepare_push();
        let most = values.iter().copied().fold(0.0, f64::max);
        let weights = values.iter().map(|value| (value / most * f64::from(1 << 24)).ceil() as u32).collect();
        Ok(Self { diffusion, acceptance, key, count, weights, cascades: Scratch::default(), progress })
    }

    /// The candidates with their gains in an empty plan, best first.
    pub fn bounds(&self, candidates: Vec<Node>) -> Result<Vec<(f64, Node)>> {
        self.progress.begin("simulating each candidate", self.count);
        let workspaces = Scratch::default();
        let workspace = || (LiveGraph::new(self.weights.len()), vec![0u64; candidates.len()]);
        (0..self.count).into_par_iter().try_for_each(|world| {
            workspaces.with(workspace, |(live, gains)| {
                live.enter(self.key.child(world));
                for (gain, &node) in gains.iter_mut().zip(&candidates) {
                    self.progress.check()?;
                    if !self.acceptance.agrees(self.key.child(world), node) {
                        continue;
                    }
                    let reached = live.reach(&*self.diffusion, node);
                    *gain += reached.iter().map(|&node| u64::from(self.weights[node as usize])).sum::<u64>();
                }
                self.progress.advance(1)
            })
        })?;
        let mut bounds: Vec<(u64, Node)> = candidates.iter().map(|&node| (0, node)).collect();
        workspaces.for_each(|(_, gains)| bounds.iter_mut().zip(gains).for_each(|((total, _), gain)| *total += *gain));
        bounds.sort_unstable_by_key(|&(gain, node)| (Reverse(gain), node));
        Ok(bounds.into_iter().map(|(gain, node)| (gain as f64, node)).collect())
    }

    /// Whom a node reaches, and in how many of the worlds.
    pub fn footprint(&self, seed: Node) -> Vec<(Node, u64)> {
        let counts: Vec<AtomicU64> = bytemuck::zeroed_vec(self.weights.len());
        self.sum(&[seed], 0, |_, node| {
            counts[node as usize].fetch_add(1, Relaxed);
            0
        });
        (0..).zip(counts).map(|(node, count)| (node, count.into_inner())).filter(|&(_, count)| count > 0).collect()
    }

    /// Sums `worth(simulation, node)` over all that `seeds` activate. It is cut short by a cancellation.
    fn sum(&self, seeds: &[Node], round: usize, worth: impl Fn(usize, Node) -> u32 + Sync) -> f64 {
        let run = |simulations: Range<usize>, cascade: &mut Cascade| {
            let mut total = 0;
            for simulation in simulations.take_while(|_| self.progress.check().is_ok()) {
                let shifted = simulation + round;
                let world = self.key.child(if shifted < self.count { shifted } else { shifted - self.count });
                cascade.start_campaign();
                cascade.start_round();
                cascade.seed(&*self.diffusion, &self.acceptance, world, seeds);
                total += cascade.active().iter().map(|&node| u64::from(worth(simulation, node))).sum::<u64>();
            }
            total
        };
        let tasks = (0..self.count).into_par_iter().step_by(SIMULATIONS_PER_TASK);
        tasks
            .map(|first| first..self.count.min(first + SIMULATIONS_PER_TASK))
            .map(|task| self.cascades.with(|| Cascade::new(self.weights.len()), |cascade| run(task, cascade)))
            .sum::<u64>() as f64
    }
}

pub struct Simulated<'a> {
    worlds: &'a SampledWorlds,
    weights: Vec<u32>,
    /// A bit for each node and simulation. A node's bits lie together, since a seed's cascades visit much
    /// the same nodes in one simulation after another.
    reached: Vec<AtomicU64>,
}

impl<'a> Simulated<'a> {
    /// An empty plan, in which the nodes `won` already are worth nothing.
    pub fn new(worlds: &'a SampledWorlds, won: &[Node]) -> Self {
        let mut weights = worlds.weights.clone();
        won.iter().for_each(|&node| weights[node as usize] = 0);
        Self { worlds, reached: bytemuck::zeroed_vec(weights.len() * worlds.count.div_ceil(64)), weights }
    }

    /// A node's gain in the empty plan, from its [`footprint`](SampledWorlds::footprint).
    pub fn opening_gain(&self, footprint: &[(Node, u64)]) -> f64 {
        footprint.iter().map(|&(node, count)| count * u64::from(self.weights[node as usize])).sum::<u64>() as f64
    }

    fn bit(&self, simulation: usize, node: Node) -> (&AtomicU64, u64) {
        (&self.reached[node as usize * self.worlds.count.div_ceil(64) + simulation / 64], 1 << (simulation % 64))
    }

    fn unreached_value(&self, seeds: &[Node], round: usize) -> f64 {
        self.worlds.sum(seeds, round, |simulation, node| {
            let (word, bit) = self.bit(simulation, node);
            self.weights[node as usize] * u32::from(word.load(Relaxed) & bit == 0)
        })
    }
}

impl Oracle for Simulated<'_> {
    fn gain(&self, node: Node, round: usize) -> f64 {
        self.unreached_value(&[node], round)
    }

    fn add(&mut self, seed: Node, round: usize) -> f64 {
        self.worlds.sum(&[seed], round, |simulation, node| {
            let (word, bit) = self.bit(simulation, node);
            self.weights[node as usize] * u32::from(word.fetch_or(bit, Relaxed) & bit == 0)
        })
    }
}

impl Replayable for Simulated<'_> {
    fn joint_gain(&mut self, nodes: &[Node], round: usize) -> f64 {
        self.unreached_value(nodes, round)
    }

    fn clear(&mut self) {
        self.reached = bytemuck::zeroed_vec(self.reached.len());
    }
}
