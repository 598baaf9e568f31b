//! The graph: compressed adjacency in both directions, with the user's labels.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::{Label, Labels, Node, Origin, Report};
use crate::Result;
use crate::error::bail;
use crate::support::array::{Array, Mapping};
use crate::support::bits::Bits;
use crate::support::buffer::Buffer;
use crate::support::groups::{Groups, sort_by_key};
use crate::support::lazy::get_or_build;
use crate::support::memory;
use crate::support::prefetch::prefetch;

pub(crate) const MAX_NODES: usize = 1_000_000_000;
pub(crate) const MAX_EDGES: usize = 4_000_000_000;

/// A directed multigraph with a probability on each edge. It never changes, and a clone shares its memory.
#[derive(Clone)]
pub struct Graph(Arc<Parts>, Arc<Report>);

struct Parts {
    labels: Labels,
    /// Each node's in-neighbours, likeliest first and then in node order.
    incoming: Groups,
    chances: Chances,
    /// Built when first needed: planning on RR sets never does.
    outgoing: OnceLock<Groups>,
    fingerprint: OnceLock<String>,
    /// The file that the edges lie in, if they do.
    mapping: Option<Arc<Mapping>>,
}

/// The probabilities of the incoming edges.
pub(crate) enum Chances {
    /// Every node's in-edges share one probability, as under the weighted cascade.
    PerNode(Array<f32>),
    PerEdge(Array<f32>),
}

impl Chances {
    #[inline]
    pub fn get(&self, target: Node, edge: usize) -> f32 {
        match self {
            Self::PerNode(chances) => chances[target as usize],
            Self::PerEdge(chances) => chances[edge],
        }
    }

    pub(super) fn stored(&self) -> &[f32] {
        let (Self::PerNode(chances) | Self::PerEdge(chances)) = self;
        chances
    }
}

impl Graph {
    pub(crate) fn assemble(
        labels: Labels,
        incoming: Groups,
        chances: Chances,
        report: Report,
        mapping: Option<Arc<Mapping>>,
    ) -> Self {
        let outgoing = Default::default();
        let fingerprint = Default::default();
        Self(Arc::new(Parts { labels, incoming, chances, outgoing, fingerprint, mapping }), Arc::new(report))
    }

    /// The same graph, which now knows that its probabilities were learned. No edge is copied.
    pub(crate) fn learned_under(self, model: &str, warnings: &[String]) -> Self {
        let learned = Some(Origin::Learned { model: Some(model.into()), warnings: warnings.to_vec() });
        Self(self.0, Arc::new(Report { learned, ..Arc::unwrap_or_clone(self.1) }))
    }

    /// Whether the edges lie in a mapped file.
    #[doc(hidden)]
    pub fn is_mapped(&self) -> bool {
        self.0.mapping.is_some()
    }

    /// An error if they do, and another program has written into that file.
    #[doc(hidden)]
    pub fn ensure_unchanged(&self) -> Result<()> {
        self.0.mapping.as_ref().map_or(Ok(()), |mapping| mapping.ensure_unchanged())
    }

    /// Runs an operation that reads the edges. It is an error if another program has written into their file.
    #[doc(hidden)]
    pub fn guarded<T>(&self, operation: impl FnOnce() -> Result<T>) -> Result<T> {
        match &self.0.mapping {
            Some(mapping) => mapping.guard(operation),
            None => operation(),
        }
    }

    /// The number of nodes.
    pub fn num_nodes(&self) -> usize {
        self.0.labels.len()
    }

    /// The number of directed edges, parallel ones included.
    pub fn num_edges(&self) -> usize {
        self.0.incoming.items.len()
    }

    /// The label of a node. Panics if there is no such node.
    pub fn label(&self, node: Node) -> Label {
        self.0.labels.get(node)
    }

    /// The node with a label, if there is one.
    pub fn node(&self, label: &Label) -> Option<Node> {
        self.0.labels.find(label)
    }

    /// The sources and probabilities of the edges into a node, likeliest first.
    pub fn in_edges(&self, node: Node) -> impl ExactSizeIterator<Item = (Node, f32)> + '_ {
        let Parts { incoming, chances, .. } = &*self.0;
        incoming.range(node).map(move |edge| (incoming.items[edge], chances.get(node, edge)))
    }

    /// The targets of the edges out of a node, in order.
    pub fn out_neighbors(&self, node: Node) -> &[Node] {
        self.outgoing().get(node)
    }

    /// What was detected, dropped and assumed while the graph was made.
    pub fn report(&self) -> &Report {
        &self.1
    }

    /// Whether the probabilities were assumed, given or learned. A saved graph remembers it.
    ///
    /// ```
    /// let graph = mrim::Graph::scale_free(100, 2, 1, &Default::default())?;
    /// assert!(graph.origin().caveats()[0].contains("assumed"));
    /// # Ok::<(), mrim::Error>(())
    /// ```
    pub fn origin(&self) -> Origin {
        self.report().origin()
    }

    /// The memory that the graph takes, counting the index of outgoing edges whether or not it is built yet.
    pub fn bytes(&self) -> usize {
        let Parts { labels, incoming, chances, .. } = &*self.0;
        labels.bytes() + 2 * incoming.bytes() + 4 * chances.stored().len()
    }

    #[doc(hidden)]
    pub fn labels(&self) -> &Labels {
        &self.0.labels
    }

    pub(super) fn fingerprint_cell(&self) -> &OnceLock<String> {
        &self.0.fingerprint
    }

    pub(crate) fn nodes(&self) -> Range<Node> {
        0..self.num_nodes() as Node
    }

    pub(crate) fn incoming(&self) -> &Groups {
        &self.0.incoming
    }

    pub(crate) fn chances(&self) -> &Chances {
        &self.0.chances
    }

    pub(crate) fn outgoing(&self) -> &Groups {
        get_or_build(&self.0.outgoing, || {
            let (offsets, [items]) = transpose(self.incoming(), |target, edges| edges.map(move |_| [target]));
            Groups { offsets, items }.finish()
        })
    }

    /// A number for each incoming edge, in the order of the outgoing ones. The same sort builds those, if nothing has.
    pub(crate) fn by_outgoing_edge(&self, number: impl Fn(usize) -> u32 + Sync) -> Vec<u32> {
        let number = &number;
        if self.0.outgoing.get().is_some() {
            let (_, [numbers]) = transpose(self.incoming(), |_, edges| edges.map(|edge| [number(edge)]));
            return numbers;
        }
        let (offsets, [items, numbers]) =
            transpose(self.incoming(), |target, edges| edges.map(move |edge| [target, number(edge)]));
        self.0.outgoing.get_or_init(|| Groups { offsets, items }.finish());
        numbers
    }

    /// Refuses the outgoing edges and their tables where memory cannot hold them.
    pub(crate) fn ensure_room_forward(&self) -> Result<()> {
        if self.0.outgoing.get().is_some() {
            return Ok(());
        }
        let each = if matches!(self.chances(), Chances::PerEdge(_)) { 13 } else { 5 };
        let bytes = each * self.num_edges() + 12 * self.num_nodes();
        memory::ensure_room(
            bytes as f64,
            "following the edges forward",
            "use a larger machine; `plan` and `certify` need less",
        )
    }

    /// The nodes to which a path leads from any of `starts`, whatever its probabilities.
    pub(crate) fn downstream(&self, starts: impl IntoIterator<Item = Node>) -> Bits {
        const LOOKAHEAD: usize = 8;
        let mut found = Bits::new(self.num_nodes());
        let mut queue = Buffer::default();
        starts.into_iter().filter(|&node| found.insert(node)).for_each(|node| queue.push(node));
        let outgoing = self.outgoing();
        let mut next = 0;
        while next < queue.len() && queue.len() < self.num_nodes() {
            // The lists of the nodes further on are asked for in two steps, before they are needed.
            let ahead = |places: usize| queue[(next + places).min(queue.len() - 1)];
            prefetch(&outgoing.offsets, ahead(2 * LOOKAHEAD) as usize);
            prefetch(&outgoing.items, outgoing.range(ahead(LOOKAHEAD)).start);
            queue.extend_if(outgoing.get(queue[next]).iter().copied(), |target| found.insert(target));
            next += 1;
        }
        found
    }

    /// The node with a label, or an error that says what the label was given as.
    #[doc(hidden)]
    pub fn require(&self, label: &Label, role: &str) -> Result<Node> {
        let Some(node) = self.node(label) else {
            let label = label.quoted();
            let example = self.label(0).quoted();
            bail!(UnknownLabel, "{role} {label} is not a node of the graph, whose labels look like {example}");
        };
        Ok(node)
    }

    pub(crate) fn require_all(&self, labels: &[Label], role: &str) -> Result<Vec<Node>> {
        labels.iter().map(|label| self.require(label, role)).collect()
    }

    pub(crate) fn labels_of(&self, nodes: &[Node]) -> Vec<Label> {
        nodes.iter().map(|&node| self.label(node)).collect()
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Graph({} nodes, {} edges)", self.num_nodes(), self.num_edges())
    }
}

/// Puts one record for each incoming edge into the order of the outgoing edges.
pub(crate) fn transpose<const N: usize, I: Iterator<Item = [u32; N]>>(
    incoming: &Groups,
    records: impl Fn(Node, Range<usize>) -> I + Sync,
) -> (Vec<u32>, [Vec<u32>; N]) {
    // Work is shared out by edges, since hubs tend to sit together.
    let target_at = |edge: usize| incoming.offsets.partition_point(|&start| (start as usize) < edge) as Node;
    sort_by_key(incoming.len(), incoming.items.len(), |edges| {
        (target_at(edges.start)..target_at(edges.end))
            .flat_map(|target| incoming.get(target).iter().copied().zip(records(target, incoming.range(target))))
    })
}
