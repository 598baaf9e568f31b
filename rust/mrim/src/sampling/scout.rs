//! Single RR sets with their members in the order in which they were met, from which sentinels are chosen.

use rayon::prelude::*;

use super::search::{OPEN, Walk};
use super::sentry::{Course, Sentry};
use super::{Ball, Source};
use crate::diffusion::Visit;
use crate::support::bits::Bits;
use crate::support::random::Key;
use crate::{Node, Result};

/// The most searches in one task, whose sets are numbered in 16 bits.
const MOST_SEARCHES: usize = 4096;
/// A cascade is first grown to a set's size over this, which nearly always meets the set unless the graph is local.
const FIRST_BALL: usize = 32;

/// A large RR set that met no sentinel.
pub struct LargeSet {
    pub members: Vec<Node>,
    pub size: usize,
    pub peak_load: i32,
    /// Whether its search was cut off, so that the whole set is larger.
    pub is_cut: bool,
}

/// What some searches found. Those that met no sentinel are *open*, and only the large ones among them are kept.
#[derive(Default)]
pub struct Scouted {
    pub searches: usize,
    pub visits: u64,
    /// How many met a sentinel.
    pub stopped: usize,
    pub large: Vec<LargeSet>,
    /// The members of all small open sets, and the greatest load of any.
    in_small: usize,
    peak_load_of_small: i32,
    /// The candidates in the open sets.
    pub candidates: usize,
}

impl Scouted {
    pub fn add(&mut self, mut more: Self) {
        self.searches += more.searches;
        self.visits += more.visits;
        self.stopped += more.stopped;
        self.large.append(&mut more.large);
        self.in_small += more.in_small;
        self.peak_load_of_small = self.peak_load_of_small.max(more.peak_load_of_small);
        self.candidates += more.candidates;
    }

    /// The members of the large sets.
    pub fn in_large(&self) -> f64 {
        self.large.iter().map(|set| set.size).sum::<usize>() as f64
    }

    /// The members of all open sets.
    pub fn in_open(&self) -> f64 {
        self.in_small as f64 + self.in_large()
    }

    /// The greatest load of an open search.
    pub fn peak_load(&self) -> i32 {
        self.large.iter().map(|set| set.peak_load).fold(self.peak_load_of_small, i32::max)
    }

    pub fn has_cut_set(&self) -> bool {
        self.large.iter().any(|set| set.is_cut)
    }
}

pub struct Scout<'a> {
    pub source: &'a Source,
    pub sentinels: Bits,
    /// A set is cut off after this many visits, so that a huge component is never listed.
    pub most_visits: u32,
    /// The size from which a set is large.
    pub least_size: usize,
    /// Whether a set that is cut off may be completed by a cascade from the sentinels.
    pub may_go_forward: bool,
}

impl Scout<'_> {
    /// Searches from at least `count` random roots.
    pub fn run(&self, count: usize, key: Key) -> Result<Scouted> {
        let tasks = count.div_ceil(MOST_SEARCHES).max(4);
        let run_task = |task| self.run_task(count.div_ceil(tasks) as u16, key.child(task));
        let parts: Vec<Scouted> = (0..tasks).into_par_iter().map(run_task).collect::<Result<_>>()?;
        let mut all = Scouted::default();
        parts.into_iter().for_each(|part| all.add(part));
        Ok(all)
    }

    fn run_task(&self, count: u16, key: Key) -> Result<Scouted> {
        let Source { diffusion, acceptance, roots, progress, .. } = self.source;
        let mut walk = Walk::new(&**diffusion, key.rng(), progress);
        let starts: Vec<Visit> = (0..count).map(|set| Visit::root(roots.random(&mut walk.rng), set)).collect();
        let mut fates = vec![OPEN; starts.len()];
        let mut sentry = Sentry {
            sentinels: &self.sentinels,
            agrees: |visit: Visit| acceptance.agrees(key.child(visit.set().into()), visit.node()),
            most_load: i32::MAX,
            most_visits: self.most_visits,
            courses: vec![Course::default(); starts.len()],
        };
        let mut found = Scouted { searches: starts.len(), ..Scouted::default() };
        let mut members = foldhash::HashMap::<usize, Vec<Node>>::default();
        self.source.with_search(|search| {
            for visit in search.run_until(&starts, &mut sentry, 0, &mut fates, &mut walk)?.iter() {
                let set = usize::from(visit.set());
                found.candidates += usize::from(self.source.is_candidate(visit.node()));
                if sentry.courses[set].visits as usize >= self.least_size {
                    members.entry(set).or_default().push(visit.node());
                }
            }
            Ok(())
        })?;

        for (set, &Course { visits, peak_load, .. }) in sentry.courses.iter().enumerate() {
            found.visits += u64::from(visits);
            let is_cut = visits > self.most_visits;
            if fates[set] != OPEN || is_cut && self.is_met_forward(&members[&set], key.child(set)) {
                found.stopped += 1;
            } else if let Some(members) = members.remove(&set) {
                found.large.push(LargeSet { members, size: visits as usize, peak_load, is_cut });
            } else {
                found.in_small += visits as usize;
                found.peak_load_of_small = found.peak_load_of_small.max(peak_load);
            }
        }
        Ok(found)
    }

    /// Whether a cascade from the sentinels reaches any of the members. Where there are no hubs, a search lists half of
    /// a giant component before it meets one given node, but a cascade soon meets a search that large.
    fn is_met_forward(&self, members: &[Node], world: Key) -> bool {
        let Source { diffusion, acceptance, nodes, .. } = self.source;
        if !self.may_go_forward {
            return false;
        }
        let mut ball = Ball::new(*nodes);
        [members.len() / FIRST_BALL, members.len()].into_iter().any(|size| {
            let agreeing = self.sentinels.iter().filter(|&sentinel| acceptance.agrees(world, sentinel));
            ball.grow(&**diffusion, world, agreeing, size);
            members.iter().any(|&member| ball.contains(member))
        })
    }
}
