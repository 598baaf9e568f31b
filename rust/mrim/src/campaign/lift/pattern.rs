//! Where a campaign's adopters lie around its seeds. The real campaign and simulated ones are measured alike.

use super::marks::Marks;
use super::network::Network;
use crate::Node;

const ADOPTED: u8 = 1;
const FOLLOWS_SEED: u8 = 2;
const FOLLOWS_ADOPTER: u8 = 4;
const CHAINED: u8 = 8;
/// The only flag of [`mark_exposed`].
pub const EXPOSED: u8 = 1;

/// Totals over the rounds. An adopter is no seed of their own round.
#[derive(Clone, Default)]
pub struct Pattern {
    pub adopters: f64,
    /// Adopters who follow neither a seed nor another adopter.
    pub lone: f64,
    /// Adopters whom a chain of adopters joins to a seed.
    pub chained: f64,
    /// The edges out of seeds, and those out of adopters.
    pub seeds: Exposure,
    pub peers: Exposure,
    /// The sum of the in-degree classes of the adopters who are not lone.
    in_classes: f64,
    /// The sum of the out-degree classes of the lone.
    out_classes: f64,
}

/// The edges out of one kind of person. A hit is an edge that ends at an adopter.
#[derive(Clone, Default)]
pub struct Exposure {
    pub edges: usize,
    /// The sum of the graph's probabilities on them.
    pub chance: f64,
    /// The adopters at their ends.
    pub adopters: f64,
    hits: f64,
    hit_chance: f64,
    /// The people with a hit.
    answered: f64,
}

impl Exposure {
    /// Adds the edges out of `node`. The adopters who follow it get the `flag`, and join its `chain`.
    fn add(&mut self, network: &Network, node: Node, flag: u8, marks: &mut Marks, mut chain: Option<&mut Vec<Node>>) {
        let hits_before = self.hits;
        let mut total = 0.0;
        for (follower, chance) in network.edges(node) {
            total += chance;
            if marks.has(follower, ADOPTED) {
                self.hits += 1.0;
                self.hit_chance += f64::from(chance);
                self.adopters += f64::from(marks.set(follower, flag));
                if let Some(chain) = &mut chain {
                    chain.extend(marks.set(follower, CHAINED).then_some(follower));
                }
            }
        }
        self.edges += network.edges(node).len();
        self.chance += f64::from(total);
        self.answered += f64::from(self.hits > hits_before);
    }
}

impl Pattern {
    pub fn add_round(&mut self, network: &Network, seeds: &[Node], adopters: &[Node], marks: &mut Marks) {
        marks.clear();
        adopters.iter().for_each(|&node| _ = marks.set(node, ADOPTED));
        let mut chain = Vec::new();
        for &seed in seeds {
            self.seeds.add(network, seed, FOLLOWS_SEED, marks, Some(&mut chain));
        }
        while let Some(node) = chain.pop() {
            self.chained += 1.0;
            self.peers.add(network, node, FOLLOWS_ADOPTER, marks, Some(&mut chain));
        }
        for &node in adopters {
            if !marks.has(node, CHAINED) {
                self.peers.add(network, node, FOLLOWS_ADOPTER, marks, None);
            }
        }
        for &node in adopters {
            self.adopters += 1.0;
            if marks.has(node, FOLLOWS_SEED | FOLLOWS_ADOPTER) {
                self.in_classes += network.in_class(node) as f64;
            } else {
                self.lone += 1.0;
                self.out_classes += network.out_class(node) as f64;
            }
        }
    }

    /// Adopters who follow other adopters, but no seed.
    pub fn beyond_seeds(&self) -> f64 {
        self.adopters - self.lone - self.seeds.adopters
    }

    /// The mean in-degree class of the adopters who follow someone.
    pub fn in_class(&self) -> f64 {
        ratio(self.in_classes, self.adopters - self.lone)
    }

    /// What the regression reads, from the most telling to the least.
    pub fn statistics(&self) -> [f64; 11] {
        [
            ratio(self.chained, self.adopters),
            self.lone,
            self.seeds.adopters,
            ratio(self.peers.adopters, self.peers.chance),
            libm::log1p(self.adopters),
            self.seeds.hit_chance,
            ratio(self.beyond_seeds(), self.peers.chance),
            ratio(self.peers.hits, self.peers.edges as f64),
            self.seeds.answered,
            self.in_class(),
            ratio(self.out_classes, self.lone),
        ]
    }
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

/// Marks the seeds, and everyone who follows a seed or an adopter.
pub fn mark_exposed(network: &Network, seeds: &[Node], adopters: &[Node], marks: &mut Marks) {
    marks.clear();
    let followers = seeds.iter().chain(adopters).flat_map(|&node| network.edges(node)).map(|(follower, _)| follower);
    followers.chain(seeds.iter().copied()).for_each(|node| _ = marks.set(node, EXPOSED));
}
