//! The paper's adaptive policies: AdaIMM and AdaGreedy.
//!
//! Nodes reached earlier are worth nothing again, but still pass influence on and may be seeded.

use crate::cover::{Coverage, Simulated};
use crate::planners::Problem;
use crate::planners::greedy::Greedy;
use crate::planners::imm::{Imm, Sampled};
use crate::sampling::Index;
use crate::support::bits::Bits;
use crate::support::groups::Groups;
use crate::support::random::Purpose;
use crate::{Algorithm, Node, Progress, Result};

pub enum Policy {
    /// IMM on fresh samples rooted in the unreached nodes, which carries the guarantee.
    Fresh,
    /// One pool for every round and campaign, less the RR sets whose root has been reached.
    Reuse {
        index: Index,
        sets_by_root: Groups,
    },
    Greedy(Greedy),
}

impl Policy {
    pub fn new(problem: &Problem, algorithm: Algorithm, reuse: bool) -> Result<Self> {
        if algorithm == Algorithm::AdaGreedy {
            return Greedy::new(problem).map(Self::Greedy);
        }
        if !reuse {
            problem.setting.diffusion.prepare_pull();
            return Ok(Self::Fresh);
        }
        let source = problem.source(1, problem.setting.key(Purpose::Selection));
        let Sampled { pool, index, .. } =
            Imm::per_round(problem).sample(source, &[problem.widest_budget()])?;
        let roots: Vec<Node> = pool.roots().collect();
        let sets_by_root =
            Groups::build(index.nodes(), roots.len(), |sets| sets.map(|set| (roots[set], set as u32)));
        Ok(Self::Reuse { index, sets_by_root })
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
                let Sampled { index, .. } = Imm::per_round(problem).sample(source, budgets)?;
                Coverage::new(&index).select(budgets, progress)
            }
            Self::Reuse { index, sets_by_root } => {
                let mut coverage = Coverage::new(index);
                for &set in reached.iter().flat_map(|&root| sets_by_root.get(root)) {
                    coverage.covered.insert(set);
                }
                coverage.select(budgets, progress)
            }
            Self::Greedy(greedy) => {
                greedy.select(&mut Simulated::new(&greedy.worlds, reached), budgets, progress)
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
