//! A small pool that finds the regime. No bound rests on its samples, so it may look at them as it likes.

use std::time::Instant;

use super::shortcuts::{self, Finding, Layer};
use super::sizing::{self, Size};
use crate::Result;
use crate::cover::{Ledger, Selection, Terms};
use crate::planners::Instance;
use crate::planners::limits::{Limits, PILOT, POOL};
use crate::planners::work::Worker;
use crate::sampling::{Pool, Pruning};
use crate::support::bits::Bits;
use crate::support::random::Key;

/// The pilot is about this share of the pool, and no larger than at this ε.
const SHARE: f64 = 0.08;
const FINEST_EPSILON: f64 = 0.045;
/// Anchors are looked for once the pilot has cost this many visits.
const HEAVY: f64 = 1e5;
/// It takes this many blocks to give up looking for sentinels, or to judge a cap.
const FEWEST_BLOCKS: f64 = 100.0;
const MOST_LAYERS: usize = 8;
/// What selection and the dual bound hold for each contender, in entries.
const CONTENDER: f64 = 40.0;

pub struct Pilot<'a> {
    worker: &'a Worker,
    terms: &'a Terms,
    limits: &'a Limits,
    layers: Vec<Layer>,
    pool: Pool,
    selection: Selection,
    /// Seconds for a block.
    pace: f64,
}

fn forced<'a>(terms: &'a Terms, layers: &[Layer]) -> Ledger<'a> {
    let mut ledger = Ledger::new(terms);
    for layer in layers {
        layer.by_round.iter().enumerate().for_each(|(round, &node)| _ = ledger.try_add(node, round));
    }
    ledger
}

/// What a pilot does after a look at its pool.
enum Step {
    Grow(usize),
    /// The shortcuts have changed, so it starts over at the size that it had, with this cap.
    Restart(Option<u32>),
    Land(Box<Selection>),
}

/// A pilot under way.
struct Flight<'a> {
    instance: &'a Instance,
    terms: &'a Terms,
    limits: &'a Limits,
    ln_inv_delta: f64,
    layers: Vec<Layer>,
    most_layers: usize,
    /// The last selection, if it was on a part of the pool in hand.
    earlier: Option<Selection>,
}

impl Flight<'_> {
    /// `pace` is the seconds that a block has taken.
    fn decide(&mut self, pool: &Pool, pace: f64) -> Result<Step> {
        let Self { instance, limits, ln_inv_delta, .. } = *self;
        let (start, held, visits) = (forced(self.terms, &self.layers), pool.blocks as f64, pool.visits as f64);
        let in_time = limits.is_before(PILOT.time);
        let may_anchor = in_time && self.layers.len() < self.most_layers;
        let look = |is_heavy: bool| {
            if may_anchor && is_heavy { shortcuts::find_layer(instance, pool, &start) } else { Finding::Nothing }
        };
        // Selection on the giant component is slow, and sentinels make it needless.
        let is_too_early = match look(visits >= HEAVY) {
            Finding::Layer(layer) => return Ok(self.sentinel(layer)),
            Finding::TooEarly if held < FEWEST_BLOCKS => return self.grow(pool, 2.0 * held, pace, None),
            finding => matches!(finding, Finding::TooEarly),
        };

        let selection = Selection::new(pool, &start, self.earlier.take())?;
        let needed =
            sizing::size(instance, instance.epsilon.max(FINEST_EPSILON), ln_inv_delta, pool, &selection).blocks;
        let wanted = (SHARE * needed).max(if self.layers.is_empty() { 0.0 } else { FEWEST_BLOCKS });
        let is_last = held >= 0.7 * wanted;
        if let Finding::Layer(layer) = look(is_last && (0.4 * HEAVY..HEAVY).contains(&visits)) {
            return Ok(self.sentinel(layer));
        }
        let may_unanchor = in_time && is_last && !self.layers.is_empty();
        if may_unanchor && !shortcuts::is_worthwhile(&self.layers, instance.epsilon, &selection, &start) {
            self.layers.pop();
            self.most_layers = self.layers.len();
            return Ok(Step::Restart(None));
        }
        let saves_much = |&cap: &u32| 4.0 * f64::from(cap) < pool.visits_per_block;
        let cap = shortcuts::cap(pool, instance.epsilon).filter(saves_much);
        if cap.is_some() && in_time && !is_last && pool.pruning.cap.is_none() {
            return Ok(Step::Restart(cap));
        }

        let factor =
            if visits >= HEAVY && self.layers.is_empty() { 4.0 } else { (2.0 * HEAVY / visits).clamp(6.0, 32.0) };
        let larger = match () {
            _ if is_too_early && held < 2.0 * wanted => 2.0 * held,
            _ if is_last || !in_time => held,
            _ if wanted < 2.0 * factor * held => wanted,
            _ => factor * held,
        };
        self.grow(pool, larger, pace, Some(selection))
    }

    fn sentinel(&mut self, layer: Layer) -> Step {
        self.layers.push(layer);
        Step::Restart(None)
    }

    /// Grows toward a size if the limits leave room to, and lands otherwise.
    fn grow(&mut self, pool: &Pool, blocks: f64, pace: f64, selection: Option<Selection>) -> Result<Step> {
        let blocks = self.limits.afford(pool, blocks.ceil(), |blocks| pool.scaled(blocks), pace, PILOT)?;
        if blocks >= 1.2 * pool.blocks as f64 {
            self.earlier = selection;
            return Ok(Step::Grow(blocks as usize));
        }
        let select = || Selection::new(pool, &forced(self.terms, &self.layers), None);
        Ok(Step::Land(selection.map_or_else(select, Ok)?.into()))
    }
}

impl<'a> Pilot<'a> {
    pub fn fly(
        worker: &'a Worker,
        terms: &'a Terms,
        may_anchor: bool,
        limits: &'a Limits,
        ln_inv_delta: f64,
        key: Key,
    ) -> Result<Self> {
        let (instance, most_layers) = (&worker.instance, if may_anchor { MOST_LAYERS } else { 0 });
        let mut flight =
            Flight { instance, terms, limits, ln_inv_delta, layers: Vec::new(), most_layers, earlier: None };
        let mut pools = 0;
        let mut fresh = |layers: &[Layer], cap| {
            let sentinels = layers.iter().flat_map(|layer| layer.by_round.iter().copied()).collect();
            let pruning = Pruning { sentinels, cap, roots_apart: true, with_sizes: true, ..Pruning::default() };
            pools += 1;
            Pool::new(worker.source.clone(), terms.rounds(), pruning, key.child(pools))
        };
        let (mut pool, mut size, mut since) = (fresh(&[], None), 8usize.div_ceil(terms.rounds()), Instant::now());
        loop {
            instance.setting.progress.begin("piloting", 0);
            let more = size - pool.blocks;
            worker.grow(&mut pool, more)?;
            // Cheap batches follow one another with no look in between.
            if pool.visits.max(size as u64) as f64 <= HEAVY / 64.0 && limits.seconds_until(PILOT.time) >= 0.0 {
                size *= 8;
                continue;
            }
            let pace = since.elapsed().as_secs_f64() / size as f64;
            match flight.decide(&pool, pace)? {
                Step::Grow(larger) => size = larger,
                Step::Restart(cap) => {
                    let visits_per_block = pool.visits_per_block;
                    (pool, since, flight.earlier) = (fresh(&flight.layers, cap), Instant::now(), None);
                    pool.visits_per_block = visits_per_block;
                }
                Step::Land(selection) => {
                    return Ok(Self {
                        worker,
                        terms,
                        limits,
                        layers: flight.layers,
                        pool,
                        selection: *selection,
                        pace,
                    });
                }
            }
        }
    }

    /// The sentinels, as the start of a plan under some terms.
    pub fn forced<'t>(&self, terms: &'t Terms) -> Ledger<'t> {
        forced(terms, &self.layers)
    }

    pub fn layers(&self) -> usize {
        self.layers.len()
    }

    /// The factor by which the sentinels cut the visits.
    pub fn saving(&self) -> f64 {
        shortcuts::saving(&self.layers)
    }

    /// A fresh pool for this accuracy, as far as the limits allow. With `sift`, it stores only contenders.
    pub fn draw(&self, epsilon: f64, ln_inv_delta: f64, sift: bool, key: Key) -> Result<Pool> {
        let Self { worker, pool: pilot, selection, .. } = self;
        let Size { blocks, roots_apart } = sizing::size(&worker.instance, epsilon, ln_inv_delta, pilot, selection);
        let contenders = sift.then(|| shortcuts::contenders(pilot, selection, &self.forced(self.terms)));
        let cap =
            pilot.pruning.cap.or_else(|| shortcuts::cap(pilot, epsilon)).filter(|_| epsilon >= worker.instance.epsilon);

        let is_kept = |node| contenders.as_ref().is_none_or(|contenders| contenders.contains(node));
        let entries = contenders
            .as_ref()
            .map_or(pilot.entries as f64, |kept| kept.iter().map(|node| f64::from(pilot.counts[node as usize])).sum());
        let stored = entries.min(pilot.stored as f64);
        let with_roots = pilot.stored_blocks().filter(|&(root, _)| !roots_apart && is_kept(root)).count() as f64;
        let entries = entries + with_roots.min(stored) * self.terms.rounds() as f64;
        let met = contenders.iter().flat_map(Bits::iter).filter(|&node| pilot.counts[node as usize] > 0).count() as f64;
        let kept = |blocks: f64| {
            let scale = blocks / pilot.blocks as f64;
            (scale * entries + CONTENDER * met.min(scale * entries), scale * stored)
        };
        let blocks = self.limits.afford(pilot, blocks, kept, self.pace, POOL)?;

        let (sentinels, heavy_roots) = (pilot.pruning.sentinels.clone(), shortcuts::heavy_roots(pilot, blocks));
        let pruning = Pruning { contenders, sentinels, cap, roots_apart, with_sizes: false, heavy_roots };
        let mut pool = Pool::new(worker.source.clone(), self.terms.rounds(), pruning, key);
        pool.visits_per_block = pilot.visits_per_block;
        worker.source.progress.begin("sampling", blocks as usize);
        worker.grow(&mut pool, blocks as usize).map(|()| pool)
    }
}
