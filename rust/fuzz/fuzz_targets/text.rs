//! Any bytes as a graph file. The first byte chooses the options.

#![no_main]

use mrim::ReadOptions;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, bytes)) = input.split_first() else { return };
    let options = ReadOptions::default();
    let flag = choice & 8 == 0;
    let options = match choice % 8 {
        0 => options.header(flag),
        1 => options.size_line(flag),
        2 => options.comments(flag),
        3 => options.source(2).column(0),
        4 => options.delimiter(if flag { ' ' } else { ',' }),
        _ => options,
    };
    let _ = mrim::read_graph_from(bytes, &options);
});
