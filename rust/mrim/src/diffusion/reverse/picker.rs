//! Reverse steps that cost the live edges, not all edges.
//!
//! A step draws how many *hits* a node's in-edges get, and then where each lands. Under the threshold model
//! there is at most one. Under the independent cascade, an edge of probability p is live exactly when a
//! Poisson process of rate -ln(1 - p) hits it at all, so the node's count is Poisson with the sum of the
//! rates, and hits land independently: repeats need no care. They land uniformly where the in-edges share a
//! probability, and by an alias table where they do not.
//!
//! Each pass is a short loop that asks for the memory of the next, so that many cache misses overlap, and
//! none branches on a random number except for rare large counts.

use rayon::prelude::*;

use super::shapes::{Count, HEAD, Shape, Shapes};
use super::step::{Hits, Pulled, Visit};
use super::tables::{Inlet, Law, Tables};
use crate::diffusion::window::WINDOW;
use crate::graph::Chances;
use crate::support::alias::Column;
use crate::support::buffer::Buffer;
use crate::support::memory;
use crate::support::prefetch::prefetch;
use crate::support::random::{CERTAIN, threshold};
use crate::{Graph, Node, Result, Rng};

/// Above this probability an edge's own coin is cheaper than the hits it would attract.
const LIKELY: f32 = 0.5;

pub struct Picker {
    graph: Graph,
    inlets: Vec<Inlet>,
    shapes: Shapes,
    /// For each shape, the logarithm of the chance that no edge is live.
    log_lone_chances: Vec<f64>,
    has_likely: bool,
    /// One alias column for each edge, unless every node's in-edges share a probability.
    columns: Vec<Column>,
}

impl Picker {
    /// Refuses alias tables that memory cannot hold.
    pub fn ensure_room(graph: &Graph) -> Result<()> {
        let columns = if matches!(graph.chances(), Chances::PerEdge(_)) { graph.num_edges() } else { 0 };
        memory::ensure_room(
            1.2 * (columns * size_of::<Column>()) as f64,
            "the tables for sampling",
            "use a larger machine",
        )
    }

    /// For the independent cascade.
    pub fn independent(graph: &Graph) -> Self {
        // Without room for the alias tables, every edge gets a coin of its own.
        let likely_above = if Self::ensure_room(graph).is_ok() { LIKELY } else { 0.0 };
        Self::new(graph, Law { likely_above, rate: |chance| -libm::log1p(-chance), count: Count::Poisson })
    }

    /// For the threshold model.
    pub fn exclusive(graph: &Graph) -> Self {
        Self::new(graph, Law { likely_above: 1.0, rate: |weight| weight, count: Count::Bernoulli })
    }

    fn new(graph: &Graph, law: Law) -> Self {
        let Tables { inlets, shapes, columns } = Tables::new(graph, law);
        let has_likely = shapes.all.iter().any(|shape| shape.likely > 0);
        let log_lone_chances = shapes.all.par_iter().map(Shape::log_lone_chance).collect();
        Self { graph: graph.clone(), inlets, shapes, log_lone_chances, has_likely, columns }
    }

    pub fn log_lone_chance(&self, node: Node) -> f64 {
        self.log_lone_chances[self.inlets[node as usize].shape as usize]
    }

    /// Until its last pass, a new visit holds an edge in place of that edge's source.
    pub fn pull(&self, frontier: &[Visit], rng: &mut Rng, Pulled { visits, hits, .. }: &mut Pulled) {
        let sources = &*self.graph.incoming().items;
        let first = visits.len();
        let count = self.count_hits(frontier, rng, hits);
        match self.columns.as_slice() {
            [] => land(hits, rng, sources, visits.room(count)),
            columns => land(hits, rng, columns, visits.room(count)),
        }
        visits.keep(count);
        if self.has_likely {
            self.flip_likely(frontier, rng, visits);
        }
        let found = visits[first..].iter_mut();
        match self.columns.as_slice() {
            [] => found.for_each(|visit| *visit = visit.moved_to(sources[visit.node() as usize])),
            columns => found.for_each(|visit| *visit = visit.moved_to(columns[visit.node() as usize].pick(rng))),
        }
    }

    #[inline(never)]
    fn count_hits(&self, frontier: &[Visit], stream: &mut Rng, Hits { places, landings }: &mut Hits) -> usize {
        assert!(frontier.len() <= WINDOW);
        // Local copies stay in registers.
        let mut rng = stream.clone();
        let inlets = self.inlets.as_slice();
        let shapes = self.shapes.all.as_slice();
        frontier.iter().for_each(|visit| prefetch(inlets, visit.node() as usize));
        let mut count = 0;
        let mut room = places.as_mut_slice();
        for (place, (visit, landing)) in frontier.iter().zip(landings).enumerate() {
            let Inlet { start, shape } = inlets[visit.node() as usize];
            let shape = &shapes[shape as usize];
            *landing = (visit.moved_to(start), shape.len.into());
            let mut draw = rng.draw();
            if visit.is_given_nonempty() {
                let least = shape.none_below();
                draw = least + ((u64::from(draw) * u64::from(CERTAIN - least)) >> 31) as u32;
            }
            let small = shape.small_count(draw);
            if small < HEAD {
                room[count..][..HEAD].fill(place as u8);
                count += small;
            } else {
                count = self.add_many(shape, draw, place as u8, places, count);
                room = places.as_mut_slice();
            }
        }
        *stream = rng;
        count
    }

    /// Appends a large count of hits, and leaves room for a window of small ones.
    #[cold]
    #[inline(never)]
    fn add_many(&self, shape: &Shape, draw: u32, place: u8, places: &mut Vec<u8>, count: usize) -> usize {
        let end = count + self.shapes.large_count(shape, draw);
        places.resize(places.len().max(end + HEAD * WINDOW), 0);
        places[count..end].fill(place);
        end
    }

    #[inline(never)]
    fn flip_likely(&self, frontier: &[Visit], rng: &mut Rng, visits: &mut Buffer<Visit>) {
        for visit in frontier {
            let Inlet { start, shape } = self.inlets[visit.node() as usize];
            let likely = self.shapes.all[shape as usize].likely;
            if likely > 0 {
                let chance = |edge: Visit| self.graph.chances().get(visit.node(), edge.node() as usize);
                let edges = (start - likely..start).map(|edge| visit.moved_to(edge));
                visits.extend_if(edges, |edge| rng.draw() < threshold(chance(edge).into()));
            }
        }
    }
}

/// Lands each hit on an edge, and asks for that edge's entry in `by_edge`.
#[inline(never)]
fn land<T>(Hits { places, landings }: &Hits, stream: &mut Rng, by_edge: &[T], visits: &mut [Visit]) {
    let mut rng = stream.clone();
    for (visit, &place) in visits.iter_mut().zip(places) {
        let (first, len) = landings[usize::from(place)];
        *visit = first.moved_by(rng.below(len as usize));
        prefetch(by_edge, visit.node() as usize);
    }
    *stream = rng;
}
