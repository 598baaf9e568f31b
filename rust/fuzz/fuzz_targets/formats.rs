//! Any bytes in each of the other graph formats. The first byte chooses which.

#![no_main]

use mrim::ReadOptions;

const FORMATS: [&str; 7] = ["adjlist", "matrix", "graphml", "gexf", "gml", "pajek", "json"];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, bytes)) = input.split_first() else { return };
    let format = FORMATS[usize::from(choice) % FORMATS.len()];
    let _ = mrim::read_graph_from(bytes, &ReadOptions::default().format(format));
});
