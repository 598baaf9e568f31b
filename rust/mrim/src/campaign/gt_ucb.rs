//! GT-UCB (Lagrée, Cappé, Cautis and Maniu, "Algorithms for Online Influencer Marketing", TKDD 2019).
//!
//! It uses no probabilities. A few influencers are picked from the graph, each is tried once, and then each round
//! seeds those with the highest upper bound on their remaining potential. For an influencer who has been seeded n
//! times out of t seedings in all, and has reached λ on average, that is
//!
//! ```text
//! R + (1 + √2) √(λ ln(4t) / n) + ln(4t) / 3n
//! ```
//!
//! where the Good-Turing estimate R is the number of people whom the campaign has reached exactly once, and through
//! this influencer, divided by n. Under `values` a person counts by their value over the mean value. Under a `spend`
//! the bound is divided by the fee.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::f64::consts::SQRT_2;

use foldhash::{HashMap, HashSet};

use super::past::Past;
use crate::cover::Ledger;
use crate::planners::Instance;
use crate::support::bits::Bits;
use crate::{Graph, Node, Result};

/// The seedings that the campaign has for each influencer. The paper leaves their number to the user; with this, the
/// first half of a campaign tries them and the second half uses what it saw.
const SEEDINGS_EACH: usize = 2;

pub struct GtUcb {
    /// In the order in which they are first tried.
    influencers: Vec<Node>,
    mean_value: f64,
}

/// What an influencer's seedings have shown.
#[derive(Clone, Copy, Default)]
struct Record {
    seedings: f64,
    /// The value of their adopters, each as often as they adopted.
    reached: f64,
    /// The value of those among them who have adopted only once.
    reached_once: f64,
}

impl GtUcb {
    pub fn new(instance: &Instance) -> Result<Self> {
        let Instance { setting, terms, audience, .. } = instance;
        setting.graph.ensure_room_forward()?;
        let widest = terms.budgets.iter().copied().max().unwrap_or(0);
        let count = widest.max(instance.most_seeds().div_ceil(SEEDINGS_EACH.min(terms.max_uses)));
        let mean_value = audience.iter().map(|node| setting.value(node)).sum::<f64>() / audience.len() as f64;
        Ok(Self { influencers: max_cover(instance, count), mean_value })
    }

    /// Fills the one round of `ledger`.
    pub fn choose(&self, instance: &Instance, past: &Past, ledger: &mut Ledger) {
        let records = self.records(instance, past);
        let confidence = libm::log(4.0 * records.values().map(|record| record.seedings).sum::<f64>());
        let is_paid = ledger.terms.money() < f64::INFINITY;
        let bound = |node: Node| {
            let Some(&Record { seedings, reached, reached_once }) = records.get(&node) else { return f64::INFINITY };
            let bonus = (1.0 + SQRT_2) * (reached * confidence).sqrt() + confidence / 3.0;
            (reached_once + bonus) / seedings / if is_paid { ledger.terms.fee(node) } else { 1.0 }
        };
        let mut ranked: Vec<(f64, Node)> = self.influencers.iter().map(|&node| (bound(node), node)).collect();
        ranked.sort_by(|one, other| other.0.total_cmp(&one.0));
        for (_, node) in ranked {
            ledger.try_add(node, 0);
        }
    }

    fn records(&self, instance: &Instance, past: &Past) -> HashMap<Node, Record> {
        let mut times_seen = HashMap::<Node, usize>::default();
        past.adopters.iter().flatten().for_each(|&node| *times_seen.entry(node).or_default() += 1);
        let mut records = HashMap::<Node, Record>::default();
        for (seeds, adopters) in past.seeds.iter().zip(past.adopters) {
            seeds.iter().for_each(|&seed| records.entry(seed).or_default().seedings += 1.0);
            for (adopter, seed) in nearest_seeds(&instance.setting.graph, seeds, adopters) {
                let value = instance.setting.value(adopter) / self.mean_value;
                let record = records.entry(seed).or_default();
                record.reached += value;
                if times_seen[&adopter] == 1 {
                    record.reached_once += value;
                }
            }
        }
        records
    }
}

/// Each adopter whom a chain of adopters joins to a seed, with the seed of the shortest chain.
fn nearest_seeds(graph: &Graph, seeds: &[Node], adopters: &[Node]) -> Vec<(Node, Node)> {
    let mut waiting: HashSet<Node> = adopters.iter().copied().collect();
    let agreed = seeds.iter().filter(|seed| waiting.remove(seed));
    let mut queue: VecDeque<(Node, Node)> = agreed.map(|&seed| (seed, seed)).collect();
    let mut credited = Vec::new();
    while let Some((adopter, seed)) = queue.pop_front() {
        let followers = graph.out_neighbors(adopter).iter().filter(|follower| waiting.remove(follower));
        queue.extend(followers.map(|&follower| (follower, seed)));
        credited.push((adopter, seed));
    }
    credited
}

/// Candidates within the means of some round, picked greedily for the followers that no earlier one has.
fn max_cover(instance: &Instance, count: usize) -> Vec<Node> {
    let graph = &instance.setting.graph;
    let affordable = instance.setting.candidates().filter(|&node| instance.terms.most_uses(node) > 0);
    let mut heap: BinaryHeap<_> = affordable.map(|node| (graph.out_neighbors(node).len(), Reverse(node))).collect();
    let mut covered = Bits::new(graph.num_nodes());
    let mut picked = Vec::new();
    while let Some((bound, Reverse(node))) = heap.pop().filter(|_| picked.len() < count) {
        let followers = graph.out_neighbors(node);
        let gain = followers.iter().filter(|&&follower| !covered.contains(follower)).count();
        if gain < bound {
            heap.push((gain, Reverse(node)));
        } else {
            followers.iter().for_each(|&follower| _ = covered.insert(follower));
            picked.push(node);
        }
    }
    picked
}
