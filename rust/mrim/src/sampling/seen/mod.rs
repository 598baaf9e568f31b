//! The visits that a cohort of searches has made.
//!
//! Short searches keep them in a hash table, which grows only with the searches and so stays in the cache on any graph.
//! Searches that cover much of the graph have a bit for each node, which then takes less room.

mod marks;
mod table;

use marks::Marks;
use table::Table;

use crate::diffusion::Visit;
use crate::support::buffer::Buffer;

/// The marks are used once they take no more words than this for each visit, which is what the table takes.
const WORDS_PER_VISIT: usize = table::SLOTS_PER_VISIT;

pub struct Seen {
    table: Table,
    marks: Marks,
    is_marking: bool,
    /// Where the cohort's visits start in the caller's list, and how many of them are roots.
    first: usize,
    searches: usize,
}

impl Seen {
    pub fn new(nodes: usize) -> Self {
        Self { table: Table::default(), marks: Marks::new(nodes), is_marking: false, first: 0, searches: 0 }
    }

    /// Forgets all of `visits`, and appends the roots of a cohort that will make about `expected` more.
    pub fn start(&mut self, roots: &[Visit], expected: usize, visits: &mut Buffer<Visit>) {
        self.first = visits.len();
        self.empty(roots, expected.max(roots.len()));
        self.add_new(roots, visits);
        self.searches = visits.len() - self.first;
    }

    /// Appends to `visits` those of `found` that are new. They must be of the cohort's searches.
    #[inline(never)]
    pub fn add_new(&mut self, found: &[Visit], visits: &mut Buffer<Visit>) {
        let needed = visits.len() - self.first + found.len();
        if !self.is_marking && !self.table.has_room(needed) {
            self.grow(&visits[self.first..], needed);
        }
        if self.is_marking { self.marks.add_new(found, visits) } else { self.table.add_new(found, visits) }
    }

    #[cold]
    fn grow(&mut self, known: &[Visit], room: usize) {
        self.empty(&known[..self.searches], room);
        if self.is_marking { self.marks.add(known) } else { self.table.add(known) }
    }

    fn empty(&mut self, roots: &[Visit], room: usize) {
        self.is_marking = self.marks.words_for(roots.len()) <= WORDS_PER_VISIT * room;
        if self.is_marking { self.marks.empty(roots) } else { self.table.empty(room) }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::support::random::Key;

    #[test]
    fn it_keeps_what_a_plain_set_does_as_it_grows() {
        let mut rng = Key(1).rng();
        let mut visits = Buffer::default();
        // With few nodes the marks take over from the table, and with many the table grows.
        for (nodes, ends_with_marks) in [(2_000, true), (2_000_000, false)] {
            let mut seen = Seen::new(nodes);
            for windows in [1, 400, 3, 400] {
                let first = visits.len();
                let roots: Vec<Visit> = (0..50).map(|set| Visit::root(7, 1_000 * set + windows)).collect();
                seen.start(&roots, 0, &mut visits);
                let pair = |visit: &Visit| (visit.node(), visit.set());
                let mut expected: Vec<_> = roots.iter().map(pair).collect();
                let mut plain: HashSet<_> = expected.iter().copied().collect();
                for _ in 0..windows {
                    // A root, and the same node when an edge leads back to it, differ only in a flag.
                    let mut draw = || roots[rng.below(50)].moved_to((nodes - 1 - rng.below(2_000)) as u32);
                    let found: Vec<Visit> = (0..200).map(|_| draw()).flat_map(|one| [one, one.moved_to(7)]).collect();
                    seen.add_new(&found, &mut visits);
                    expected.extend(found.iter().map(pair).filter(|&pair| plain.insert(pair)));
                }
                assert!(visits[first..].iter().map(pair).eq(expected));
                assert_eq!(seen.is_marking, ends_with_marks && windows == 400);
            }
        }
    }
}
