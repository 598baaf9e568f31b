//! Who caused whom, among adopters whose order is unknown.
//!
//! Letting two neighbours each explain the other would count influence twice, and leave nothing to the background.
//! So each member of a cascade takes one cause or is a *root*, and the causes must form a forest. A forest is drawn in
//! proportion to the product of its weights, by loop-erased random walks (Wilson, 1996). Given the forest, any
//! in-neighbour of a member may have caused it, except its own descendants. That is the exact posterior under the
//! threshold model. Under the independent cascade it is exact to the first order in the chance of two live in-edges.

use crate::Rng;

const ROOT: u32 = u32::MAX;
/// The steps after which a walk first asks whether it is trapped. It asks again each time they have doubled.
const FIRST_LAP: usize = 16;
/// A walk that has visited its members this many times each is as good as trapped.
const MOST_VISITS: usize = 256;

/// The possible causes of each member of a cascade.
#[derive(Default)]
pub struct Causes {
    /// For each member: where its causes end, and its weight as a root.
    members: Vec<(u32, f64)>,
    /// Each cause, and the weights of its member's causes up to and including it.
    causes: Vec<(u32, f64)>,
}

impl Causes {
    /// Adds the next member, with the other members who may have caused it and their weights.
    pub fn push(&mut self, root_weight: f64, causes: impl Iterator<Item = (usize, f64)>) {
        let mut total = 0.0;
        for (cause, weight) in causes.filter(|&(_, weight)| weight > 0.0) {
            total += weight;
            self.causes.push((cause as u32, total));
        }
        // Some member of a cycle must be a root, even if the data say that none is.
        self.members.push((self.causes.len() as u32, root_weight.max(1e-30)));
    }

    fn of(&self, member: u32) -> &[(u32, f64)] {
        let start = member.checked_sub(1).map_or(0, |before| self.members[before as usize].0);
        &self.causes[start as usize..self.members[member as usize].0 as usize]
    }

    /// The weights of a member's causes in all, and of its being a root.
    fn weights(&self, member: u32) -> (f64, f64) {
        (self.of(member).last().map_or(0.0, |last| last.1), self.members[member as usize].1)
    }

    pub fn draw(&self, rng: &mut Rng) -> Forest {
        let count = self.members.len();
        let mut parents = vec![ROOT; count];
        let mut is_settled = vec![false; count];
        let mut parents_first = Vec::with_capacity(count);
        let mut lap = Vec::new();
        for start in 0..count as u32 {
            self.walk(start, &is_settled, &mut parents, &mut lap, rng);
            // Each member remembers only its last step, which erases the loops.
            let path_start = parents_first.len();
            let mut member = start;
            while member != ROOT && !std::mem::replace(&mut is_settled[member as usize], true) {
                parents_first.push(member);
                member = parents[member as usize];
            }
            parents_first[path_start..].reverse();
        }
        Forest::new(parents, &parents_first)
    }

    /// Walks from cause to cause, until it meets a settled member or one becomes a root.
    fn walk(&self, start: u32, is_settled: &[bool], parents: &mut [u32], lap: &mut Vec<u32>, rng: &mut Rng) {
        let mut member = start;
        let mut lap_length = FIRST_LAP;
        let mut haste = 1.0;
        lap.clear();
        while member != ROOT && !is_settled[member as usize] {
            if lap.len() == lap_length {
                haste = self.haste_in_a_trap(lap).unwrap_or(haste);
                lap_length *= 2;
                lap.clear();
            }
            lap.push(member);
            let (caused, root) = self.weights(member);
            let draw = rng.uniform() * (caused + haste * root);
            let causes = self.of(member);
            let parent = causes.get(causes.partition_point(|cause| cause.1 <= draw)).map_or(ROOT, |cause| cause.0);
            parents[member as usize] = parent;
            member = parent;
        }
    }

    /// A walk among members who have no cause but one another can end only at a root, which may take very long. This
    /// is the factor on the root weights that ends it within about a lap. It leaves their proportions as they are.
    fn haste_in_a_trap(&self, lap: &mut Vec<u32>) -> Option<f64> {
        let steps = lap.len();
        let chance_of_root = |&member: &u32| {
            let (caused, root) = self.weights(member);
            root / (caused + root)
        };
        let expected_roots: f64 = lap.iter().map(chance_of_root).sum();
        lap.sort_unstable();
        lap.dedup();
        let is_closed =
            || lap.iter().flat_map(|&member| self.of(member)).all(|cause| lap.binary_search(&cause.0).is_ok());
        (steps > MOST_VISITS * lap.len() || is_closed()).then(|| (1.0 / expected_roots).max(1.0))
    }
}

pub struct Forest {
    parents: Vec<u32>,
    /// Each member's place in a depth-first order, where its descendants follow it.
    places: Vec<u32>,
    /// Each member's descendants, itself included.
    sizes: Vec<u32>,
}

impl Forest {
    fn new(parents: Vec<u32>, parents_first: &[u32]) -> Self {
        let mut sizes = vec![1; parents.len()];
        for &member in parents_first.iter().rev().filter(|&&member| parents[member as usize] != ROOT) {
            sizes[parents[member as usize] as usize] += sizes[member as usize];
        }
        let mut places = vec![0; parents.len()];
        let mut next_below = vec![0; parents.len()];
        let mut next_root = 0;
        for member in parents_first.iter().map(|&member| member as usize) {
            let next = next_below.get_mut(parents[member] as usize).unwrap_or(&mut next_root);
            places[member] = *next;
            *next += sizes[member];
            next_below[member] = places[member] + 1;
        }
        Self { parents, places, sizes }
    }

    pub fn is_root(&self, member: usize) -> bool {
        self.parents[member] == ROOT
    }

    pub fn descends_from(&self, member: usize, ancestor: usize) -> bool {
        self.places[member].wrapping_sub(self.places[ancestor]) < self.sizes[ancestor]
    }

    /// Whether one member comes before another, in one order in which the forest could have grown.
    pub fn precedes(&self, first: usize, second: usize) -> bool {
        self.places[first] < self.places[second]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::random::Key;

    /// Each forest's share of the draws, against its share of the weight among all 4³ choices of parents.
    #[test]
    fn forests_are_drawn_in_proportion_to_their_weights() {
        const DRAWS: usize = 20_000;
        let weights = [[0.0, 0.5, 0.1], [0.3, 0.0, 0.0], [0.2, 0.6, 0.0]];
        // With the second root weights, a walk would take a billion steps unless it saw that it is trapped.
        for (roots, slack) in [([0.4, 0.1, 0.2], 0.0), ([4e-10, 1e-10, 2e-10], 0.02)] {
            let mut causes = Causes::default();
            (0..3).for_each(|member| causes.push(roots[member], weights[member].into_iter().enumerate()));
            let mut rng = Key(1).rng();
            let drawn: Vec<Forest> = (0..DRAWS).map(|_| causes.draw(&mut rng)).collect();

            let choices = (0..64).map(|code| [code % 4, code / 4 % 4, code / 16]);
            let lineage = |parents: [usize; 3], member| {
                std::iter::successors(Some(member), move |&at| parents.get(at).copied()).take(5)
            };
            let forests = choices.filter(|&parents| (0..3).all(|member| lineage(parents, member).last() == Some(3)));
            let weight = |parents: [usize; 3]| {
                (0..3).map(|member| weights[member].get(parents[member]).unwrap_or(&roots[member])).product::<f64>()
            };
            let total: f64 = forests.clone().map(weight).sum();
            for parents in forests {
                let alike = || {
                    drawn
                        .iter()
                        .filter(|forest| forest.parents.iter().map(|&parent| parent.min(3) as usize).eq(parents))
                };
                let expected = weight(parents) / total;
                let error = (alike().count() as f64 / DRAWS as f64 - expected).abs();
                assert!(error <= 4.0 * (expected / DRAWS as f64).sqrt() + slack, "{parents:?} is off by {error}");
                for (forest, pair) in alike().take(1).flat_map(|forest| (0..9).map(move |pair| (forest, pair))) {
                    let descends = lineage(parents, pair / 3).any(|ancestor| ancestor == pair % 3);
                    assert_eq!(forest.descends_from(pair / 3, pair % 3), descends);
                }
            }
        }
    }
}
