//! A small pool that finds the regime. No bound rests on its samples, so it may look at them as it likes.

use std::time::Instant;

use super::shortcuts::{self, Finding, Layer};
use super::sizing::{self, Size};
use crate::Result;
use crate::cover::{Ledger, Selection, Terms};
use crate::planners::limits::Limits;
use crate::planners::work::Worker;
use crate::sampling::{Pool, Sieve};
use crate::support::random::Key;

/// The pilot is about this share of the pool, and no larger than at this ε.
const SHARE: f64 = 0.1;
const FINEST_EPSILON: f64 = 0.045;
/// Anchors are looked for once the pilot has cost this many visits.
const HEAVY: f64 = 1e5;
const MOST_LAYERS: usize = 8;
/// The share of a time limit by which the pilot ends, and by which the pool is drawn.
const SCHEDULE: [f64; 2] = [0.2, 0.6];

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

impl<'a> Pilot<'a> {
    pub fn fly(
        worker: &'a Worker,
        terms: &'a Terms,
        may_anchor: bool,
        limits: &'a Limits,
        log_odds: f64,
        key: Key,
    ) -> Result<Self> {
        let (problem, rounds) = (&worker.problem, terms.rounds());
        let (mut layers, mut most_layers, mut pools) =
            (Vec::<Layer>::new(), if may_anchor { MOST_LAYERS } else { 0 }, 0);
        let mut fresh = |layers: &[Layer], cap| {
            let anchors = layers.iter().flat_map(|layer| layer.by_round.iter().copied()).collect();
            pools += 1;
            Pool::new(
                worker.source.clone(),
                rounds,
                Sieve { contenders: None, anchors, cap, roots_apart: true, with_sizes: true },
                key.child(pools),
            )
        };
        let first_size = 8usize.div_ceil(rounds);
        let (mut pool, mut next, mut since, mut earlier) = (fresh(&[], None), first_size, Instant::now(), None);
        loop {
            problem.setting.progress.begin("piloting", 0);
            // Cheap leaps follow one another with no selection in between.
            loop {
                let more = next - pool.blocks;
                worker.grow(&mut pool, more)?;
                if (pool.visits.max(pool.blocks as u64) as f64) > HEAVY / 64.0
                    || limits.seconds_until(SCHEDULE[0]) < 0.0
                {
                    break;
                }
                next *= 8;
            }
            let (start, held, visits) = (forced(terms, &layers), pool.blocks as f64, pool.visits as f64);
            let pace = since.elapsed().as_secs_f64() / held;
            let in_time = limits.is_before(SCHEDULE[0]);
            let may_anchor = in_time && layers.len() < most_layers;
            let look = |is_heavy: bool| {
                if may_anchor && is_heavy { shortcuts::find_layer(problem, &pool, &start) } else { Finding::Nothing }
            };
            let mut cap = None;
            // Selection on the giant component is slow, and anchors make it needless.
            match look(visits >= HEAVY) {
                Finding::Layer(layer) => layers.push(layer),
                Finding::TooEarly if held < log_odds / problem.epsilon => {
                    next = 2 * pool.blocks;
                    continue;
                }
                finding => {
                    let selection = Selection::new(&pool, &start, earlier.take())?;
                    let wanted = SHARE
                        * sizing::size(problem, problem.epsilon.max(FINEST_EPSILON), log_odds, &pool, &selection)
                            .blocks;
                    let is_last = held >= 0.7 * wanted;
                    cap = shortcuts::cap(&pool, problem.epsilon).filter(|&cap| {
                        !is_last && pool.sieve.cap.is_none() && 4.0 * f64::from(cap) < pool.visits_per_block
                    });
                    if let Finding::Layer(layer) = look(is_last && (0.4 * HEAVY..HEAVY).contains(&visits)) {
                        layers.push(layer);
                    } else if in_time
                        && is_last
                        && !layers.is_empty()
                        && !shortcuts::is_worthwhile(&layers, problem.epsilon, &selection, &start)
                    {
                        layers.pop();
                        most_layers = layers.len();
                    } else if cap.is_none() || !in_time {
                        let step = if visits >= HEAVY && layers.is_empty() {
                            4.0
                        } else {
                            (2.0 * HEAVY / visits).clamp(6.0, 32.0)
                        };
                        let larger = match finding {
                            Finding::TooEarly if held < 2.0 * wanted => 2.0 * held,
                            _ if is_last || !in_time => held,
                            _ if wanted < 2.0 * step * held => wanted,
                            _ => step * held,
                        };
                        let affordable =
                            limits.afford(&pool, larger.ceil(), |blocks| pool.scaled(blocks), pace, SCHEDULE[0])?;
                        if affordable < 1.2 * held {
                            return Ok(Self { worker, terms, limits, layers, pool, selection, pace });
                        }
                        (next, earlier) = (affordable as usize, Some(selection));
                        continue;
                    }
                }
            }
            // The shortcuts have changed, so the pilot starts over at the size that it had.
            let visits_per_block = pool.visits_per_block;
            earlier = None;
            (pool, next, since) = (fresh(&layers, cap), held as usize, Instant::now());
            pool.visits_per_block = visits_per_block;
        }
    }

    /// The anchors, as the start of a plan under some terms.
    pub fn forced<'t>(&self, terms: &'t Terms) -> Ledger<'t> {
        forced(terms, &self.layers)
    }

    pub fn layers(&self) -> usize {
        self.layers.len()
    }

    /// A fresh pool for this accuracy, as far as the limits allow. With `sift`, it stores only contenders.
    pub fn draw(&self, epsilon: f64, log_odds: f64, sift: bool, key: Key) -> Result<Pool> {
        let Self { worker, pool: pilot, selection, .. } = self;
        let Size { blocks, roots_apart } = sizing::size(&worker.problem, epsilon, log_odds, pilot, selection);
        let contenders = sift.then(|| shortcuts::contenders(pilot, selection, &self.forced(self.terms)));
        let cap =
            pilot.sieve.cap.or_else(|| shortcuts::cap(pilot, epsilon)).filter(|_| epsilon >= worker.problem.epsilon);

        let is_kept = |node| contenders.as_ref().is_none_or(|contenders| contenders.contains(node));
        let entries = contenders
            .as_ref()
            .map_or(pilot.entries as f64, |kept| kept.iter().map(|node| f64::from(pilot.counts[node as usize])).sum());
        let stored = entries.min(pilot.stored as f64);
        let with_roots = pilot.stored_blocks().filter(|&(root, _)| !roots_apart && is_kept(root)).count() as f64;
        let entries = entries + with_roots.min(stored) * self.terms.rounds() as f64;
        let kept = |blocks: f64| (blocks * entries / pilot.blocks as f64, blocks * stored / pilot.blocks as f64);
        let blocks = self.limits.afford(pilot, blocks, kept, self.pace, SCHEDULE[1])?;

        let sieve = Sieve { contenders, anchors: pilot.sieve.anchors.clone(), cap, roots_apart, with_sizes: false };
        let mut pool = Pool::new(worker.source.clone(), self.terms.rounds(), sieve, key);
        pool.visits_per_block = pilot.visits_per_block;
        worker.source.progress.begin("sampling", blocks as usize);
        worker.grow(&mut pool, blocks as usize).map(|()| pool)
    }
}
