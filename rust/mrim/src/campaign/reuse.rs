//! The paper's incremental AdaIMM: one pool for every round and campaign, less the RR sets whose root has been reached.

use crate::cover::{Coverage, Ledger, Oracle, Terms};
use crate::planners::certified::Planner;
use crate::planners::limits::Limits;
use crate::planners::{Instance, Worker};
use crate::sampling::Index;
use crate::support::groups::Groups;
use crate::{Node, Progress, Result};

/// Later rounds have less to go on, since they leave out the roots that have been reached. So the pool is drawn for
/// this share of ε, which gives it 1.4 times the blocks.
const FINER: f64 = 0.85;

pub struct ReusedPool {
    index: Index,
    sets_by_root: Groups,
    sentinels: Vec<Node>,
    /// How many of each root's RR sets stopped at a sentinel. Empty if there are no sentinels.
    stopped_by_root: Vec<u32>,
}

impl ReusedPool {
    /// `terms` are those of the largest round.
    pub fn new(instance: &Instance, terms: &Terms) -> Result<Self> {
        let worker = Worker::of(instance.clone());
        let limits = Limits::none();
        let mut planner = Planner::new(&worker, &limits);
        planner.epsilon *= FINER;
        // Who could win a later round is not known, and a sentinel may be needed in every round.
        planner.shortcuts.pruning = false;
        // Each block must stand whole and by itself, to be dropped when its root is reached.
        planner.shortcuts.truncation = false;
        planner.shortcuts.last_hop = false;
        if instance.terms.max_uses < instance.rounds() {
            planner.shortcuts.sentinel_layers = 0;
        }
        let (sample, _) = planner.choose(terms)?;
        drop(sample.index);

        let pool = sample.pool;
        let sentinels = sample.sentinels.nodes();
        let roots: Vec<Node> = pool.stored_blocks().map(|block| block.root).collect();
        let sets_by_root =
            Groups::build(pool.source.nodes, roots.len(), |sets| sets.map(|set| (roots[set], set as u32))).finish();
        let mut stopped_by_root = vec![0; if sentinels.is_empty() { 0 } else { pool.source.nodes }];
        pool.stopped_roots().for_each(|root| stopped_by_root[root as usize] += 1);
        Ok(Self { index: Index::new(&pool, 0.0, usize::MAX), sets_by_root, sentinels, stopped_by_root })
    }

    /// Fills one round. The sentinels are left out once so much of their component is reached that others do better.
    pub fn choose<'t>(&self, empty: Ledger<'t>, reached: &[Node], progress: &Progress) -> Result<Ledger<'t>> {
        let mut coverage = Coverage::new(&self.index);
        for &root in reached {
            self.sets_by_root.get(root).iter().for_each(|&set| _ = coverage.covered.insert(set));
            coverage.discount(root);
        }
        let free = coverage.select(empty.clone(), progress)?;
        if self.sentinels.is_empty() {
            return Ok(free.ledger);
        }
        let mut start = empty;
        self.sentinels.iter().for_each(|&sentinel| _ = start.try_add(sentinel, 0));
        start.seeds[0].iter().for_each(|&sentinel| _ = coverage.add(sentinel, 0));
        let forced = coverage.select(start, progress)?;
        let spent: f64 = reached.iter().map(|&root| f64::from(self.stopped_by_root[root as usize])).sum();
        let is_forced_better = self.index.stopped - spent + coverage.score + forced.gain >= free.gain;
        Ok(if is_forced_better { forced.ledger } else { free.ledger })
    }
}
