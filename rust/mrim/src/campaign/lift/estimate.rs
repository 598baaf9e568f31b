//! From a campaign's rounds to its lift and its background.

use serde::{Deserialize, Serialize};

use super::fit::fit;
use super::marks::Marks;
use super::model::Model;
use super::network::Network;
use super::organic::{Lone, Organic};
use super::pattern::{EXPOSED, Pattern, mark_exposed};
use super::regression::Prediction;
use crate::learn::{ObservedRound, lists_everyone};
use crate::support::bits::Bits;
use crate::support::random::Key;
use crate::{Graph, Node, Progress, Result, Rng};

/// What the observed rounds say of the seeds' effect. The campaign file keeps it, so that a status needs no graph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Effect {
    /// The people, seeds aside, who would not have adopted without the seeds.
    pub adopters: Bounded,
    /// Their value.
    pub value: Bounded,
    pub background: Background,
}

/// An estimate with its 95% interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bounded {
    pub mean: f64,
    pub interval: (f64, f64),
}

/// The people who adopt by themselves in a round, before they pass it on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Background {
    /// Their mean number, and its standard error.
    mean: f64,
    error: f64,
}

/// The observed rounds, in nodes.
pub struct Rounds<'a> {
    /// Those who agreed to be seeds.
    pub seeds: &'a [Vec<Node>],
    /// Those who were seen to adopt, with or without the seeds.
    pub adopters: &'a [Vec<Node>],
    pub value: &'a (dyn Fn(Node) -> f64 + Sync),
    pub steps: Option<usize>,
}

impl Effect {
    pub fn estimate(graph: &Graph, rounds: &Rounds, key: Key, progress: &Progress) -> Result<Self> {
        let nodes = graph.num_nodes();
        let seeds: Vec<Vec<Node>> = rounds.seeds.iter().map(|seeds| distinct(seeds.iter())).collect();
        let others = |(listed, seeds): (&Vec<Node>, &Vec<Node>)| {
            distinct(listed.iter().filter(|node| seeds.binary_search(node).is_err()))
        };
        let adopters: Vec<Vec<Node>> = rounds.adopters.iter().zip(&seeds).map(others).collect();
        if adopters.iter().all(Vec::is_empty) {
            return Ok(Self::default());
        }

        let network = Network::of(graph)?;
        let mut observed = Pattern::default();
        let mut marks = Marks::new(nodes);
        let mut reached = Bits::new(nodes);
        let in_round = |(seeds, adopters): (&Vec<Node>, &Vec<Node>)| ObservedRound {
            seeds: seeds.clone(),
            adopters: adopters.iter().map(|&node| node.into()).collect(),
        };
        let lists_repeats = lists_everyone(graph, &seeds.iter().zip(&adopters).map(in_round).collect::<Vec<_>>());
        let mut unexposed = 0.0;
        let mut largest = 0;
        let mut lone = Vec::new();
        for ((seeds, adopters), &lists_repeats) in seeds.iter().zip(&adopters).zip(&lists_repeats) {
            let listable = if lists_repeats { nodes } else { nodes - reached.len() };
            // A stray repeat in a list of first-time adopters is a slip.
            let adopters: &Vec<Node> =
                &adopters.iter().copied().filter(|&node| reached.insert(node) || lists_repeats).collect();
            largest = largest.max(adopters.len());
            observed.add_round(&network, seeds, adopters, &mut marks);
            mark_exposed(&network, seeds, adopters, &mut marks);
            let unexposed_share = 1.0 - marks.marked().len() as f64 / nodes as f64;
            unexposed += unexposed_share / rounds.seeds.len() as f64;
            lone.push(Lone {
                adopters: adopters.iter().copied().filter(|&node| !marks.has(node, EXPOSED)).collect(),
                among: unexposed_share * listable as f64,
            });
            seeds.iter().for_each(|&node| _ = reached.insert(node));
        }
        let organic = Organic::of(&lone, &adopters);
        let ever_seeded = Bits::of(nodes, seeds.iter().flatten().copied());
        let model = Model {
            network: &network,
            seeds: &seeds,
            ever_seeded: &ever_seeded,
            organic: &organic,
            value: rounds.value,
            lists_repeats: &lists_repeats,
            steps: rounds.steps.unwrap_or(usize::MAX),
            pivot: observed.in_class(),
            largest: 4 * largest + 200,
        };
        let fit = fit(&model, &observed, unexposed, key, progress)?;

        let people: Vec<Node> = reached.iter().filter(|&node| !ever_seeded.contains(node)).collect();
        let background = match observed.chained < observed.adopters {
            true => {
                Background { mean: fit.organic.mean.max(0.0) + organic.mean_regulars(), error: fit.organic.deviation }
            }
            false => Background::default(),
        };
        Ok(Self {
            adopters: Bounded::share_of(people.len() as f64, people.len(), &fit.share),
            value: Bounded::share_of(
                people.iter().map(|&node| (rounds.value)(node)).sum(),
                people.len(),
                &fit.value_share,
            ),
            background,
        })
    }
}

fn distinct<'a>(nodes: impl Iterator<Item = &'a Node>) -> Vec<Node> {
    let mut nodes: Vec<Node> = nodes.copied().collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

impl Bounded {
    /// A share of the `whole` that some `people` add up to. The interval ends at whole people.
    fn share_of(whole: f64, people: usize, share: &Prediction) -> Self {
        let people = people.max(1) as f64;
        let part = |share: f64| ((people * share.clamp(0.0, 1.0)).round() * whole / people).abs();
        let (low, high) = share.interval();
        Self { mean: (whole * share.mean).max(part(low)).min(part(high)).abs(), interval: (part(low), part(high)) }
    }
}

impl Background {
    pub fn mean(&self) -> f64 {
        self.mean
    }

    pub fn with_mean(self, mean: f64) -> Self {
        Self { mean, ..self }
    }

    /// Their number in one more round, by the normal approximation to a Poisson count of uncertain mean.
    pub fn draw(&self, rng: &mut Rng) -> usize {
        (self.mean + rng.normal() * (self.mean + self.error.powi(2)).sqrt()).round() as usize
    }
}
