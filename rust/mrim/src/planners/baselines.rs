//! Single-round methods stretched over several rounds, and plain heuristics.

use super::{Choice, Problem, Setting};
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
    Ok(best_by(problem, budget, |node| problem.setting.graph.out_neighbors(node).len() as f64))
}

/// By the value that a node is expected to reach within one step.
pub fn widest_first_step(problem: &Problem, budget: usize) -> Result<Choice> {
    let Setting { graph, .. } = &problem.setting;
    let mut reach: Vec<f64> = graph.nodes().map(|node| problem.setting.value(node)).collect();
    for (target, value) in graph.nodes().map(|node| (node, problem.setting.value(node))) {
        graph.in_edges(target).for_each(|(source, chance)| reach[source as usize] += f64::from(chance) * value);
    }
    Ok(best_by(problem, budget, |node| reach[node as usize]))
}

fn best_by(problem: &Problem, budget: usize, score: impl Fn(Node) -> f64) -> Choice {
    let order = |a: &Node, b: &Node| score(*b).total_cmp(&score(*a)).then(a.cmp(b));
    let mut nodes: Vec<Node> = problem.setting.candidates().collect();
    nodes.select_nth_unstable_by(budget - 1, order);
    nodes.truncate(budget);
    nodes.sort_unstable_by(order);
    Choice { seeds: vec![nodes], samples: 0 }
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
