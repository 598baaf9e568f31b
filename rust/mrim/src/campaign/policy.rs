//! Choosing a round's seeds knowing the earlier rounds: the paper's AdaIMM and AdaGreedy, and the baseline GT-UCB.
//!
//! Nodes reached earlier are worth nothing again, but still pass influence on and may be seeded.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::gt_ucb::GtUcb;
use super::pace::Pace;
use super::past::Past;
use super::reuse::ReusedPool;
use crate::cover::{Ledger, Seeds, Simulated, Terms, best_greedy};
use crate::planners::certified::Planner;
use crate::planners::greedy::Greedy;
use crate::planners::limits::Limits;
use crate::planners::{Instance, Worker};
use crate::{Algorithm, Node, Progress, Result};

/// At most this many footprints are kept, and they could hold at most this many nodes in all.
const FOOTPRINTS: usize = 512;
const FOOTPRINT_NODES: usize = 1 << 26;

pub enum Policy {
    /// The certified planner on fresh samples rooted in the unreached nodes, which carries the guarantee.
    Fresh,
    /// One pool for every round and campaign, less the RR sets whose root has been reached.
    Reuse { pool: ReusedPool, pace: Pace },
    /// Greedy on fixed worlds. The strongest candidates' footprints price them again without simulation.
    Greedy { greedy: Greedy, footprints: Vec<Vec<(Node, u64)>>, pace: Pace },
    /// A bandit that knows nothing beforehand, and so shares a total spend evenly.
    GtUcb(GtUcb),
}

impl Policy {
    pub fn new(instance: &Instance, algorithm: Algorithm, reuse: bool) -> Result<Self> {
        if algorithm == Algorithm::GtUcb {
            return GtUcb::new(instance).map(Self::GtUcb);
        }
        // Where the probabilities change with every round, no sample can be used again.
        if algorithm == Algorithm::AdaLearn || (algorithm == Algorithm::AdaImm && !reuse) {
            return Ok(Self::Fresh);
        }
        // What serves every round and campaign looks ahead once, from the start.
        let pace = look_ahead(instance, &Past::default(), &instance.setting.progress)?;
        if algorithm == Algorithm::AdaGreedy {
            let greedy = Greedy::new(instance)?;
            let strongest = &greedy.bounds
                [..greedy.bounds.len().min(FOOTPRINT_NODES / instance.setting.graph.num_nodes()).min(FOOTPRINTS)];
            let footprints = strongest.par_iter().map(|&(_, node)| greedy.worlds.footprint(node)).collect();
            instance.setting.progress.check()?;
            return Ok(Self::Greedy { greedy, footprints, pace });
        }
        let widest =
            (0..instance.rounds()).max_by_key(|&round| (instance.terms.budgets[round], Reverse(round))).unwrap_or(0);
        let terms = Terms { spend: pace.richest(instance), ..instance.terms.only(&[widest]) };
        Ok(Self::Reuse { pool: ReusedPool::new(instance, &terms)?, pace })
    }

    /// The seeds for the next round of a campaign; none if nobody is left to reach.
    pub fn choose(&self, instance: &Instance, past: &Past, progress: &Progress) -> Result<Vec<Node>> {
        let round = past.round();
        if instance.terms.budgets[round] == 0 || is_everyone(instance, past.reached) {
            return Ok(Vec::new());
        }
        let terms = match self {
            Self::Fresh => look_ahead(instance, past, progress)?.terms(instance, past),
            Self::Reuse { pace, .. } | Self::Greedy { pace, .. } => pace.terms(instance, past),
            Self::GtUcb(_) => instance.terms.paced(round, past.spent),
        };
        let mut ledger = Ledger::new(&terms).after(if terms.max_uses <= round { past.seeds } else { &[] });
        match self {
            Self::Fresh => {
                if let Some(next) = instance.next_round(terms.clone(), past.seeds, past.reached) {
                    return Ok(plan(instance, next, [past.campaign, round], progress)?.remove(0));
                }
            }
            Self::Reuse { pool, .. } => {
                ledger = pool.choose(ledger, past.reached, progress)?;
                ledger.pad(instance.setting.candidates());
            }
            Self::Greedy { greedy, footprints, .. } => {
                let oracle = || Simulated::new(&greedy.worlds, past.reached);
                let mut bounds = greedy.bounds.clone();
                let empty = oracle();
                bounds
                    .iter_mut()
                    .zip(footprints)
                    .for_each(|((bound, _), footprint)| *bound = empty.opening_gain(footprint));
                bounds.sort_by_key(|&(bound, node)| (Reverse(bound.to_bits()), node));
                ledger = best_greedy(oracle, bounds.into_iter(), ledger, progress)?.ledger;
            }
            Self::GtUcb(bandit) => bandit.choose(instance, past, &mut ledger),
        }
        Ok(ledger.seeds.remove(0))
    }

    /// Whether it reads who adopted in which round.
    pub fn learns(&self) -> bool {
        matches!(self, Self::GtUcb(_))
    }
}

fn look_ahead(instance: &Instance, past: &Past, progress: &Progress) -> Result<Pace> {
    // Its samples are not those that then choose the round.
    Pace::new(instance, past, |rest| plan(instance, rest, [past.campaign, instance.rounds() + past.round()], progress))
}

/// The certified planner's seeds for a `part` of the `whole` campaign, on the samples with this `number`.
fn plan(whole: &Instance, mut part: Instance, number: [usize; 2], progress: &Progress) -> Result<Seeds> {
    part.setting.progress = progress.clone();
    // All rounds together fail with probability 1/n, and at most 1%.
    let failure = 0.5 / (whole.rounds() * whole.setting.graph.num_nodes().max(5_000)) as f64;
    let limits = Limits::none();
    let worker = Worker::of(part);
    let mut planner = Planner::for_run(&worker, &limits, failure, number);
    planner.is_shown = false;
    Ok(planner.run(&worker.instance.terms, None, None)?.seeds)
}

/// Whether these distinct nodes include the whole audience.
pub fn is_everyone(instance: &Instance, reached: &[Node]) -> bool {
    reached.iter().filter(|&&node| instance.audience.contains(node)).count() == instance.audience.len()
}
