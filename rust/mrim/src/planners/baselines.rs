//! Single-round methods stretched over several rounds, and plain heuristics.

use std::cmp::Reverse;

use super::{Choice, Problem};
use crate::support::random::Purpose;
use crate::{Node, Result};

/// Chooses this many seeds for one round, best first.
type SingleRound = fn(&Problem, usize) -> Result<Choice>;

/// SG: chooses the whole budget as if for one round, and deals it out in order. If the candidates run out,
/// the deal starts over.
pub fn dealt(problem: &Problem, choose: SingleRound) -> Result<Choice> {
    let Choice { seeds, samples } =
        choose(problem, problem.budgets.iter().sum::<usize>().min(problem.candidate_count))?;
    let mut deck = seeds[0].iter().copied().cycle();
    Ok(Choice { seeds: problem.budgets.iter().map(|&budget| deck.by_ref().take(budget).collect()).collect(), samples })
}

/// SG-R: chooses one round's seeds, and repeats them.
pub fn repeated(problem: &Problem, choose: SingleRound) -> Result<Choice> {
    let Choice { seeds, samples } = choose(problem, problem.widest_budget())?;
    Ok(Choice { seeds: problem.budgets.iter().map(|&budget| seeds[0][..budget].to_vec()).collect(), samples })
}

pub fn highest_degree(problem: &Problem, budget: usize) -> Result<Choice> {
    let mut nodes: Vec<Node> = problem.setting.candidates().collect();
    nodes.sort_by_cached_key(|&node| Reverse(problem.setting.graph.out_neighbors(node).len()));
    nodes.truncate(budget);
    Ok(Choice { seeds: vec![nodes], samples: 0 })
}

pub fn random(problem: &Problem) -> Choice {
    let mut rng = problem.setting.key(Purpose::Selection).rng();
    let mut nodes: Vec<Node> = problem.setting.candidates().collect();
    let draw = |&budget: &usize| {
        rng.shuffle(&mut nodes, budget);
        nodes[..budget].to_vec()
    };
    Choice { seeds: problem.budgets.iter().map(draw).collect(), samples: 0 }
}
