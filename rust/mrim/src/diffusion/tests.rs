//! The tuned kernels against the models' plain definitions.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::*;
use crate::support::buffer::Buffer;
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
    let (mut rng, mut pulled, mut live) = (Key(1).rng(), Pulled::default(), Buffer::default());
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
            live.clear();
            diffusion.push(Key(2).child(world), &[source], &mut live, &mut Vec::new());
            !live.is_empty()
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
    let cases: [&[f64]; 9] = [
        &[0.3],
        &[1.0],
        &[0.5; 2],
        &[0.2; 5],
        &[0.8; 4],
        &[0.1; 200],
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
