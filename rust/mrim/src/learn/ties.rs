//! Putting the adopters of one moment in an order in which influence could have run.
//!
//! Dropping ties would lose the quickest influence, and letting each explain the other would count it twice. So
//! they race: each has a clock that rings at its own hazard, and whoever rings starts a clock on each edge to the
//! others. Someone with no other reason to adopt then comes after the neighbour who explains it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::history::History;
use crate::Node;
use crate::support::groups::{Groups, par_lists};
use crate::support::random::Key;

/// The users of `history` with each tie in a random order. `hazard` is of an event without its ties, and
/// `tied_hazard` what an edge adds once its source has adopted.
pub fn order(
    edges: &Groups,
    history: &History,
    key: Key,
    hazard: impl Fn(usize) -> f64 + Sync,
    tied_hazard: impl Fn(usize) -> f64 + Sync,
) -> Vec<Node> {
    let mut ordered = history.users.clone();
    par_lists(&history.starts, &mut ordered).for_each(|(item, ordered)| {
        let (events, mut rng) = (history.events(item as usize), key.child(item as usize).rng());
        let mut ring =
            |after: f64, rate: f64| Reverse((after - libm::log(1.0 - rng.uniform()) / rate.max(1e-200)).to_bits());
        let mut placed = 0;
        for moment in history.times[events.clone()].chunk_by(|a, b| a == b) {
            if moment.len() == 1 {
                placed += 1;
                continue;
            }
            let tied = events.start + placed..events.start + placed + moment.len();
            let mut waiting: foldhash::HashSet<Node> = history.users[tied.clone()].iter().copied().collect();
            let mut clocks: BinaryHeap<_> =
                tied.map(|event| (ring(0.0, hazard(event)), history.users[event])).collect();
            while let Some((Reverse(time), user)) = clocks.pop() {
                if waiting.remove(&user) {
                    ordered[placed] = user;
                    placed += 1;
                    for edge in edges.range(user).filter(|&edge| waiting.contains(&edges.items[edge])) {
                        clocks.push((ring(f64::from_bits(time), tied_hazard(edge)), edges.items[edge]));
                    }
                }
            }
        }
    });
    ordered
}

/// A first order, for when nothing has been fitted.
pub fn guess(edges: &Groups, history: History, key: Key) -> History {
    History { users: order(edges, &history, key, |_| 1.0, |_| 1e3), ..history }
}
