//! IMM, and the paper's two non-adaptive algorithms on it: CR-NAIMM and WR-NAIMM.
//!
//! `docs/algorithms.md` lists where these depart from the printed pseudocode, and why.

use libm::log;

use super::imm_sizes::{ACROSS_ROUNDS, WITHIN_ROUND, lambda_prime, lambda_star, round_epsilon};
use super::{Choice, Instance, baselines};
use crate::Result;
use crate::cover::{Coverage, Ledger, Selection, Terms, strongest_first};
use crate::sampling::{Pool, Pruning, Roots, SIZES, Seeded, Source};
use crate::support::random::{Key, Purpose};

/// One run of IMM.
#[derive(Clone, Copy)]
struct Imm<'a> {
    instance: &'a Instance,
    epsilon: f64,
    /// How many runs share the failure probability.
    runs: usize,
    /// An optimum below this is sampled as if it were this large, so the error is at most ε times this.
    floor: f64,
}

/// A pool large enough for greedy selection, and that selection.
struct Solved {
    pool: Pool,
    selection: Selection,
    /// The lower bound on the optimum that sized the pool.
    lower_bound: f64,
}

impl<'a> Imm<'a> {
    fn once(instance: &'a Instance) -> Self {
        Self { instance, epsilon: instance.epsilon, runs: 1, floor: 0.0 }
    }

    /// For one round of a campaign that is chosen round by round.
    fn per_round(instance: &'a Instance) -> Self {
        Self {
            instance,
            epsilon: round_epsilon(instance.epsilon, instance.rounds()),
            runs: instance.rounds(),
            floor: 0.0,
        }
    }

    fn solve(self, source: Source, start: &Ledger, key: Key) -> Result<Solved> {
        let budgets = &start.terms.budgets;
        let mass = source.roots.mass;
        let floor = self.floor.max(mass / source.roots.len() as f64);
        let ratio = if budgets.len() == 1 { WITHIN_ROUND } else { ACROSS_ROUNDS };
        let log_plans = self.instance.log_plans(budgets.iter().map(|&budget| budget.min(self.instance.most_seeds())));
        // All runs together fail with probability 1/n, and at most 1%; each phase gets half.
        let ln_inv_delta = log(2.0 * self.runs as f64 * source.nodes.max(100) as f64);
        let mut pool = Pool::new(source, budgets.len(), Pruning::default(), key);

        // Phase 1: halve a guess until the optimum is shown to be above it.
        let slack = std::f64::consts::SQRT_2 * self.epsilon;
        let guesses =
            std::iter::successors(Some(mass / 2.0), |guess| Some(guess / 2.0)).take_while(|&guess| guess > floor);
        let lambda = lambda_prime(mass, slack, log_plans, ln_inv_delta + log(guesses.clone().count().max(1) as f64));
        let mut lower_bound = floor;
        let mut estimate = f64::INFINITY;
        let mut last = None;
        for guess in guesses {
            if estimate < (1.0 + slack) * guess {
                continue; // Smaller pools flatter the estimate, so a larger one would hardly pass either.
            }
            pool.climb(lambda / guess)?;
            let selection = Selection::new(&pool, start, last.take())?;
            estimate = mass * last.insert(selection).share();
            if estimate >= (1.0 + slack) * guess {
                lower_bound = estimate / (1.0 + slack);
                break;
            }
        }

        // Phase 2. The size depends on samples that it reuses, so the bound must hold at every size a pool
        // can have (Wei Chen, arXiv 1808.09363).
        pool.climb(lambda_star(mass, self.epsilon, ratio, log_plans, ln_inv_delta + log(SIZES as f64)) / lower_bound)?;
        let mut selection = Selection::new(&pool, start, last)?;
        let mut plan = start.clone();
        selection
            .seeds
            .iter()
            .enumerate()
            .for_each(|(round, nodes)| nodes.iter().for_each(|&node| plan.add(node, round)));
        plan.pad(self.instance.setting.candidates());
        selection.seeds = plan.seeds;
        Ok(Solved { pool, selection, lower_bound })
    }
}

fn solve_once(instance: &Instance, terms: &Terms) -> Result<Selection> {
    Ok(Imm::once(instance)
        .solve(instance.source(), &Ledger::new(terms), instance.setting.key(Purpose::Selection))?
        .selection)
}

pub fn single_round(instance: &Instance, terms: &Terms) -> Result<Choice> {
    solve_once(instance, terms).map(|Selection { index, seeds, .. }| Choice { seeds, samples: index.blocks })
}

pub fn cross_round(instance: &Instance) -> Result<Choice> {
    let Selection { index, seeds, .. } = solve_once(instance, &instance.terms)?;
    Ok(Choice { seeds: strongest_first(&mut Coverage::new(&index), &seeds, &instance.terms), samples: index.blocks })
}

/// With `reuse`, a round draws its roots from those that the last round left uncovered: the paper's heuristic.
pub fn within_round(instance: &Instance, reuse: bool) -> Result<Choice> {
    let whole = instance.source();
    let mut imm = Imm::per_round(instance);
    let mut earlier = Vec::new();
    let mut samples = 0;
    let mut leftover = None::<Roots>;
    let seeds = baselines::fill(instance, |ledger| {
        if !ledger.has_room(0) {
            return Ok(());
        }
        let mut source = whole.clone();
        match leftover.take() {
            Some(roots) if roots.len() > 0 => source.roots = roots.into(),
            _ => source.earlier = earlier.clone(),
        }
        let key = instance.setting.key(Purpose::Selection).child(earlier.len());
        let Solved { pool, selection, lower_bound } = imm.solve(source, ledger, key)?;
        leftover = reuse.then(|| uncovered_roots(&pool, &selection));
        earlier.push(Seeded::new(&instance.setting.graph, &selection.seeds[0]));
        selection.seeds[0].iter().for_each(|&node| ledger.add(node, 0));
        samples += pool.blocks;
        // A round has less than this left to gain only once the guarantee has been met.
        imm.floor = imm.floor.max(libm::exp(-WITHIN_ROUND) * lower_bound / instance.rounds() as f64);
        Ok(())
    })?;
    Ok(Choice { seeds, samples })
}

fn uncovered_roots(pool: &Pool, Selection { index, seeds, .. }: &Selection) -> Roots {
    let mut blocks: Vec<f64> = (0..pool.source.nodes as u32).map(|node| pool.alone(node)).collect();
    seeds[0].iter().for_each(|&seed| blocks[seed as usize] *= 1.0 - pool.source.acceptance.chance(seed));
    let coverage = Coverage::of(index, seeds);
    for (set, root) in (0..).zip(pool.stored_blocks().map(|block| block.root)) {
        blocks[root as usize] += f64::from(!coverage.covered.contains(set));
    }
    Roots::new((0..).zip(blocks.iter().map(|blocks| blocks * pool.source.roots.mass / pool.blocks as f64)))
}
