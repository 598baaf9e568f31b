//! Where RR sets start.
//!
//! Roots are taken in passes over a shuffled list of equally heavy strata, which removes the variance of
//! choosing them. Any prefix of that sequence obeys the Chernoff bounds of independent roots
//! (`docs/certificate.md`).

use crate::support::alias::{AliasBuilder, Column};
use crate::{Node, Rng};

#[derive(Clone)]
pub struct Roots {
    /// The total value of the nodes: a plan that covers a share of the samples is worth that share of this.
    pub mass: f64,
    strata: Strata,
}

#[derive(Clone)]
enum Strata {
    Nodes(Vec<Node>),
    Columns(Vec<Column>),
}

impl Roots {
    /// Roots drawn in proportion to each node's value.
    pub fn new(values: impl Iterator<Item = f64> + Clone) -> Self {
        let valued = (0..).zip(values).filter(|&(_, value)| value > 0.0);
        let weights = valued.clone().map(|(_, value)| value);
        let first = weights.clone().next();
        let strata = if weights.clone().all(|value| Some(value) == first) {
            Strata::Nodes(valued.map(|(node, _)| node).collect())
        } else {
            let mut columns: Vec<Column> = valued.map(|(node, _)| Column::only(node)).collect();
            AliasBuilder::default().balance(&mut columns, weights.clone());
            Strata::Columns(columns)
        };
        Self { mass: weights.sum(), strata }
    }

    /// The number of nodes that can be a root.
    pub fn len(&self) -> usize {
        match &self.strata {
            Strata::Nodes(nodes) => nodes.len(),
            Strata::Columns(columns) => columns.len(),
        }
    }

    pub(super) fn shuffle(&mut self, rng: &mut Rng) {
        let count = self.len();
        match &mut self.strata {
            Strata::Nodes(nodes) => rng.shuffle(nodes, count),
            Strata::Columns(columns) => rng.shuffle(columns, count),
        }
    }

    /// The roots of `count` consecutive blocks.
    pub(super) fn of_blocks(&self, first: usize, count: usize, rng: &mut Rng) -> Vec<Node> {
        let positions = (first % self.len()..self.len()).chain((0..self.len()).cycle()).take(count);
        match &self.strata {
            Strata::Nodes(nodes) => positions.map(|position| nodes[position]).collect(),
            Strata::Columns(columns) => positions.map(|position| columns[position].pick(rng)).collect(),
        }
    }
}
