//! No bytes make a reader panic, and no damage to a binary file goes unnoticed.

use mrim::internal::{Input, Table};
use mrim::{Error, Graph, GraphOptions, Label, LearnOptions, Log, Options, ReadOptions, read_graph_from};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const TOKENS: [&[u8]; 44] = [
    b"\n",
    b"\n",
    b"\n",
    b"\r",
    b"\r\n",
    b" ",
    b" ",
    b"\t",
    b",",
    b";",
    b"|",
    b"\"",
    b"#",
    b"%",
    b"0",
    b"1",
    b"2",
    b"3",
    b"17",
    b"-",
    b".",
    b"0.5",
    b"1e400",
    b"nan",
    b"4294967296",
    b"9223372036854775807",
    b"a",
    b"source",
    b"target",
    b"weight",
    b"type",
    b"Undirected",
    b"% sym\n",
    b"% bip\n",
    b"sep=;\n",
    b"{'weight': ",
    b"}",
    b"\xef\xbb\xbf",
    b"\xff\xfe",
    b"\xe9",
    b"\0",
    b"\xc2\xa0",
    b"\x1f\x8b",
    b"%%MatrixMarket matrix coordinate real general\n",
];

const NAMES: [&str; 12] =
    ["user", "item", "time", "date", "day", "month", "year", "hour", "referrer", "adopted", "fee", ""];
const CELLS: [&str; 20] = [
    "",
    "0",
    "1",
    "2",
    "-1",
    "31",
    "2024",
    "2215",
    "1e308",
    "-1e308",
    "NA",
    "no",
    "2024-01-30",
    "1/2/3",
    "25:00",
    "1.200",
    "$1.2k",
    "1:0 1/2:5",
    "1700000000",
    "total",
];

#[test]
fn a_file_names_the_feature_that_it_needs() {
    for (start, feature, is_on) in [
        (&b"\x1f\x8b"[..], "gzip", cfg!(feature = "gzip")),
        (b"BZh91", "bzip2", cfg!(feature = "bzip2")),
        (b"\x28\xb5\x2f\xfd", "zstd", cfg!(feature = "zstd")),
        (b"\xfd7zXZ\0", "xz", cfg!(feature = "xz")),
        (b"PK\x03\x04", "zip", cfg!(feature = "zip")),
        (b"\xd0\xcf\x11\xe0", "spreadsheets", cfg!(feature = "spreadsheets")),
    ] {
        let Err(error) = read_graph_from(start, &ReadOptions::default()) else { panic!("{feature} was cut short") };
        assert_eq!(error.to_string().contains(&format!("cargo feature \"{feature}\"")), !is_on, "{error}");
    }
}

/// Whatever a reader accepts must be usable.
fn exercise(bytes: &[u8], options: &ReadOptions) -> Option<Graph> {
    let graph = read_graph_from(bytes, options).ok()?;
    let spread =
        mrim::evaluate(&graph, &[vec![graph.label(0)]], &Options::default().simulations(2).seed(1)).unwrap().spread;
    assert!((1.0..=graph.num_nodes() as f64).contains(&spread));
    Some(graph)
}

fn graphs() -> impl Strategy<Value = Graph> {
    (prop::collection::vec((0..9u32, 0..9u32, 0.0..1.0), 1..20), any::<[bool; 2]>()).prop_map(
        |(edges, [is_text, is_weighted])| {
            let label = |node: u32| if is_text { Label::from(format!("né{node}")) } else { node.into() };
            let (ends, weights): (Vec<_>, Vec<_>) = edges.iter().map(|&(u, v, p)| ((label(u), label(v)), p)).unzip();
            Graph::from_edges(ends, is_weighted.then_some(&weights), &GraphOptions::default()).unwrap()
        },
    )
}

fn saved(graph: &Graph) -> Vec<u8> {
    let mut bytes = Vec::new();
    graph.write_to(&mut bytes).unwrap();
    bytes
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn arbitrary_bytes(bytes in prop::collection::vec(any::<u8>(), 0..200)) {
        exercise(&bytes, &ReadOptions::default());
    }

    #[test]
    fn text_made_of_meaningful_pieces(tokens in prop::collection::vec(prop::sample::select(&TOKENS[..]), 0..24), flags: [bool; 3]) {
        let text = tokens.concat();
        exercise(&text, &ReadOptions::default());
        exercise(&text, &ReadOptions::default().header(flags[0]).size_line(flags[1]).comments(flags[2]));
    }

    #[test]
    fn every_row_of_a_log_is_used_or_counted(
        names in prop::sample::subsequence(&NAMES[1..], 1..5).prop_shuffle(),
        rows in prop::collection::vec((1..4u8, prop::array::uniform4(prop::sample::select(&CELLS[..]))), 1..6),
    ) {
        let graph = Graph::from_edges([(1, 2)], None, &GraphOptions::default())?;
        let lines = rows.iter().map(|(user, cells)| format!("{user},{}\n", cells[..names.len()].join(",")));
        let text = format!("user,{}\n{}", names.join(","), lines.collect::<String>());
        let input = || Input::Bytes(text.clone().into(), "log".into());
        let table = || Table::open(input(), &graph, &ReadOptions::default()).map(|table| table.keep_strangers(true));
        let _ = (table()?.adopters(), table()?.numbers("costs", None));
        if let Ok(summary) = Log::describe(input(), Some(&graph), &LearnOptions::default()) {
            let summary: serde_json::Value = serde_json::from_str(&summary)?;
            let counted: u64 = ["events", "strangers", "skipped"].iter().filter_map(|key| summary[key].as_u64()).sum();
            let layout = summary["columns"].to_string();
            let has_many_events_in_a_row = layout.contains("each of") || layout.contains("each line is one item");
            prop_assert!(counted == rows.len() as u64 || has_many_events_in_a_row, "{text}{summary}");
        }
    }

    #[test]
    fn integers_of_every_length_are_read_as_written(rows in prop::collection::vec(prop::array::uniform2((0..11u32, any::<u64>())), 1..12)) {
        let ends = rows.iter().map(|row| row.map(|(digits, number)| (number % 10u64.pow(digits)) as i64));
        let text: String = ends.clone().map(|[source, target]| format!("{source} {target}\n")).collect();
        let expected = Graph::from_edges(ends.map(<(i64, i64)>::from), None, &GraphOptions::default())?;
        let graph = read_graph_from(text.as_bytes(), &ReadOptions::default().size_line(false))?;
        prop_assert_eq!(graph.fingerprint(), expected.fingerprint());
    }

    #[test]
    fn a_binary_file_opens_whole_or_not_at_all(graph in graphs(), at: prop::sample::Index, flip in 1..=255u8) {
        let mut bytes = saved(&graph);
        let opened = read_graph_from(bytes.as_slice(), &ReadOptions::default())?;
        prop_assert_eq!((opened.fingerprint(), opened.report()), (graph.fingerprint(), graph.report()));

        let at = at.index(bytes.len());
        let is_refused = |bytes: &[u8]| matches!(read_graph_from(bytes, &ReadOptions::default()), Err(Error::Format(_)));
        prop_assert!(at == 0 || is_refused(&bytes[..at]));
        bytes[at] ^= flip;
        prop_assert!(is_refused(&bytes));

        // A checksum that matches proves nothing about the writer.
        let (content, checksum) = bytes.split_last_chunk_mut().unwrap();
        *checksum = crc32fast::hash(content).to_le_bytes();
        exercise(&bytes, &ReadOptions::default());
    }
}
