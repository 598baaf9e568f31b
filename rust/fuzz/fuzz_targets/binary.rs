//! Any content between a binary graph file's opening and a checksum that matches.

#![no_main]

use mrim::{Graph, LinearThreshold, Options};

libfuzzer_sys::fuzz_target!(|content: &[u8]| {
    let mut bytes = Vec::new();
    Graph::from_edges([(0, 1)], None, &Default::default()).unwrap().write_to(&mut bytes).unwrap();
    // The magic number, the version, the report's length and the report.
    bytes.truncate(20 + u64::from_le_bytes(bytes[12..20].try_into().unwrap()) as usize);
    bytes.extend(content);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    if let Ok(graph) = mrim::read_graph_from(bytes.as_slice(), &Default::default()) {
        let options = Options::new(2, 1).epsilon(0.9).simulations(2).seed(1);
        let plan = mrim::plan(&graph, &options).unwrap();
        let _ = mrim::evaluate(&graph, &plan.seeds, &options.model(LinearThreshold));
    }
});
