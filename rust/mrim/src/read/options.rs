//! The options of reading a graph.

use serde::{Deserialize, Serialize};

use crate::GraphOptions;
use crate::support::options::options;

/// A column of a table. A name or a number converts into one, as in `ReadOptions::default().source("from").target(2)`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Column {
    /// By its header, in any letter case.
    Name(String),
    /// By its position, counted from 0.
    Position(usize),
}

impl From<&str> for Column {
    fn from(name: &str) -> Self {
        Self::Name(name.into())
    }
}

impl From<usize> for Column {
    fn from(position: usize) -> Self {
        Self::Position(position)
    }
}

options! {
    /// How to read a file. Whatever is not set is detected, and stated in the graph's report.
    ///
    /// The options of the graph itself come by way of [`GraphOptions`]:
    ///
    /// ```
    /// let options = mrim::ReadOptions::from(mrim::GraphOptions::default().reverse(true)).delimiter('/');
    /// let graph = mrim::read_graph_from("fan/star".as_bytes(), &options)?;
    /// assert_eq!(graph.num_edges(), 1);
    /// # Ok::<(), mrim::Error>(())
    /// ```
    #[derive(Debug)]
    pub struct ReadOptions {
        graph: GraphOptions = GraphOptions::default();
        /// The column of the sources.
        source: Option<Column> = None, impl Into<Column> => Some(source.into());
        /// The column of the targets.
        target: Option<Column> = None, impl Into<Column> => Some(target.into());
        /// The column of the probabilities or strengths.
        column: Option<Column> = None, impl Into<Column> => Some(column.into());
        /// What separates the fields. A space stands for any run of spaces and tabs.
        delimiter: Option<char> = None, char => Some(delimiter);
        /// The decimal mark: `'.'` or `','`.
        decimal: Option<char> = None, char => Some(decimal);
        /// Whether a row of column names comes first.
        header: Option<bool> = None, bool => Some(header);
        /// Whether the first row gives the numbers of nodes and edges.
        size_line: Option<bool> = None, bool => Some(size_line);
        /// Whether lines that start with `#` or `%` are comments.
        comments: Option<bool> = None, bool => Some(comments);
        /// The text encoding, by its name in Python or in the WHATWG Encoding Standard.
        encoding: Option<String> = None, impl Into<String> => Some(encoding.into());
        /// The format, if it is not to be detected: `edgelist`, `csv`, `tsv`, `mtx`, `adjlist`, `matrix`, `graphml`,
        /// `gexf`, `gml`, `pajek`, `json` or `xlsx`.
        format: Option<String> = None, impl Into<String> => Some(format.into());
        /// The sheet of a spreadsheet. The default is the one named for edges, or else the longest.
        sheet: Option<String> = None, impl Into<String> => Some(sheet.into());
        /// Reads the text as an edge list even if it looks like another format.
        edge_list: bool = false, bool => edge_list;
    }
}

impl ReadOptions {
    #[doc(hidden)]
    pub fn graph_options(&mut self) -> &mut GraphOptions {
        &mut self.graph
    }
}

impl From<GraphOptions> for ReadOptions {
    fn from(graph: GraphOptions) -> Self {
        Self { graph, ..Self::default() }
    }
}
