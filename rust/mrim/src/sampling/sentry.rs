//! Stopping the searches that have reached a giant component.
//!
//! Above the critical point an RR set is either small or holds the giant component, and every good plan covers the
//! large ones. Guo, Wang, Wei and Chen (SIGMOD 2020) stop a search at a *sentinel*, a node that is known to be a seed.
//! Here a search also stops once its *load* shows that it keeps growing, which takes far fewer steps than meeting any
//! one node does.

use super::search::Watch;
use crate::diffusion::Visit;
use crate::support::bits::Bits;

/// What a live edge adds to the load of its search, and what following its source's edges takes off again. So the
/// load is mostly the length of the search's queue, but a long thin search builds it up too.
const FOUND: i32 = 8;
const FOLLOWED: i32 = 7;

/// No search is stopped at a lower load than this, which is that of eight nodes waiting: it would save next to nothing.
pub const LEAST_LOAD: i32 = 8 * FOUND;

/// The course of one search.
#[derive(Clone, Copy, Default)]
pub struct Course {
    pub visits: u32,
    load: i32,
    pub peak_load: i32,
}

pub struct Sentry<'a, A> {
    pub sentinels: &'a Bits,
    /// Whether a sentinel would accept the invitation. One who would not stops nothing.
    pub agrees: A,
    /// A search stops above this load.
    pub most_load: i32,
    /// A search follows no more edges after this many visits, but keeps the members that it has.
    pub most_visits: u32,
    /// By RR set.
    pub courses: Vec<Course>,
}

impl<A: Fn(Visit) -> bool> Watch for Sentry<'_, A> {
    #[inline]
    fn stops(&mut self, found: Visit) -> bool {
        let course = &mut self.courses[usize::from(found.set())];
        course.load = course.load.saturating_add(FOUND);
        course.peak_load = course.peak_load.max(course.load);
        course.load > self.most_load || self.sentinels.contains(found.node()) && (self.agrees)(found)
    }

    #[inline]
    fn follows(&mut self, visit: Visit) -> bool {
        let course = &mut self.courses[usize::from(visit.set())];
        course.load -= FOLLOWED;
        course.visits += 1;
        course.visits <= self.most_visits
    }
}
