//! Campaigns with the real one's seeds, simulated under any rates, each with its counterfactual.
//!
//! In a round, a person adopts by themselves with a chance of `organic` × (their out-degree)^`organic_tilt`. An edge
//! of probability p passes an adoption on with a chance of p × `peers` × (its target's in-degree)^`edge_tilt` × its
//! source's persuasiveness, which has mean 1. Seeding someone tries their edges with `seeds` in the place of `peers`.
//! So the graph's probabilities only give a shape, and seeds may do nothing where peers do much.

use std::array;

use super::marks::Marks;
use super::network::{CLASSES, Network};
use super::organic::Organic;
use super::pattern::Pattern;
use crate::support::bits::Bits;
use crate::support::random::Key;
use crate::{Node, Rng};

#[derive(Clone, Copy)]
pub struct Rates {
    /// The people, regulars aside, who adopt by themselves in an average round.
    pub organic: f64,
    pub organic_tilt: f64,
    pub seeds: f64,
    pub peers: f64,
    pub edge_tilt: f64,
}

/// What simulated campaigns take from the real one.
pub struct Model<'a> {
    pub network: &'a Network,
    pub seeds: &'a [Vec<Node>],
    pub ever_seeded: &'a Bits,
    pub organic: &'a Organic,
    pub value: &'a (dyn Fn(Node) -> f64 + Sync),
    /// Whether each round's list holds those who had adopted before.
    pub lists_repeats: &'a [bool],
    pub steps: usize,
    /// The in-degree class at which `edge_tilt` changes nothing.
    pub pivot: f64,
    /// A cascade stops at this size, far past the real ones, so that wild rates cost little.
    pub largest: usize,
}

pub struct Simulated {
    pub pattern: Pattern,
    /// The share of the adopters, seeds aside, who would not have adopted without the seeds; and of their value.
    pub share: f64,
    pub value_share: f64,
}

/// Flags that last a campaign.
const REACHED: u8 = 1;
const ANYWAY: u8 = 2;
/// The flag of a round's cascade.
const ACTIVE: u8 = 1;

/// Reusable memory.
pub struct Memory {
    campaign: Marks,
    round: Marks,
}

impl Memory {
    pub fn new(nodes: usize) -> Self {
        Self { campaign: Marks::new(nodes), round: Marks::new(nodes) }
    }
}

/// The edges of one simulated campaign.
struct Influence<'a> {
    model: &'a Model<'a>,
    by_class: [f32; CLASSES],
    /// How unlike people are in persuasiveness: its coefficient of variation, from 0 to 1.
    unlikeness: f64,
    people: Key,
    rng: Rng,
}

impl Model<'_> {
    pub fn simulate(&self, rates: Rates, key: Key, memory: &mut Memory) -> Simulated {
        let Memory { campaign, round } = memory;
        let mut rng = key.rng();
        let mut influence = Influence {
            model: self,
            by_class: array::from_fn(|class| libm::exp2(rates.edge_tilt * (class as f64 - self.pivot)) as f32),
            unlikeness: rng.uniform(),
            people: key.child(0),
            rng: key.child(1).rng(),
        };
        let organic = self.organic_chances(rates);
        let mut pattern = Pattern::default();
        campaign.clear();
        for (number, (seeds, &lists_repeats)) in self.seeds.iter().zip(self.lists_repeats).enumerate() {
            // What would have happened anyway comes first, and the seeds add to it.
            round.clear();
            for (people, &chance) in self.network.by_out_class.iter().zip(&organic) {
                let chance = (chance * self.organic.season[number]).min(1.0);
                each_with_chance(people, chance, &mut rng, |node| _ = round.set(node, ACTIVE));
            }
            self.organic.regulars[number].iter().for_each(|&node| _ = round.set(node, ACTIVE));
            influence.spread(round, 0, rates.peers, self.steps);
            round.marked().iter().for_each(|&node| _ = campaign.set(node, ANYWAY));

            seeds.iter().for_each(|&seed| _ = round.set(seed, ACTIVE));
            let first_follower = round.marked().len();
            seeds.iter().for_each(|&seed| influence.try_edges(round, seed, rates.seeds));
            influence.spread(round, first_follower, rates.peers, self.steps.saturating_sub(1));

            let is_listed = |&node: &Node| {
                let is_new = campaign.set(node, REACHED);
                let is_seed = self.ever_seeded.contains(node) && seeds.binary_search(&node).is_ok();
                (is_new || lists_repeats) && !is_seed
            };
            let adopters: Vec<Node> = round.marked().iter().copied().filter(is_listed).collect();
            pattern.add_round(self.network, seeds, &adopters, round);
        }
        let share_by = |weight: &dyn Fn(Node) -> f64| {
            let adopters = campaign.marked().iter().copied().filter(|&node| !self.ever_seeded.contains(node));
            let caused = adopters.clone().filter(|&node| !campaign.has(node, ANYWAY));
            caused.map(weight).sum::<f64>() / adopters.map(weight).sum::<f64>().max(f64::MIN_POSITIVE)
        };
        Simulated { pattern, share: share_by(&|_| 1.0), value_share: share_by(self.value) }
    }

    /// The chance that a person of each out-degree class adopts by themselves in an average round.
    fn organic_chances(&self, rates: Rates) -> [f64; CLASSES] {
        let weights: [f64; CLASSES] = array::from_fn(|class| libm::exp2(rates.organic_tilt * class as f64));
        let classes = self.network.by_out_class.iter().zip(weights);
        let total: f64 = classes.map(|(people, weight)| people.len() as f64 * weight).sum();
        weights.map(|weight| rates.organic * weight / total)
    }
}

impl Influence<'_> {
    /// Lets the active nodes, from the `first`, pass influence on for some steps.
    fn spread(&mut self, active: &mut Marks, first: usize, rate: f64, steps: usize) {
        let largest = first + self.model.largest;
        let mut frontier = first..active.marked().len();
        for _ in 0..steps {
            for position in frontier.clone() {
                if active.marked().len() > largest {
                    return;
                }
                self.try_edges(active, active.marked()[position], rate);
            }
            frontier = frontier.end..active.marked().len();
            if frontier.is_empty() {
                return;
            }
        }
    }

    fn try_edges(&mut self, active: &mut Marks, source: Node, rate: f64) {
        let network = self.model.network;
        let exponential = -libm::log(1.0 - self.people.child(source as usize).rng().uniform());
        let rate = (rate * (1.0 + self.unlikeness * (exponential - 1.0))) as f32;
        for (target, chance) in network.edges(source) {
            if self.rng.uniform() < f64::from(rate * chance * self.by_class[network.in_class(target)]) {
                active.set(target, ACTIVE);
            }
        }
    }
}

/// Visits each person with this chance, by geometric skips.
fn each_with_chance(people: &[Node], chance: f64, rng: &mut Rng, mut visit: impl FnMut(Node)) {
    let mut rest = people;
    while chance > 0.0 && !rest.is_empty() {
        let skip = (libm::log(1.0 - rng.uniform()) / libm::log1p(-chance)) as usize;
        let Some([person, others @ ..]) = rest.get(skip..) else { return };
        visit(*person);
        rest = others;
    }
}
