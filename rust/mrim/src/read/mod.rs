//! Reading graphs and tables as people publish and save them. `docs/reading.md` states the rules.
//!
//! `source` opens, `packing` unpacks and `text` decodes. For an edge list, `layout` works out the shape of the text from its start,
//! `parse` reads the rows in parallel, and `size` settles what the file declared about itself. `formats` reads
//! other kinds of graph file, and `tables` what is listed about a graph's nodes. `numbers`, `amounts`, `times` and
//! `blanks` read one cell.

mod amounts;
mod answers;
mod blanks;
mod columns;
mod encoding;
mod endpoints;
mod formats;
mod graph;
mod headers;
mod konect;
mod layout;
mod names;
mod numbers;
mod options;
mod packing;
mod parse;
mod piece;
mod preamble;
mod records;
mod row_names;
mod size;
mod source;
pub(crate) mod tables;
mod text;
mod times;
mod totals;

pub use graph::{read_graph, read_graph_from};
pub use options::{Column, ReadOptions};

/// The parts of the reader that the Python package shares, for frames and tables.
pub mod shared {
    pub use super::columns::{Columns, is_undirected};
    pub use super::numbers::parse_numbers;
    pub use super::packing::unpacked;
    pub use super::source::part_files;
    pub use super::tables::{Adopters, Input, Listing, Table};
}
