//! Testing a fixed plan on fresh roots: a search from each, round by round, until one meets a seed.

use super::Source;
use super::search::{OPEN, Walk};
use crate::diffusion::Visit;
use crate::support::bits::Bits;
use crate::support::random::Key;
use crate::{Node, Result};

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

    /// Searches from `count` independent roots, and adds each one that is reached to `credit`, by position in the plan.
    /// Returns the visits that it took.
    pub fn run(&self, count: u16, key: Key, mut credit: &mut [f64]) -> Result<u64> {
        const UNREACHED: usize = usize::MAX;
        let Source { diffusion, acceptance, roots, progress, .. } = self.source;
        let mut walk = Walk { diffusion: &**diffusion, rng: key.rng(), progress };
        let mut unreached: Vec<Visit> = (0..count).map(|set| Visit::root(roots.random(&mut walk.rng), set)).collect();
        let mut fates = vec![OPEN; count.into()];
        let mut first_ranks = vec![UNREACHED; count.into()];
        self.source.with_search(|search| {
            let visits_before = search.visits;
            for (round, seeds) in self.plan.iter().enumerate().filter(|(_, seeds)| !seeds.is_empty()) {
                let mut meet = |visit: Visit| {
                    let agrees = |seed| acceptance.agrees(key.child(round).child(visit.set().into()), seed);
                    let rank = self.rank(round, visit.node()).filter(|_| agrees(visit.node()));
                    rank.is_some_and(|rank| {
                        let first = &mut first_ranks[usize::from(visit.set())];
                        *first = rank.min(*first);
                        !self.by_seed || !seeds[..rank].iter().any(|&earlier| agrees(earlier))
                    })
                };
                search.run_until(&unreached, &mut meet, 0, &mut fates, &mut walk)?;
                let of_round = credit.split_off_mut(..seeds.len()).expect("there is credit for every seed");
                unreached.retain(|root| match first_ranks[usize::from(root.set())] {
                    UNREACHED => true,
                    rank => {
                        of_round[rank] += roots.mass;
                        false
                    }
                });
            }
            Ok(search.visits - visits_before)
        })
    }

    #[inline]
    fn rank(&self, round: usize, node: Node) -> Option<usize> {
        if self.seeded.contains(node) { self.ranks.get(&(round, node)).copied() } else { None }
    }
}
