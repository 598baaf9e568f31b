//! The first stage: a fresh pool, as large as ε needs.
//!
//! That size is in inverse proportion to the best spread, which is not known. So a *pilot* comes first: a small pool
//! that no bound rests on, and that may therefore be looked at as it grows.

use std::time::Instant;

use super::scouting::Survey;
use super::sentinels::Sentinels;
use super::sizing::{Accuracy, Covered, blocks_needed, design_effect};
use super::truncation::{self, LargeBlocks};
use super::tuning::{Errors, PilotTuning, TUNING};
use super::{Planner, pruning};
use crate::Result;
use crate::cover::{Effort, Ledger, Selection, Terms};
use crate::planners::limits::{self, POOL};
use crate::planners::proof::{FreshPool, PoolDesign};
use crate::sampling::{GROUP_VISITS, Index, LastHops, Pool, Pruning, StoredBlock};
use crate::support::bits::Bits;

const PILOT: PilotTuning = TUNING.pilot;

/// A pool, with the index of those whom the greedy could choose.
pub struct Sample {
    pub pool: FreshPool,
    pub index: Index,
    pub sentinels: Sentinels,
    /// What stands for the blocks that truncation stopped, if it was used.
    pub(super) large: Option<LargeBlocks>,
    /// The division of ε that it was sized for.
    pub(super) errors: Errors,
}

/// Indexes the contenders that weigh at least `least`.
pub(super) fn index_of(pool: &Pool, least: f64, terms: &Terms) -> Index {
    pool.source.progress.begin("choosing seeds", 0);
    Index::new(pool, least, Effort::most_unmet(terms))
}

pub(super) struct Pilot {
    pub pool: Pool,
    pub selection: Selection,
    pub seconds_per_block: f64,
}

impl Pilot {
    /// All that is kept of it while the pool is drawn.
    fn into_large_blocks(self, load: Option<i32>) -> Option<LargeBlocks> {
        load.map(|load| LargeBlocks::new(&self.pool, self.selection.index, load))
    }
}

impl Planner<'_> {
    /// Draws a pool for choosing and bounding plans within `terms`.
    pub fn sample(&mut self, terms: &Terms) -> Result<Sample> {
        let sentinels = self.find_sentinels(terms)?;
        let mut pruning = Pruning { last_hop: self.copies_for_last_hop(&sentinels, terms), ..sentinels.pruning() };
        // Where few searches meet a candidate, there is little to store or to stop.
        let may_prune = self.shortcuts.pruning && pruning.last_hop.is_none();
        let may_truncate = self.shortcuts.truncation
            && pruning.last_hop.is_none()
            && sentinels.survey.in_large >= TUNING.truncation.least_in_large;

        let watched_load = pruning.most_load.or(may_truncate.then_some(i32::MAX));
        let mut pilot = self.pilot(terms, Pruning { most_load: watched_load, ..pruning.clone() }, sentinels.survey)?;
        if pruning.last_hop.is_some() && self.overrules_last_hop(&pilot, &sentinels) {
            self.shortcuts.last_hop = false;
            return self.sample(terms);
        }
        let load =
            may_truncate.then(|| truncation::choose_load(&pilot.pool, &pilot.selection, terms, self.epsilon)).flatten();
        if let Some(load) = load {
            pilot.seconds_per_block *= pilot.pool.visits_until(load) / pilot.pool.visits as f64;
            pilot.pool.discount_above(load);
            pruning.most_load = Some(load);
        }

        let errors = self.divide_epsilon(&pilot, terms)?;
        let wanted =
            self.blocks_after(&pilot.pool, &pilot.selection, terms, self.epsilon, errors).max(self.least_blocks);
        if may_prune && pruning::is_worthwhile(&pilot.pool, wanted) {
            pruning.contenders = pruning::guess_contenders(&pilot.pool, &pilot.selection.cutoffs, terms);
        }
        let design = self.design(&pilot, wanted, pruning)?;
        // The pool's own counts rule out most of those whom the pilot's noise left in doubt.
        let worth_indexing = if may_prune { pilot.selection.worth_indexing(terms, design.blocks) } else { 0.0 };
        let large = pilot.into_large_blocks(load);
        let pool = self.draw(design)?;
        let index = index_of(&pool, TUNING.pruning.share_of_cutoff * worth_indexing, terms);
        Ok(Sample { pool, index, sentinels, large, errors })
    }

    /// How many blocks should share each search, if the searches so rarely meet a candidate that several can.
    fn copies_for_last_hop(&self, sentinels: &Sentinels, terms: &Terms) -> Option<usize> {
        let applies = self.shortcuts.last_hop && self.worker.source.last_hops.is_some() && sentinels.layers.is_empty();
        let worthwhile = (TUNING.last_hop.most_met / sentinels.survey.candidates_met) as usize;
        let copies = worthwhile.min(TUNING.last_hop.most_copies).min(LastHops::most_copies(terms.rounds()));
        (applies && copies >= TUNING.last_hop.fewest_copies).then_some(copies)
    }

    /// Whether the copies are so alike, or lead on so far, that plain searches would tell more for the work.
    fn overrules_last_hop(&mut self, Pilot { pool, selection, .. }: &Pilot, sentinels: &Sentinels) -> bool {
        let shared = pool.visits_per_block * design_effect(pool, &selection.index, &selection.seeds);
        let saving = sentinels.survey.visits * f64::from(pool.layout.rounds) / (TUNING.last_hop.visit * shared);
        let copies = pool.pruning.copies();
        let finding =
            format!("{copies} blocks shared each search, which made them {saving:.1} times cheaper for what they tell");
        self.diagnostics.checked("last hop", saving < 1.0, finding);
        saving < 1.0
    }

    /// Lean, if that saves the pool far more than it costs to validate a plan like the pilot's.
    fn divide_epsilon(&mut self, Pilot { pool, selection, .. }: &Pilot, terms: &Terms) -> Result<Errors> {
        let visits = |errors| self.blocks_after(pool, selection, terms, self.epsilon, errors) * pool.visits_per_block;
        let even = visits(TUNING.pool.even);
        let allowance = TUNING.pool.lean_payback * (even - visits(TUNING.pool.lean));
        let spread = self.mass() * selection.share();
        let is_lean = even >= TUNING.pool.lean_from_visits
            && self.can_validate_forward(&selection.seeds, spread, TUNING.pool.lean.lower, allowance)?;
        Ok(if is_lean { TUNING.pool.lean } else { TUNING.pool.even })
    }

    /// As many of the `wanted` blocks as the limits allow.
    pub(super) fn design(&self, pilot: &Pilot, wanted: f64, pruning: Pruning) -> Result<PoolDesign> {
        let Pilot { pool, selection, seconds_per_block } = pilot;
        let storage = pruning::storage(pool, pruning.contenders.as_ref());
        let blocks = self.limits.afford(pool, wanted, storage, *seconds_per_block, POOL)?;
        let second_moment = blocks * selection.share() * design_effect(pool, &selection.index, &selection.seeds);
        Ok(PoolDesign {
            rounds: pool.layout.rounds as usize,
            blocks: blocks as usize,
            pruning: Pruning { heavy_roots: heavy_roots(pool, blocks), ..pruning },
            visits_per_block: pool.visits_per_block,
            stake: (2.0 * self.proof.next_ln_inv_delta() / second_moment).sqrt(),
        })
    }

    pub(super) fn draw(&mut self, design: PoolDesign) -> Result<FreshPool> {
        self.diagnostics.drew("pool", design.blocks);
        FreshPool::draw(&mut self.proof, self.worker, design)
    }

    /// Grows a pool until it is a set share of the size that the greedy's plan on it asks for.
    pub(super) fn pilot(&mut self, terms: &Terms, pruning: Pruning, survey: Survey) -> Result<Pilot> {
        let started = Instant::now();
        let mut pool = Pool::new(self.worker.source.clone(), terms.rounds(), pruning, self.stream());
        let mut more = PILOT.first_sets.div_ceil(terms.rounds());
        // A scouting that no limit cut short has shown what a block costs, so the smallest steps can be left out.
        if self.limits.met().is_none() {
            pool.visits_per_block = pool.visits_per_block.min(survey.visits * terms.rounds() as f64);
            more = more.max((PILOT.first_visits / (survey.visits * terms.rounds() as f64)) as usize);
        }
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
            // Where passing over the roots is most of a step's cost, it overshoots to spare another. Only a whole pass
            // shows that, since one root in many thousands may have huge RR sets.
            let roots = pool.source.roots.len() as f64;
            let free =
                if held < roots { 0.0 } else { held * PILOT.visits_per_root * roots / (1.0 + pool.visits as f64) };
            let next = if wanted < 2.0 * step { free.clamp(wanted, PILOT.growth * wanted) } else { step }.ceil();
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
        let plan = Covered { pool, index: &selection.index, seeds: &selection.seeds, share: selection.share() };
        let accuracy = Accuracy { epsilon, errors, ln_inv_delta: self.proof.next_ln_inv_delta() };
        blocks_needed(&self.worker.instance, terms, accuracy, plan)
    }
}

/// The roots whose blocks would be too many visits to hold at once, in a pool of this many blocks.
fn heavy_roots(pilot: &Pool, blocks: f64) -> Option<Bits> {
    let is_heavy =
        |block: &StoredBlock| f64::from(block.visits) * blocks * pilot.source.roots.share(block.root) > GROUP_VISITS;
    let heavy = Bits::of(pilot.source.nodes, pilot.stored_blocks().filter(is_heavy).map(|block| block.root));
    (!heavy.is_empty()).then_some(heavy)
}
