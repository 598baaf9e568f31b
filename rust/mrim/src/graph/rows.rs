//! Edges as their source listed them, before any rule is applied.

#![allow(missing_docs, reason = "internal to the crate and its bindings")]

use rayon::prelude::*;

use super::{Labels, Node, Report};

/// What every reader produces, and [`build`](Self::build) turns into a graph.
pub struct EdgeRows {
    /// In any order.
    pub labels: Labels,
    /// Each row's source and target, as positions in `labels`.
    pub ends: Vec<[Node; 2]>,
    pub numbers: Option<Numbers>,
    pub direction: Direction,
    /// The rows whose line does not follow the previous row's, as (row, line). Empty without a file.
    pub lines: Vec<(usize, usize)>,
    pub report: Report,
}

/// A number for each row.
pub struct Numbers {
    pub values: Vec<f64>,
    /// The source calls them probabilities.
    pub are_probabilities: bool,
}

/// What the source says about direction.
#[derive(Clone, Debug, PartialEq)]
pub enum Direction {
    Unstated,
    Directed,
    Undirected,
    /// For each row, whether it is undirected.
    Mixed(Vec<bool>),
}

impl Direction {
    /// The direction of rows that each say whether they are undirected.
    pub fn per_row(undirected: Vec<bool>) -> Self {
        match undirected.iter().filter(|&&flag| flag).count() {
            0 => Self::Directed,
            count if count == undirected.len() => Self::Undirected,
            _ => Self::Mixed(undirected),
        }
    }

    pub(crate) fn mirrors(&self, row: usize) -> bool {
        match self {
            Self::Unstated | Self::Directed => false,
            Self::Undirected => true,
            Self::Mixed(undirected) => undirected[row],
        }
    }
}

impl EdgeRows {
    pub fn new(labels: Labels, ends: Vec<[Node; 2]>, format: &str) -> Self {
        let report = Report { format: format.into(), ..Report::default() };
        Self { labels, ends, numbers: None, direction: Direction::Unstated, lines: Vec::new(), report }
    }

    /// Where a row stands in its source, for a message.
    pub(crate) fn place(&self, row: usize) -> String {
        match self.lines[..self.lines.partition_point(|&(first, _)| first <= row)].last() {
            Some((first, line)) => format!("line {}", line + row - first),
            None => {
                let [source, target] = self.ends[row].map(|node| self.labels.get(node).quoted());
                format!("row {} ({source} to {target})", row + 1)
            }
        }
    }

    pub(crate) fn renumber(&mut self, new_position: impl Fn(Node) -> Node + Sync) {
        self.ends.par_iter_mut().for_each(|ends| *ends = ends.map(&new_position));
    }
}
