//! Any bytes in each of the other graph formats, and as each kind of table. The first byte chooses which.

#![no_main]

use mrim::internal::{Input, Table};
use mrim::{Graph, ReadOptions};

const FORMATS: [&str; 7] = ["adjlist", "matrix", "graphml", "gexf", "gml", "pajek", "json"];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, bytes)) = input.split_first() else { return };
    let options = ReadOptions::default();
    if let Some(&format) = FORMATS.get(usize::from(choice % 12)) {
        return drop(mrim::read_graph_from(bytes, &options.format(format)));
    }
    let labels = if choice & 128 == 0 { ["a", "b c"].map(mrim::Label::from) } else { [1, 2].map(mrim::Label::from) };
    let graph = Graph::from_edges([labels.into()], None, &Default::default()).unwrap();
    if choice % 12 >= 10 {
        let options = mrim::LearnOptions::default().seed(1);
        let log = mrim::Log::from_input(Input::Bytes(bytes.into(), "input".into()), &graph, &options);
        return drop(log.and_then(|log| mrim::learn(&graph, &log, &options)));
    }
    let Ok(table) = Table::open(Input::Bytes(bytes.into(), "input".into()), &graph, &options) else { return };
    match choice % 12 {
        7 => drop(table.keep_strangers(choice & 64 == 0).labels()),
        8 => drop(table.numbers("values", None)),
        _ => drop(table.seeds()),
    }
});
