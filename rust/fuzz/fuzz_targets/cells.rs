//! Any lines as a column of times and as one of fees, so that every input reaches their parsers. The first byte
//! chooses the options.

#![no_main]

use mrim::internal::{Input, Table};
use mrim::{Graph, LearnOptions, Log, ReadOptions};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, bytes)) = input.split_first() else { return };
    let graph = Graph::from_edges([("ann", "bob")], None, &Default::default()).unwrap();
    let text = String::from_utf8_lossy(bytes).replace('"', "");
    let table = |column: &str| {
        let rows: String = text.lines().map(|cell| format!("ann,\"{cell}\"\n")).collect();
        Input::Frame(format!("user,{column}\n{rows}").into(), "input".into())
    };
    let options = match choice % 8 {
        0 => LearnOptions::default().dayfirst(choice & 8 == 0),
        1 => LearnOptions::default().time_format(text.lines().next().unwrap_or_default()),
        _ => LearnOptions::default(),
    };
    if let Ok(log) = Log::from_input(table("time"), &graph, &options) {
        assert!(log.resolution().is_finite() && log.resolution() >= 0.0);
    }
    if let Ok(fees) =
        Table::open(table("fee"), &graph, &ReadOptions::default()).and_then(|fees| fees.numbers("costs", None))
    {
        assert!(fees.numbers.len() == fees.labels.len() && !fees.numbers.iter().any(|fee| fee.is_nan()));
    }
});
