//! Reading graphs as people publish and save them. `docs/reading.md` states the rules.
//!
//! `source` unpacks and decodes, `layout` works out the shape of the text from its start, `parse` reads the
//! rows in parallel, and `size` settles what the file declared about itself.

mod columns;
mod endpoints;
mod layout;
mod names;
mod numbers;
mod options;
mod parse;
mod piece;
mod preamble;
mod records;
mod size;
mod source;

use std::io::Read;
use std::path::Path;

pub use options::{Column, ReadOptions};

use crate::graph::MAGIC;
use crate::{Graph, GraphOptions, Result};

/// The parts of the reader that the Python package shares, for frames and small tables.
pub mod shared {
    pub use super::columns::{Columns, is_undirected};
    pub use super::names::infer_labels;
    pub use super::numbers::parse_numbers;
    pub use super::records::split_records;
    pub use super::source::{read_text, unpack};
}

/// Reads an edge list or a binary graph file; plain, or packed with gzip, bzip2, zstd or zip.
///
/// ```no_run
/// let graph = mrim::read_graph("hep.txt", &mrim::GraphOptions::default().directed(false).into())?;
/// graph.report().warnings.iter().for_each(|warning| eprintln!("{warning}"));
/// # Ok::<(), mrim::Error>(())
/// ```
pub fn read_graph(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Graph> {
    let path = path.as_ref();
    read(source::open(path)?, Some(path), options).map_err(|error| error.in_file(path))
}

/// Like [`read_graph`], from any stream.
///
/// ```
/// let graph = mrim::read_graph_from("source;target;probability\na;b;0,25".as_bytes(), &Default::default())?;
/// assert_eq!(graph.in_edges(1).next(), Some((0, 0.25)));
/// # Ok::<(), mrim::Error>(())
/// ```
pub fn read_graph_from(reader: impl Read, options: &ReadOptions) -> Result<Graph> {
    read(reader, None, options)
}

fn read(mut reader: impl Read, path: Option<&Path>, options: &ReadOptions) -> Result<Graph> {
    options.graph.progress.begin("reading", 0);
    source::with_content(&mut reader, &mut Vec::new(), &mut |start, content, packing| {
        if start.starts_with(MAGIC) {
            return Graph::read_binary(content).and_then(|graph| keep_as_saved(graph, &options.graph));
        }
        let (text, encoding) = source::decode(start, content, options.encoding.as_deref())?;
        let mut rows = parse::read_rows(text, path, options)?;
        rows.report.notes.splice(0..0, packing.iter().map(|name| format!("unpacked from {name}")).chain(encoding));
        rows.build(&options.graph)
    })
}

/// A saved graph is final, so options that would change it are refused rather than ignored.
fn keep_as_saved(graph: Graph, options: &GraphOptions) -> Result<Graph> {
    if options.changes_edges() {
        crate::error::bail!(
            Input,
            "a binary graph file holds its edges and probabilities already: leave out `directed`, `probability` and \
             `repeats`, or convert the original again"
        );
    }
    Ok(graph)
}
