//! Soundness on tiny instances, whose optimum is known by enumeration.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::cover::Oracle;
use crate::{GraphOptions, LinearThreshold, Probability, TriggeringTable};

const NODES: u32 = 5;

#[derive(Debug)]
struct Instance {
    /// Weights are small enough for the threshold model.
    edges: Vec<(u32, u32, f64)>,
    model: u8,
    budgets: Vec<usize>,
    values: Vec<f64>,
    candidates: Vec<u32>,
}

fn instances() -> impl Strategy<Value = Instance> {
    let edges = prop::collection::vec((0..NODES, 1..NODES, 0.05..0.9), 1..7);
    let values = prop::collection::vec(prop::sample::select(vec![0.0, 1.0, 1.0, 3.5]), NODES as usize);
    let candidates = prop::sample::subsequence((0..NODES).collect::<Vec<_>>(), 2..=NODES as usize);
    (edges, 0..3u8, prop::collection::vec(1..3usize, 1..4), values, candidates).prop_map(
        |(steps, model, budgets, mut values, candidates)| {
            let edges: Vec<_> =
                steps.iter().map(|&(source, step, weight)| (source, (source + step) % NODES, weight)).collect();
            let total = |node| edges.iter().filter(|edge| edge.1 == node).map(|edge| edge.2).sum::<f64>().max(1.0);
            values[candidates[0] as usize] += 0.5;
            let edges =
                edges.iter().map(|&(source, target, weight)| (source, target, weight / total(target))).collect();
            Instance { edges, model, budgets, values, candidates }
        },
    )
}

impl Instance {
    /// A node's triggering sets, as bit masks, with their probabilities.
    fn triggering_sets(&self, node: u32) -> Vec<(u32, f64)> {
        let incoming =
            self.edges.iter().filter(|edge| edge.1 == node).map(|&(source, _, weight)| (1 << source, weight));
        let mut sets = match self.model {
            0 => incoming.fold(vec![(0, 1.0)], |sets, (source, p)| {
                sets.iter().flat_map(|&(set, q)| [(set | source, q * p), (set, q * (1.0 - p))]).collect()
            }),
            1 => incoming.collect(),
            _ => vec![(incoming.fold(0, |all, (source, _)| all | source), 0.3)],
        };
        sets.push((0, (1.0 - sets.iter().map(|set| set.1).sum::<f64>()).max(0.0)));
        sets
    }

    fn problem(&self, options: Options) -> (Problem, Options) {
        let loops = (0..NODES).map(|node| (node, node, 0.0));
        let (ends, weights): (Vec<_>, Vec<_>) =
            self.edges.iter().copied().chain(loops).map(|(u, v, p)| ((u, v), p)).unzip();
        let graph =
            Graph::from_edges(ends, Some(&weights), &GraphOptions::default().probability(Probability::Given)).unwrap();
        let choices =
            |node| self.triggering_sets(node).into_iter().map(|(set, p)| (members(set).map(Label::from).collect(), p));
        let options = Options { budgets: self.budgets.clone(), ..options };
        let options = options.values((0..NODES).zip(self.values.clone())).candidates(self.candidates.clone());
        let options = match self.model {
            0 => options,
            1 => options.model(LinearThreshold),
            _ => options.model(TriggeringTable::new((0..NODES).map(|node| (node.into(), choices(node).collect())))),
        };
        (Problem::new(&graph, &options).unwrap(), options)
    }

    /// For each seed set, as a bit mask, the probability that one round misses each node.
    fn misses(&self) -> Vec<Vec<f64>> {
        let worlds = (0..NODES).fold(vec![(Vec::new(), 1.0)], |worlds: Vec<(Vec<u32>, f64)>, node| {
            let sets = self.triggering_sets(node);
            worlds
                .iter()
                .flat_map(|(world, p)| sets.iter().map(move |&(set, q)| ([&world[..], &[set]].concat(), p * q)))
                .collect()
        });
        let step = |world: &[u32], active: u32| {
            (0..).zip(world).fold(active, |all, (node, set)| all | u32::from(set & all != 0) << node)
        };
        let missed = |seeds: u32, node: u32| {
            worlds
                .iter()
                .filter(|(world, _)| (0..NODES).fold(seeds, |active, _| step(world, active)) >> node & 1 == 0)
                .map(|world| world.1)
                .sum()
        };
        (0..1 << NODES).map(|seeds| (0..NODES).map(|node| missed(seeds, node)).collect()).collect()
    }

    fn spread(&self, misses: &[Vec<f64>], plan: &Seeds) -> f64 {
        let mask = |seeds: &Vec<Node>| seeds.iter().map(|node| 1 << node).sum::<usize>();
        let reach = |node: usize| 1.0 - plan.iter().map(|seeds| misses[mask(seeds)][node]).product::<f64>();
        self.values.iter().enumerate().map(|(node, value)| value * reach(node)).sum()
    }

    fn plans(&self) -> Vec<Seeds> {
        self.budgets.iter().fold(vec![Vec::new()], |plans, &budget| {
            let allowed =
                |set: &Vec<Node>| set.len() == budget && set.iter().all(|node| self.candidates.contains(node));
            let sets: Vec<Vec<Node>> = (0..1 << NODES).map(|set| members(set).collect()).filter(allowed).collect();
            plans
                .iter()
                .flat_map(|plan| sets.iter().map(move |set| [&plan[..], std::slice::from_ref(set)].concat()))
                .collect()
        })
    }
}

fn members(set: u32) -> impl Iterator<Item = Node> {
    (0..NODES).filter(move |node| set >> node & 1 == 1)
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn no_plan_covers_more_than_the_dual_bound(instance in instances(), blocks in 16.0..300.0, steps in 1.0..60.0) {
        let (problem, _) = instance.problem(Options::default().seed(1));
        let mut pool = Pool::new(problem.source(problem.rounds(), problem.setting.key(Purpose::Selection)));
        pool.grow(blocks)?;
        let earlier = Selection::new(&pool, &problem.budgets, None)?;
        pool.grow(2.0 * blocks)?;
        let everyone = Index::new(&pool, 0);
        let score = |plan: &Seeds| Coverage::of(&everyone, plan).score;
        let best = instance.plans().iter().map(score).max().unwrap();

        let Selection { index, mut seeds, score: greedy, .. } = Selection::new(&pool, &problem.budgets, Some(earlier))?;
        prop_assert_eq!(&seeds, &Coverage::new(&everyone).select(&problem.budgets, &problem.setting.progress)?);
        prop_assert!(2 * greedy >= best);
        improve(&index, &mut seeds, || Ok(true))?;
        prop_assert!((greedy..=best).contains(&score(&seeds)));
        prop_assert!(dual_bound(&index, &problem.budgets, &seeds, 0.4 / steps, || Ok(true))? >= best as f64);
    }

    #[test]
    fn lazy_greedy_chooses_as_the_plain_one_does(instance in instances()) {
        let (problem, _) = instance.problem(Options::default().seed(2));
        let mut pool = Pool::new(problem.source(problem.rounds(), problem.setting.key(Purpose::Selection)));
        pool.grow(500.0)?;
        let index = Index::new(&pool, 0);
        let (mut plain, mut seeds) = (Coverage::new(&index), vec![Vec::new(); problem.rounds()]);
        loop {
            let pairs = instance.candidates.iter().flat_map(|&node| (0..seeds.len()).map(move |round| (node, round)));
            let open = pairs.filter(|&(node, round)| seeds[round].len() < problem.budgets[round] && !seeds[round].contains(&node));
            let Some((node, round)) = open.min_by_key(|&(node, round)| std::cmp::Reverse(plain.gain(node, round))) else { break };
            plain.add(node, round);
            seeds[round].push(node);
        }
        prop_assert_eq!(Coverage::new(&index).select(&problem.budgets, &problem.setting.progress)?, seeds);
    }
}

#[test]
fn a_gain_is_what_adding_the_seed_gives_for_any_number_of_rounds() {
    let graph = Graph::scale_free(60, 2, 1, &GraphOptions::default()).unwrap();
    for rounds in [1, 2, 3, 8, 33, 64, 65] {
        let problem = Problem::new(&graph, &Options::new(rounds, 1).seed(1)).unwrap();
        let mut pool = Pool::new(problem.source(rounds, problem.setting.key(Purpose::Selection)));
        pool.grow(100.0).unwrap();
        let index = Index::new(&pool, 0);
        let mut coverage = Coverage::new(&index);
        for (node, round) in graph.nodes().zip((0..rounds).rev().cycle()) {
            assert_eq!(coverage.gain(node, round), coverage.add(node, round), "node {node}, round {round} of {rounds}");
        }
    }
}

/// Failures at the real confidence would never be seen, so the same proof is asked for less.
#[test]
fn certificates_fail_no_more_often_than_they_state() {
    const FAILURE: f64 = 0.05;
    const SEEDS: u64 = 100;
    let counts = std::cell::Cell::new([0.0; 3]);
    proptest!(seeded(60), |(instance in instances(), is_limited: bool)| {
        let misses = instance.misses();
        let optimum = instance.plans().iter().map(|plan| instance.spread(&misses, plan)).fold(0.0, f64::max);
        let mut failures = 0.0;
        for seed in 0..SEEDS {
            let options = Options::default().epsilon(0.5).seed(seed);
            let (problem, options) = instance.problem(if is_limited { options.memory_limit(1) } else { options });
            let prover = Prover { problem: &problem, limits: &Limits::new(&options, Instant::now()), proof: Proof { failure: FAILURE } };
            let best = prover.search()?;
            let (seeds, _, certificate) = prover.validate(&best.seeds, &best)?;
            let truth = instance.spread(&misses, &seeds);
            let fails = f64::from(certificate.lower > truth + 1e-6 || certificate.upper < optimum - 1e-6);
            failures += fails;
            let [runs, failed, flattered] = counts.get();
            counts.set([runs + 1.0, failed + fails, flattered + f64::from(certificate.spread > truth + 1e-6)]);
        }
        let expected = FAILURE * SEEDS as f64;
        prop_assert!(failures <= expected + 4.0 * expected.sqrt());
    });
    let [runs, failed, flattered] = counts.get();
    assert!(failed <= FAILURE * runs, "{failed} of {runs}");
    assert!(flattered > 4.0 * FAILURE * runs, "without its margins the certificate would have failed this test");
}
