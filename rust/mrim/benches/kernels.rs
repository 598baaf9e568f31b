//! The kernels on a generated network, in each regime that has a path of its own.

use std::fmt::Write;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use mrim::internal::sample_rr_sets;
use mrim::{Graph, GraphOptions, Label, LinearThreshold, Options, Probability, ReadOptions};

fn network(probability: Probability) -> Graph {
    Graph::scale_free(20_000, 5, 1, &GraphOptions::default().probability(probability)).unwrap()
}

/// Each with the number of RR sets to time.
fn regimes() -> [(&'static str, Graph, Options, usize); 4] {
    let options = Options::new(5, 10).simulations(64).seed(1);
    [
        ("weighted cascade", network(Probability::WeightedCascade), options.clone(), 100_000),
        ("linear threshold", network(Probability::WeightedCascade), options.clone().model(LinearThreshold), 100_000),
        ("uneven", network(Probability::Trivalency), options.clone(), 100_000),
        ("huge cascades", network(Probability::Uniform(0.15)), options, 256),
    ]
}

fn kernels(criterion: &mut Criterion) {
    let hubs: Vec<Vec<Label>> = (0..5).map(|round| (10 * round..10 * round + 10).map(Label::from).collect()).collect();
    for (name, graph, options, sets) in regimes() {
        criterion.bench_function(&format!("forward/{name}"), |timer| {
            timer.iter(|| mrim::evaluate(&graph, &hubs, &options).unwrap())
        });
        criterion.bench_function(&format!("reverse/{name}"), |timer| {
            timer.iter(|| sample_rr_sets(&graph, &options, sets).unwrap())
        });
    }
}

fn whole_jobs(criterion: &mut Criterion) {
    let graph = network(Probability::WeightedCascade);
    criterion.bench_function("plan/certified", |timer| {
        timer.iter(|| mrim::plan(&graph, &Options::new(5, 10).seed(1)).unwrap())
    });

    let mut text = String::new();
    for source in 0..graph.num_nodes() as u32 {
        graph.out_neighbors(source).iter().for_each(|target| writeln!(text, "{source} {target}").unwrap());
    }
    let mut binary = Vec::new();
    graph.write_to(&mut binary).unwrap();
    let mut group = criterion.benchmark_group("read");
    group.throughput(Throughput::Elements(graph.num_edges() as u64));
    for (name, bytes) in [("text", text.as_bytes()), ("binary", &binary)] {
        group.bench_function(name, |timer| {
            timer.iter(|| mrim::read_graph_from(bytes, &ReadOptions::default()).unwrap())
        });
    }
}

criterion_group!(benches, kernels, whole_jobs);
criterion_main!(benches);
