//! Graphs, and making them from arrays.

use std::path::PathBuf;

use mrim::Node;
use mrim::internal::{Direction, EdgeRows, Labels, Numbers};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::convert::{Label, Listing, Packed, Rules, array, json};
use crate::errors::to_exception;
use crate::task::Task;

type Bytes<'py> = Bound<'py, PyBytes>;

#[pyclass(frozen, module = "mrim._native")]
pub struct Graph(pub mrim::Graph);

impl Graph {
    /// Stands before whatever reads the edges outside the crate's own operations.
    fn ensure_unchanged(&self) -> PyResult<()> {
        self.0.ensure_unchanged().map_err(to_exception)
    }

    fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        0..self.0.num_nodes() as Node
    }
}

#[pymethods]
impl Graph {
    /// Nodes, edges and bytes.
    fn sizes(&self) -> (usize, usize, usize) {
        (self.0.num_nodes(), self.0.num_edges(), self.0.bytes())
    }

    fn is_mapped(&self) -> bool {
        self.0.is_mapped()
    }

    fn report(&self) -> String {
        json(self.0.report())
    }

    /// Where the probabilities came from, and its caveats.
    fn origin(&self) -> (String, Vec<String>) {
        let origin = self.0.origin();
        (json(&origin), origin.caveats())
    }

    /// The entries of a list that name nodes, and the first label that does not.
    fn known_part(&self, listing: &Listing) -> (Listing, Option<Label>) {
        let mut known = mrim::internal::Listing { names: listing.0.names.clone(), ..Default::default() };
        let mut stranger = None;
        for (place, label) in listing.0.labels.iter().enumerate() {
            if let Some(node) = self.0.node(label) {
                known.labels.push(self.0.label(node));
                known.numbers.extend(listing.0.numbers.get(place));
            } else {
                stranger.get_or_insert(label);
            }
        }
        (Listing(known), stranger.cloned().map(Label::from))
    }

    fn contains(&self, label: Label) -> bool {
        self.0.node(&label.into()).is_some()
    }

    /// Labels as the graph spells them: `"7"` may name the node `7`.
    fn resolve(&self, labels: Vec<Label>) -> PyResult<Vec<Label>> {
        let spell = |label: Label| Ok(self.0.label(self.0.require(&label.into(), "the label")?).into());
        labels.into_iter().map(spell).collect::<mrim::Result<_>>().map_err(to_exception)
    }

    /// The bytes of an int64 array, or a list of strings.
    fn labels<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        match self.0.labels() {
            Labels::Int(numbers) => Ok(array(py, numbers).into_any()),
            Labels::Text(texts) => texts.into_pyobject(py),
        }
    }

    /// In-degrees and out-degrees, as uint32.
    fn degrees<'py>(&self, py: Python<'py>) -> PyResult<(Bytes<'py>, Bytes<'py>)> {
        self.ensure_unchanged()?;
        let incoming: Vec<u32> = self.nodes().map(|node| self.0.in_edges(node).len() as u32).collect();
        let mut outgoing = vec![0u32; incoming.len()];
        py.detach(|| {
            self.nodes().flat_map(|node| self.0.in_edges(node)).for_each(|(source, _)| outgoing[source as usize] += 1)
        });
        Ok((array(py, &incoming), array(py, &outgoing)))
    }

    /// The source and target of an edge, if there is one; of one with no mirror, if the first few nodes have any.
    fn example_edge(&self) -> PyResult<Option<(Node, Node)>> {
        self.ensure_unchanged()?;
        let edges =
            || self.nodes().flat_map(|target| self.0.in_edges(target).take(8).map(move |(source, _)| (source, target)));
        let is_one_way = |&(source, target): &(Node, Node)| self.0.in_edges(source).all(|(back, _)| back != target);
        Ok(edges().take(1_000).find(is_one_way).or_else(|| edges().next()))
    }

    /// The least and greatest probability, if there is an edge.
    fn probability_range(&self) -> PyResult<Option<(f64, f64)>> {
        self.ensure_unchanged()?;
        let chances = self.nodes().flat_map(|node| self.0.in_edges(node)).map(|(_, chance)| (chance, chance));
        let range = chances.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        Ok(range.map(|(least, greatest)| (widen(least), widen(greatest))))
    }

    /// The mean size of `count` cascades from a node, and from a random node.
    fn cascade_sizes(&self, py: Python<'_>, node: Node, count: usize, task: Task) -> PyResult<(f64, f64)> {
        let graph = self.0.clone();
        task.run(py, move |progress| {
            let options = mrim::Options::new(1, 1).simulations(count).seed(0).progress(progress);
            // As many nodes reach a random node, on average, as a random node reaches.
            let (sets, members) = mrim::internal::sample_rr_sets(&graph, &options, count)?;
            Ok((mrim::evaluate(&graph, &[vec![graph.label(node)]], &options)?.spread, members as f64 / sets as f64))
        })
    }

    /// Targets (uint32) and probabilities (float64), in order of source.
    fn edges<'py>(&self, py: Python<'py>, task: Task) -> PyResult<(Bytes<'py>, Bytes<'py>)> {
        self.ensure_unchanged()?;
        let graph = self.0.clone();
        let nodes = self.nodes();
        let (targets, chances) = task.run(py, move |_| {
            let mut targets = Vec::with_capacity(graph.num_edges());
            let mut cursors = Vec::new();
            for source in nodes {
                cursors.push(targets.len());
                targets.extend_from_slice(graph.out_neighbors(source));
            }
            let mut chances = vec![0.0; targets.len()];
            let mut last = (0.0, 0.0);
            for (source, chance) in (0..cursors.len() as Node).flat_map(|target| graph.in_edges(target)) {
                last = if chance == last.0 { last } else { (chance, widen(chance)) };
                chances[cursors[source as usize]] = last.1;
                cursors[source as usize] += 1;
            }
            Ok((targets, chances))
        })?;
        Ok((array(py, &targets), array(py, &chances)))
    }

    fn fingerprint(&self, py: Python<'_>) -> PyResult<String> {
        self.ensure_unchanged().map(|()| py.detach(|| self.0.fingerprint().into()))
    }

    fn save(&self, py: Python<'_>, path: PathBuf, task: Task) -> PyResult<()> {
        self.ensure_unchanged()?;
        let graph = self.0.clone();
        task.run(py, move |_| graph.save(path))
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bytes<'py>> {
        self.ensure_unchanged()?;
        let mut bytes = Vec::new();
        py.detach(|| self.0.write_to(&mut bytes))?;
        Ok(array(py, &bytes))
    }
}

/// The shortest decimal that a stored probability stands for, so that 0.1 comes back as 0.1.
fn widen(chance: f32) -> f64 {
    chance.to_string().parse().expect("a printed float parses")
}

/// The fields of `mrim._graph.rows.Rows`.
#[derive(FromPyObject)]
pub struct Rows {
    labels: Packed,
    ends: PyBuffer<u32>,
    numbers: Option<PyBuffer<f64>>,
    are_probabilities: bool,
    directed: Option<bool>,
    undirected_rows: Option<Vec<bool>>,
    format: String,
    notes: Vec<String>,
    warnings: Vec<String>,
}

#[pyfunction]
pub fn build_graph(py: Python<'_>, rows: Rows, rules: Rules, task: Task) -> PyResult<Graph> {
    let mut built = EdgeRows::new(rows.labels.unpack(py)?, rows.ends.to_vec(py)?.as_chunks().0.to_vec(), &rows.format);
    let numbers = rows.numbers.map(|numbers| numbers.to_vec(py)).transpose()?;
    built.numbers = numbers.map(|values| Numbers { values, are_probabilities: rows.are_probabilities });
    built.direction = match (rows.undirected_rows, rows.directed) {
        (Some(undirected), _) => Direction::per_row(undirected),
        (None, Some(true)) => Direction::Directed,
        (None, Some(false)) => Direction::Undirected,
        (None, None) => Direction::Unstated,
    };
    (built.report.notes, built.report.warnings) = (rows.notes, rows.warnings);
    task.run(py, move |progress| built.build(&rules.graph_options(progress)?)).map(Graph)
}

#[pyfunction]
pub fn scale_free(py: Python<'_>, nodes: usize, links: usize, seed: u64, rules: Rules, task: Task) -> PyResult<Graph> {
    task.run(py, move |progress| mrim::Graph::scale_free(nodes, links, seed, &rules.graph_options(progress)?))
        .map(Graph)
}
