//! Any bytes as each kind of table. The first byte chooses the kind and the graph.

#![no_main]

use mrim::internal::{Input, Table};
use mrim::{Graph, Label, LearnOptions, Log, ReadOptions};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, bytes)) = input.split_first() else { return };
    let labels = if choice & 128 == 0 { ["ann", "bob"].map(Label::from) } else { [1, 2].map(Label::from) };
    let graph = Graph::from_edges([labels.into()], None, &Default::default()).unwrap();
    let input = || Input::Bytes(bytes.into(), "input".into());
    let table =
        || Table::open(input(), &graph, &ReadOptions::default()).map(|table| table.keep_strangers(choice & 64 == 0));
    let options = LearnOptions::default().seed(1);
    match choice % 16 {
        0 => drop(table().and_then(Table::labels)),
        1 => drop(table().and_then(Table::seeds)),
        2 => drop(table().and_then(Table::adopters)),
        3 => drop(table().and_then(|table| table.groups(None))),
        4 => drop(table().and_then(|table| table.numbers("costs", None))),
        5 => drop(table().and_then(|table| table.numbers("acceptance", Some(&1.into())))),
        6 => drop(Log::from_input(input(), &graph, &options).and_then(|log| mrim::learn(&graph, &log, &options))),
        7 => drop(Log::describe(input(), Some(&graph), &options.time(2).referrer(3))),
        8 => drop(Log::describe(input(), None, &options)),
        _ => drop(Log::describe(input(), Some(&graph), &options)),
    }
});
