//! Reading graphs as people publish and save them. `docs/reading.md` states the rules.
//!
//! `source` unpacks and decodes, `layout` works out the shape of the text from its start, `parse` reads the
//! rows in parallel, and `size` settles what the file declared about itself.

mod columns;
mod endpoints;
mod layout;
mod names;
mod numbers;
mod parse;
mod piece;
mod preamble;
mod records;
mod size;
mod source;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use columns::Column;

use crate::graph::MAGIC;
use crate::{Error, Graph, GraphOptions, Result};

/// The parts of the reader that the Python package shares, for frames and small tables.
pub mod shared {
    pub use super::columns::{Columns, is_undirected};
    pub use super::names::infer_labels;
    pub use super::numbers::parse_numbers;
    pub use super::records::split_records;
    pub use super::source::{read_text, unpack};
}

/// How to read a file. Whatever is not set is detected, and stated in the graph's report.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    graph: GraphOptions,
    source: Option<Column>,
    target: Option<Column>,
    column: Option<Column>,
    delimiter: Option<char>,
    decimal: Option<char>,
    header: Option<bool>,
    size_line: Option<bool>,
    comments: Option<bool>,
    encoding: Option<String>,
    edge_list: bool,
}

impl ReadOptions {
    setters! {
        /// The column of the sources.
        source: impl Into<Column> => Some(source.into());
        /// The column of the targets.
        target: impl Into<Column> => Some(target.into());
        /// The column of the probabilities or strengths.
        column: impl Into<Column> => Some(column.into());
        /// What separates the fields. A space stands for any run of spaces and tabs.
        delimiter: char => Some(delimiter);
        /// The decimal mark: `'.'` or `','`.
        decimal: char => Some(decimal);
        /// Whether a row of column names comes first.
        header: bool => Some(header);
        /// Whether the first row gives the numbers of nodes and edges.
        size_line: bool => Some(size_line);
        /// Whether lines that start with `#` or `%` are comments.
        comments: bool => Some(comments);
        /// The text encoding, by its name in the WHATWG Encoding Standard.
        encoding: impl Into<String> => Some(encoding.into());
        /// Reads the text as an edge list even if it looks like another format.
        edge_list: bool => edge_list;
    }
}

impl From<GraphOptions> for ReadOptions {
    fn from(graph: GraphOptions) -> Self {
        Self { graph, ..Self::default() }
    }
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
    read(open(path)?, Some(path), options).map_err(|error| error.in_file(path))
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

fn open(path: &Path) -> Result<File> {
    if path.is_dir() {
        return Err(Error::io(path)(std::io::ErrorKind::IsADirectory.into()));
    }
    File::open(path).map_err(Error::io(path))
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
