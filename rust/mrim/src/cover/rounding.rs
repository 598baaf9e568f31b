//! 1 - 1/e of the best coverage under head counts, where the greedy can only promise a half.
//!
//! The continuous greedy (Calinescu, Chekuri, Pál and Vondrák, 2011) solves the relaxation in which a seed may be
//! taken by a fraction: m times over, it fills every place with an m-th of a seed. Each place then keeps one of its
//! m seeds. Keeping one at random would lose nothing in expectation, so keeping the best loses nothing at all.

use super::{Effort, Ledger, Oracle, Seeds, Terms, lazy_greedy};
use crate::sampling::Index;
use crate::{Node, Progress, Result};

/// The expected coverage, if each fraction is taken whole with its own chance.
struct Fractions<'a> {
    index: &'a Index,
    fraction: f64,
    /// The chance that each stored rotation is missed, and that each listed node is missed as a root.
    missed: Vec<f64>,
    missed_own: Vec<f64>,
}

impl Fractions<'_> {
    /// Takes a pair with a chance; or with `power` -1, takes that back.
    fn scale(&mut self, node: Node, round: usize, chance: f64, power: i32) {
        let factor = (1.0 - chance).powi(power);
        self.index.rotations(node, round).for_each(|rotation| self.missed[rotation as usize] *= factor);
        self.missed_own[self.index.place(node)] *= (1.0 - chance * self.index.agrees(node)).powi(power);
    }
}

impl Oracle for Fractions<'_> {
    fn gain(&self, node: Node, round: usize) -> f64 {
        let stored: f64 = self.index.rotations(node, round).map(|rotation| self.missed[rotation as usize]).sum();
        stored.abs() + self.missed_own[self.index.place(node)] * self.index.own_gain(node, 0)
    }

    fn add(&mut self, node: Node, round: usize) -> f64 {
        let gain = self.fraction * self.gain(node, round);
        self.scale(node, round, self.fraction, 1);
        gain
    }
}

/// A plan that covers at least 1 - (1 + 1/`steps`)^-`steps` of what the best does.
pub fn round_relaxation(index: &Index, terms: &Terms, steps: usize, progress: &Progress) -> Result<Seeds> {
    let missed = vec![1.0; index.numbers()];
    let missed_own = vec![1.0; index.ranking().len() + 1];
    let mut oracle = Fractions { index, fraction: 1.0 / steps as f64, missed, missed_own };
    let mut layers = Vec::new();
    for _ in 0..steps {
        let mut layer = Ledger::new(terms);
        let bounds = index.ranking().iter().map(|each| (each.weight, each.node));
        lazy_greedy(&mut oracle, bounds, &mut layer, Effort::BY_GAIN, progress)?;
        layers.push(layer.seeds);
    }

    let mut plan = Ledger::new(terms);
    for (round, place) in
        (0..terms.rounds()).flat_map(|round| (0..terms.budgets[round]).map(move |place| (round, place)))
    {
        progress.check()?;
        let nodes: Vec<Node> = layers.iter().filter_map(|layer| layer[round].get(place).copied()).collect();
        nodes.iter().for_each(|&node| oracle.scale(node, round, 1.0 / steps as f64, -1));
        let allowed = nodes.into_iter().filter(|&node| plan.allows(node, round));
        if let Some((_, node)) = allowed.map(|node| (oracle.gain(node, round), node)).max_by(|a, b| a.0.total_cmp(&b.0))
        {
            oracle.scale(node, round, 1.0, 1);
            plan.add(node, round);
        }
    }
    Ok(plan.seeds)
}
