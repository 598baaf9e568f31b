//! The tuned kernels against the models' plain definitions.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::*;
use crate::support::random::Key;
use crate::{Graph, GraphOptions, Node, Probability};

const DRAWS: usize = 100_000;

/// Node 0 with an in-edge of each weight, from nodes 1, 2, ...
fn star(weights: &[f64]) -> Graph {
    let edges = (1..=weights.len() as u32).map(|source| (source, 0));
    Graph::from_edges(edges, Some(weights), &GraphOptions::default().probability(Probability::Given)).unwrap()
}

/// Compares how often two samplers give each outcome, by a two-sample chi-square test at five deviations.
fn assert_alike<K: Ord>(left: &[Vec<Node>], right: &[Vec<Node>], outcome: impl Fn(&[Node]) -> K) {
    let mut cells = BTreeMap::<K, [f64; 2]>::new();
    for (side, sets) in [left, right].iter().enumerate() {
        sets.iter().for_each(|set| cells.entry(outcome(set)).or_default()[side] += 1.0);
    }
    let statistic: f64 = cells.values().map(|[a, b]| (a - b).powi(2) / (a + b)).sum();
    let freedom = cells.len() as f64;
    assert!(statistic <= freedom + 5.0 * (2.0 * freedom).sqrt(), "{statistic} over {freedom} outcomes");
}

fn check(model: Arc<dyn Triggering>, weights: &[f64]) {
    let graph = star(weights);
    let draws = DRAWS.min(10_000_000 / weights.len());
    let diffusion = model.clone().bind(&graph).unwrap();
    diffusion.prepare_pull();
    diffusion.prepare_push();
    let mut rng = Key(1).rng();
    let mut pulled = Pulled::default();
    let mut pushed = Pushed::default();
    let mut sets = |draw: &mut dyn FnMut(usize, &mut crate::Rng, &mut Vec<Node>)| -> Vec<Vec<Node>> {
        let set = |number| {
            let mut set = Vec::new();
            draw(number, &mut rng, &mut set);
            set.sort_unstable();
            set.dedup();
            set
        };
        (0..draws).map(set).collect()
    };
    let plain = sets(&mut |_, rng, set| model.sample(&graph, 0, rng, set));
    let reverse = sets(&mut |_, rng, set| {
        pulled.visits.clear();
        diffusion.pull(&[Visit::root(0, 0)], rng, &mut pulled);
        set.extend(pulled.visits.iter().map(|visit| visit.node()));
    });
    let forward = sets(&mut |world, _, set| {
        set.extend(graph.nodes().filter(|&source| {
            pushed.live.clear();
            diffusion.push(Key(2).child(world), &[source], &mut pushed);
            !pushed.live.is_empty()
        }));
    });
    for tuned in [&reverse, &forward] {
        assert_alike(&plain, tuned, <[Node]>::len);
        assert_alike(&plain, tuned, |set| set.last().copied());
        assert_alike(&plain, tuned, |set| set.iter().copied().filter(|&source| source <= 6).collect::<Vec<_>>());
    }
}

#[test]
fn independent_cascade() {
    let uneven: Vec<f64> = (0..40).map(|edge| 0.6 * 0.8f64.powi(edge)).collect();
    let cases: [&[f64]; 10] = [
        &[0.3],
        &[1.0],
        &[0.5; 2],
        &[0.2; 5],
        &[0.8; 4],
        &[0.1; 200],
        &[0.001; 200],
        &[0.4; 2000],
        &[0.0, 1.0, 0.9, 0.5, 0.01, 0.2],
        &uneven,
    ];
    for weights in cases {
        check(Arc::new(IndependentCascade), weights);
    }
}

#[test]
fn linear_threshold() {
    let cases: [&[f64]; 6] = [&[0.3], &[1.0], &[0.2; 5], &[0.004; 200], &[0.0, 0.7, 0.05, 0.25], &[0.1, 0.02, 0.3]];
    for weights in cases {
        check(Arc::new(LinearThreshold), weights);
    }
}

#[test]
fn the_coins_of_one_nodes_edges_are_independent() {
    let weights: Vec<f64> = (0..70).map(|edge| [0.3, 0.002, 0.5][edge % 3]).collect();
    let options = GraphOptions::default().probability(Probability::Given);
    let graph = Graph::from_edges((1..=70).map(|target| (0, target)), Some(&weights), &options).unwrap();
    let diffusion = Arc::new(IndependentCascade).bind(&graph).unwrap();
    let mut pushed = Pushed::default();
    let mut rng = Key(3).rng();
    let plain: Vec<Vec<Node>> =
        (0..DRAWS).map(|_| (1..=70).filter(|&target| rng.uniform() < weights[target as usize - 1]).collect()).collect();
    let live_in = |world| {
        pushed.live.clear();
        diffusion.push(Key(4).child(world), &[0], &mut pushed);
        pushed.live.sort_unstable();
        pushed.live.to_vec()
    };
    let tuned: Vec<Vec<Node>> = (0..DRAWS).map(live_in).collect();
    assert_alike(&plain, &tuned, <[Node]>::len);
    assert_alike(&plain, &tuned, |set| set.iter().filter(|&target| target % 3 == 2).count());
    for first in [1, 28, 61] {
        assert_alike(&plain, &tuned, |set| {
            set.iter().copied().filter(|target| (first..first + 10).contains(target)).collect::<Vec<_>>()
        });
    }
}

#[test]
fn a_campaign_remembers_who_was_reached_when_its_ticks_run_out() {
    let graph = star(&[0.0, 0.0]);
    let diffusion = Arc::new(IndependentCascade).bind(&graph).unwrap();
    let mut cascade = Cascade::new(3);
    for _ in 0..70_000 {
        cascade.start_campaign();
        for seed in [1, 2, 1] {
            cascade.start_round();
            cascade.seed(&*diffusion, &Acceptance::default(), Key(0), &[seed]);
            assert_eq!(cascade.active(), [seed]);
        }
        assert_eq!(cascade.reached(), [1, 2]);
    }
}

#[test]
fn a_live_graph_reaches_the_same_nodes_as_a_cascade() {
    let cases: [(Arc<dyn Triggering>, Probability); 3] = [
        (Arc::new(IndependentCascade), Probability::WeightedCascade),
        (Arc::new(IndependentCascade), Probability::Trivalency),
        (Arc::new(LinearThreshold), Probability::WeightedCascade),
    ];
    for (model, probability) in cases {
        let graph = Graph::scale_free(300, 5, 1, &GraphOptions::default().probability(probability)).unwrap();
        let diffusion = model.bind(&graph).unwrap();
        let mut live = LiveGraph::new(300);
        let mut cascade = Cascade::new(300);
        for world in (0..20).map(|world| Key(5).child(world)) {
            live.enter(world);
            for seed in graph.nodes() {
                cascade.start_campaign();
                cascade.start_round();
                cascade.seed(&*diffusion, &Acceptance::default(), world, &[seed]);
                let mut reached = [live.reach(&*diffusion, seed).to_vec(), cascade.active().to_vec()];
                reached.iter_mut().for_each(|nodes| nodes.sort_unstable());
                assert_eq!(reached[0], reached[1]);
            }
        }
    }
}
