//! Soundness on tiny problems, whose optimum is known by enumeration; and the shortcuts against the plain planner.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::descent::{Patience, descend};
use super::{Planner, Shortcuts};
use crate::cover::{Coverage, Ledger, Oracle, Seeds, Selection, improve, round_relaxation};
use crate::planners::limits::Limits;
use crate::planners::proof::{FAILURE, FreshPool, PoolDesign, Proof, Relaxation, most_by_chance};
use crate::planners::work::{Direction, Trial, Wave};
use crate::planners::{Instance, Worker};
use crate::sampling::{Index, Pool, Pruning};
use crate::support::bits::Bits;
use crate::support::random::Key;
use crate::{Graph, GraphOptions, Label, LinearThreshold, Node, Options, Probability, TriggeringTable};

const NODES: u32 = 5;

#[derive(Debug)]
struct Tiny {
    /// Weights are small enough for the threshold model.
    edges: Vec<(u32, u32, f64)>,
    model: u8,
    budgets: Vec<usize>,
    values: Vec<f64>,
    candidates: Vec<u32>,
    deal: Deal,
}

/// Any mix of the terms.
#[derive(Debug)]
struct Deal {
    fees: Vec<f64>,
    spend: Option<f64>,
    round_spend: Option<f64>,
    max_uses: Option<usize>,
    acceptance: Vec<f64>,
}

fn deals() -> impl Strategy<Value = Deal> {
    let each = |choices: &[f64]| {
        prop_oneof![
            Just(vec![1.0; NODES as usize]),
            prop::collection::vec(prop::sample::select(choices.to_vec()), NODES as usize)
        ]
    };
    let sum = || prop::option::weighted(0.4, 2.5..5.0);
    (each(&[0.0, 0.4, 1.0, 2.5]), sum(), sum(), prop::option::weighted(0.4, 1..3usize), each(&[0.2, 0.7, 1.0]))
        .prop_map(|(fees, spend, round_spend, max_uses, acceptance)| Deal {
            fees,
            spend,
            round_spend: round_spend.filter(|_| spend.is_none()),
            max_uses,
            acceptance,
        })
}

fn tiny_problems() -> impl Strategy<Value = Tiny> {
    let edges = prop::collection::vec((0..NODES, 1..NODES, 0.05..0.9), 1..7);
    let values = prop::collection::vec(prop::sample::select(vec![0.0, 1.0, 1.0, 3.5]), NODES as usize);
    let candidates = prop::sample::subsequence((0..NODES).collect::<Vec<_>>(), 2..=NODES as usize);
    (edges, 0..3u8, prop::collection::vec(1..3usize, 1..4), values, candidates, deals()).prop_map(
        |(steps, model, budgets, mut values, candidates, deal)| {
            let edges: Vec<_> =
                steps.iter().map(|&(source, step, weight)| (source, (source + step) % NODES, weight)).collect();
            let total = |node| edges.iter().filter(|edge| edge.1 == node).map(|edge| edge.2).sum::<f64>().max(1.0);
            values[candidates[0] as usize] += 0.5;
            let edges =
                edges.iter().map(|&(source, target, weight)| (source, target, weight / total(target))).collect();
            Tiny { edges, model, budgets, values, candidates, deal }
        },
    )
}

impl Tiny {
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

    fn instance(&self, options: Options) -> Instance {
        let loops = (0..NODES).map(|node| (node, node, 0.0));
        let (ends, weights): (Vec<_>, Vec<_>) =
            self.edges.iter().copied().chain(loops).map(|(u, v, p)| ((u, v), p)).unzip();
        let graph =
            Graph::from_edges(ends, Some(&weights), &GraphOptions::default().probability(Probability::Given)).unwrap();
        let choices =
            |node| self.triggering_sets(node).into_iter().map(|(set, p)| (members(set).map(Label::from).collect(), p));
        let Deal { fees, spend, round_spend, max_uses, acceptance } = &self.deal;
        let spend_by_round = round_spend.map(|sum| vec![sum; self.budgets.len()]);
        let options = options.problem(crate::Problem {
            budgets: self.budgets.clone(),
            spend: *spend,
            spend_by_round,
            max_uses: *max_uses,
            ..Default::default()
        });
        let options = options.costs((0..NODES).zip(fees.clone())).acceptances((0..NODES).zip(acceptance.clone()));
        let options = options.values((0..NODES).zip(self.values.clone())).candidates(self.candidates.clone());
        let options = match self.model {
            0 => options,
            1 => options.model(LinearThreshold),
            _ => options.model(TriggeringTable::new((0..NODES).map(|node| (node.into(), choices(node).collect())))),
        };
        Instance::new(&graph, &options).unwrap()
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
        let if_all_agree: Vec<Vec<f64>> =
            (0..1 << NODES).map(|seeds| (0..NODES).map(|node| missed(seeds, node)).collect()).collect();
        let chance = |invited: u32, agreed: u32| -> f64 {
            let answer = |node: Node| (self.deal.acceptance[node as usize] - f64::from(agreed >> node & 1 == 0)).abs();
            members(invited).map(answer).product()
        };
        let missed = |invited: u32, node: usize| {
            let subsets = (0..1u32 << NODES).filter(|agreed| agreed & !invited == 0);
            subsets.map(|agreed| chance(invited, agreed) * if_all_agree[agreed as usize][node]).sum()
        };
        (0..1 << NODES).map(|invited| (0..NODES as usize).map(|node| missed(invited, node)).collect()).collect()
    }

    fn spread(&self, misses: &[Vec<f64>], plan: &Seeds) -> f64 {
        let mask = |seeds: &Vec<Node>| seeds.iter().map(|node| 1 << node).sum::<usize>();
        let reach = |node: usize| 1.0 - plan.iter().map(|seeds| misses[mask(seeds)][node]).product::<f64>();
        self.values.iter().enumerate().map(|(node, value)| value * reach(node)).sum()
    }

    fn allows(&self, plan: &Seeds) -> bool {
        let Deal { fees, spend, round_spend, max_uses, .. } = &self.deal;
        let cost = |seeds: &Vec<Node>| seeds.iter().map(|&node| fees[node as usize]).sum::<f64>();
        let uses = |node: &Node| plan.iter().flatten().filter(|&seed| seed == node).count();
        plan.iter()
            .zip(&self.budgets)
            .all(|(seeds, &budget)| seeds.len() <= budget && round_spend.is_none_or(|sum| cost(seeds) <= sum))
            && spend.is_none_or(|sum| plan.iter().map(cost).sum::<f64>() <= sum)
            && plan
                .iter()
                .flatten()
                .all(|node| self.candidates.contains(node) && max_uses.is_none_or(|most| uses(node) <= most))
    }

    fn plans(&self) -> Vec<Seeds> {
        let sets: Vec<Vec<Node>> = (0..1 << NODES).map(|set| members(set).collect()).collect();
        self.budgets.iter().fold(vec![Vec::new()], |plans: Vec<Seeds>, _| {
            let longer = plans
                .iter()
                .flat_map(|plan| sets.iter().map(move |set| [&plan[..], std::slice::from_ref(set)].concat()));
            longer.filter(|plan| self.allows(plan)).collect()
        })
    }

    fn optimum(&self, misses: &[Vec<f64>]) -> f64 {
        self.plans().iter().map(|plan| self.spread(misses, plan)).fold(0.0, f64::max)
    }
}

fn members(set: u32) -> impl Iterator<Item = Node> {
    (0..NODES).filter(move |node| set >> node & 1 == 1)
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

fn pool_of(instance: Instance, pruning: Pruning, blocks: usize) -> (FreshPool, Instance) {
    let mut proof = Proof::new(&instance.setting, FAILURE, [0, 0]);
    let design = PoolDesign { rounds: instance.rounds(), blocks, pruning, visits_per_block: 100.0, stake: 0.05 };
    let worker = Worker::of(instance);
    (FreshPool::draw(&mut proof, &worker, design).unwrap(), worker.instance)
}

/// Weighs this many of the heaviest nodes, and only counts the others.
fn relax<'a>(pool: &'a Pool, index: &'a Index, weighed: usize) -> Relaxation<'a> {
    Relaxation::new(pool, index, index.ranking().iter().take(weighed).map(|each| each.node).collect())
}

fn within(tolerance: f64) -> Patience {
    Patience { tolerance, work: f64::INFINITY }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn no_plan_covers_more_than_the_dual_bound(tiny in tiny_problems(), blocks in 16..600usize, steps in 1.0..60.0, rivals in 1..8usize) {
        let (pool, instance) = pool_of(tiny.instance(Options::default().seed(1)), Pruning::default(), blocks);
        let everyone = Index::new(&pool, 0.0, usize::MAX);
        let score = |plan: &Seeds| everyone.share(Coverage::of(&everyone, plan).score) * blocks as f64;
        let best = tiny.plans().iter().map(score).fold(0.0, f64::max);

        let Selection { index, seeds, .. } = Selection::new(&pool, &Ledger::new(&instance.terms), None)?;
        prop_assert!(tiny.allows(&seeds));
        prop_assert!(!instance.terms.is_heads_only() || 2.0 * score(&seeds) >= best);
        if instance.terms.is_heads_only() {
            let rounded = round_relaxation(&everyone, &instance.terms, 10, &instance.setting.progress)?;
            prop_assert!(tiny.allows(&rounded) && score(&rounded) >= (1.0 - 1.1f64.powi(-10)) * best - 1e-6);
        }
        let mut ledger = Ledger::of(&instance.terms, &seeds);
        improve(&index, &mut ledger, &[], || Ok(true))?;
        prop_assert!(tiny.allows(&ledger.seeds) && score(&ledger.seeds) >= score(&seeds) - 1e-6);
        let relaxation = relax(&pool, &index, rivals);
        let multipliers = descend(&relaxation, &ledger, within(0.4 / steps), || Ok(true))?.multipliers;
        let dual = relaxation.bound(&instance.terms, &multipliers);
        prop_assert!(dual >= best - 1e-6, "{dual} < {best}");
    }
}

/// Shortcuts that no pilot would choose must still leave the upper bound above the optimum.
#[test]
fn the_upper_bound_holds_whatever_the_shortcuts() {
    let some = || prop::sample::subsequence((0..NODES).collect::<Vec<_>>(), 0..=3);
    let tight = std::cell::Cell::new(0);
    proptest!(seeded(600), |(tiny in tiny_problems(), left_out in some(), sentinels in some(), most_load in prop::option::of(8..24i32))| {
        let contenders = (!left_out.is_empty()).then(|| Bits::of(NODES as usize, tiny.candidates.iter().copied().filter(|node| !left_out.contains(node))));
        let heavy_roots = (sentinels.len() == 3).then(|| Bits::of(NODES as usize, [sentinels[2]]));
        let pruning = Pruning { contenders, sentinels: sentinels.into_iter().take(1).collect(), most_load, heavy_roots, last_hop: None };
        let (pool, instance) = pool_of(tiny.instance(Options::default().seed(3)), pruning, 20_000);
        let Selection { index, seeds, .. } = Selection::new(&pool, &Ledger::new(&instance.terms), None)?;
        let relaxation = relax(&pool, &index, 5);
        let descent = descend(&relaxation, &Ledger::of(&instance.terms, &seeds), within(0.005), || Ok(true))?;
        let upper = pool.upper(&relaxation, &instance.terms, &descent.multipliers).0.spread();
        let optimum = tiny.optimum(&tiny.misses());
        prop_assert!(upper >= optimum - 1e-6, "{upper} < {optimum}");
        tight.set(tight.get() + usize::from(upper < 1.05 * optimum && upper < 0.99 * pool.source.roots.mass));
    });
    assert!(tight.get() >= 30, "a bound that is never close proves little: {}", tight.get());
}

#[test]
fn no_plan_scores_more_by_chance_than_the_proof_allows() {
    let some = || prop::sample::subsequence((0..NODES).collect::<Vec<_>>(), 0..=2);
    let tight = std::cell::Cell::new(0);
    proptest!(seeded(400), |(tiny in tiny_problems(), left_out in some(), blocks in 5..2_000usize)| {
        let tiny = Tiny { deal: Deal { acceptance: vec![1.0; NODES as usize], ..tiny.deal }, ..tiny };
        let contenders = Bits::of(NODES as usize, tiny.candidates.iter().copied().filter(|node| !left_out.contains(node)));
        let pruning = Pruning { contenders: Some(contenders), ..Pruning::default() };
        let (pruned, instance) = pool_of(tiny.instance(Options::default().seed(3)), pruning, blocks);
        let allowed = most_by_chance(&pruned, &instance.terms).unwrap();

        let (whole, _) = pool_of(instance, Pruning::default(), blocks);
        let index = Index::new(&whole, 0.0, usize::MAX);
        let point = |node: Node| blocks as f64 * (0..node).map(|before| whole.source.roots.share(before)).sum::<f64>();
        let own_strata = |node: Node| ((point(node + 1) + 1e-9).floor() - (point(node) - 1e-9).ceil()).max(0.0);
        let by_chance = |plan: &Seeds| {
            let certain: f64 = (0..NODES).filter(|node| plan.concat().contains(node)).map(own_strata).sum();
            blocks as f64 * index.share(Coverage::of(&index, plan).score) - certain
        };
        let most = tiny.plans().iter().map(by_chance).fold(0.0, f64::max);
        prop_assert!(most <= allowed + 1e-6, "{most} > {allowed}");
        tight.set(tight.get() + usize::from(most > 0.8 * allowed));
    });
    assert!(tight.get() >= 30, "a bound that is never close proves little: {}", tight.get());
}

/// Each copy must be an exact RR set, and the bound must allow for how alike the copies are.
#[test]
fn blocks_that_share_their_searches_have_the_exact_mean_and_a_true_bound() {
    const BLOCKS: usize = 64_000;
    let shared = std::cell::Cell::new(0);
    let tight = std::cell::Cell::new(0);
    proptest!(seeded(300), |(tiny in tiny_problems(), copies in 2..20usize, plan: prop::sample::Index)| {
        let mut tiny = Tiny { model: 0, ..tiny };
        // A chain from the first of two candidates puts some roots far from both.
        tiny.candidates.truncate(2);
        let chain = (0..3).map(|step| ((tiny.candidates[0] + step) % NODES, (tiny.candidates[0] + step + 1) % NODES, 0.6));
        tiny.edges = chain.chain(tiny.edges.iter().copied().take(3)).collect();
        let pruning = Pruning { last_hop: Some(copies), ..Pruning::default() };
        let (pool, instance) = pool_of(tiny.instance(Options::default().seed(3)), pruning, BLOCKS);
        shared.set(shared.get() + usize::from(pool.family_sizes().iter().any(|&size| size > 1)));

        let misses = tiny.misses();
        let mass = pool.source.roots.mass;
        let index = Index::new(&pool, 0.0, usize::MAX);
        let plan = plan.get(&tiny.plans()).clone();
        let found = mass * index.share(Coverage::of(&index, &plan).score);
        let exact = tiny.spread(&misses, &plan);
        // At worst a family tells as much as one block.
        let error = (exact.abs() * mass * copies as f64 / BLOCKS as f64).sqrt();
        prop_assert!((found - exact).abs() <= 4.0 * error + 1e-3, "{found} is not {exact}");

        let relaxation = relax(&pool, &index, 2);
        let descent = descend(&relaxation, &Ledger::of(&instance.terms, &plan), within(0.005), || Ok(true))?;
        let upper = pool.upper(&relaxation, &instance.terms, &descent.multipliers).0.spread();
        let optimum = tiny.optimum(&misses);
        prop_assert!(upper >= optimum - 1e-6, "{upper} < {optimum}");
        tight.set(tight.get() + usize::from(upper < 1.15 * optimum && upper < 0.99 * mass));
    });
    assert!(shared.get() >= 100 && tight.get() >= 30, "{} shared, {} tight", shared.get(), tight.get());
}

#[test]
fn a_gain_is_what_adding_the_seed_gives_for_any_number_of_rounds() {
    let graph = Graph::scale_free(60, 2, 1, &GraphOptions::default()).unwrap();
    for rounds in [1, 2, 3, 8, 33, 64, 65, 128, 200] {
        let (pool, _) =
            pool_of(Instance::new(&graph, &Options::new(rounds, 1).seed(1)).unwrap(), Pruning::default(), 100);
        let index = Index::new(&pool, 0.0, usize::MAX);
        let mut coverage = Coverage::new(&index);
        let mut at_once = 0;
        for (node, round) in graph.nodes().zip((0..rounds).rev().cycle()) {
            let one_by_one: Vec<f64> = (0..rounds).map(|round| coverage.gain(node, round)).collect();
            at_once += usize::from(coverage.gains(node).inspect(|gains| assert_eq!(*gains, one_by_one)).is_some());
            assert_eq!(coverage.gain(node, round), coverage.add(node, round), "node {node}, round {round} of {rounds}");
        }
        assert_eq!(at_once > 0, rounds > 1);
    }
}

#[test]
fn the_places_that_a_covered_pool_leaves_go_to_the_heaviest() {
    // Node 9 reaches everyone, and each other node reaches those below it.
    let rules = GraphOptions::default().probability(Probability::Uniform(1.0));
    let graph = Graph::from_edges((1..10u32).map(|node| (node, node - 1)), None, &rules).unwrap();
    let (pool, instance) =
        pool_of(Instance::new(&graph, &Options::new(2, 3).seed(1)).unwrap(), Pruning::default(), 100);
    let selection = Selection::new(&pool, &Ledger::new(&instance.terms), None).unwrap();
    assert_eq!(selection.seeds, [[9, 8, 7], [9, 8, 7]]);
}

/// The textbook trap for the greedy. The best plan seeds the columns of a square of people, and each row is worth a
/// little more than what is left of a column.
#[test]
fn the_guarantee_holds_where_the_greedy_does_worst() {
    const SIDE: u32 = 12;
    let cells = || (0..SIDE).flat_map(|column| (0..=SIDE).map(move |row| (column, row, 100 + column * 100 + row)));
    let step = 1.001 / f64::from(SIDE);
    let worth = |row: u32| (1.0 - step).powi(row as i32) * if row < SIDE { step } else { 1.0 };
    let ends = cells().flat_map(|(column, row, cell)| [(column, cell), (SIDE + row, cell)]);
    let graph = Graph::from_edges(ends, None, &GraphOptions::default().probability(Probability::Uniform(1.0))).unwrap();
    let options = Options::new(3, SIDE as usize / 3).candidates(0..2 * SIDE).seed(1);
    let options = options.values(cells().map(|(_, row, cell)| (cell, worth(row))));

    let (pool, instance) = pool_of(Instance::new(&graph, &options).unwrap(), Pruning::default(), 200_000);
    let greedy = Selection::new(&pool, &Ledger::new(&instance.terms), None).unwrap();
    // The best plan covers everything, so a share of the pool is a share of the optimum.
    assert!(greedy.share() < 0.66, "{}", greedy.share());
    let rounded = round_relaxation(&greedy.index, &instance.terms, 10, &instance.setting.progress).unwrap();
    let share = greedy.index.share(Coverage::of(&greedy.index, &rounded).score);
    assert!(rounded.iter().all(|seeds| seeds.len() <= 4) && share >= 1.0 - 1.1f64.powi(-10), "{share}");
    assert!(crate::plan(&graph, &options).unwrap().certificate.unwrap().ratio >= 1.0 - (-1f64).exp() - 0.1);
}

/// Failures at the real confidence would never be seen, so the same proof is asked for less.
#[test]
fn certificates_fail_no_more_often_than_they_state() {
    const FAILURE: f64 = 0.05;
    const SEEDS: u64 = 24;
    let counts = std::cell::Cell::new([0.0; 3]);
    proptest!(seeded(70), |(tiny in tiny_problems(), is_limited: bool)| {
        let misses = tiny.misses();
        let optimum = tiny.optimum(&misses);
        let mut failures = 0.0;
        for seed in 0..SEEDS {
            let options = Options::default().epsilon(0.5).seed(seed);
            let options = if is_limited { options.memory_limit(1) } else { options };
            let limits = Limits::new(&options, std::time::Instant::now());
            let worker = Worker::of(tiny.instance(options));
            let mut planner = Planner::for_run(&worker, &limits, FAILURE, [0, 0]);
            planner.is_shown = false;
            planner.shortcuts = if seed % 2 == 0 { Shortcuts::ALL } else { Shortcuts::NONE };
            let choice = planner.run(&worker.instance.terms, None, None)?;
            let certificate = choice.certificate;
            prop_assert!(tiny.allows(&choice.seeds));
            let truth = tiny.spread(&misses, &choice.seeds);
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

/// Each seed's credit must be its exact gain over those before it, so the total is the exact spread too.
#[test]
fn every_direction_of_validation_is_unbiased_for_every_seed() {
    const SAMPLES: f64 = 6_000.0;
    proptest!(seeded(150), |(tiny in tiny_problems(), plan: prop::sample::Index, ball in 1..5usize)| {
        let misses = tiny.misses();
        let mut seeds = plan.get(&tiny.plans()).clone();
        seeds[0].reverse();
        let mut prefix: Seeds = vec![Vec::new(); seeds.len()];
        let mut gains = Vec::new();
        for (round, &seed) in seeds.iter().enumerate().flat_map(|(round, nodes)| nodes.iter().map(move |node| (round, node))) {
            let before = tiny.spread(&misses, &prefix);
            prefix[round].push(seed);
            gains.push(tiny.spread(&misses, &prefix) - before);
        }
        let worker = Worker::of(tiny.instance(Options::default().seed(1)));
        let both_ends = (tiny.model == 0).then_some(Direction::BothEnds { roots: 3, ball });
        for direction in [Direction::Forward, Direction::Reverse].into_iter().chain(both_ends) {
            let trial = Trial { seeds: seeds.clone(), direction, by_seed: true };
            let tally = worker.try_plan(&trial, Wave::of(SAMPLES, 1.0), Key(7))?;
            // A sample lies between 0 and the mass, which bounds its variance.
            let margin = |mean: f64| 5.0 * (mean.abs() * worker.source.roots.mass / tally.count).sqrt() + 1e-2;
            for (credit, &gain) in tally.credit.iter().zip(&gains) {
                prop_assert!((credit / tally.count - gain).abs() <= margin(gain), "{} is not {gain}", credit / tally.count);
            }
            prop_assert!((tally.mean_of(|reached| reached) * tally.count - tally.credit.iter().sum::<f64>()).abs() < 1e-3);
        }
    });
}

#[test]
fn a_pool_drawn_again_for_other_contenders_has_the_same_samples() {
    let graph = Graph::scale_free(300, 2, 1, &GraphOptions::default()).unwrap();
    let pruning = Pruning { contenders: Some(Bits::of(300, 0..5)), ..Pruning::default() };
    let (narrow, instance) = pool_of(Instance::new(&graph, &Options::new(3, 2).seed(1)).unwrap(), pruning, 2_000);
    let weights = |pool: &Pool| graph.nodes().map(|node| pool.weight(node)).collect::<Vec<_>>();
    let before = weights(&narrow);
    let entries = narrow.entries;
    let wide = narrow.with_contenders(&Worker::of(instance), Bits::of(300, 0..100)).unwrap();
    assert!(weights(&wide) == before && wide.entries > entries);
}

#[test]
fn the_shortcuts_reach_what_the_plain_planner_does() {
    let mut taken = std::collections::BTreeSet::new();
    for (chance, rounds, budget) in [(0.02, 2, 5), (0.1, 3, 1), (0.3, 2, 4), (1.0, 2, 2)] {
        let rules = GraphOptions::default().probability(Probability::Uniform(chance));
        let graph = Graph::scale_free(1_000, 3, 1, &rules).unwrap();
        let options = Options::new(rounds, budget).epsilon(0.15).simulations(2_000).seed(1);
        let worker = Worker::of(Instance::new(&graph, &options).unwrap());
        let limits = Limits::none();
        let [quick, plain] = [Shortcuts::ALL, Shortcuts::NONE].map(|shortcuts| {
            let mut planner = Planner::new(&worker, &limits);
            planner.shortcuts = shortcuts;
            let plan = planner.run(&worker.instance.terms, None, None).unwrap();
            assert_eq!(plan.diagnostics.shortcuts.is_empty(), shortcuts == Shortcuts::NONE);
            taken.extend(plan.diagnostics.shortcuts.iter().map(|check| check.shortcut));
            let seeds: Vec<Vec<Label>> = plan.seeds.iter().map(|nodes| graph.labels_of(nodes)).collect();
            crate::evaluate(&graph, &seeds, &options).unwrap()
        });
        // Either may fit its pool's noise by 0.19ε.
        assert!(quick.interval.1 >= (1.0 - 0.19 * 0.15) * plain.interval.0, "{quick:?} < {plain:?}");
    }
    assert!(["pruning", "sentinels", "forward validation"].iter().all(|name| taken.contains(name)), "{taken:?}");
}

/// Each hub is in one RR set in 25, so it holds little of the work, but it is in nearly every block of 60 rounds.
#[test]
fn with_many_rounds_a_hub_is_a_sentinel_though_it_is_in_few_sets() {
    const CYCLES: u32 = 50;
    const SIZE: u32 = 40;
    let hub = |number: u32| CYCLES * SIZE + number;
    let cycles = (0..CYCLES * SIZE).map(|node| ((node, node / SIZE * SIZE + (node + 1) % SIZE), 1.0));
    let from_hubs = (0..CYCLES).flat_map(|cycle| (0..8).map(move |number| ((hub(number), cycle * SIZE), 0.04)));
    let (ends, chances): (Vec<_>, Vec<f64>) = cycles.chain(from_hubs).unzip();
    let graph =
        Graph::from_edges(ends, Some(&chances), &GraphOptions::default().probability(Probability::Given)).unwrap();
    let layers = |rounds: usize| {
        let worker = Worker::of(Instance::new(&graph, &Options::new(rounds, 3).seed(1)).unwrap());
        let limits = Limits::none();
        Planner::new(&worker, &limits).find_sentinels(&worker.instance.terms).unwrap().layers
    };
    assert!(layers(2).is_empty());
    let many = layers(60);
    assert!(!many.is_empty() && many.concat().iter().all(|&node| node >= hub(0)), "{many:?}");
}
