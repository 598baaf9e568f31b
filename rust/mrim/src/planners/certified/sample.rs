//! The first stage: a fresh pool, as large as ε needs.
//!
//! That size is in inverse proportion to the best spread, which is not known. So a *pilot* comes first: a small pool
//! that no bound rests on, and that may therefore be looked at as it grows.

use std::time::Instant;

use super::sentinels::Sentinels;
use super::sizing::{Accuracy, Covered, blocks_needed};
use super::tuning::{Errors, PilotTuning, TUNING};
use super::{Planner, pruning};
use crate::Result;
use crate::cover::{Effort, Ledger, Selection, Terms};
use crate::planners::limits::{self, POOL};
use crate::planners::proof::{FreshPool, PoolDesign};
use crate::sampling::{GROUP_VISITS, Index, Pool, Pruning};
use crate::support::bits::Bits;

const PILOT: PilotTuning = TUNING.pilot;

/// A pool, with the index of all its contenders.
pub struct Sample {
    pub pool: FreshPool,
    pub index: Index,
    pub sentinels: Sentinels,
    /// The division of ε that it was sized for.
    pub(super) errors: Errors,
}

impl Sample {
    pub(super) fn new(pool: FreshPool, sentinels: Sentinels, errors: Errors, terms: &Terms) -> Self {
        pool.source.progress.begin("choosing seeds", 0);
        Self { index: Index::new(&pool, 0.0, Effort::most_unmet(terms)), pool, sentinels, errors }
    }
}

pub(super) struct Pilot {
    pub pool: Pool,
    selection: Selection,
    pub seconds_per_block: f64,
}

impl Planner<'_> {
    /// Draws a pool for choosing and bounding plans within `terms`.
    pub fn sample(&mut self, terms: &Terms) -> Result<Sample> {
        let sentinels = self.find_sentinels(terms)?;
        let pilot = self.pilot(terms, sentinels.pruning())?;
        let errors = self.divide_epsilon(&pilot, terms)?;
        let wanted =
            self.blocks_after(&pilot.pool, &pilot.selection, terms, self.epsilon, errors).max(self.least_blocks);
        let contenders = self
            .shortcuts
            .pruning
            .then(|| pruning::guess_contenders(&pilot.pool, &pilot.selection.cutoffs, terms))
            .flatten();
        let pool = self.draw(pilot, wanted, Pruning { contenders, ..sentinels.pruning() })?;
        Ok(Sample::new(pool, sentinels, errors, terms))
    }

    /// Lean, if that saves the pool more than it costs to validate a plan like the pilot's.
    fn divide_epsilon(&mut self, Pilot { pool, selection, .. }: &Pilot, terms: &Terms) -> Result<Errors> {
        let visits = |errors| self.blocks_after(pool, selection, terms, self.epsilon, errors) * pool.visits_per_block;
        let even = visits(TUNING.pool.even);
        let saved = even - visits(TUNING.pool.lean);
        let spread = self.mass() * selection.share();
        let is_lean = even >= TUNING.pool.lean_from_visits
            && self.can_validate_forward(&selection.seeds, spread, TUNING.pool.lean.lower, saved)?;
        Ok(if is_lean { TUNING.pool.lean } else { TUNING.pool.even })
    }

    /// Draws as many of the `wanted` blocks as the limits allow.
    pub(super) fn draw(&mut self, pilot: Pilot, wanted: f64, pruning: Pruning) -> Result<FreshPool> {
        let storage = pruning::storage(&pilot.pool, pruning.contenders.as_ref());
        let blocks = self.limits.afford(&pilot.pool, wanted, storage, pilot.seconds_per_block, POOL)?;
        let design = PoolDesign {
            rounds: pilot.pool.layout.rounds as usize,
            blocks: blocks as usize,
            pruning: Pruning { heavy_roots: heavy_roots(&pilot.pool, blocks), ..pruning },
            visits_per_block: pilot.pool.visits_per_block,
        };
        drop(pilot);
        self.diagnostics.drew("pool", design.blocks);
        FreshPool::draw(&mut self.proof, self.worker, design)
    }

    /// Grows a pool until it is a set share of the size that the greedy's plan on it asks for.
    pub(super) fn pilot(&mut self, terms: &Terms, pruning: Pruning) -> Result<Pilot> {
        let started = Instant::now();
        let mut pool = Pool::new(self.worker.source.clone(), terms.rounds(), pruning, self.stream());
        let mut more = PILOT.first_sets.div_ceil(terms.rounds());
        let mut earlier = None;
        loop {
            self.setting().progress.begin("piloting", 0);
            self.worker.grow(&mut pool, more)?;
            let held = pool.blocks as f64;
            let visits = held.max(pool.visits as f64);
            if visits <= PILOT.trivial_visits && self.limits.seconds_until(limits::PILOT.time) >= 0.0 {
                more = (PILOT.growth * held) as usize;
                continue;
            }
            let seconds_per_block = started.elapsed().as_secs_f64() / held;
            let selection = Selection::new(&pool, &Ledger::new(terms), earlier.take())?;
            let epsilon = self.epsilon.max(PILOT.finest_epsilon);
            let blocks = |errors| self.blocks_after(&pool, &selection, terms, epsilon, errors);
            let worth_leaning = TUNING.pool.lean_from_visits / pool.visits_per_block;
            let wanted = PILOT.share * blocks(TUNING.pool.even).min(worth_leaning.max(blocks(TUNING.pool.lean)));

            // A small pool flatters its plan and so asks for too little, which makes a long step safe.
            let step = held * PILOT.growth.max(PILOT.cheap_visits / (1.0 + pool.visits as f64));
            let next = if wanted < 2.0 * step { wanted } else { step }.ceil();
            let may_grow = held < PILOT.near_enough * wanted && self.limits.is_before(limits::PILOT.time);
            let storage = |blocks| pool.scaled(blocks);
            let next = if may_grow {
                self.limits.afford(&pool, next, storage, seconds_per_block, limits::PILOT)?
            } else {
                held
            };
            if held >= PILOT.near_enough * next {
                self.diagnostics.drew("pilot", pool.blocks);
                return Ok(Pilot { pool, selection, seconds_per_block });
            }
            more = next as usize - pool.blocks;
            earlier = Some(selection);
        }
    }

    fn blocks_after(&self, pool: &Pool, selection: &Selection, terms: &Terms, epsilon: f64, errors: Errors) -> f64 {
        let plan = Covered { pool, seeds: &selection.seeds, share: selection.share() };
        let accuracy = Accuracy { epsilon, errors, ln_inv_delta: self.proof.next_ln_inv_delta() };
        blocks_needed(&self.worker.instance, terms, accuracy, plan)
    }
}

/// The roots whose blocks would be too many visits to hold at once, in a pool of this many blocks.
fn heavy_roots(pilot: &Pool, blocks: f64) -> Option<Bits> {
    let is_heavy =
        |&(root, visits): &(_, u32)| f64::from(visits) * blocks * pilot.source.roots.share(root) > GROUP_VISITS;
    let heavy = Bits::of(pilot.source.nodes, pilot.stored_blocks().filter(is_heavy).map(|(root, _)| root));
    (!heavy.is_empty()).then_some(heavy)
}
