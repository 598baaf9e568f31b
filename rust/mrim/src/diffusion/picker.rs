//! Reverse steps that cost the live edges, not all edges.
//!
//! A step draws how many *hits* a node's in-edges get, and then where each lands. Under the threshold model
//! there is at most one. Under the independent cascade, an edge of probability p is live exactly when a
//! Poisson process of rate -ln(1 - p) hits it at all, so the node's count is Poisson with the sum of the
//! rates, and hits land independently: repeats need no care. They land uniformly where the in-edges share a
//! probability, and by an alias table where they do not. Neither pass branches on a random number, except
//! for rare large counts.

use std::collections::HashMap;

use rayon::prelude::*;

use super::model::{Pulled, Visit};
use crate::graph::Chances;
use crate::support::alias::{AliasBuilder, Column};
use crate::support::buffer::Buffer;
use crate::support::groups::par_lists;
use crate::support::random::{CERTAIN, threshold};
use crate::{Graph, Node, Rng};

/// Above this probability an edge's own coin is cheaper than the hits it would attract.
const LIKELY: f32 = 0.5;

/// Counts up to this are handled without a branch.
const UNROLLED: usize = 4;

/// How a node's in-edges are sampled.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
struct Inlet {
    /// The edges that hits land on.
    start: u32,
    len: u32,
    /// How many likely edges stand before `start`, each to get a coin of its own.
    likely: u32,
    /// Where the distribution of the number of hits starts in `distributions`.
    distribution: u32,
}

/// A hit that has yet to land on one of `len` edges.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub struct Hit {
    start: u32,
    len: u32,
    lane: u32,
}

/// The distribution of a node's number of hits, by the bits of its parameter.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Count {
    Bernoulli(u64),
    Poisson(u64),
}

pub struct Picker {
    graph: Graph,
    inlets: Vec<Inlet>,
    /// Cumulative distributions as thresholds, end to end; each ends with `CERTAIN`.
    distributions: Vec<u32>,
    /// One alias column for each edge, unless every node's in-edges share a probability.
    columns: Vec<Column>,
}

impl Picker {
    /// For the independent cascade.
    pub fn independent(graph: &Graph) -> Self {
        Self::new(graph, LIKELY, |chance| -libm::log1p(-chance), Count::Poisson)
    }

    /// For the threshold model.
    pub fn exclusive(graph: &Graph) -> Self {
        Self::new(graph, 1.0, |weight| weight, Count::Bernoulli)
    }

    fn new(graph: &Graph, likely_above: f32, rate: fn(f64) -> f64, count: fn(u64) -> Count) -> Self {
        let (incoming, chances) = (graph.incoming(), graph.chances());
        let describe = |node: Node| {
            let edges = incoming.range(node);
            if edges.len() == 1 {
                let count = Count::Bernoulli(f64::from(chances.get(node, edges.start)).to_bits());
                return (Inlet { start: edges.start as u32, len: 1, ..Inlet::default() }, count);
            }
            let (likely, len, total) = match chances {
                Chances::PerNode(shared) => match shared[node as usize] {
                    chance if chance > likely_above => (edges.len(), 0, 0.0),
                    chance => (0, edges.len(), edges.len() as f64 * rate(chance.into())),
                },
                Chances::PerEdge(all) => {
                    let (likely, rest) = all[edges.clone()]
                        .split_at(all[edges.clone()].partition_point(|&p| p > likely_above));
                    (
                        likely.len(),
                        rest.partition_point(|&p| p > 0.0),
                        rest.iter().map(|&p| rate(p.into())).sum(),
                    )
                }
            };
            let start = (edges.start + likely) as u32;
            (Inlet { start, len: len as u32, likely: likely as u32, distribution: 0 }, count(total.to_bits()))
        };
        let (mut inlets, counts): (Vec<Inlet>, Vec<Count>) =
            graph.nodes().into_par_iter().map(describe).unzip();

        let mut distributions = Vec::new();
        let mut known = HashMap::<Count, u32, foldhash::fast::RandomState>::default();
        for (inlet, count) in inlets.iter_mut().zip(counts) {
            inlet.distribution = *known.entry(count).or_insert_with(|| count.tabulate(&mut distributions));
        }

        let mut columns = Vec::new();
        if let Chances::PerEdge(all) = chances {
            columns = incoming.items.par_iter().map(|&source| Column::only(source)).collect();
            par_lists(&incoming.offsets, &mut columns).for_each_init(
                AliasBuilder::default,
                |alias, (node, columns)| {
                    let Inlet { start, len, likely, .. } = inlets[node as usize];
                    let rates = all[start as usize..][..len as usize].iter().map(|&p| rate(p.into()));
                    alias.balance(&mut columns[likely as usize..][..len as usize], rates);
                },
            );
        }
        Self { graph: graph.clone(), inlets, distributions, columns }
    }

    pub fn pull(&self, frontier: &[Visit], stream: &mut Rng, Pulled { visits, hits, .. }: &mut Pulled) {
        // A local copy of the generator stays in a register.
        let mut rng = stream.clone();
        hits.clear();
        for &Visit { node, lane } in frontier {
            let inlet = self.inlets[node as usize];
            let hit = Hit { start: inlet.start, len: inlet.len, lane };
            let draw = rng.draw();
            let head = &self.distributions[inlet.distribution as usize..][..UNROLLED];
            let count = head.iter().map(|&below| usize::from(draw >= below)).sum();
            hits.room(UNROLLED).fill(hit);
            hits.keep(count);
            if count == UNROLLED {
                let tail = &self.distributions[inlet.distribution as usize + UNROLLED..];
                tail.iter().take_while(|&&below| draw >= below).for_each(|_| hits.push(hit));
            }
            if inlet.likely > 0 {
                rng = self.flip_likely(node, inlet, lane, rng, hits);
            }
        }

        let sources = self.graph.incoming().items.as_slice();
        for (visit, hit) in visits.room(hits.len()).iter_mut().zip(hits.iter()) {
            let edge = hit.start as usize + rng.below(hit.len as usize);
            let node =
                if self.columns.is_empty() { sources[edge] } else { self.columns[edge].pick(&mut rng) };
            *visit = Visit { node, lane: hit.lane };
        }
        visits.keep(hits.len());
        *stream = rng;
    }

    #[inline(never)]
    fn flip_likely(&self, node: Node, inlet: Inlet, lane: u32, mut rng: Rng, hits: &mut Buffer<Hit>) -> Rng {
        for edge in inlet.start - inlet.likely..inlet.start {
            hits.room(1)[0] = Hit { start: edge, len: 1, lane };
            hits.keep(usize::from(
                rng.draw() < threshold(self.graph.chances().get(node, edge as usize).into()),
            ));
        }
        rng
    }
}

impl Count {
    /// Appends the cumulative distribution, and returns where it starts.
    fn tabulate(self, table: &mut Vec<u32>) -> u32 {
        let start = table.len();
        match self {
            Self::Bernoulli(bits) => table.push(CERTAIN - threshold(f64::from_bits(bits))),
            Self::Poisson(bits) => {
                let rate = f64::from_bits(bits);
                // In logarithms, since e^-rate underflows for a large hub.
                let (mut count, mut log_mass, mut below) = (0.0, -rate, 0.0);
                while threshold(below) < CERTAIN && (count <= rate || log_mass > -40.0) {
                    below += libm::exp(log_mass);
                    table.push(threshold(below));
                    count += 1.0;
                    log_mass += libm::log(rate / count);
                }
            }
        }
        table.resize((table.len() + 1).max(start + UNROLLED), CERTAIN);
        u32::try_from(start).expect("distributions take fewer than 2^32 entries")
    }
}
