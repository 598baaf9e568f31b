//! Testing a fixed plan on fresh roots: a search from each, round by round, until one meets a seed.

use super::search::{OPEN, Walk, Watch};
use super::{Ball, Source};
use crate::diffusion::{Acceptance, Visit};
use crate::support::bits::Bits;
use crate::support::random::Key;
use crate::{Node, Result};

const UNREACHED: usize = usize::MAX;

pub struct Probe<'a> {
    source: &'a Source,
    plan: &'a [Vec<Node>],
    by_seed: bool,
    seeded: Bits,
    /// The rank of each (round, seed) within its round.
    ranks: foldhash::HashMap<(usize, Node), usize>,
}

impl<'a> Probe<'a> {
    /// With `by_seed`, a root is credited to the first seed listed that reaches it, so a search goes on past any
    /// other. Otherwise it ends at the first seed that it meets, and only the total means anything.
    pub fn new(source: &'a Source, plan: &'a [Vec<Node>], by_seed: bool) -> Self {
        let ranked = |(round, seeds): (usize, &'a Vec<Node>)| {
            seeds.iter().enumerate().map(move |(rank, &seed)| ((round, seed), rank))
        };
        let ranks = plan.iter().enumerate().flat_map(ranked).collect();
        Self { source, plan, by_seed, seeded: Bits::of(source.nodes, plan.iter().flatten().copied()), ranks }
    }

    /// Searches from `count` random roots, and counts each one that is reached in `credit`, by position in the plan.
    /// Returns the visits that it took.
    ///
    /// The roots are independent samples, unless a ball and its size are given. Then each round grows the ball from
    /// its first seed who agrees, and all roots share it and the seeds' answers, so that together they are one sample.
    pub fn run(
        &self,
        count: u16,
        key: Key,
        mut ball: Option<(&mut Ball, usize)>,
        mut credit: &mut [f64],
    ) -> Result<u64> {
        let Source { diffusion, acceptance, roots, progress, .. } = self.source;
        let mut walk = Walk::new(&**diffusion, key.rng(), progress);
        let mut unreached: Vec<Visit> = (0..count).map(|set| Visit::root(roots.random(&mut walk.rng), set)).collect();
        let mut fates = vec![OPEN; count.into()];
        let mut first_ranks = vec![UNREACHED; count.into()];
        let mut visits = 0;
        self.source.with_search(|search| {
            let visits_before = search.visits;
            for (round, seeds) in self.plan.iter().enumerate().filter(|(_, seeds)| !seeds.is_empty()) {
                let world = key.child(round);
                let ball = ball.as_mut().map(|(ball, size)| {
                    let rank = seeds.iter().position(|&seed| acceptance.agrees(world, seed));
                    ball.grow(&**diffusion, world, rank.map(|rank| seeds[rank]), *size);
                    visits += ball.len() as u64;
                    (&**ball, rank.unwrap_or(UNREACHED))
                });
                let mut meeting =
                    Meeting { probe: self, acceptance, round, world, ball, first_ranks: &mut first_ranks };
                search.run_until(&unreached, &mut meeting, 0, &mut fates, &mut walk)?;
                let of_round = credit.split_off_mut(..seeds.len()).expect("there is credit for every seed");
                unreached.retain(|root| match first_ranks[usize::from(root.set())] {
                    UNREACHED => true,
                    rank => {
                        of_round[rank] += 1.0;
                        false
                    }
                });
            }
            Ok(visits + search.visits - visits_before)
        })
    }
}

/// The searches of one round, as they look for its seeds.
struct Meeting<'a> {
    probe: &'a Probe<'a>,
    acceptance: &'a Acceptance,
    round: usize,
    world: Key,
    /// With the rank of the seed that it grew from.
    ball: Option<(&'a Ball, usize)>,
    /// For each search, the first seed listed that it has met.
    first_ranks: &'a mut [usize],
}

impl Watch for Meeting<'_> {
    #[inline]
    fn stops(&mut self, found: Visit) -> bool {
        let node = found.node();
        let first = &mut self.first_ranks[usize::from(found.set())];
        if let Some((ball, rank)) = self.ball.filter(|(ball, _)| ball.contains(node)) {
            let is_met = found.is_root() || !ball.is_interior(node);
            *first = if is_met { rank } else { *first };
            return is_met;
        }
        if !self.probe.seeded.contains(node) {
            return false;
        }
        let answers = if self.ball.is_some() { self.world } else { self.world.child(found.set().into()) };
        let agrees = |seed| self.acceptance.agrees(answers, seed);
        let Some(&rank) = self.probe.ranks.get(&(self.round, node)).filter(|_| agrees(node)) else { return false };
        *first = rank.min(*first);
        !self.probe.by_seed || !self.probe.plan[self.round][..rank].iter().any(|&earlier| agrees(earlier))
    }

    #[inline]
    fn follows(&mut self, visit: Visit) -> bool {
        self.ball.is_none_or(|(ball, _)| !ball.is_interior(visit.node()))
    }
}
