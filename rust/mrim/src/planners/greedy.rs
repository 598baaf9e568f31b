//! The paper's greedy algorithms on simulations: CR-Greedy and WR-Greedy.

use super::{Choice, Instance, baselines};
use crate::cover::{
    Effort, Ledger, Oracle, SampledWorlds, Simulated, Terms, best_greedy, lazy_greedy, strongest_first,
};
use crate::support::random::Purpose;
use crate::{Node, Progress, Result};

/// Sampled worlds, and every candidate's spread in them.
pub struct Greedy {
    pub worlds: SampledWorlds,
    pub bounds: Vec<(f64, Node)>,
    samples: usize,
}

impl Greedy {
    pub fn new(instance: &Instance) -> Result<Self> {
        let setting = &instance.setting;
        // The rounds of one simulation need distinct worlds.
        let samples = setting.simulations.max(instance.rounds());
        let values = setting.graph.nodes().map(|node| setting.value(node)).collect();
        let key = setting.key(Purpose::Selection);
        let worlds = SampledWorlds::new(
            setting.diffusion.clone(),
            setting.acceptance.clone(),
            values,
            samples,
            key,
            setting.progress.clone(),
        )?;
        Ok(Self { bounds: worlds.bounds(setting.candidates().collect())?, worlds, samples })
    }

    fn select<'t>(&self, start: Ledger<'t>, progress: &Progress) -> Result<Ledger<'t>> {
        progress.begin("choosing seeds", 0);
        Ok(best_greedy(|| Simulated::new(&self.worlds, &[]), self.bounds.iter().copied(), start, progress)?.ledger)
    }
}

pub fn cross_round(instance: &Instance) -> Result<Choice> {
    let greedy = Greedy::new(instance)?;
    let seeds = greedy.select(Ledger::new(&instance.terms), &instance.setting.progress)?.seeds;
    let seeds = strongest_first(&mut Simulated::new(&greedy.worlds, &[]), &seeds, &instance.terms);
    Ok(Choice { seeds, samples: greedy.samples })
}

pub fn within_round(instance: &Instance) -> Result<Choice> {
    let greedy = Greedy::new(instance)?;
    let progress = &instance.setting.progress;
    let mut oracle = Simulated::new(&greedy.worlds, &[]);
    let mut round = 0;
    progress.begin("choosing seeds", 0);
    let seeds = baselines::fill(instance, |ledger| {
        let effort = Effort::rules(ledger.terms)[0];
        let mut bounds = greedy.bounds.clone();
        effort.sort(&mut bounds, ledger.terms);
        lazy_greedy(&mut InRound(&mut oracle, round), bounds.into_iter(), ledger, effort, progress)?;
        round += 1;
        Ok(())
    })?;
    Ok(Choice { seeds, samples: greedy.samples })
}

/// An oracle for several rounds, seen as one for a single round.
struct InRound<'a, 'w>(&'a mut Simulated<'w>, usize);

impl Oracle for InRound<'_, '_> {
    fn gain(&self, node: Node, _: usize) -> f64 {
        self.0.gain(node, self.1)
    }

    fn add(&mut self, node: Node, _: usize) -> f64 {
        self.0.add(node, self.1)
    }
}

pub fn single_round(instance: &Instance, terms: &Terms) -> Result<Choice> {
    let greedy = Greedy::new(instance)?;
    Ok(Choice { seeds: greedy.select(Ledger::new(terms), &instance.setting.progress)?.seeds, samples: greedy.samples })
}
