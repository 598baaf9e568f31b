//! The paper's greedy algorithms on simulations: CR-Greedy and WR-Greedy.

use super::{Choice, Problem};
use crate::cover::{SampledWorlds, Seeds, Simulated, lazy_greedy, strongest_first};
use crate::support::random::Purpose;
use crate::{Node, Progress, Result};

/// Sampled worlds, and every candidate's spread in them.
pub struct Greedy {
    pub worlds: SampledWorlds,
    pub bounds: Vec<(u64, Node)>,
    samples: usize,
}

impl Greedy {
    pub fn new(problem: &Problem) -> Result<Self> {
        let setting = &problem.setting;
        // The rounds of one simulation need distinct worlds.
        let samples = setting.simulations.max(problem.rounds());
        let values = setting.graph.nodes().map(|node| setting.value(node)).collect();
        let key = setting.key(Purpose::Selection);
        let worlds = SampledWorlds::new(setting.diffusion.clone(), values, samples, key, setting.progress.clone())?;
        Ok(Self { bounds: worlds.bounds(setting.candidates().collect())?, worlds, samples })
    }

    fn select(&self, oracle: &mut Simulated, budgets: &[usize], progress: &Progress) -> Result<Seeds> {
        lazy_greedy(oracle, self.bounds.iter().copied(), budgets, progress)
    }
}

fn choose(
    problem: &Problem,
    select: impl FnOnce(&Greedy, &mut Simulated, &Progress) -> Result<Seeds>,
) -> Result<Choice> {
    let greedy = Greedy::new(problem)?;
    let seeds = select(&greedy, &mut Simulated::new(&greedy.worlds, &[]), &problem.setting.progress)?;
    Ok(Choice { seeds, samples: greedy.samples })
}

pub fn cross_round(problem: &Problem) -> Result<Choice> {
    choose(problem, |greedy, oracle, progress| {
        let seeds = greedy.select(oracle, &problem.budgets, progress)?;
        Ok(strongest_first(oracle, &seeds).0)
    })
}

pub fn within_round(problem: &Problem) -> Result<Choice> {
    choose(problem, |greedy, oracle, progress| {
        let fill = |round: usize| {
            let mut budgets = vec![0; problem.rounds()];
            budgets[round] = problem.budgets[round];
            Ok(greedy.select(oracle, &budgets, progress)?.swap_remove(round))
        };
        (0..problem.rounds()).map(fill).collect()
    })
}

pub fn single_round(problem: &Problem, budget: usize) -> Result<Choice> {
    choose(problem, |greedy, oracle, progress| greedy.select(oracle, &[budget], progress))
}
