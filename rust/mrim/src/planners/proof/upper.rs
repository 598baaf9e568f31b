//! The bound on every plan.
//!
//! An optimal plan is fixed before a pool is drawn, and scores at most the dual bound on it. So Hoeffding's inequality
//! for that one plan bounds the optimum, with no union over plans. It is applied to the blocks that the plan
//! leaves to chance, which bounds both all blocks and those alone, at no further risk.
//!
//! Where blocks share their searches, it is their
//! families that are independent, and the bound goes by how much of a family any plan can cover.

use std::ops::Deref;

use super::confidence::SmallScores;
use super::stakes::Ticket;
use super::{Multipliers, Proof, Relaxation, confidence, most_by_chance};
use crate::Result;
use crate::cover::Terms;
use crate::planners::Worker;
use crate::sampling::{Pool, Pruning};
use crate::support::bits::Bits;

/// No plan has a greater spread than this.
#[derive(Clone, Copy)]
pub struct Upper(f64);

impl Upper {
    /// The value of everyone whom a candidate can reach, which takes no samples.
    pub fn of_everyone(worker: &Worker) -> Self {
        Self(worker.source.roots.mass)
    }

    pub fn spread(self) -> f64 {
        self.0
    }

    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }
}

/// All that is decided about a pool, before any of it is seen.
pub struct PoolDesign {
    pub rounds: usize,
    pub blocks: usize,
    pub pruning: Pruning,
    /// An estimate, by which the work is divided.
    pub visits_per_block: f64,
    /// If blocks share their searches, the λ of the bound on their families; see [`SmallScores`].
    pub stake: f64,
}

/// A pool that was drawn in one go from a stream of its own, and cannot grow.
pub struct FreshPool {
    pool: Pool,
    design: PoolDesign,
    ticket: Ticket,
}

impl FreshPool {
    pub fn draw(proof: &mut Proof, worker: &Worker, design: PoolDesign) -> Result<Self> {
        Self::draw_with(proof.pool_ticket(), worker, design)
    }

    /// The same RR sets again, with the memberships of other contenders. Since no sample changes, the contenders may
    /// depend on what this pool showed.
    pub fn with_contenders(self, worker: &Worker, contenders: Bits) -> Result<Self> {
        let Self { pool, mut design, ticket } = self;
        drop(pool);
        design.pruning.contenders = Some(contenders);
        Self::draw_with(ticket, worker, design)
    }

    fn draw_with(ticket: Ticket, worker: &Worker, design: PoolDesign) -> Result<Self> {
        let mut pool = Pool::new(worker.source.clone(), design.rounds, design.pruning.clone(), ticket.key);
        pool.visits_per_block = design.visits_per_block;
        worker.source.progress.begin("sampling", design.blocks);
        worker.grow(&mut pool, design.blocks)?;
        Ok(Self { pool, design, ticket })
    }

    pub fn ln_inv_delta(&self) -> f64 {
        self.ticket.ln_inv_delta
    }

    /// Bounds every plan within `terms`. Also returns the most that any of them covers, as a share of the pool.
    ///
    /// The bound fails with the ticket's probability for each of the terms that it is asked for.
    pub fn upper(&self, relaxation: &Relaxation, terms: &Terms, multipliers: &Multipliers) -> (Upper, f64) {
        assert!(std::ptr::eq(relaxation.pool, &self.pool) && terms.rounds() == self.design.rounds);
        let blocks = self.pool.blocks as f64;
        let share = (relaxation.bound(terms, multipliers) / blocks).min(1.0);
        let plausible = match self.pool.pruning.last_hop {
            None => {
                let by_all = confidence::upper(share, self.ticket.ln_inv_delta / blocks);
                let shortfall =
                    most_by_chance(self, terms).map(|sum| confidence::shortfall(sum, self.ticket.ln_inv_delta));
                shortfall.map_or(by_all, |shortfall| by_all.min(share + shortfall / blocks))
            }
            Some(copies) => {
                let families = SmallScores::new(self.design.stake, copies as f64);
                let charged = relaxation.bound_with_squares(terms, multipliers, families.charge());
                (families.upper(charged, self.ticket.ln_inv_delta) / blocks).min(1.0)
            }
        };
        (Upper(self.pool.source.roots.mass * plausible), share)
    }
}

impl Deref for FreshPool {
    type Target = Pool;

    fn deref(&self) -> &Pool {
        &self.pool
    }
}
