//! The entry points for graphs.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::formats::detect::{self, Format};
use super::formats::{adjacency, gml, json, pajek, xml};
use super::packing::{Content, with_content};
use super::source::{self, read_more, read_rest};
use super::text::Text;
use super::{ReadOptions, encoding, parse};
use crate::error::bail;
use crate::graph::checked::Bytes;
use crate::graph::{EdgeRows, MAGIC, attachment};
use crate::support::array::Mapping;
use crate::{Graph, GraphOptions, Result};

/// A smaller binary file is copied in no time, and its graph then owes nothing to what becomes of the file.
const WORTH_MAPPING: u64 = 8 << 20;

/// Reads a graph in any format but Parquet, Arrow and numpy's; plain, or packed with gzip, bzip2, zstd, xz or zip.
///
/// `path` is a file, or a folder of part files. Its content decides the format. Whatever `options` leave open is
/// detected, and stated in the graph's [`report`](Graph::report). Spreadsheets and packed files need the cargo features
/// `spreadsheets` and `archives`, which are on by default.
///
/// # Errors
///
/// - [`Error::Io`](crate::Error::Io) if the file cannot be read.
/// - [`Error::Format`](crate::Error::Format) if it is damaged or ambiguous, or needs a feature that is turned off.
/// - [`Error::ForeignFormat`](crate::Error::ForeignFormat) if only the Python package reads its format.
/// - [`Error::Input`](crate::Error::Input) if an option is out of range, or names no column.
/// - [`Error::Memory`](crate::Error::Memory) if the graph would not fit in memory.
///
/// # Examples
///
/// ```no_run
/// let graph = mrim::read_graph("hep.txt", &mrim::GraphOptions::default().directed(false).into())?;
/// graph.report().warnings.iter().for_each(|warning| eprintln!("{warning}"));
/// # Ok::<(), mrim::Error>(())
/// ```
pub fn read_graph(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Graph> {
    let path = path.as_ref();
    let graph = match map_if_saved(path) {
        Some(mapping) => read_saved(mapping.bytes(), Bytes::Mapped(mapping.clone(), 0), &options.graph),
        None => read(source::open(path)?, Some(path), options),
    };
    graph.map_err(|error| error.in_file(path))
}

/// Like [`read_graph`], from any stream.
///
/// # Errors
///
/// Those of [`read_graph`]. A stream that fails counts as a damaged file.
///
/// # Examples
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
    with_content(&mut reader, &options.graph.progress, &mut |content: Content| {
        if is_saved(content.start) {
            return read_saved(content.start, Bytes::Stream(content.whole), &options.graph);
        }
        let Text { reader, is_sheet, report, .. } = Text::of(content, options)?;
        let mut options = options.clone();
        if is_sheet {
            (options.delimiter, options.decimal) = (Some(','), options.decimal.or(Some('.')));
        } else if options.format.as_deref() == Some("tsv") {
            options.delimiter.get_or_insert('\t');
        }
        let mut rows = read_rows(reader, path, &options)?;
        rows.report.notes.splice(0..0, report.notes);
        rows.report.warnings.extend(report.warnings);
        rows.build(&options.graph)
    })
}

fn read_rows(mut reader: impl Read, path: Option<&Path>, options: &ReadOptions) -> Result<EdgeRows> {
    let mut head = Vec::new();
    let ended = read_more(&mut reader, parse::HEAD as u64, &mut head)?;
    let format = detect::format(&head, ended, options)?;
    let parse: fn(&str, &ReadOptions) -> Result<EdgeRows> = match format {
        Format::EdgeList => return parse::read_rows(&head, reader, path, options),
        Format::AdjacencyList => adjacency::read_list,
        Format::Matrix => adjacency::read_matrix,
        Format::GraphMl => xml::read_graphml,
        Format::Gexf => xml::read_gexf,
        Format::Gml => gml::read,
        Format::Pajek => pajek::read,
        Format::Json => json::read_graph,
    };
    let cost = if format == Format::Json { 40.0 } else { 12.0 };
    let text = encoding::to_string(read_rest(&mut reader, cost, head)?);
    let mut rows = parse(text.as_ref().unwrap_or_else(|legacy| legacy), options)?;
    if text.is_err() {
        rows.report
            .warnings
            .push("the text is not UTF-8 and was read as Windows-1252; settle it with `encoding`".into());
    }
    Ok(rows)
}

fn is_saved(start: &[u8]) -> bool {
    start.starts_with(MAGIC) || start.starts_with(attachment::LEARNED)
}

fn map_if_saved(path: &Path) -> Option<Arc<Mapping>> {
    let is_large = path.metadata().is_ok_and(|file| file.is_file() && file.len() >= WORTH_MAPPING);
    is_large.then(|| Mapping::new(path))?.filter(|mapping| is_saved(mapping.bytes())).map(Arc::new)
}

/// A saved graph is final, so options that would change it are refused rather than ignored.
fn read_saved(start: &[u8], whole: Bytes, options: &GraphOptions) -> Result<Graph> {
    if options.changes_edges() {
        bail!(
            Input,
            "a binary graph file holds its edges and probabilities already: leave out `directed`, `reverse`, `probability` and \
             `repeats`, or convert the original again"
        );
    }
    if start.starts_with(attachment::LEARNED) {
        return attachment::read_graph(whole);
    }
    Graph::read_binary(whole)
}
