//! What learning returns, and its file.

use std::io::{self, Read, Write};
use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::checks::{Calibration, Check};
use super::posterior::{self, EdgePosterior, InEdge, NodePosterior, Posterior};
use crate::diffusion::ModelRecord;
use crate::error::bail;
use crate::graph::attachment;
use crate::graph::checked::Bytes;
use crate::support::file::write_atomically;
use crate::{Error, Graph, Node, Result, Triggering};

/// Whether a model is the linear threshold model. It is an error if it cannot be learned.
pub(super) fn is_threshold(model: &dyn Triggering) -> Result<bool> {
    match model.record() {
        ModelRecord::Ic => Ok(false),
        ModelRecord::Lt => Ok(true),
        _ => bail!(Input, "only the `model` ic or lt can be learned"),
    }
}

pub(super) fn model_name(is_threshold: bool) -> String {
    if is_threshold { "lt" } else { "ic" }.into()
}

/// What was found in a log, and what was left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LearnReport {
    /// "ic" or "lt".
    pub model: String,
    /// The seed that repeats the checks.
    pub seed: u64,
    /// Adoptions that were used: each user's first of each item.
    pub events: usize,
    /// The items among them.
    pub items: usize,
    /// Later adoptions of the same item by the same user, which were left out.
    pub repeats: usize,
    /// Events at the same time as another of their item.
    pub ties: usize,
    /// Events of users outside the graph, which were left out.
    pub strangers: usize,
    /// The times that someone adopted before an out-neighbour did.
    pub trials: usize,
    /// The trials so near the end of the log that they would more likely than not have shown only after it.
    pub unfinished: usize,
    /// Facts about how the log was read.
    pub notes: Vec<String>,
    /// Reasons to doubt the result.
    pub warnings: Vec<String>,
}

/// What the log says of one edge.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LearnedEdge {
    /// Who influences.
    pub source: Node,
    /// Who is influenced.
    pub target: Node,
    /// The posterior mean.
    pub probability: f64,
    /// The 95% interval.
    pub interval: (f64, f64),
    /// Its trials. One that had no time to show counts as a fraction.
    pub trials: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Summary {
    pub report: LearnReport,
    pub social_share: f64,
    pub checks: Vec<Check>,
    pub calibration: Calibration,
    pub overall_shape: f64,
    #[serde(default)]
    pub background: Option<f64>,
}

/// Probabilities learned from a log or from a campaign's rounds, and how far to trust them.
#[derive(Clone)]
pub struct Learned {
    pub(super) posterior: Posterior,
    pub(super) summary: Summary,
}

impl Learned {
    /// `edges` are in the lists of their targets in `graph`, in any order within each.
    pub(super) fn new(graph: &Graph, mut edges: Vec<InEdge>, nodes: Vec<NodePosterior>, summary: Summary) -> Self {
        let graph = posterior::graph_of_means(graph, &mut edges, summary.report.model == model_name(true));
        Self::assemble(graph, edges, nodes, summary)
    }

    fn assemble(graph: Graph, edges: Vec<InEdge>, nodes: Vec<NodePosterior>, summary: Summary) -> Self {
        let graph = graph.learned_under(&summary.report.model, &summary.report.warnings);
        Self { posterior: Posterior { graph, edges, nodes, overall_shape: summary.overall_shape }, summary }
    }

    pub(super) fn is_threshold(&self) -> bool {
        self.report().model == model_name(true)
    }

    /// One person's chance to adopt by themselves in a round. A log has no rounds, and gives none.
    pub fn background(&self) -> Option<f64> {
        self.summary.background
    }

    /// The same nodes and edges, with the learned probabilities.
    pub fn graph(&self) -> &Graph {
        &self.posterior.graph
    }

    /// What was found in the log, and any reasons for doubt.
    pub fn report(&self) -> &LearnReport {
        &self.summary.report
    }

    /// The share of adoptions that influence explains.
    pub fn social_share(&self) -> f64 {
        self.summary.social_share
    }

    /// The loss of this and four simpler methods on held-out items. Empty if there were too few items.
    pub fn checks(&self) -> &[Check] {
        &self.summary.checks
    }

    /// Every edge, in order of source and then of target.
    pub fn edges(&self) -> Vec<LearnedEdge> {
        let describe = |(edge, target): (InEdge, Node)| LearnedEdge {
            source: edge.source,
            target,
            probability: edge.posterior.mean.into(),
            interval: self.posterior.interval(edge, target),
            trials: edge.posterior.trials.into(),
        };
        self.posterior.by_source().map(describe).collect()
    }

    /// For each node, how many times as persuasive it is as its degree suggests.
    pub fn persuasiveness(&self) -> Vec<f64> {
        self.posterior.nodes.iter().map(|node| node.persuasiveness.into()).collect()
    }

    /// For each node, how many of its out-neighbours it is expected to win over directly if none has adopted yet,
    /// and the 95% interval of that.
    pub fn influence(&self) -> Vec<(f64, (f64, f64))> {
        self.posterior.influence()
    }

    /// Writes one binary file, atomically. [`read_graph`](crate::read_graph) opens it as the learned graph.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), |file| self.write_to(file))
    }

    /// Opens a saved result.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = std::fs::File::open(path).map_err(Error::io(path))?;
        Self::read_from(io::BufReader::new(file)).map_err(|error| error.in_file(path))
    }

    #[doc(hidden)]
    pub fn summary_json(&self) -> String {
        serde_json::to_string(&self.summary).expect("the summary holds only what JSON can")
    }

    #[doc(hidden)]
    pub fn write_to(&self, writer: &mut dyn Write) -> io::Result<()> {
        let mut summary = self.summary_json();
        // Spaces keep the graph aligned, so that it can be mapped.
        summary += &" ".repeat(summary.len().next_multiple_of(4) - summary.len());
        let edges: Vec<EdgePosterior> = self.posterior.by_source().map(|(edge, _)| edge.posterior).collect();
        let nodes = &self.posterior.nodes;
        attachment::write(writer, [summary.as_bytes(), bytemuck::cast_slice(&edges), bytemuck::cast_slice(nodes)])?;
        self.graph().write_to(writer)
    }

    #[doc(hidden)]
    pub fn read_from(mut reader: impl Read) -> Result<Self> {
        let [summary, edges, nodes] = attachment::read(&mut reader)?;
        let graph = Graph::read_binary(Bytes::Stream(&mut reader))?;
        let edges: Vec<EdgePosterior> = bytemuck::pod_collect_to_vec(&edges);
        let nodes: Vec<NodePosterior> = bytemuck::pod_collect_to_vec(&nodes);
        let numbers: [&[f32]; 2] = [bytemuck::cast_slice(&edges), bytemuck::cast_slice(&nodes)];
        let fits = numbers.into_iter().flatten().all(|number| (0.0..f32::INFINITY).contains(number))
            && edges.iter().all(|edge| edge.mean <= 1.0 && edge.prior_weight > 0.0)
            && (edges.len(), nodes.len()) == (graph.num_edges(), graph.num_nodes());
        let Some(summary) = serde_json::from_slice::<Summary>(&summary).ok().filter(|_| fits) else {
            bail!(Format, "the learned file is damaged (its parts do not fit): copy it again, or learn again");
        };
        posterior::ensure_room(&graph)?;
        let mut edges = posterior::by_target(&graph, |edge| edges[edge]);
        posterior::sort(&graph, &mut edges);
        Ok(Self::assemble(graph, edges, nodes, summary))
    }
}
