//! The paper's adaptive policies: AdaIMM and AdaGreedy.
//!
//! Nodes reached earlier are worth nothing again, but still pass influence on and may be seeded.

use std::cmp::Reverse;

use rayon::prelude::*;

use crate::cover::{Coverage, Simulated, lazy_greedy};
use crate::planners::Problem;
use crate::planners::greedy::Greedy;
use crate::planners::imm::Imm;
use crate::sampling::Index;
use crate::support::bits::Bits;
use crate::support::groups::Groups;
use crate::support::random::Purpose;
use crate::{Algorithm, Node, Progress, Result};

/// At most this many footprints are kept, and they could hold at most this many nodes in all.
const FOOTPRINTS: usize = 512;
const FOOTPRINT_NODES: usize = 1 << 26;

pub enum Policy {
    /// IMM on fresh samples rooted in the unreached nodes, which carries the guarantee.
    Fresh,
    /// One pool for every round and campaign, less the RR sets whose root has been reached.
    Reuse { index: Index, sets_by_root: Groups },
    /// Greedy on fixed worlds. The strongest candidates' footprints price them again without simulation.
    Greedy { greedy: Greedy, footprints: Vec<Vec<(Node, u64)>> },
}

impl Policy {
    pub fn new(problem: &Problem, algorithm: Algorithm, reuse: bool) -> Result<Self> {
        if algorithm == Algorithm::AdaGreedy {
            let greedy = Greedy::new(problem)?;
            let strongest = &greedy.bounds
                [..greedy.bounds.len().min(FOOTPRINT_NODES / problem.setting.graph.num_nodes()).min(FOOTPRINTS)];
            let footprints = strongest.par_iter().map(|&(_, node)| greedy.worlds.footprint(node)).collect();
            problem.setting.progress.check()?;
            return Ok(Self::Greedy { greedy, footprints });
        }
        if !reuse {
            problem.setting.diffusion.prepare_pull();
            return Ok(Self::Fresh);
        }
        let source = problem.source(1, problem.setting.key(Purpose::Selection));
        let pool = Imm::per_round(problem).solve(source, &[problem.widest_budget()])?.pool;
        let (nodes, roots) = (pool.source.nodes, &pool.roots);
        let sets_by_root = Groups::build(nodes, roots.len(), |sets| sets.map(|set| (roots[set], set as u32)));
        Ok(Self::Reuse { index: Index::new(&pool, 0), sets_by_root })
    }

    /// The seeds for a round of a campaign; none if nobody is left to reach.
    pub fn choose(
        &self,
        problem: &Problem,
        campaign: usize,
        round: usize,
        reached: &[Node],
        progress: &Progress,
    ) -> Result<Vec<Node>> {
        let (budgets, left) = (&problem.budgets[round..=round], unreached(problem, reached));
        if budgets[0] == 0 || left.is_empty() {
            return Ok(Vec::new());
        }
        let mut seeds = match self {
            Self::Fresh => {
                let key = problem.setting.key(Purpose::Selection).child(campaign).child(round);
                let mut source = problem.source_within(&left, 1, key);
                source.progress = progress.clone();
                Imm::per_round(problem).solve(source, budgets).map(|solved| solved.selection.seeds)
            }
            Self::Reuse { index, sets_by_root } => {
                let mut coverage = Coverage::new(index);
                for &set in reached.iter().flat_map(|&root| sets_by_root.get(root)) {
                    coverage.covered.insert(set);
                }
                coverage.select(budgets, progress)
            }
            Self::Greedy { greedy, footprints } => {
                let (mut oracle, mut bounds) = (Simulated::new(&greedy.worlds, reached), greedy.bounds.clone());
                bounds
                    .iter_mut()
                    .zip(footprints)
                    .for_each(|((bound, _), footprint)| *bound = oracle.opening_gain(footprint));
                bounds.sort_by_key(|&(bound, node)| (Reverse(bound), node));
                lazy_greedy(&mut oracle, bounds.into_iter(), budgets, progress)
            }
        }?;
        Ok(seeds.remove(0))
    }
}

/// The part of the audience that is still to be won.
pub fn unreached(problem: &Problem, reached: &[Node]) -> Bits {
    let mut left = problem.audience.clone();
    reached.iter().for_each(|&node| left.remove(node));
    left
}
