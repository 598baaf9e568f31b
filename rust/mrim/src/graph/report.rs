use serde::{Deserialize, Serialize};

/// What was detected, dropped and assumed while a graph was made.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The kind of input.
    pub format: String,
    /// Rows that described an edge.
    pub rows: usize,
    /// Rows dropped because they join a node to itself.
    pub self_loops: usize,
    /// Directed edges that repeat an earlier one, whether kept or merged.
    pub repeats: usize,
    /// Where the probabilities came from.
    pub probability: String,
    /// Facts about how the input was read.
    pub notes: Vec<String>,
    /// Guesses that could change the answer, each with the option that settles it.
    pub warnings: Vec<String>,
}
