//! Testing a fixed plan on fresh roots: which of its seeds, if any, is the first to reach each.

use super::Source;
use super::search::{Halt, OPEN, Walk};
use crate::diffusion::Visit;
use crate::support::bits::Bits;
use crate::support::random::Key;
use crate::{Node, Result};

pub struct Probe<'a> {
    source: &'a Source,
    rounds: usize,
    seeded: Bits,
    /// Each (round, seed), with its position in the whole plan and whether it ends a search.
    seeds: foldhash::HashMap<(usize, Node), (usize, bool)>,
}

impl<'a> Probe<'a> {
    /// A search ends at any of a round's first `leaders`, which then gets the credit. Otherwise it goes on, and the
    /// credit goes to the first seed listed.
    pub fn new(source: &'a Source, plan: &[Vec<Node>], leaders: usize) -> Self {
        let pairs = plan
            .iter()
            .enumerate()
            .flat_map(|(round, seeds)| seeds.iter().enumerate().map(move |(rank, &seed)| (round, seed, rank)));
        let seeds = pairs
            .enumerate()
            .map(|(position, (round, seed, rank))| ((round, seed), (position, rank < leaders.max(1))))
            .collect();
        Self { source, rounds: plan.len(), seeded: Bits::of(source.nodes, plan.iter().flatten().copied()), seeds }
    }

    /// Adds to `credit`, by position in the plan, for `count` independent roots. Returns the visits that it took.
    pub fn run(&self, count: u16, key: Key, credit: &mut [f64]) -> Result<u64> {
        let Source { diffusion, acceptance, roots, progress, .. } = self.source;
        let mut walk = Walk { diffusion: &**diffusion, rng: key.rng(), progress };
        let mut unreached: Vec<Visit> = (0..count).map(|set| Visit::root(roots.random(&mut walk.rng), set)).collect();
        let (mut fates, mut firsts) = (vec![OPEN; count.into()], vec![usize::MAX; count.into()]);
        self.source.with_search(|search| {
            let visits_before = search.visits;
            for round in 0..self.rounds {
                let as_seed = |visit: Visit| {
                    let seed = self.seeded.contains(visit.node()).then(|| self.seeds.get(&(round, visit.node())))??;
                    acceptance.agrees(key.child(round).child(visit.set().into()), visit.node()).then_some(*seed)
                };
                let stops = |visit, _| as_seed(visit).is_some_and(|(_, leads)| leads);
                let visits =
                    search.run_until(&unreached, Halt { stops, cap: u32::MAX, shift: 0 }, &mut fates, &mut walk)?;
                for (visit, (position, _)) in visits.iter().filter_map(|&visit| Some((visit, as_seed(visit)?))) {
                    firsts[usize::from(visit.set())] = firsts[usize::from(visit.set())].min(position);
                }
                unreached.retain(|root| {
                    let fate = fates[usize::from(root.set())];
                    let first = firsts[usize::from(root.set())];
                    let position = if fate == OPEN { first } else { self.seeds[&(round, fate)].0 };
                    credit.get_mut(position).map(|credit| *credit += roots.mass).is_none()
                });
            }
            Ok(search.visits - visits_before)
        })
    }
}
