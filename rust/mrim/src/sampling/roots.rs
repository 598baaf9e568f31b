//! Where RR sets start.
//!
//! Roots are taken in passes over a shuffled list of equally heavy strata, which removes the variance of
//! choosing them. Any prefix of that sequence obeys the Chernoff bounds of independent roots
//! (`docs/certificate.md`).

use std::ops::Range;

use crate::support::alias::{AliasBuilder, Column};
use crate::support::bits::Bits;
use crate::{Node, Rng};

pub struct Roots {
    /// The total value of the nodes: a plan that covers a share of the samples is worth that share of this.
    pub mass: f64,
    /// One stratum for each node of some value.
    nodes: Vec<Node>,
    /// Where values differ, the strata are the columns of an alias table instead.
    columns: Vec<Column>,
    /// The order of the strata in every pass, drawn as far as it has been needed.
    order: Vec<u32>,
}

impl Roots {
    /// Roots drawn in proportion to each node's value.
    pub fn new(values: impl Iterator<Item = f64> + Clone) -> Self {
        let nodes: Vec<Node> =
            (0..).zip(values.clone()).filter(|&(_, value)| value > 0.0).map(|(node, _)| node).collect();
        let weights = values.filter(|&value| value > 0.0);
        let (first, mut columns) = (weights.clone().next(), Vec::new());
        if weights.clone().any(|value| Some(value) != first) {
            columns = nodes.iter().map(|&node| Column::only(node)).collect();
            AliasBuilder::default().balance(&mut columns, weights.clone());
        }
        Self { mass: weights.sum(), order: (0..nodes.len() as u32).collect(), nodes, columns }
    }

    /// The number of nodes that can be a root.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The roots of the next `blocks`. They come in node order, which changes no sum over them, and lets
    /// neighbouring searches find each other's memory in the cache.
    pub(super) fn draw(&mut self, blocks: Range<usize>, rng: &mut Rng) -> Vec<Node> {
        let strata = self.len();
        if let Some(undrawn) = self.order.get_mut(blocks.start..) {
            rng.shuffle(undrawn, blocks.len().min(strata - blocks.start));
        }
        let (passes, rest) = (blocks.len() / strata, blocks.len() % strata);
        let (before, after) = self.order.split_at(blocks.start % strata);
        let once_more = Bits::of(strata, after.iter().chain(before).take(rest).copied());
        let mut roots = Vec::with_capacity(blocks.len());
        let mut take = |stratum: u32, count: usize| match self.columns.get(stratum as usize) {
            Some(column) => roots.extend((0..count).map(|_| column.pick(rng))),
            None => roots.extend(std::iter::repeat_n(self.nodes[stratum as usize], count)),
        };
        match passes {
            0 => once_more.iter().for_each(|stratum| take(stratum, 1)),
            _ => {
                (0..strata as u32).for_each(|stratum| take(stratum, passes + usize::from(once_more.contains(stratum))))
            }
        }
        roots
    }
}
