//! What a pool samples, and what it keeps of that.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::search::Search;
use super::{LastHops, Roots};
use crate::diffusion::{Acceptance, Diffusion};
use crate::support::bits::Bits;
use crate::support::scratch::Scratch;
use crate::{Graph, Node, Progress};

/// The seeds of an earlier round.
#[derive(Clone)]
pub struct Seeded {
    pub(super) seeds: Bits,
    /// No other root can be reached by them, so no other needs a search.
    pub(super) downstream: Bits,
}

impl Seeded {
    pub fn new(graph: &Graph, seeds: &[Node]) -> Self {
        Self {
            seeds: Bits::of(graph.num_nodes(), seeds.iter().copied()),
            downstream: graph.downstream(seeds.iter().copied()),
        }
    }
}

#[derive(Clone)]
pub struct Source {
    pub diffusion: Arc<dyn Diffusion>,
    pub acceptance: Acceptance,
    pub nodes: usize,
    pub roots: Arc<Roots>,
    /// Who may be a seed, if not everyone.
    pub candidates: Option<Bits>,
    /// The seeds of earlier rounds. A root that a fresh run of those rounds reaches gets no block, so that
    /// coverage measures marginal spread.
    pub earlier: Vec<Seeded>,
    /// The edges out of the candidates, if there is a shortlist and edges are independent.
    pub last_hops: Option<Arc<LastHops>>,
    pub progress: Progress,
    pub(super) searches: Arc<Scratch<Search>>,
}

impl Source {
    pub fn new(diffusion: Arc<dyn Diffusion>, nodes: usize, roots: Roots, progress: Progress) -> Self {
        diffusion.prepare_pull();
        Self {
            diffusion,
            acceptance: Acceptance::default(),
            nodes,
            roots: Arc::new(roots),
            candidates: None,
            earlier: Vec::new(),
            last_hops: None,
            progress,
            searches: Arc::default(),
        }
    }

    pub fn is_candidate(&self, node: Node) -> bool {
        self.candidates.as_ref().is_none_or(|candidates| candidates.contains(node))
    }

    pub(super) fn with_search<T>(&self, work: impl FnOnce(&mut Search) -> T) -> T {
        self.searches.with(|| Search::new(self.nodes), work)
    }
}

/// What a pool need not sample or store. Every choice leaves the upper bound sound, and the default prunes nothing.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Pruning {
    /// The candidates whose memberships are stored, if not all. The others are only counted.
    pub contenders: Option<Bits>,
    /// A block stops when a search meets one of these, or when its load passes `most_load`; see `sentry.rs`.
    pub sentinels: Vec<Node>,
    pub most_load: Option<i32>,
    /// The roots whose blocks may be huge. They are drawn one at a time, since together they could fill the memory.
    pub heavy_roots: Option<Bits>,
    /// How many blocks share each search, and differ only in its last hop; see `last_hop.rs`. No search may stop then.
    pub last_hop: Option<usize>,
}

impl Pruning {
    pub fn copies(&self) -> usize {
        self.last_hop.unwrap_or(1)
    }
}
