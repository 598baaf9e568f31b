//! Preparing what a reverse step looks up: each node's shape, and an alias table where its in-edges differ.

use rayon::prelude::*;

use super::shapes::{Count, Description, Shapes};
use crate::graph::Chances;
use crate::support::alias::{AliasBuilder, Column};
use crate::support::groups::{Groups, par_lists};
use crate::{Graph, Node};

/// How a model turns the probabilities of a node's in-edges into a count of hits.
#[derive(Clone, Copy)]
pub struct Law {
    /// An edge above this probability is *likely*, and gets a coin of its own.
    pub likely_above: f32,
    /// The rate of any other edge, and the count for a sum of rates.
    pub rate: fn(f64) -> f64,
    pub count: fn(f64) -> Count,
}

/// How a node's in-edges are sampled.
#[derive(Clone, Copy)]
#[repr(align(8))]
pub struct Inlet {
    /// The first edge that hits can land on.
    pub start: u32,
    pub shape: u32,
}

#[derive(Default)]
pub struct Tables {
    pub inlets: Vec<Inlet>,
    pub shapes: Shapes,
    pub columns: Vec<Column>,
}

impl Law {
    /// For in-edges that share a probability.
    fn of_equal(self, degree: usize, chance: f32) -> Description {
        let degree = degree as u32;
        if degree == 1 {
            Description { likely: 0, len: 1, count: Count::Bernoulli(chance.into()) }
        } else if chance > self.likely_above {
            Description { likely: degree, len: 0, count: (self.count)(0.0) }
        } else {
            Description { likely: 0, len: degree, count: (self.count)(f64::from(degree) * (self.rate)(chance.into())) }
        }
    }

    /// For in-edges whose probabilities fall. It makes their `columns` an alias table, if hits can land on any.
    fn of_falling(self, chances: &[f32], columns: &mut [Column], alias: &mut AliasBuilder) -> Description {
        if let [chance] = *chances {
            return self.of_equal(1, chance);
        }
        let likely = chances.partition_point(|&chance| chance > self.likely_above);
        let landing = likely..chances.partition_point(|&chance| chance > 0.0);
        // Equal chances stand together, and share the arithmetic.
        let runs = chances[landing.clone()].chunk_by(|a, b| a == b);
        let rates = runs.flat_map(|equal| std::iter::repeat_n((self.rate)(equal[0].into()), equal.len()));
        let total = if landing.is_empty() { 0.0 } else { alias.balance(&mut columns[landing.clone()], rates) };
        Description { likely: likely as u32, len: landing.len() as u32, count: (self.count)(total) }
    }
}

impl Tables {
    pub fn new(graph: &Graph, law: Law) -> Self {
        let mut tables = Self::default();
        match graph.chances() {
            Chances::PerNode(chances) => tables.add_equal(graph.incoming(), chances, law),
            Chances::PerEdge(chances) => tables.add_falling(graph.incoming(), chances, law),
        }
        tables
    }

    fn add_equal(&mut self, incoming: &Groups, chances: &[f32], law: Law) {
        // A degree and a probability settle the shape, so most nodes need no arithmetic.
        let mut by_degree = [(f32::NAN, 0); 256];
        let inlet = |(node, &chance): (usize, &f32)| {
            let edges = incoming.range(node as Node);
            let mut find = || self.shapes.find(law.of_equal(edges.len(), chance));
            let shape = match by_degree.get_mut(edges.len()) {
                Some(known) => {
                    if known.0 != chance {
                        *known = (chance, find());
                    }
                    known.1
                }
                None => find(),
            };
            Inlet { start: edges.start as u32 + self.shapes.all[shape as usize].likely, shape }
        };
        self.inlets = chances.iter().enumerate().map(inlet).collect();
    }

    fn add_falling(&mut self, incoming: &Groups, chances: &[f32], law: Law) {
        let describe = |alias: &mut AliasBuilder, (node, columns): (Node, &mut [Column])| {
            law.of_falling(&chances[incoming.range(node)], columns, alias)
        };
        let descriptions: Vec<Description> = if law.likely_above > 0.0 {
            self.columns = incoming.items.par_iter().map(|&source| Column::only(source)).collect();
            par_lists(&incoming.offsets, &mut self.columns).map_init(AliasBuilder::default, describe).collect()
        } else {
            (0..incoming.len() as Node).map(|node| describe(&mut AliasBuilder::default(), (node, &mut []))).collect()
        };
        let inlet = |(&first_edge, description): (&u32, Description)| Inlet {
            start: first_edge + description.likely,
            shape: self.shapes.find(description),
        };
        self.inlets = incoming.offsets.iter().zip(descriptions).map(inlet).collect();
    }
}
