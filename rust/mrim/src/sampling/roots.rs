//! Where RR sets start.
//!
//! The nodes' values are laid end to end, and N blocks cut that line into N equal *strata*. Each block's root is a
//! uniform point of its own stratum. So roots are independent, yet every node gets very nearly its share.

use std::ops::Range;

use crate::{Node, Rng};

pub struct Roots {
    /// The total value of the nodes: a plan that covers a share of the samples is worth that share of this.
    pub mass: f64,
    /// Those of some value.
    nodes: Vec<Node>,
    /// Where each one's value ends on the line. Empty if all values are equal.
    ends: Vec<f64>,
}

impl Roots {
    pub fn new(values: impl Iterator<Item = (Node, f64)> + Clone) -> Self {
        let valued = values.filter(|&(_, value)| value > 0.0);
        let mut nodes = Vec::new();
        let mut mass = 0.0;
        let mut least = f64::INFINITY;
        let mut greatest = 0.0f64;
        for (node, value) in valued.clone() {
            nodes.push(node);
            mass += value;
            least = least.min(value);
            greatest = greatest.max(value);
        }
        let ends = valued.take_while(|_| least < greatest).scan(0.0, |end, (_, value)| {
            *end += value;
            Some(*end)
        });
        Self { mass, ends: ends.collect(), nodes }
    }

    /// The number of nodes that can be a root.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn is_even(&self) -> bool {
        self.ends.is_empty()
    }

    /// A node's share of the mass.
    #[inline]
    pub fn share(&self, node: Node) -> f64 {
        let is_there = self.nodes.get(node as usize) == Some(&node);
        match if is_there { Ok(node as usize) } else { self.nodes.binary_search(&node) } {
            Err(_) => 0.0,
            Ok(_) if self.is_even() => 1.0 / self.len() as f64,
            Ok(at) => (self.ends[at] - at.checked_sub(1).map_or(0.0, |before| self.ends[before])) / self.mass,
        }
    }

    /// The node at a point of a line that is `length` long, and where its part of the line ends.
    #[inline]
    fn at(&self, point: f64, length: f64) -> (Node, f64) {
        if self.is_even() {
            let each = length / self.len() as f64;
            let position = ((point / each) as usize).min(self.len() - 1);
            return (self.nodes[position], (position + 1) as f64 * each);
        }
        let position = self.ends.partition_point(|&end| end <= point / length * self.mass).min(self.len() - 1);
        (self.nodes[position], self.ends[position] / self.mass * length)
    }

    /// A root with no regard to strata.
    pub(super) fn random(&self, rng: &mut Rng) -> Node {
        self.at(rng.uniform(), 1.0).0
    }

    /// The roots of some of `count` strata, each with the number of consecutive strata that it takes.
    pub(super) fn runs(
        &self,
        count: usize,
        mut strata: Range<usize>,
        mut rng: Rng,
    ) -> impl Iterator<Item = (Node, usize)> {
        std::iter::from_fn(move || {
            let first = strata.next()?;
            let (node, end) = self.at(first as f64 + rng.uniform(), count as f64);
            strata.start = (end as usize).clamp(strata.start, strata.end);
            Some((node, strata.start - first))
        })
    }
}
