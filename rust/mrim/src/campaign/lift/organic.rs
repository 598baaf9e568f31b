//! How a campaign's spontaneous adoptions are spread over its rounds and its people.
//!
//! A *lone* adopter follows nobody who acted, and so is known to have adopted by themselves. Simulated campaigns copy two
//! things from the lone, since a steady rate that is the same for everyone would misjudge both: a sale or a launch in
//! some rounds, and regular customers.

use foldhash::HashMap;

use crate::Node;

/// There are regulars if the lone come up again this many times as often as they would by chance, and a few times more.
const EXCESS: f64 = 3.0;
const FEW_REPEATS: f64 = 5.0;

/// One observed round.
pub struct Lone {
    pub adopters: Vec<Node>,
    /// How many people would have been listed as lone, had they adopted.
    pub among: f64,
}

pub struct Organic {
    /// Each round's share of the background, with a mean of 1.
    pub season: Vec<f64>,
    /// For each round, the regulars who adopted in it. They are no part of the background that is fitted.
    pub regulars: Vec<Vec<Node>>,
    /// The lone adopters of all rounds who are no regulars.
    pub casual: f64,
}

impl Organic {
    /// `adopters` has everyone who was listed in each round, seeds aside.
    pub fn of(lone: &[Lone], adopters: &[Vec<Node>]) -> Self {
        let mut times_lone = HashMap::<Node, usize>::default();
        lone.iter().flat_map(|round| &round.adopters).for_each(|&node| *times_lone.entry(node).or_default() += 1);
        let repeats: usize = times_lone.values().map(|times| times * (times - 1) / 2).sum();
        let has_regulars = repeats as f64 > EXCESS * repeats_by_chance(lone) + FEW_REPEATS;
        let is_regular = |node: &Node| has_regulars && times_lone.get(node).is_some_and(|&times| times > 1);

        let casual: Vec<f64> =
            lone.iter().map(|round| round.adopters.iter().filter(|node| !is_regular(node)).count() as f64).collect();
        let regulars = adopters.iter().map(|round| round.iter().copied().filter(is_regular).collect()).collect();
        Self { season: season(lone, &casual), regulars, casual: casual.iter().sum() }
    }

    /// The regulars who adopt in an average round.
    pub fn mean_regulars(&self) -> f64 {
        self.regulars.iter().map(Vec::len).sum::<usize>() as f64 / self.regulars.len() as f64
    }
}

/// Each round's count over what a steady rate would give, drawn toward 1 as far as Poisson noise explains the differences
/// (empirical Bayes, by the method of moments).
fn season(lone: &[Lone], counts: &[f64]) -> Vec<f64> {
    let rounds = counts.len() as f64;
    let total = counts.iter().sum::<f64>().max(1.0);
    let among: f64 = lone.iter().map(|round| round.among.max(1.0)).sum();
    let steady = || lone.iter().map(|round| total * round.among.max(1.0) / among);
    let chi_squared: f64 = counts.iter().zip(steady()).map(|(count, steady)| (count - steady).powi(2) / steady).sum();
    let variance = (chi_squared - (rounds - 1.0)).max(0.0) / total;
    let shrunk = |(count, steady): (&f64, f64)| (1.0 + variance * count) / (1.0 + variance * steady);
    let shares: Vec<f64> = counts.iter().zip(steady()).map(shrunk).collect();
    let mean = shares.iter().sum::<f64>() / rounds;
    shares.iter().map(|share| share / mean).collect()
}

/// The pairs of rounds in which one person would be lone, if everyone were as likely to be.
fn repeats_by_chance(lone: &[Lone]) -> f64 {
    let mut earlier = 0.0;
    let mut repeats = 0.0;
    for round in lone {
        repeats += earlier * round.adopters.len() as f64 / round.among.max(1.0);
        earlier += round.adopters.len() as f64;
    }
    repeats
}
