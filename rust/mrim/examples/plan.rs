//! Plans five rounds of ten seeds on an edge list, or on a generated network if no file is given.
//!
//!     cargo run --release --example plan [FILE]

use mrim::{Graph, GraphOptions, Options, ReadOptions};

fn main() -> mrim::Result<()> {
    let graph = match std::env::args_os().nth(1) {
        Some(path) => mrim::read_graph(path, &ReadOptions::default())?,
        None => Graph::scale_free(10_000, 3, 0, &GraphOptions::default())?,
    };
    let plan = mrim::plan(&graph, &Options::new(5, 10).seed(1))?;
    let result = mrim::evaluate(&graph, &plan.seeds, &Options::default().seed(2))?;

    for (round, (seeds, estimate)) in (1..).zip(plan.seeds.iter().zip(&result.by_round)) {
        let names: Vec<String> = seeds.iter().map(ToString::to_string).collect();
        println!("round {round}: {:.0} reached by {}", estimate.spread, names.join(", "));
    }
    if let Some(certificate) = plan.certificate {
        println!("at least {}% of the best possible", (100.0 * certificate.ratio).floor());
    }
    Ok(())
}
