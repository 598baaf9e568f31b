use serde::{Deserialize, Serialize};

use super::Origin;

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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) learned: Option<Origin>,
}

impl Report {
    pub(super) fn origin(&self) -> Origin {
        match (&self.learned, self.probability.as_str()) {
            (Some(learned), _) => learned.clone(),
            // All that earlier releases noted of a learned graph.
            _ if self.format == "learned from a log" => Origin::Learned { model: None, warnings: Vec::new() },
            (_, "given") => Origin::Given,
            (_, rule) => Origin::Assumed { rule: rule.into() },
        }
    }
}
