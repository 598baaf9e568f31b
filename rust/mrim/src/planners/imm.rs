//! IMM, and the paper's two non-adaptive algorithms on it: CR-NAIMM and WR-NAIMM.
//!
//! `docs/algorithms.md` lists where these depart from the printed pseudocode, and why.

use libm::log;

use super::{Choice, Problem};
use crate::Result;
use crate::bounds::imm::{ACROSS_ROUNDS, WITHIN_ROUND, lambda_prime, lambda_star, round_epsilon};
use crate::cover::{Coverage, Selection, strongest_first};
use crate::sampling::{Pool, Roots, SIZES, Seeded, Source};
use crate::support::random::Purpose;

/// One run of IMM.
#[derive(Clone, Copy)]
pub struct Imm<'a> {
    problem: &'a Problem,
    epsilon: f64,
    /// How many runs share the failure probability.
    runs: usize,
    /// An optimum below this is sampled as if it were this large, so the error is at most ε times this.
    pub floor: f64,
}

/// A pool large enough for greedy selection, and that selection.
pub struct Solved {
    pub pool: Pool,
    pub selection: Selection,
    /// The lower bound on the optimum that sized the pool.
    lower_bound: f64,
}

impl<'a> Imm<'a> {
    fn once(problem: &'a Problem) -> Self {
        Self { problem, epsilon: problem.epsilon, runs: 1, floor: 0.0 }
    }

    /// For one round of a campaign that is chosen round by round.
    pub fn per_round(problem: &'a Problem) -> Self {
        Self { problem, epsilon: round_epsilon(problem.epsilon), runs: problem.rounds(), floor: 0.0 }
    }

    pub fn solve(self, source: Source, budgets: &[usize]) -> Result<Solved> {
        let mass = source.roots.mass;
        let floor = self.floor.max(mass / source.roots.len() as f64);
        let ratio = if budgets.len() == 1 { WITHIN_ROUND } else { ACROSS_ROUNDS };
        let log_plans = self.problem.log_plans(budgets);
        // All runs together fail with probability 1/n, and at most 1%; each phase gets half.
        let log_odds = log(2.0 * self.runs as f64 * source.nodes.max(100) as f64);
        let mut pool = Pool::new(source);

        // Phase 1: halve a guess until the optimum is shown to be above it.
        let slack = std::f64::consts::SQRT_2 * self.epsilon;
        let guesses =
            std::iter::successors(Some(mass / 2.0), |guess| Some(guess / 2.0)).take_while(|&guess| guess > floor);
        let lambda = lambda_prime(mass, slack, log_plans, log_odds + log(guesses.clone().count().max(1) as f64));
        let (mut lower_bound, mut estimate, mut last) = (floor, f64::INFINITY, None);
        for guess in guesses {
            if estimate < (1.0 + slack) * guess {
                continue; // Smaller pools flatter the estimate, so a larger one would hardly pass either.
            }
            pool.grow(lambda / guess)?;
            let selection = Selection::new(&pool, budgets, last.take())?;
            estimate = mass * last.insert(selection).share();
            if estimate >= (1.0 + slack) * guess {
                lower_bound = estimate / (1.0 + slack);
                break;
            }
        }

        // Phase 2. The size depends on samples that it reuses, so the bound must hold at every size a pool
        // can have (Wei Chen, arXiv 1808.09363).
        pool.grow(lambda_star(mass, self.epsilon, ratio, log_plans, log_odds + log(SIZES as f64)) / lower_bound)?;
        let selection = Selection::new(&pool, budgets, last)?;
        Ok(Solved { pool, selection, lower_bound })
    }
}

pub fn single_round(problem: &Problem, budget: usize) -> Result<Choice> {
    let source = problem.source(1, problem.setting.key(Purpose::Selection));
    let Selection { index, seeds, .. } = Imm::once(problem).solve(source, &[budget])?.selection;
    Ok(Choice { seeds, samples: index.blocks })
}

pub fn cross_round(problem: &Problem) -> Result<Choice> {
    let source = problem.source(problem.rounds(), problem.setting.key(Purpose::Selection));
    let Selection { index, seeds, .. } = Imm::once(problem).solve(source, &problem.budgets)?.selection;
    Ok(Choice { seeds: strongest_first(&mut Coverage::new(&index), &seeds).0, samples: index.blocks })
}

/// With `reuse`, a round draws its roots from those that the last round left uncovered: the paper's heuristic.
pub fn within_round(problem: &Problem, reuse: bool) -> Result<Choice> {
    let mut earlier = Vec::new();
    let mut imm = Imm::per_round(problem);
    let mut choice = Choice { seeds: Vec::new(), samples: 0 };
    let mut leftover: Option<Roots> = None;
    for (round, &budget) in problem.budgets.iter().enumerate() {
        if budget == 0 {
            choice.seeds.push(Vec::new());
            continue;
        }
        let mut source = problem.source(1, problem.setting.key(Purpose::Selection).child(round));
        match leftover.take() {
            Some(roots) if roots.len() > 0 => source.roots = roots,
            _ => source.earlier = earlier.clone(),
        }
        let Solved { pool, selection: Selection { index, seeds, .. }, lower_bound } = imm.solve(source, &[budget])?;
        leftover = reuse.then(|| uncovered_roots(&pool, &Coverage::of(&index, &seeds)));
        earlier.push(Seeded::new(&problem.setting.graph, &seeds[0]));
        choice.seeds.extend(seeds);
        choice.samples += index.blocks;
        // Later rounds may have next to nothing left to gain, and need no finer error than this.
        imm.floor = imm.floor.max(lower_bound / problem.rounds() as f64);
    }
    Ok(choice)
}

fn uncovered_roots(pool: &Pool, coverage: &Coverage) -> Roots {
    let mut values = vec![0.0; pool.source.nodes];
    for (set, &root) in (0..).zip(&pool.roots) {
        if !coverage.covered.contains(set) {
            values[root as usize] += pool.source.roots.mass / pool.blocks() as f64;
        }
    }
    Roots::new(values.into_iter())
}
