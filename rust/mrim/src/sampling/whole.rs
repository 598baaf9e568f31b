//! RR sets with every member listed, from independent roots, for those who write their own selection.

use rayon::prelude::*;

use super::Source;
use super::search::Walk;
use crate::diffusion::Visit;
use crate::support::memory::{self, Need};
use crate::support::random::Key;
use crate::{Node, Result};

/// Enough searches to fill a window, and few enough that as many giant sets fit in memory.
const SEARCHES_PER_TASK: usize = 256;
const MEMBERS: Need = Need { what: "the RR sets", way_out: "ask for fewer" };

/// Reverse-reachable sets. Each sample has one root, and an independent set for each round.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RrSets {
    /// The root of each sample.
    pub roots: Vec<Node>,
    /// The size of each set, by sample and then by round.
    pub sizes: Vec<u32>,
    /// The members of those sets, end to end. Each set starts with its root.
    pub members: Vec<Node>,
}

impl Source {
    pub fn whole_sets(&self, count: usize, rounds: usize, key: Key) -> Result<RrSets> {
        let samples_per_task = (SEARCHES_PER_TASK / rounds).max(1);
        let tasks = count.div_ceil(samples_per_task);
        let draw = |task: usize| {
            let samples = samples_per_task.min(count - task * samples_per_task);
            self.draw_whole(samples, rounds, key.child(task))
        };
        self.progress.begin("sampling", count);
        let mut all = RrSets::default();
        let mut done = 0;
        // Waves double, so that each shows what the rest will take.
        while done < tasks {
            let wave = done..tasks.min(2 * done + 2);
            done = wave.end;
            for part in wave.into_par_iter().map(draw).collect::<Result<Vec<_>>>()? {
                MEMBERS.extend(&mut all.roots, part.roots)?;
                MEMBERS.extend(&mut all.sizes, part.sizes)?;
                MEMBERS.extend(&mut all.members, part.members)?;
            }
            // A row of Python's frame, and its copies on the way.
            let bytes = 48.0 * all.members.len() as f64 * tasks as f64 / done as f64;
            memory::ensure_room(bytes, MEMBERS.what, MEMBERS.way_out)?;
        }
        Ok(all)
    }

    fn draw_whole(&self, samples: usize, rounds: usize, key: Key) -> Result<RrSets> {
        let mut walk = Walk::new(&*self.diffusion, key.rng(), &self.progress);
        let roots: Vec<Node> = (0..samples).map(|_| self.roots.random(&mut walk.rng)).collect();
        let starts: Vec<Visit> =
            (0..samples * rounds).map(|set| Visit::root(roots[set / rounds], set as u16)).collect();
        let mut sizes = vec![0; starts.len()];
        let members = self.with_search(|search| {
            let visits = search.run(&starts, &mut walk)?;
            visits.iter().for_each(|visit| sizes[usize::from(visit.set())] += 1);
            visits.sort_by_key(|visit| visit.set());
            MEMBERS.collect(visits.iter().map(|visit| visit.node()))
        })?;
        self.progress.advance(samples)?;
        Ok(RrSets { roots, sizes, members })
    }
}
