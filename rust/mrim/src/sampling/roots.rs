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
    /// Where each one's value ends on the line, as a share of the mass. Empty if all values are equal.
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
            Some(*end / mass)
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
            Ok(at) => self.ends[at] - at.checked_sub(1).map_or(0.0, |before| self.ends[before]),
        }
    }

    /// The length of the line, on which equal values count as 1 each.
    fn length(&self) -> f64 {
        if self.is_even() { self.len() as f64 } else { 1.0 }
    }

    /// The node at a point of the line, and where its part of the line ends.
    #[inline(always)]
    fn at(&self, point: f64) -> (Node, f64) {
        if self.is_even() {
            let position = (point as u32).min(self.len() as u32 - 1);
            return (self.nodes[position as usize], f64::from(position + 1));
        }
        let position = self.ends.partition_point(|&end| end <= point).min(self.len() - 1);
        (self.nodes[position], self.ends[position])
    }

    /// A root with no regard to strata.
    #[inline]
    pub(super) fn random(&self, rng: &mut Rng) -> Node {
        self.at(rng.uniform() * self.length()).0
    }

    /// The roots of some of `count` strata, each with the number of consecutive strata that it takes.
    pub(super) fn runs(&self, count: usize, strata: Range<usize>, mut rng: Rng) -> impl Iterator<Item = (Node, usize)> {
        let stratum_length = self.length() / count as f64;
        let strata_per_length = count as f64 / self.length();
        // Each run waits for the last, and signed numbers convert to and from floats in one instruction.
        let mut strata = strata.start as i64..strata.end as i64;
        std::iter::from_fn(move || {
            let first = strata.next()?;
            let (node, end) = self.at((first as f64 + rng.uniform()) * stratum_length);
            strata.start = ((end * strata_per_length) as i64).clamp(strata.start, strata.end);
            Some((node, (strata.start - first) as usize))
        })
    }
}
