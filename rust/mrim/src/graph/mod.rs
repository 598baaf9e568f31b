//! The graph, the rules that make one from rows, and its file.

mod adjacency;
pub(crate) mod attachment;
mod binary;
mod build;
pub(crate) mod checked;
mod generate;
pub(crate) mod labels;
mod options;
mod origin;
mod probability;
mod report;
mod rows;

pub use adjacency::Graph;
pub(crate) use adjacency::{Chances, MAX_EDGES, MAX_NODES, transpose};
pub(crate) use binary::MAGIC;
pub use labels::{Label, Labels, Node};
pub use options::{GraphOptions, Repeats};
pub use origin::Origin;
pub use probability::Probability;
pub use report::Report;
pub use rows::{Direction, EdgeRows, Numbers};
