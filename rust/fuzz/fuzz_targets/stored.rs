//! Any bytes as a campaign's file, or as the blocks of a learned file whose checksum matches. The first byte chooses.

#![no_main]

use mrim::{Campaign, Graph, Learned, Options};

const GRAPH: &[u8] = include_bytes!("../../../tests/fixtures/v1/text-labels.mrim");

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let graph: Graph = mrim::read_graph_from(GRAPH, &Default::default()).unwrap();
    match input {
        [0..128, state @ ..] => {
            let Ok(mut campaign) = Campaign::from_json(state, &graph, None) else { return };
            let _ = (campaign.status(), campaign.reached(), campaign.observe(&[]), campaign.undo(1));
            Campaign::from_json(campaign.to_json().as_bytes(), &graph, None).map(drop).unwrap();
        }
        [_, blocks @ ..] => {
            let of_graph = [12 * graph.num_edges(), 12 * graph.num_nodes()];
            let Some(summary) = blocks.len().checked_sub(of_graph[0] + of_graph[1]) else { return };
            let mut file = b"\x89MRIML\r\n\x01\0\0\0".to_vec();
            file.extend([summary, of_graph[0], of_graph[1]].map(|length| (length as u64).to_le_bytes()).as_flattened());
            file.extend(blocks);
            file.extend(crc32fast::hash(&file).to_le_bytes());
            file.extend(GRAPH);
            if let Ok(learned) = Learned::read_from(file.as_slice()) {
                let options = Options::default().simulations(2).seed(1);
                let _ = (learned.edges(), learned.forecast(&[vec![graph.label(0)]], &options));
            }
        }
        [] => {}
    }
});
